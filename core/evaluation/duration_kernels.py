"""The duration test's statistic for many histories at once. `null_kernels` says how they are laid out."""

import numpy as np

from core.numerics.arrays import Floats, Integers, ShortIntegers
from core.numerics.kernel import kernel
from core.numerics.vector_kernels import take_exponentials, take_logs

_LEAST_SHAPE, _MOST_SHAPE = 0.01, 10.0


@kernel
def duration_roots(starts: Integers, periods: ShortIntegers, size: int) -> Floats:
    """The root of the likelihood ratio of Weibull against exponential waits, positive where violations cluster.

    The waits before the first violation and after the last are censored. With the Weibull's scale profiled out, the
    log-likelihood of its shape b is m log b + (b - 1) sum(log whole waits) - m log sum(all waits ** b), for m whole
    waits, and is concave. NaN for a history with fewer than two violations.
    """
    roots, logs, powers = np.full(starts.size - 1, np.nan), np.empty(size + 2), np.empty(size + 2)
    for history in range(roots.size):
        first, whole = starts[history], starts[history + 1] - starts[history] - 1
        if whole < 1:
            continue
        log_sum, waits = 0.0, whole
        for i in range(whole):
            logs[i] = periods[first + i + 1] - periods[first + i]
        if periods[first] > 0:
            logs[waits] = periods[first] + 1
            waits += 1
        if periods[first + whole] < size - 1:
            logs[waits] = size - 1 - periods[first + whole]
            waits += 1
        take_logs(logs[:waits])
        for i in range(whole):
            log_sum += logs[i]
        shape, exponential, weibull = 1.0, 0.0, 0.0
        for step in range(50):
            total = mean = square = 0.0
            for i in range(waits):
                powers[i] = shape * logs[i]
            take_exponentials(powers[:waits])
            for i in range(waits):
                power = powers[i]
                total, mean, square = total + power, mean + power * logs[i], square + power * logs[i] ** 2
            mean, square = mean / total, square / total
            weibull = whole * np.log(shape / total) + (shape - 1) * log_sum
            if step == 0:
                exponential = weibull
            move = (1 / shape + log_sum / whole - mean) / (1 / shape**2 + square - mean**2)
            following = min(max(shape + move, shape / 2, _LEAST_SHAPE), _MOST_SHAPE)
            if abs(following - shape) < 1e-6:
                break
            shape = following
        roots[history] = np.sign(1 - shape) * np.sqrt(max(2 * (weibull - exponential), 0.0))
    return roots
