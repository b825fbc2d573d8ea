"""The firms' GJR-GARCH and DCC recursions along the market's crisis paths.

They run in single precision, in which square roots, their main cost, are three times as quick. The rounding moves
LRMES by about 1e-7, where its simulation error is about 1e-3.
"""

import numpy as np
from numpy.typing import NDArray

from core.numerics.arrays import Floats, Integers
from core.numerics.kernel import kernel

_BLOCK = 256
_ZERO, _HIGHEST_VARIANCE = np.float32(0), np.float32(1e24)  # A path that explodes must stay finite.


@kernel
def firm_log_returns(
    states: NDArray[np.float32], own_shocks: NDArray[np.float32], shocks: Floats, draws: Integers, paths: Integers
) -> Floats:
    """Each firm's log return over each of `paths`, which are columns of `draws`, of shape (days, all paths).

    A draw is a position in the market's `shocks` and in each firm's row of `own_shocks`. A firm's row of `states` is
    omega, alpha, gamma, beta, the next variance, a, b, and then (1 - a - b) times the DCC's target and its next Q, each
    as (market, firm, cross).
    """
    totals = np.empty((len(states), paths.size))
    # Paths advance side by side in blocks that stay in the processor's cache, so the inner loop is vectorised.
    drawn, market = np.empty((len(draws), _BLOCK), np.uint32), np.empty((len(draws), _BLOCK), np.float32)
    work = np.empty(6 * _BLOCK, np.float32)
    h, q1, q2, q3, own, total = 0, _BLOCK, 2 * _BLOCK, 3 * _BLOCK, 4 * _BLOCK, 5 * _BLOCK
    for start in range(0, paths.size, _BLOCK):
        size = min(paths.size - start, _BLOCK)
        for day in range(len(draws)):
            for p in range(size):
                drawn[day, p] = draws[day, np.uint64(paths[start + p])]
                market[day, p] = shocks[drawn[day, p]]
        for firm in range(len(states)):
            omega, alpha, gamma, beta, variance, a, b, s1, s2, s3, first1, first2, first3 = states[firm]
            for p in range(_BLOCK):
                work[h + p], work[total + p] = variance, _ZERO
                work[q1 + p], work[q2 + p], work[q3 + p] = first1, first2, first3
            for day in range(len(draws)):
                for p in range(size):
                    work[own + p] = own_shocks[firm, drawn[day, p]]
                for p in range(size):
                    both, cross, x = work[q1 + p] * work[q2 + p], work[q3 + p], market[day, p]
                    y = (cross * x + np.sqrt(abs(both - cross * cross)) * work[own + p]) / np.sqrt(both)
                    move = np.sqrt(work[h + p]) * y
                    following = omega + (alpha + (gamma if move < _ZERO else _ZERO)) * move * move + beta * work[h + p]
                    work[h + p], work[total + p] = min(following, _HIGHEST_VARIANCE), work[total + p] + move
                    work[q1 + p] = s1 + a * x * x + b * work[q1 + p]
                    work[q2 + p] = s2 + a * y * y + b * work[q2 + p]
                    work[q3 + p] = s3 + a * x * y + b * cross
            found = totals[firm, start:]
            for p in range(size):
                found[p] = work[total + p]
    return totals
