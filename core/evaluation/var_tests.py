"""Tests of value at risk."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, chdtrc

from core.evaluation import exact
from core.evaluation.duration_kernels import duration_roots
from core.evaluation.null import NullViolations, Outcome, null_for, periods_of
from core.evaluation.null_kernels import DQ_LAGS, dynamic_quantile_statistics, lag_products
from core.forecasting.forecasts import as_tail
from core.framework.inputs import as_flags, as_floats
from core.numerics.arrays import Booleans, Integers
from data.errors import InputError

BASEL_DAYS = 250


def kupiec(hits: ArrayLike, tail: float) -> Outcome:
    """Kupiec's (1995) likelihood ratio test that violations come at the rate `tail`, such as 0.01.

    `hits` has one truth value, or 0 or 1, a period: whether the loss was beyond VaR. The result's `p_value` is from
    the chi-square(1) limit, and its `exact_p_value` from the binomial distribution of the count.
    """
    flags, tail = as_flags(hits, "hits"), as_tail(tail)
    statistic = max(float(exact.count_ratio(int(flags.sum()), flags.size, tail)), 0.0)
    return Outcome(
        statistic, float(chdtrc(1, statistic)), exact_p_value=exact.count_p_value(statistic, flags.size, tail)
    )


def _markov_ratio(hits: Booleans) -> float:
    return max(float(exact.markov_ratio(*np.bincount(2 * hits[:-1] + hits[1:], minlength=4))), 0.0)


def independence(hits: ArrayLike) -> Outcome:
    """Christoffersen's (1998) test that a violation does not change the chance of one in the next period.

    `hits` has one truth value, or 0 or 1, a period, oldest first. The result's `p_value` is from the chi-square(1)
    limit. Its `exact_p_value` is over all orders of the same violations, so it holds whatever their rate.
    """
    flags = as_flags(hits, "hits", least=2)
    statistic = _markov_ratio(flags)
    exact_p_value = exact.independence_p_value(statistic, int(flags.sum()), flags.size)
    return Outcome(statistic, float(chdtrc(1, statistic)), exact_p_value=exact_p_value)


def conditional_coverage(hits: ArrayLike, tail: float) -> Outcome:
    """Christoffersen's (1998) joint test that violations have the rate `tail` and do not follow one another.

    `hits` has one truth value, or 0 or 1, a period, oldest first. The statistic is the sum of Kupiec's and the
    independence test's. `p_value` is from its chi-square(2) limit, and `exact_p_value` from its exact distribution.
    """
    flags, tail = as_flags(hits, "hits", least=2), as_tail(tail)
    statistic = max(float(exact.count_ratio(int(flags.sum()), flags.size, tail)), 0.0) + _markov_ratio(flags)
    return Outcome(
        statistic, float(chdtrc(2, statistic)), exact_p_value=exact.coverage_p_value(statistic, flags.size, tail)
    )


def duration(hits: ArrayLike, tail: float, null: NullViolations | None = None) -> Outcome:
    """Christoffersen and Pelletier's (2004) test that the waits between violations have no memory.

    `hits` has one truth value, or 0 or 1, a period, oldest first. The statistic is the likelihood ratio of Weibull
    against exponential waits. The p-value is one-sided, against clustering, and is simulated from `null`: waits are
    whole periods, so the chi-square limit does not hold. It needs two violations.
    """
    flags = as_flags(hits, "hits")
    roots, periods = null_for(null, flags.size, tail).duration_roots, periods_of(flags)
    if periods.size < 2:
        return Outcome(lacks="2 violations")
    root = duration_roots(np.array([0, periods.size]), periods, flags.size)[0]
    return Outcome.simulated(root, roots[~np.isnan(roots)], shown=root**2)


def dynamic_quantile(hits: ArrayLike, var: ArrayLike, tail: float, null: NullViolations | None = None) -> Outcome:
    """Engle and Manganelli's (2004) test that a constant, the last four violations and VaR predict no violation.

    `hits` (truth values, or 0 and 1) and `var` have one value a period, oldest first. The p-value is simulated from
    `null`, with VaR as it was: by the chi-square limit, a right model fails too often at small tails.
    """
    flags = as_flags(hits, "hits", least=DQ_LAGS + 1)
    levels, null = as_floats(var, "var", size=flags.size), null_for(null, flags.size, tail)
    periods, centred = periods_of(flags), (levels - levels.mean()) / (np.abs(levels).max() or 1)
    own = np.array([0, periods.size]), periods
    observed = dynamic_quantile_statistics(*own, lag_products(*own, flags.size), centred, tail)
    draws = dynamic_quantile_statistics(null.starts, null.periods, null.lag_products, centred, tail)
    return Outcome.simulated(observed[0], draws)


def traffic_light(violations: int, periods: int, tail: float) -> str:
    """The zone of a count of violations: "yellow" from a binomial probability of 95%, and "red" from 99.99%.

    For one-day VaR at a `tail` of 0.01 these are the Basel Committee's (1996) zones; otherwise only its rule.
    """
    if not (0 <= violations <= periods and violations == int(violations) and periods == int(periods)):
        raise InputError(f"violations must be a whole number from 0 to the {periods} periods, not {violations}.")
    probability = bdtr(int(violations), int(periods), as_tail(tail))
    return "green" if probability < 0.95 or not violations else "yellow" if probability < 0.9999 else "red"


def trailing_violations(hits: ArrayLike) -> Integers:
    """The number of true values of `hits` in each run of 250 periods, or in the whole of a shorter sample."""
    flags = as_flags(hits, "hits")
    totals = np.concatenate([[0], np.cumsum(flags)])
    span = min(BASEL_DAYS, flags.size)
    return totals[span:] - totals[:-span]
