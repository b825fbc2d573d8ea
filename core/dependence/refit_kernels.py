"""Artificial samples of a GJR-GARCH and DCC model, and quick refits to them.

`garch` is (0, omega, alpha, gamma, beta), `dcc` is (a, b) and then the target as (market, firm, cross), and a `region`
is the rows and limits of a search's constraints.
"""

import numpy as np

from core.dependence.pair_dcc_kernels import dcc_objective, mean_product
from core.numerics.arrays import Booleans, Floats, Integers
from core.numerics.kernel import kernel
from core.numerics.newton_kernels import FAILED, SEARCHING, advance, start_search
from core.volatility.gjr_kernels import PINNED, gjr_objective, gjr_variances, in_stretches

_CLOSE_ENOUGH = 1e-3
"""A search ends on a step that promises less log-likelihood than this, which is a twentieth of a standard error."""

# Each day of a firm waits for the one before, so firms advance side by side. Their rows lie at fixed places in one
# array, which lets the compiler see that they do not overlap.
_LANES = 32
_OMEGA, _ALPHA, _GAMMA, _BETA, _A, _B, _S1, _S2, _S3, _H, _Q1, _Q2, _Q3, _MOVE = range(0, 14 * _LANES, _LANES)


@kernel
def gjr_returns(shocks: Floats, garch: Floats, backcast: float) -> Floats:
    """The returns whose standardised residuals are `shocks`."""
    _, omega, alpha, gamma, beta = garch
    returns = np.empty(shocks.size)
    h = omega + (alpha + 0.5 * gamma + beta) * backcast
    for t in range(shocks.size):
        z = shocks[t]
        returns[t] = np.sqrt(h) * z
        h = omega + (alpha * z * z + gamma * min(z, 0.0) * z + beta) * h
    return returns


@kernel
def firm_returns(days: Integers, market: Floats, own: Floats, trading: Booleans, models: Floats) -> Floats:
    """Returns of shape (firms, days), NaN where not `trading`, when each day takes the shocks of that one of `days`.

    `own` and `trading` are (days, firms). A row of `models` is a firm's `garch`, its backcast and its `dcc`.
    """
    returns = np.empty((len(models), days.size))
    work = np.empty(_MOVE + _LANES)
    for first in range(0, len(models), _LANES):
        count = min(len(models) - first, _LANES)
        for i in range(count):
            _, omega, alpha, gamma, beta, backcast, a, b, q1, q2, q3 = models[first + i]
            work[_OMEGA + i], work[_ALPHA + i], work[_GAMMA + i], work[_BETA + i] = omega, alpha, gamma, beta
            work[_A + i], work[_B + i], work[_H + i] = a, b, omega + (alpha + 0.5 * gamma + beta) * backcast
            work[_S1 + i], work[_S2 + i], work[_S3 + i] = (1 - a - b) * q1, (1 - a - b) * q2, (1 - a - b) * q3
            work[_Q1 + i], work[_Q2 + i], work[_Q3 + i] = q1, q2, q3
        for t in range(days.size):
            shocks, present = own[days[t], first:], trading[t, first:]
            for i in range(count):
                work[_MOVE + i] = shocks[i] if present[i] else np.nan
            _one_day(work, count, market[days[t]])
            for i in range(count):
                returns[first + i, t] = work[_MOVE + i]
    return returns


@kernel
def _one_day(work: Floats, count: int, x: float) -> None:
    """Turn each firm's own shock into its return, and move its state on unless the shock is NaN."""
    for i in range(min(count, _LANES)):
        h, q1, q2, q3, a, b = work[_H + i], work[_Q1 + i], work[_Q2 + i], work[_Q3 + i], work[_A + i], work[_B + i]
        y = (q3 * x + np.sqrt(abs(q1 * q2 - q3 * q3)) * work[_MOVE + i]) / np.sqrt(q1 * q2)
        move = work[_MOVE + i] = np.sqrt(h) * y
        news = (work[_ALPHA + i] + work[_GAMMA + i] * (move < 0)) * move * move
        next_h, next_q1 = work[_OMEGA + i] + news + work[_BETA + i] * h, work[_S1 + i] + a * x * x + b * q1
        next_q2, next_q3 = work[_S2 + i] + a * y * y + b * q2, work[_S3 + i] + a * x * y + b * q3
        work[_H + i], work[_Q1 + i] = next_h if y == y else h, next_q1 if y == y else q1
        work[_Q2 + i], work[_Q3 + i] = next_q2 if y == y else q2, next_q3 if y == y else q3


@kernel
def standardise(returns: Floats, garch: Floats, backcast: float) -> tuple[Floats, float]:
    """The standardised residuals, and the next day's variance."""
    variances = gjr_variances(returns, garch, backcast)
    shocks = np.empty(returns.size)
    for t in range(returns.size):
        shocks[t] = returns[t] / np.sqrt(variances[t])
    return shocks, variances[-1]


@kernel
def refit_gjr(returns: Floats, start: Floats, backcast: float, region: tuple[Floats, Floats]) -> tuple[Floats, bool]:
    """The peak nearest to `start`, and whether the search reached it."""
    level = mean_product(returns, returns)
    scaled, first = returns.copy(), start.copy()
    per_unit = 1 / np.sqrt(level)
    for t in range(scaled.size):
        scaled[t] *= per_unit
    first[1] = max(first[1] / level, region[1][0])
    gradient, hessian, sample = np.empty(5), np.empty((5, 5)), in_stretches(scaled)
    with_mean = bool(np.bool_(False))  # A literal would have the objective compiled a second time.
    search = start_search(first, *region)
    while search.status[0] == SEARCHING:
        value = gjr_objective(sample, search.trial, backcast / level, with_mean, gradient, hessian)
        hessian[0, 0] = PINNED
        advance(search, value, gradient, hessian)
        if search.predicted_decrease[0] * (1 + search.damping[0]) < _CLOSE_ENOUGH:
            break
    converged = search.status[0] != FAILED
    garch = search.trial if converged else search.best
    garch[0], garch[1] = 0.0, garch[1] * level
    return garch, converged


@kernel
def refit_dcc(x: Floats, y: Floats, start: Floats, region: tuple[Floats, Floats]) -> tuple[Floats, bool]:
    """The peak nearest to `start`, with the sample's own target, and whether the search reached it."""
    target = np.array([mean_product(x, x), mean_product(y, y), mean_product(x, y)])
    gradient, hessian, left, right = np.empty(2), np.empty((2, 2)), in_stretches(x), in_stretches(y)
    search = start_search(start[:2].copy(), *region)
    while search.status[0] == SEARCHING:
        value = dcc_objective(left, right, search.trial[0], search.trial[1], target, gradient, hessian)
        advance(search, value, gradient, hessian)
        if search.predicted_decrease[0] * (1 + search.damping[0]) < _CLOSE_ENOUGH:
            break
    converged = search.status[0] != FAILED
    a, b = search.trial if converged else search.best
    return np.array([max(a, 0.0), max(b, 0.0), target[0], target[1], target[2]]), converged
