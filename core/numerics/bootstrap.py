"""The circular block and the stationary bootstraps of a time series (Politis and Romano 1992, 1994)."""

import numpy as np

from core.numerics.arrays import Floats


def block_counts(days: int, draws: int, block: int, seed: int | np.random.Generator) -> Floats:
    """How often each of `days` days is in each draw of a circular block bootstrap; shape (draws, days).

    Each draw joins blocks of `block` consecutive days, which wrap round the sample's end, until it has `days` days.
    """
    starts = np.random.default_rng(seed).integers(days, size=(draws, -(-days // block), 1))
    counts = np.empty((draws, days))
    for draw, first in enumerate(starts):
        counts[draw] = np.bincount((first + np.arange(block)).ravel()[:days] % days, minlength=days)
    return counts


def stationary_counts(days: int, draws: int, block: float, seed: int) -> Floats:
    """How often each of `days` days is in each draw of a stationary bootstrap; shape (draws, days).

    Blocks have a geometric length with the mean `block`. A seed gives the same draws as it does in arch.
    """
    random, steps = np.random.default_rng(seed), np.arange(days)
    starts, chances = np.empty((draws, days), np.int64), np.empty((draws, days))
    for draw in range(draws):
        starts[draw], chances[draw] = random.integers(days, size=days), random.random(days)
    began = np.maximum.accumulate(steps * (chances <= 1 / block), axis=1)
    picks = (np.take_along_axis(starts, began, axis=1) + steps - began) % days + days * np.arange(draws)[:, None]
    return np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape).astype(np.float64)
