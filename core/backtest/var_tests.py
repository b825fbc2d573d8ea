"""Tests of value at risk. `hits` marks the periods whose loss was beyond VaR."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, chdtrc, xlogy

from core.arrays import Booleans, Floats

BASEL_DAYS = 250
_DQ_LAGS = 4


@dataclass(frozen=True)
class Outcome:
    """A test's result. `p_value` is NaN if and only if `lacks` says what the test would need."""

    statistic: float = float("nan")
    p_value: float = float("nan")
    p_value_se: float = 0.0
    lacks: str = ""


def chi_square(statistic: float, degrees: int) -> Outcome:
    statistic = max(float(statistic), 0.0)
    return Outcome(statistic, float(chdtrc(degrees, statistic)))


def _best_log_likelihood(hits: Booleans) -> float:
    count, size = int(hits.sum()), max(hits.size, 1)
    return float(xlogy(count, count / size) + xlogy(hits.size - count, 1 - count / size))


def kupiec(hits: Booleans, tail: float) -> Outcome:
    """Is the rate of violations `tail`? A likelihood ratio (Kupiec 1995)."""
    count = int(hits.sum())
    return chi_square(
        2 * (_best_log_likelihood(hits) - count * np.log(tail) - (hits.size - count) * np.log1p(-tail)), 1
    )


def independence(hits: Booleans) -> Outcome:
    """Does a violation change the chance of one in the next period (Christoffersen 1998)?"""
    before, after = hits[:-1], hits[1:]
    markov = _best_log_likelihood(after[before]) + _best_log_likelihood(after[~before])
    return chi_square(2 * (markov - _best_log_likelihood(after)), 1)


def conditional_coverage(hits: Booleans, tail: float) -> Outcome:
    """Both at once (Christoffersen 1998)."""
    return chi_square(kupiec(hits, tail).statistic + independence(hits).statistic, 2)


def dynamic_quantile(hits: Booleans, var: Floats, tail: float) -> Outcome:
    """Do a constant, the last four violations and VaR itself predict a violation (Engle and Manganelli 2004)?

    The degrees of freedom are the regressors' rank, which falls where VaR is constant or never violated.
    """
    centred = hits - tail
    lags = [centred[_DQ_LAGS - lag : -lag] for lag in range(1, _DQ_LAGS + 1)]
    regressors = np.column_stack([np.ones(hits.size - _DQ_LAGS), *lags, var[_DQ_LAGS:] / (np.abs(var).max() or 1)])
    slopes, _, rank, _ = np.linalg.lstsq(regressors, centred[_DQ_LAGS:], rcond=1e-9)
    return chi_square(np.sum((regressors @ slopes) ** 2) / (tail * (1 - tail)), int(rank))


def traffic_light(violations: int, periods: int, tail: float) -> str:
    """The Basel Committee's (1996) zone: yellow from a binomial probability of 95%, and red from 99.99%."""
    probability = bdtr(violations, periods, tail) if violations else 0.0
    return "green" if probability < 0.95 else "yellow" if probability < 0.9999 else "red"


def trailing_violations(hits: Booleans) -> Floats:
    """The count in each run of `BASEL_DAYS` periods, or in the whole of a shorter sample."""
    totals = np.concatenate([[0], np.cumsum(hits)])
    span = min(BASEL_DAYS, hits.size)
    return totals[span:] - totals[:-span]
