"""Maximum likelihood for copulas with up to three parameters: Newton's method on finite differences."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from core.arrays import Floats
from core.estimation import EstimationError
from core.newton_kernels import CONVERGED, SEARCHING, advance, start_search

LogLikelihood = Callable[[Floats], float]


@dataclass(frozen=True)
class Region:
    """Bounds on each parameter, the step of its finite differences, and optionally a cap on the first two's sum."""

    lower: Sequence[float]
    upper: Sequence[float]
    steps: Sequence[float]
    sum_cap: float | None = None

    @cached_property
    def constraints(self) -> tuple[Floats, Floats]:
        identity = np.eye(len(self.lower))
        rows, limits = [*identity, *-identity], [*self.lower, *np.negative(self.upper)]
        if self.sum_cap is not None:
            rows.append(-identity[0] - identity[1])
            limits.append(-self.sum_cap)
        return np.array(rows), np.array(limits, np.float64)

    def clip(self, point: Sequence[float] | Floats, margin: float = 0.0) -> Floats:
        """The nearest point that lies `margin` steps inside the bounds."""
        sides = zip(point, self.lower, self.upper, self.steps, strict=True)
        return np.array([min(max(x, low + margin * step), high - margin * step) for x, low, high, step in sides], float)


def maximise(
    function: LogLikelihood, start: Sequence[float], region: Region, tolerance: float, rival: float = -np.inf
) -> tuple[Floats, float]:
    """The parameters at the peak and its height, to within about `tolerance`. Raises `EstimationError`.

    The search gives up, with the best that it has, once it plainly cannot reach the log-likelihood `rival`.
    """
    search = start_search(region.clip(start), *region.constraints)
    while search.status[0] == SEARCHING:
        point = region.clip(search.trial)
        value = function(point)
        gain, promised = value + float(search.value[0]), search.pace[1]
        undamped = search.pace[0] < 1e-3
        # A short step that gains what it promised has found the peak of a parabola, which spares the derivatives.
        if undamped and 0 < gain < 1000 * tolerance and (gain - promised) ** 2 < 0.1 * tolerance * gain:
            return point, value
        if gain > 0:
            gradient, hessian = _derivatives(function, point, value, region)
            advance(search, -value, -gradient, -_steadied(hessian, gradient, point, region))
        else:
            advance(search, np.inf, search.gradient, search.hessian)
        best, hope = -search.value[0], search.pace[1] * (1 + search.pace[0])
        if (
            search.status[0] == SEARCHING
            and search.pace[0] < 1e-3
            and (hope < tolerance or best + 3 * hope + 1 < rival)
        ):
            return region.clip(search.best), best
    if search.status[0] != CONVERGED:
        raise EstimationError("its likelihood search did not converge")
    return region.clip(search.best), -search.value[0]


def standard_errors(function: LogLikelihood, peak: Sequence[float], region: Region) -> Floats:
    """From the curvature at the peak. NaN for a parameter that stands on a bound, or where the peak is flat."""
    point = region.clip(peak)
    free = point == region.clip(point, 1.0)
    if region.sum_cap is not None and point[:2].sum() > region.sum_cap - 1e-9:
        free[:2] = False
    information = -_derivatives(function, point, function(point), region)[1][np.ix_(free, free)]
    errors = np.full(point.size, np.nan)
    if free.any() and np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0:
        errors[free] = np.sqrt(np.diag(np.linalg.inv(information)))
    return errors


def _derivatives(function: LogLikelihood, point: Floats, value: float, region: Region) -> tuple[Floats, Floats]:
    """Central differences. On a bound they are taken just inside it, and the gradient is carried back."""
    centre = region.clip(point, 1.001)
    middle = value if (centre == point).all() else function(centre)
    steps = np.asarray(region.steps)
    moves = np.diag(steps)
    up = np.array([function(centre + move) for move in moves])
    down = np.array([function(centre - move) for move in moves])
    with np.errstate(invalid="ignore"):  # An impossible neighbour gives NaN, which rejects the point.
        hessian = np.diag((up - 2 * middle + down) / steps**2)
        for i, j in combinations(range(point.size), 2):
            corner = function(centre + moves[i] + moves[j])
            hessian[i, j] = hessian[j, i] = (corner - up[i] - up[j] + middle) / (steps[i] * steps[j])
        return (up - down) / (2 * steps) + hessian @ (point - centre), hessian


def _steadied(hessian: Floats, gradient: Floats, point: Floats, region: Region) -> Floats:
    """Cut loose the parameters that press against a bound, and give a little curvature to those that have none.

    On a bound one parameter often leaves another without effect, as DCC's a = 0 does b. The surface is then a saddle
    whose flat direction is all rounding error, and Newton's method would crawl.
    """
    for i, (x, low, high) in enumerate(zip(point.tolist(), region.lower, region.upper, strict=True)):
        least, curvature = 0.1 / (high - low) ** 2, abs(hessian[i, i])
        if (x < low + 1e-12 and gradient[i] < 0) or (x > high - 1e-12 and gradient[i] > 0) or curvature < least:
            hessian[i], hessian[:, i], hessian[i, i] = 0.0, 0.0, -max(curvature, least)
    return hessian
