"""A portfolio's return over one day, from its holdings' shocks."""

import numpy as np

from core.numerics.arrays import Floats
from core.numerics.kernel import kernel
from core.numerics.vector_kernels import take_exponentials


@kernel
def add_one_day_gains(
    shocks: Floats, means: Floats, volatilities: Floats, weights: Floats, log_cap: float, gains: Floats
) -> int:
    """Add the weighted simple returns to `gains`, of shape (paths,), with no log return above `log_cap`.

    `shocks` has the shape (series, paths). The result counts the paths on which a short position's loss was capped.
    """
    growth, highest_short = np.empty(gains.size), np.full(gains.size, -np.inf)
    for series in range(weights.size):
        own, mean, volatility, weight = shocks[series], means[series], volatilities[series], weights[series]
        for p in range(gains.size):
            growth[p] = min(mean + volatility * own[p], log_cap)
        for p in range(gains.size if weight < 0 else 0):
            highest_short[p] = max(highest_short[p], mean + volatility * own[p])
        take_exponentials(growth)
        for p in range(gains.size):
            gains[p] += weight * (growth[p] - 1)
    capped = 0
    for p in range(gains.size):
        capped += highest_short[p] > log_cap
    return capped
