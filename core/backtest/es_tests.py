"""Tests of expected shortfall. `losses` are minus the realised returns."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from core.arrays import Floats, Integers
from core.backtest.forecasts import TAIL_SHARES, Forecasts
from core.backtest.var_tests import Outcome, chi_square

_FEWEST_RESIDUALS = 5
_DE_LAGS = 5
_DRAWS_AT_ONCE = 500_000


@dataclass(frozen=True)
class NullViolations:
    """The violations in `simulations` histories in which a model is right; one set serves every model.

    Violation i is in history `history[i]`, and `cell[i]` is its period and its slice of the tail, as a flat index.
    """

    history: Integers
    cell: Integers
    simulations: int

    @classmethod
    def draw(cls, periods: int, tail: float, simulations: int, generator: np.random.Generator) -> "NullViolations":
        # The gaps between violations are geometric, so the quiet periods need no draws.
        total = periods * simulations
        places = np.cumsum(generator.geometric(tail, int(total * tail + 10 * (total * tail) ** 0.5 + 10))) - 1
        history, period = np.divmod(places[places < total], periods)
        part = np.searchsorted(-TAIL_SHARES, -generator.random(history.size), side="right") - 1
        return cls(history, period * TAIL_SHARES.size + part, simulations)


def _simulated(statistic: float, as_extreme: int, simulations: int) -> Outcome:
    p_value = (as_extreme + 1) / (simulations + 1)
    return Outcome(statistic, p_value, (p_value * (1 - p_value) / simulations) ** 0.5)


def acerbi_szekely(
    losses: Floats, model: Forecasts, tail: float, null: NullViolations | None
) -> tuple[Outcome, Outcome]:
    """Z1 and Z2 (Acerbi and Szekely 2014). Both are 0 on average for a right model, and negative if ES is too small.

    Z1 judges the size of the violations and Z2 their size and number together. The p-values are one-sided.
    """
    ratios = (losses / model.es)[losses > model.var]
    z1 = float(1 - ratios.mean()) if ratios.size else float("nan")
    z2 = float(1 - ratios.sum() / (losses.size * tail))
    if model.tail_es is None or null is None:
        return Outcome(z1, lacks="the forecast distribution"), Outcome(z2, lacks="the forecast distribution")
    # A simulated violation loses the mean of its slice of the tail, so that the simulated ES is exactly the model's.
    slices = np.diff(model.tail_es * TAIL_SHARES, axis=1, append=0) / np.diff(TAIL_SHARES, append=0)
    sums = np.bincount(null.history, (slices / model.es[:, None]).ravel()[null.cell], null.simulations)
    second = _simulated(z2, int(np.count_nonzero(sums >= ratios.sum())), null.simulations)
    if not ratios.size:
        return Outcome(lacks="a violation"), second
    counts = np.bincount(null.history, minlength=null.simulations)
    means = sums[counts > 0] / counts[counts > 0]
    return _simulated(z1, int(np.count_nonzero(means >= ratios.mean())), max(means.size, 1)), second


def mcneil_frey(losses: Floats, model: Forecasts, simulations: int, generator: np.random.Generator) -> Outcome:
    """Is the loss beyond ES on the days of a violation, on average (McNeil and Frey 2000)? A one-sided bootstrap t."""
    residuals = ((losses - model.es) / (model.es if model.volatility is None else model.volatility))[losses > model.var]
    size = residuals.size
    if size < _FEWEST_RESIDUALS or np.ptp(residuals) < 1e-12:
        return Outcome(lacks=f"{_FEWEST_RESIDUALS} violations, not all alike")
    statistic = float(residuals.mean() / residuals.std(ddof=1) * size**0.5)
    centred, as_extreme, rows = residuals - residuals.mean(), 0, max(_DRAWS_AT_ONCE // size, 1)
    for done in range(0, simulations, rows):
        samples = centred[generator.integers(size, size=(min(rows, simulations - done), size))]
        means = samples.mean(axis=1)
        variances = np.maximum(np.einsum("ij,ij->i", samples, samples) / size - means**2, 0)
        as_extreme += int(np.count_nonzero(means >= statistic * np.sqrt(variances / (size - 1))))
    return _simulated(statistic, as_extreme, simulations)


def du_escanciano(pit: Floats | None, tail: float) -> tuple[Outcome, Outcome]:
    """The mean (two-sided) and the first five autocorrelations of cumulative violations (Du and Escanciano 2017)."""
    if pit is None:
        return Outcome(lacks="the forecast distribution"), Outcome(lacks="the forecast distribution")
    centred = np.maximum(1 - pit / tail, 0) - tail / 2
    statistic = float(centred.mean() * np.sqrt(pit.size / (tail * (1 / 3 - tail / 4))))
    unconditional = Outcome(statistic, float(2 * ndtr(-abs(statistic))))
    if np.count_nonzero(pit < tail) < 2:  # The series is then all but constant, which would pass for autocorrelation.
        return unconditional, Outcome(lacks="2 violations")
    covariances = np.array([np.mean(centred[lag:] * centred[:-lag]) for lag in range(1, _DE_LAGS + 1)])
    return unconditional, chi_square(pit.size * np.sum((covariances / np.mean(centred**2)) ** 2), _DE_LAGS)
