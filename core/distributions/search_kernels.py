"""`likelihood_search.find_peak` for families with a kernel, step for step, without a return to Python between steps."""

import numpy as np

from core.distributions.likelihood_kernels import shape_log_likelihood
from core.numerics.arrays import Booleans, Floats, Integers
from core.numerics.kernel import kernel
from core.numerics.newton_kernels import CONVERGED, SEARCHING, advance, start_search

REFIT_TOLERANCE = 1e-3
"""Families of three or more parameters crawl along ridges for the last digits, which a refit can do without."""


@kernel
def _clip(point: Floats, limits: Floats, margin: float) -> Floats:
    inside = np.empty(point.size)
    for i in range(point.size):
        inside[i] = min(max(point[i], limits[i] + margin), -limits[point.size + i] - margin)
    return inside


@kernel
def _loss_derivatives(
    kind: int, shocks: Floats, point: Floats, value: float, limits: Floats, step: float
) -> tuple[Floats, Floats]:
    """The gradient and steadied Hessian of minus the log-likelihood, which is `value` at `point`."""
    size, centre = point.size, _clip(point, limits, 1.001 * step)
    for i in range(size):
        if centre[i] != point[i]:
            value = shape_log_likelihood(kind, centre, shocks)
            break
    gradient, hessian, ahead, moved = np.empty(size), np.empty((size, size)), np.empty(size), centre.copy()
    for i in range(size):
        moved[i] = centre[i] - step
        behind = value - shape_log_likelihood(kind, moved, shocks)
        moved[i] = centre[i] + step
        ahead[i] = value - shape_log_likelihood(kind, moved, shocks)
        gradient[i], hessian[i, i] = (ahead[i] - behind) / (2 * step), (ahead[i] + behind) / (step * step)
        for j in range(i):
            moved[j] = centre[j] + step
            both = value - shape_log_likelihood(kind, moved, shocks)
            hessian[i, j] = hessian[j, i] = (both - ahead[i] - ahead[j]) / (step * step)
            moved[j] = centre[j]
        moved[i] = centre[i]
    for i in range(size):
        for j in range(size):
            gradient[i] += hessian[i, j] * (point[j] - centre[j])
    for i in range(size):
        low, high = limits[i], -limits[size + i]
        least, curvature = 0.1 / ((high - low) * (high - low)), abs(hessian[i, i])
        pressed = (point[i] < low + 1e-12 and gradient[i] > 0) or (point[i] > high - 1e-12 and gradient[i] < 0)
        if pressed or curvature < least:
            for j in range(size):
                hessian[i, j] = hessian[j, i] = 0.0
            hessian[i, i] = max(curvature, least)
    return gradient, hessian


@kernel
def _climb(
    kind: int, shocks: Floats, start: Floats, rows: Floats, limits: Floats, step: float, tolerance: float
) -> tuple[Floats, float]:
    """The peak and its log-likelihood."""
    search = start_search(_clip(start, limits, 0.0), rows, limits)
    while search.status[0] == SEARCHING:
        point = _clip(search.trial, limits, 0.0)
        value = shape_log_likelihood(kind, point, shocks)
        gain = value + search.value[0]
        surprise = gain - search.predicted_decrease[0]
        if search.damping[0] < 1e-3 and 0 < gain < 1000 * tolerance and surprise * surprise < 0.1 * tolerance * gain:
            return point, value
        loss, gradient, hessian = np.inf, search.gradient, search.hessian
        if gain > 0:
            loss, (gradient, hessian) = -value, _loss_derivatives(kind, shocks, point, value, limits, step)
        advance(search, loss, gradient, hessian)
        remaining_gain = search.predicted_decrease[0] * (1 + search.damping[0])
        if search.status[0] == SEARCHING and search.damping[0] < 1e-3 and remaining_gain < tolerance:
            search.status[0] = CONVERGED
    return _clip(search.best, limits, 0.0), -search.value[0]


@kernel
def fit_shapes(
    kind: int,
    shocks: Floats,
    edges: Integers,
    start: Floats,
    cold: Booleans,
    settled: Booleans,
    guesses: Floats,
    nested: Floats,
    rows: Floats,
    limits: Floats,
    step: float,
) -> Floats:
    """The best point for each sample, one a row, or NaN. Sample k is `shocks[edges[k] : edges[k + 1]]`.

    A warm search starts from the last fit, or from `start`. A `cold` one, which is also made if there is no such fit,
    starts from each row of `guesses[k]`. Either goes on to start from `nested[k]` if it has ended below that point.
    The guess for a `settled` sample is its highest peak already, and no search is made from that or from the last fit.
    Points of NaN are passed over. `rows` and `limits` are the constraints of a `Region` that has only bounds.
    """
    points, last = np.full(nested.shape, np.nan), start
    for k in range(len(points)):
        sample, best = shocks[edges[k] : edges[k + 1]], -np.inf
        floor = -np.inf if np.isnan(nested[k, 0]) else shape_log_likelihood(kind, nested[k], sample)
        follows = not settled[k] and not np.isnan(last[0])
        for afresh in range(0 if follows else 1, 2 if cold[k] or not follows else 1):
            count, reached = guesses.shape[1] if afresh else 1, -np.inf
            tolerance = 1e-5 if afresh or start.size <= 2 else REFIT_TOLERANCE
            for attempt in range(count + 1):
                guess = nested[k] if attempt == count else guesses[k, attempt] if afresh else last
                if np.isnan(guess[0]) or (attempt == count and reached >= floor):
                    continue
                if settled[k] and attempt < count:
                    point, height = guess, shape_log_likelihood(kind, guess, sample)
                else:
                    point, height = _climb(kind, sample, guess, rows, limits, step, tolerance)
                reached = max(reached, height)
                if height > best:
                    best = height
                    for i in range(point.size):
                        points[k, i] = point[i]
        if best > -np.inf:
            last = points[k]
    return points
