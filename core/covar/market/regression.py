"""Linear quantile regression (Koenker and Bassett 1978), solved exactly, and its refits on bootstrap samples."""

import numpy as np
from numpy.typing import ArrayLike

from core.covar.market.regression_kernels import refit, solve_each
from core.framework.inputs import as_floats
from core.numerics.arrays import Booleans, Floats, Integers
from core.numerics.estimation import EstimationError
from data.errors import InputError

# Holidays put many days on one point, where the simplex method can stall. The vertex is found for targets nudged
# apart by this share of their spread, and the coefficients are then read from the true targets.
_NUDGE = 1e-10
# Observations searched at first in a refit, in standard deviations of the number that lie below the plane.
_FIRST_SEARCH = 7

NOT_CONVERGED = "its quantile regression did not converge"


class Design:
    """Regressors (n, k) with an intercept, prepared once for any number of targets. Raises `EstimationError`."""

    def __init__(self, regressors: ArrayLike) -> None:
        regressors = as_floats(regressors, "regressors", ndim=None, least=0)
        self.matrix = np.column_stack([np.ones(len(regressors)), regressors])
        # Orthonormal columns keep the pivots well scaled, whatever the regressors' units.
        orthonormal, triangle = np.linalg.qr(self.matrix)
        size, terms = self.matrix.shape
        if size < terms or (np.abs(triangle.diagonal()) <= 1e-8 * np.linalg.norm(self.matrix, axis=0)).any():
            raise EstimationError("its regressors are constant or collinear")
        self.axes = np.ascontiguousarray(orthonormal.T)
        self.first_vertex = _spanning_rows(self.axes)
        self.first_planes = np.ascontiguousarray(np.linalg.solve(self.axes[:, self.first_vertex], self.axes))
        self.nudges = _NUDGE * np.random.default_rng(0).random(len(self.matrix))

    def quantiles(self, targets: Floats, level: float) -> Floats:
        """The coefficients (m, k + 1) of `QuantileRegression` for each row of `targets` (m, n); NaN if it fails."""
        bases, _, _, converged = self.solve(targets, level)
        values = np.take_along_axis(targets, bases, axis=1)[converged]
        coefficients = np.full(bases.shape, np.nan)
        coefficients[converged] = np.linalg.solve(self.matrix[bases[converged]], values[..., None])[..., 0]
        return coefficients

    def solve(self, targets: Floats, level: float) -> tuple[Integers, Floats, Floats, Booleans]:
        """For each row of `targets`: the optimal basis, residuals and sides of `descend`, and whether it converged."""
        targets = np.require(targets, np.float64, ["C", "W"])
        return solve_each(self.axes, self.first_vertex, self.first_planes, self.nudges, targets, float(level))


class QuantileRegression:
    """The `level` quantile of `target` (n,), linear in `regressors` (n, k). Raises `EstimationError`.

    `coefficients` has shape (k + 1,), the intercept first.
    """

    def __init__(self, regressors: ArrayLike | Design, target: ArrayLike, level: float) -> None:
        design = regressors if isinstance(regressors, Design) else Design(regressors)
        target = as_floats(target, "target", size=len(design.matrix))
        if not 0 < level < 1:
            raise InputError(f"level must lie strictly between 0 and 1, not {level}.")
        self._design, self._axes, self._target, self._level = design.matrix, design.axes, target, float(level)
        (self._basis,), (self._residuals,), (self._sides,), (converged,) = design.solve(target[None], self._level)
        if not converged:
            raise EstimationError(NOT_CONVERGED)
        self.coefficients: Floats = self._through(self._basis[None])[0]

    def resampled(self, counts: Floats, days: Integers) -> Floats:
        """Coefficients of shape (draws, k + 1). Observation i is in a draw `counts[draw, days[i]]` times."""
        size, total = self._axes.shape
        distances = np.abs(self._residuals) / np.linalg.norm(self._axes, axis=0)
        distances[self._basis] = -1
        order = np.argsort(distances)
        forces = np.zeros((size, counts.shape[1]))
        forces[:, days] = self._axes * self._sides
        pulls = counts @ forces.T
        near = min(total, size + int(_FIRST_SEARCH * np.sqrt(size * total * self._level * (1 - self._level))))
        axes = np.ascontiguousarray(self._axes[:, order])
        bases = refit(axes, self._residuals[order], distances[order], counts, days[order], self._level, pulls, near)
        if (bases < 0).any():
            raise EstimationError(f"{NOT_CONVERGED} on a bootstrap sample")
        return self._through(order[bases])

    def _through(self, bases: Integers) -> Floats:
        return np.linalg.solve(self._design[bases], self._target[bases][..., None])[..., 0].astype(np.float64)


def _spanning_rows(axes: Floats) -> Integers:
    """A first vertex: each observation in turn is the farthest from the span of those before it."""
    rest, rows = axes.copy(), []
    for _ in axes:
        lengths = np.einsum("pn,pn->n", rest, rest)
        rows.append(int(lengths.argmax()))
        rest -= np.outer(rest[:, rows[-1]] / lengths[rows[-1]], np.einsum("p,pn->n", rest[:, rows[-1]], rest))
    return np.array(rows, np.int64)
