"""The log-likelihoods of the pair copulas that every refit of a vine tries."""

from math import exp, expm1, log

import numpy as np

from core.numerics.arrays import Floats
from core.numerics.kernel import kernel
from core.numerics.vector_kernels import take_exponentials, take_logs, total, total_of_logs


@kernel
def gumbel_terms(larger: Floats, gap: Floats, theta: float) -> float:
    """With A = (x^theta + y^theta)^(1 / theta), the sum of log(A + theta - 1) + (1 - 2 theta) log A - A.

    `larger` is the greater of log x and log y, and `gap` is the lesser less the greater.
    """
    terms = np.empty(gap.size)
    for i in range(gap.size):
        terms[i] = theta * gap[i]
    take_exponentials(terms)
    for i in range(gap.size):
        terms[i] += 1
    take_logs(terms)
    for i in range(gap.size):
        terms[i] = larger[i] + terms[i] * (1 / theta)
    result = (1 - 2 * theta) * total(terms)
    take_exponentials(terms)
    result -= total(terms)
    for i in range(gap.size):
        terms[i] += theta - 1
    return result + total_of_logs(terms)


@kernel
def frank_log_likelihood(u: Floats, v: Floats, theta: float) -> float:
    """Of the probabilities `u` and `v`."""
    first, second = np.empty(u.size), np.empty(u.size)
    if abs(theta) < 1e-4:  # Rounding would swamp the formula, and the first order is as good.
        for i in range(u.size):
            first[i] = (1 - 2 * u[i]) * (1 - 2 * v[i])
        return 0.5 * theta * total(first)
    for i in range(u.size):
        first[i], second[i] = -theta * u[i], -theta * v[i]
    result, corner = u.size * log(-theta * expm1(-theta)) + total(first) + total(second), exp(-theta)
    take_exponentials(first)
    take_exponentials(second)
    for i in range(u.size):
        first[i] = abs(first[i] + second[i] - first[i] * second[i] - corner)
    return result - 2 * total_of_logs(first)
