"""The log-likelihoods of the families of innovations, at a point in the coordinates of their `search_region`."""

from math import exp, lgamma, log, log1p, pi, sqrt

import numpy as np

from core.numerics.arrays import Floats
from core.numerics.kernel import kernel
from core.numerics.vector_kernels import take_exponentials, take_logs, total, total_of_logs

STUDENT, GAT, TWIN_T, POWER = 0, 1, 2, 3


@kernel
def _log_beta(a: float, b: float) -> float:
    return lgamma(a) + lgamma(b) - lgamma(a + b)


@kernel
def _half(kind: int, shape: float) -> tuple[float, float, float]:
    """The density at zero, mean size and variance of an exponential power, or of a t with 1 / `shape` degrees."""
    if kind == POWER:
        base, unit = lgamma(1 / shape), shape ** (1 / shape)
        size, variance = unit * exp(lgamma(2 / shape) - base), unit * unit * exp(lgamma(3 / shape) - base)
        return 0.5 * shape * exp(-base) / unit, size, variance
    peak = exp(lgamma(0.5 / shape + 0.5) - lgamma(0.5 / shape)) * sqrt(shape / pi)
    return peak, 2 * peak / (1 - shape), 1 / (1 - 2 * shape)


@kernel
def _two_piece(kind: int, point: Floats, shocks: Floats) -> float:
    """`point` is one shape, the left mass and one shape, or the left mass and each side's shape."""
    alpha, left, right = point[0] if point.size > 1 else 0.5, point[min(1, point.size - 1)], point[-1]
    left_peak, left_size, left_variance = _half(kind, left)
    right_peak, right_size, right_variance = _half(kind, right)
    mode = alpha * left_peak + (1 - alpha) * right_peak
    low, high = 2 * alpha * left_peak / mode, 2 * (1 - alpha) * right_peak / mode
    mean = (1 - alpha) * high * right_size - alpha * low * left_size
    deviation = sqrt(alpha * low * low * left_variance + (1 - alpha) * high * high * right_variance - mean * mean)
    terms, by_left, by_right = np.empty(shocks.size), -1 / low, 1 / high
    constant = shocks.size * log(mode * deviation)
    if kind == POWER:
        for i in range(shocks.size):
            x = mean + deviation * shocks[i]
            terms[i] = x * (by_left if x <= 0 else by_right)
        take_logs(terms)
        left_log, right_log = log(left), log(right)
        for i in range(shocks.size):
            on_left = mean + deviation * shocks[i] <= 0
            terms[i] = terms[i] * (left if on_left else right) - (left_log if on_left else right_log)
        take_exponentials(terms)
        return constant - total(terms)
    others = np.empty(shocks.size)
    for i in range(shocks.size):
        x = mean + deviation * shocks[i]
        below, above = min(x, 0.0) * by_left, max(x, 0.0) * by_right
        terms[i], others[i] = 1 + below * below * left, 1 + above * above * right
    return constant - (0.5 + 0.5 / left) * total_of_logs(terms) - (0.5 + 0.5 / right) * total_of_logs(others)


@kernel
def _gat(point: Floats, shocks: Floats) -> float:
    delta, log_c = exp(point[3]), 0.5 * (log1p(point[2]) - log1p(-point[2]))
    a, b, step = 1 / (point[0] * delta), 1 / (point[1] * delta), 1 / delta
    base = lgamma(a) + lgamma(b)
    mean, square = 0.0, -0.5
    for sign in (1.0, -1.0):
        mean += sign / 2 * exp(lgamma(a + sign * step) + lgamma(b - sign * step) - base - sign * log_c)
        square += exp(lgamma(a + 2 * sign * step) + lgamma(b - 2 * sign * step) - base - 2 * sign * log_c) / 4
    deviation = np.sqrt(square - mean * mean)
    terms, roots, odds = np.empty(shocks.size), np.empty(shocks.size), np.empty(shocks.size)
    for i in range(shocks.size):
        x = mean + deviation * shocks[i]
        roots[i] = np.sqrt(1 + x * x)
        terms[i] = abs(x) + roots[i]
    take_logs(terms)
    for i in range(shocks.size):
        y = delta * (log_c + (terms[i] if mean + deviation * shocks[i] > 0 else -terms[i]))
        terms[i], odds[i] = min(a * y, -b * y), -abs(y)
    take_exponentials(odds)
    for i in range(shocks.size):
        odds[i] += 1
    constant = np.log(delta * deviation) - _log_beta(a, b)
    return shocks.size * constant + total(terms) - (a + b) * total_of_logs(odds) - total_of_logs(roots)


@kernel
def _twin_t(nu: float, shocks: Floats) -> float:
    base = _log_beta(nu / 4, 1.5)
    spread = exp(_log_beta((nu - 2) / 4, 2.5) - base) / 6
    terms = np.empty(shocks.size)
    for i in range(shocks.size):
        u = spread * shocks[i] * shocks[i]
        terms[i] = u + np.sqrt(1 + u * u)
    return shocks.size * (0.5 * log(8 * spread) - log1p(nu) - base) - (nu + 1) / 2 * total_of_logs(terms)


@kernel
def shape_log_likelihood(kind: int, point: Floats, shocks: Floats) -> float:
    """Of standardised `shocks`, for a family of the given kind."""
    if kind == GAT:
        return _gat(point, shocks)
    if kind == TWIN_T:
        return _twin_t(1 / point[0], shocks)
    return _two_piece(kind, point, shocks)
