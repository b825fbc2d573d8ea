"""Tests of expected shortfall that read the forecast distribution, or resample the violations."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from core.evaluation.null import NullViolations, Outcome, null_for, periods_of, slice_means
from core.evaluation.null_kernels import DE_LAGS, box_pierce_statistics, resampled_t
from core.forecasting.forecasts import Forecasts, as_tail
from core.framework.inputs import as_floats
from core.numerics.arrays import Floats
from data.errors import InputError

_FEWEST_RESIDUALS = 5
_DRAWS_AT_ONCE = 200_000
_DISTRIBUTION = "the forecast distribution"


def checked(losses: ArrayLike, model: Forecasts) -> tuple[Floats, Forecasts]:
    """Losses and forecasts as arrays of one length, with a positive ES. Raises `InputError`."""
    values = as_floats(losses, "losses")
    return values, model.checked(values.size)


def acerbi_szekely(
    losses: ArrayLike, model: Forecasts, tail: float, null: NullViolations | None = None
) -> tuple[Outcome, Outcome]:
    """Acerbi and Szekely's (2014) Z1 and Z2. Both are 0 on average for a right model, and negative if ES is too small.

    `losses` are minus the returns, one for each of the model's forecasts at the probability `tail`. Z1 judges the size
    of the violations, and Z2 their size and number together. The p-values are one-sided, and are simulated from the
    model's `tail_es`; without that there are only the statistics.
    """
    (losses, model), tail = checked(losses, model), as_tail(tail)
    ratios = (losses / model.es)[losses > model.var]
    z1 = float(1 - ratios.mean()) if ratios.size else float("nan")
    z2 = float(1 - ratios.sum() / (losses.size * tail))
    if model.tail_es is None:
        return Outcome(z1, lacks=_DISTRIBUTION), Outcome(z2, lacks=_DISTRIBUTION)
    null = null_for(null, losses.size, tail)
    counts, sums = null.counts, null.sums(slice_means(model.tail_es) / model.es[:, None])
    second = Outcome.simulated(ratios.sum(), sums, shown=z2)
    if not ratios.size:
        return Outcome(lacks="a violation"), second
    return Outcome.simulated(ratios.mean(), sums[counts > 0] / counts[counts > 0], shown=z1), second


def mcneil_frey(
    losses: ArrayLike, model: Forecasts, simulations: int = 5_000, generator: np.random.Generator | None = None
) -> Outcome:
    """McNeil and Frey's (2000) test that the loss on a violation is no larger than ES, on average.

    `losses` are minus the returns, one a forecast. The residuals are in units of the model's volatility, or else of its
    ES. The p-value is a one-sided bootstrap t from `simulations` samples, and needs five violations.
    """
    losses, model = checked(losses, model)
    if simulations < 1:
        raise InputError("simulations must be at least 1.")
    generator = generator or np.random.default_rng(1)
    hits, scale = losses > model.var, model.es if model.volatility is None else model.volatility
    residuals, size = (losses - model.es)[hits] / scale[hits], int(hits.sum())
    if size < _FEWEST_RESIDUALS or not np.isfinite(residuals).all() or np.ptp(residuals) < 1e-12:
        return Outcome(lacks=f"{_FEWEST_RESIDUALS} violations, not all alike")
    centred, draws, rows = residuals - residuals.mean(), [], max(_DRAWS_AT_ONCE // size, 1)
    for done in range(0, simulations, rows):
        draws.append(resampled_t(centred, generator.integers(size, size=(min(rows, simulations - done), size))))
    outcome = Outcome.simulated(residuals.mean() / residuals.std(ddof=1) * size**0.5, np.concatenate(draws))
    return Outcome(outcome.statistic, outcome.p_value, outcome.p_value_se)  # A bootstrap is not exact.


def du_escanciano(pit: ArrayLike | None, tail: float, null: NullViolations | None = None) -> tuple[Outcome, Outcome]:
    """Du and Escanciano's (2017) tests of the mean (two-sided) and five autocorrelations of cumulative violations.

    `pit` is each period's forecast distribution function at its return, oldest first. The second p-value is simulated:
    by the chi-square limit, a right model fails twice as often as it should.
    """
    if pit is None:
        return Outcome(lacks=_DISTRIBUTION), Outcome(lacks=_DISTRIBUTION)
    levels, tail = as_floats(pit, "pit", least=DE_LAGS + 1), as_tail(tail)
    if levels.min() < -1e-9 or levels.max() > 1 + 1e-9:
        raise InputError("pit must hold probabilities, from 0 to 1.")
    periods = periods_of(levels < tail)
    depths = 1 - levels[periods] / tail
    statistic = float((depths.sum() / levels.size - tail / 2) * np.sqrt(levels.size / (tail * (1 / 3 - tail / 4))))
    unconditional = Outcome(statistic, float(2 * ndtr(-abs(statistic))))
    if periods.size < 2:  # The series is then all but constant, which would pass for autocorrelation.
        return unconditional, Outcome(lacks="2 violations")
    null = null_for(null, levels.size, tail)
    observed = box_pierce_statistics(np.array([0, periods.size]), periods, depths, levels.size, tail / 2)
    return unconditional, Outcome.simulated(observed[0], null.box_pierce[null.counts >= 2])
