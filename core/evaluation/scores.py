"""Scores of forecasts, one a period and lower being better, and comparisons of them. VaR and ES are positive losses."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from core.evaluation.null import Outcome
from core.forecasting.forecasts import as_tail
from core.framework.inputs import as_floats
from core.numerics.arrays import Floats
from core.numerics.bootstrap import stationary_counts
from data.errors import InputError

_MCS_BLOCKS, _MCS_SAMPLES = 400, 1_000
_SAME_SCORE = 3e-7


def _alike(**arrays: ArrayLike) -> list[Floats]:
    """As arrays of the first one's length. A single number stands for a constant forecast."""
    first, *others = (as_floats(values, name, ndim=None) for name, values in arrays.items())
    for name, values in zip(list(arrays)[1:], others, strict=True):
        if values.ndim and values.shape != first.shape:
            raise InputError(f"{name} must be one number or have the shape {first.shape}, not {values.shape}.")
    return [first, *others]


def fz0(losses: ArrayLike, var: ArrayLike, es: ArrayLike, tail: float) -> Floats:
    """Each period's joint score of VaR and ES, whose differences have no unit (Patton, Ziegel and Chen 2019).

    `losses` are minus the returns; `var` and `es` are positive losses at the probability `tail`. The true VaR and ES
    have the lowest expected score.
    """
    losses, var, es = _alike(losses=losses, var=var, es=es)
    if es.min() <= 0:
        raise InputError("es must be a positive loss in every period.")
    return (np.maximum(losses - var, 0) / as_tail(tail) + var) / es + np.log(es) - 1


def tick_loss(losses: ArrayLike, var: ArrayLike, tail: float) -> Floats:
    """Each period's quantile score, which the true VaR at `tail` minimises. `losses` are minus the returns."""
    losses, var = _alike(losses=losses, var=var)
    return (losses - var) * ((losses > var) - as_tail(tail))


def lopez_loss(losses: ArrayLike, var: ArrayLike) -> Floats:
    """1 plus the squared excess where a loss is beyond VaR, and otherwise zero (Iqbal 2018, equation 84)."""
    losses, var = _alike(losses=losses, var=var)
    return np.where(losses > var, 1 + (losses - var) ** 2, 0.0)


def shortfall_errors(losses: ArrayLike, var: ArrayLike, es: ArrayLike) -> Floats:
    """The loss less ES on a violation, and otherwise zero. MAE and MSE are its means (Iqbal 2018, equations 85-88)."""
    losses, var, es = _alike(losses=losses, var=var, es=es)
    return np.where(losses > var, losses - es, 0.0)


def same_scores(first: ArrayLike, second: ArrayLike) -> bool:
    """Whether two models' scores, one a period, differ by no more than the rounding of their fits."""
    first, second = _alike(first=first, second=second)
    return bool(np.mean(np.abs(first - second)) < _SAME_SCORE * np.mean(np.abs(first)) + 1e-300)


def diebold_mariano(scores: ArrayLike, rival: ArrayLike) -> Outcome:
    """Diebold and Mariano's (1995) two-sided test that two models have the same mean score, with a Newey-West variance.

    Each has one score a period, oldest first. The statistic is positive if `scores` are the higher, and so the worse.
    """
    scores = as_floats(scores, "scores", least=3)
    rival = as_floats(rival, "rival", size=scores.size)
    if same_scores(scores, rival):
        return Outcome(0.0, 1.0)
    size, gaps = scores.size, scores - rival
    centred, lags = gaps - gaps.mean(), int(4 * (size / 100) ** (2 / 9))
    covariances = [(1 - lag / (lags + 1)) * centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)]
    variance = (centred @ centred + 2 * sum(covariances)) / size**2
    statistic = float(gaps.mean() / np.sqrt(max(variance, 1e-300)))
    return Outcome(statistic, float(2 * stdtr(size - 1, -abs(statistic))))


def confidence_set(scores: ArrayLike, seed: int = 1) -> Floats:
    """Each model's p-value for the model confidence set (Hansen, Lunde and Nason 2011); `scores` is (periods, models).

    The set at a significance level holds the models whose p-value is not below it.
    """
    scores = as_floats(scores, "scores", ndim=2, least=3)
    # Twins would give the bootstrap a variance of zero, so they enter once and share the answer.
    rows = np.ascontiguousarray(scores.T)
    means, near = rows.mean(axis=1), 2 * _SAME_SCORE * np.abs(rows).mean(axis=1).max() + 1e-300
    twins = [
        next(i for i in range(k + 1) if abs(means[i] - means[k]) < near and same_scores(rows[i], rows[k]))
        for k in range(len(rows))
    ]
    distinct, place = np.unique(twins, return_inverse=True)
    if distinct.size == 1:
        return np.ones(len(rows))

    # Sums over short runs of days keep every model's mean, and resample many times faster than the days.
    size, blocks = len(scores), min(len(scores), _MCS_BLOCKS)
    sums = np.add.reduceat(scores[:, distinct], np.arange(blocks) * size // blocks)
    length = max(round(size ** (1 / 3) * blocks / size), 1)
    return _elimination_p_values(sums, stationary_counts(blocks, _MCS_SAMPLES, length, seed))[place]


def _elimination_p_values(scores: Floats, counts: Floats) -> Floats:
    """By the range statistic: the worse of the two models that differ most goes, until one is left.

    `counts` says how often each row of `scores` is in each bootstrap sample.
    """
    means = scores.mean(axis=0)
    errors = np.ascontiguousarray((counts @ (scores - means)).T) / len(scores)
    spreads = np.array([np.sqrt(np.square(errors - row).mean(axis=1)) for row in errors])
    spreads = np.maximum(spreads, 1e-150)
    gaps, left = (means[:, None] - means) / spreads, list(range(len(means)))
    order, statistics = [], []
    while len(left) > 1:
        among = gaps[np.ix_(left, left)]
        statistics.append(among.max())
        order.append(left.pop(int(among.argmax()) // len(left)))
    # The order does not depend on the samples, so their ranges are built up from the last model back.
    ranges, p_values = np.zeros(len(counts)), np.ones(len(means))
    for model, statistic in zip(order[::-1], statistics[::-1], strict=True):
        ranges = np.maximum(ranges, (np.abs(errors[left] - errors[model]) / spreads[model, left, None]).max(axis=0))
        p_values[model] = np.mean(ranges > statistic)
        left.append(model)
    p_values[order] = np.maximum.accumulate(p_values[order])
    return p_values
