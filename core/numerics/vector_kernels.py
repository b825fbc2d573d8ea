"""Logarithms, exponentials and sums of whole arrays, for use inside kernels.

The library's functions take one number a call, so these use series that the compiler can vectorise. They are good to
a few units in the last place, and their sums are taken in one order on every processor.
"""

from math import exp, lgamma, log

import numpy as np

from core.numerics.arrays import Floats
from core.numerics.kernel import kernel

_LOG_TWO = log(2)
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ATANH_SERIES = tuple(2 / k for k in range(19, 0, -2))
_EXP_SERIES = tuple(exp(-lgamma(k + 1)) for k in range(12, -1, -1))


@kernel
def take_logs(values: Floats) -> None:
    """In place, of the values' sizes. Zero gives about -709."""
    for i in range(values.size):
        bits = np.float64(abs(values[i])).view(np.int64)
        twos = (bits - _ROOT_HALF_BITS) >> 52
        rest = np.int64(bits - (twos << 52)).view(np.float64)
        ratio, series = (rest - 1) / (rest + 1), 0.0
        for k in range(10):
            series = series * (ratio * ratio) + _ATANH_SERIES[k]
        values[i] = np.int32(twos) * _LOG_TWO + ratio * series if values[i] < np.inf else values[i]


@kernel
def take_exponentials(values: Floats) -> None:
    """In place. Values are first held within 700 of zero."""
    for i in range(values.size):
        x = min(max(values[i], -700.0), 700.0)
        twos = np.floor(x * (1 / _LOG_TWO) + 0.5)
        rest, series = x - twos * _LOG_TWO, 0.0
        for k in range(13):
            series = series * rest + _EXP_SERIES[k]
        values[i] = series * np.int64((np.int32(twos) + 1023) << 52).view(np.float64)


@kernel
def total(values: Floats) -> float:
    """The sum, from four running sums, none of which waits for another."""
    a = b = c = d = 0.0
    for k in range(values.size // 4):
        a, b, c, d = a + values[4 * k], b + values[4 * k + 1], c + values[4 * k + 2], d + values[4 * k + 3]
    for i in range(values.size // 4 * 4, values.size):
        a += values[i]
    return a + b + c + d


@kernel
def total_of_logs(values: Floats) -> float:
    """The sum of the logarithms of values between 1e-38 and 1e38, which are overwritten. One serves eight of them."""
    size = values.size
    for _ in range(3):
        kept = (size + 1) // 2
        folded = values[kept:size]
        for i in range(folded.size):
            values[i] *= folded[i]
        size = kept
    take_logs(values[:size])
    return total(values[:size])
