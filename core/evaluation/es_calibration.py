"""Tests of expected shortfall that need only losses, VaR and ES.

Where a p-value is simulated, violations follow the model's own tail if it has one. Otherwise their excess over VaR has
the mean that ES gives it and the shape of a t with 3 degrees of freedom, which is heavier than markets' usual tails.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from core.distributions.family import Family, Normal
from core.distributions.student import StudentT
from core.evaluation.es_tests import checked
from core.evaluation.null import NullViolations, Outcome, null_for, slice_means
from core.forecasting.forecasts import TAIL_SHARES, Forecasts
from core.numerics.arrays import Floats
from data.errors import InputError

REFERENCES: dict[str, Family] = {"normal": Normal(), "t3": StudentT(3.0)}
_FEWEST_VIOLATIONS = 2


def _z2_draws(reference: str, tail: float, null: NullViolations) -> Floats:
    if reference not in REFERENCES:
        raise InputError(f"reference must be one of {', '.join(REFERENCES)}, not {reference!r}.")
    if reference not in null.reference_draws:
        tail_es = REFERENCES[reference].es(tail * TAIL_SHARES)[None]
        sums = null.sums(np.repeat(slice_means(tail_es) / tail_es[0, 0], null.size, axis=0))
        null.reference_draws[reference] = 1 - sums / (null.size * tail)
    return null.reference_draws[reference]


def z2_critical_value(
    periods: int, tail: float, reference: str, significance: float = 0.05, null: NullViolations | None = None
) -> float:
    """The value below which Z2 rejects, if returns have the `reference` distribution: "normal" or "t3".

    For 250 periods, a `tail` of 0.025 and a significance of 5%, Acerbi and Szekely (2014) give -0.70 and -0.82.
    """
    return float(np.quantile(_z2_draws(reference, tail, null_for(null, periods, tail)), significance))


def z2_against(
    losses: ArrayLike, model: Forecasts, tail: float, reference: str, null: NullViolations | None = None
) -> Outcome:
    """Acerbi and Szekely's (2014) Z2, with the p-value that it has if returns are "normal" or "t3" (the `reference`).

    `losses` are minus the returns, one for each of the model's forecasts at the probability `tail`. Z2's distribution
    depends little on that of the returns, so the two references bracket most. It is one-sided: ES is too small.
    """
    losses, model = checked(losses, model)
    draws = _z2_draws(reference, tail, null_for(null, losses.size, tail))
    z2 = float(1 - (losses / model.es)[losses > model.var].sum() / (losses.size * tail))
    return Outcome.simulated(-z2, -draws, shown=z2)


def _null_excesses(model: Forecasts, tail: float) -> Floats:
    """The loss beyond VaR in each period and slice of the tail."""
    if model.tail_es is not None:
        return slice_means(model.tail_es) - model.var[:, None]
    heavy = REFERENCES["t3"]
    shape = slice_means(heavy.es(tail * TAIL_SHARES)[None]) - heavy.var(tail)
    return (model.es - model.var)[:, None] * shape / (heavy.es(tail) - heavy.var(tail))


def minimally_biased(
    losses: ArrayLike, model: Forecasts, tail: float, null: NullViolations | None = None
) -> tuple[Outcome, Outcome]:
    """Acerbi and Szekely's (2017) minimally biased test, against an ES that is too small and one that is too large.

    `losses` are minus the returns, one for each of the model's forecasts at the probability `tail`. The statistic is
    the mean of 1 - (VaR + max(loss - VaR, 0) / tail) / ES: 0 on average for a right model, and negative if ES is too
    small. An error in VaR moves it only at second order, and always downwards. The p-values are simulated from the
    model's `tail_es` or, without that, from a t(3) tail between its VaR and ES.
    """
    losses, model = checked(losses, model)
    draws = null_for(null, losses.size, tail).sums(_null_excesses(model, tail) / model.es[:, None])
    excess = float((np.maximum(losses - model.var, 0) / model.es).sum())
    statistic = float(1 - np.mean(model.var / model.es) - excess / (losses.size * tail))
    return Outcome.simulated(excess, draws, shown=statistic), Outcome.simulated(-excess, -draws, shown=statistic)


def nolde_ziegel(losses: ArrayLike, model: Forecasts, tail: float, null: NullViolations | None = None) -> Outcome:
    """Nolde and Ziegel's (2017) simple, two-sided test that VaR and ES are both calibrated.

    `losses` are minus the returns, one for each of the model's forecasts at the probability `tail`. It is a Wald test
    that `violation - tail` and `VaR - ES + max(loss - VaR, 0) / tail` both have a mean of zero. `p_value` is from the
    chi-square(2) limit, which rejects far too often in short samples; `exact_p_value` is simulated as in
    `minimally_biased`. It needs two violations.
    """
    losses, model = checked(losses, model)
    null, hits, unit = null_for(null, losses.size, tail), losses > model.var, model.es.mean()
    if hits.sum() < _FEWEST_VIOLATIONS:
        return Outcome(lacks=f"{_FEWEST_VIOLATIONS} violations")
    size, gaps = losses.size, (model.es - model.var) / unit

    def wald(count: Floats, excess: Floats, squares: Floats, gap: Floats, product: Floats) -> Floats:
        """From the sums over violations of 1, x, x^2, g and g x, where x is the excess over `tail` and g the gap."""
        first, second = count - size * tail, excess - gaps.sum()
        first_square = count * (1 - 2 * tail) + size * tail**2
        second_square = squares - 2 * product + gaps @ gaps + 1e-300
        cross = excess - gap - tail * second
        left = np.maximum(second_square - cross**2 / first_square, 1e-12 * second_square)
        return first**2 / first_square + (second - cross * first / first_square) ** 2 / left

    x, g = (losses - model.var)[hits] / (tail * unit), gaps[hits]
    statistic = float(wald(hits.sum(), x.sum(), x @ x, g.sum(), g @ x))
    x = _null_excesses(model, tail) / (tail * unit)
    g = np.broadcast_to(gaps[:, None], x.shape)
    draws = wald(null.counts.astype(np.float64), *map(null.sums, (x, x * x, g, g * x)))
    simulated = Outcome.simulated(statistic, draws[null.counts >= _FEWEST_VIOLATIONS])
    return Outcome(statistic, float(chdtrc(2, statistic)), simulated.p_value_se, exact_p_value=simulated.p_value)
