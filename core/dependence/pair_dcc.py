"""Dynamic conditional correlation of two series, by Gaussian quasi-maximum likelihood (Engle 2002)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.dependence.pair_dcc_kernels import NO_DYNAMICS, dcc_correlations, dcc_search, mean_product, move_together
from core.framework.inputs import as_floats
from core.numerics.arrays import Floats
from core.numerics.estimation import EstimationError
from core.numerics.peak_kernels import OBJECTIVE, PARAMETERS

_ROWS = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, -1.0]])
_LIMITS = np.array([0.0, 0.0, -0.9999])
DCC_REGION = (_ROWS, _LIMITS)
# The likelihood often has one peak at a slow decay and another at a fast one.
_STARTS = np.array([[0.03, 0.93], [0.005, 0.992], [0.05, 0.45]])
DCC_SEARCH = (_STARTS, _ROWS, _LIMITS, len(_STARTS))

SAME_MOVES, NOT_CONVERGED = "moves exactly with the series that it is paired with", "its DCC fit did not converge"


@dataclass(frozen=True)
class PairDcc:
    """Q' = (1 - a - b) S + a z z' + b Q from Q = S, where S holds the sample means of x^2, y^2 and xy."""

    a: float
    b: float
    mean_xx: float
    mean_yy: float
    mean_xy: float
    log_likelihood: float = float("nan")

    @property
    def target(self) -> Floats:
        return np.array([self.mean_xx, self.mean_yy, self.mean_xy])

    def filter(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Correlations of shape (n + 1,), the last being the next day's, and that day's Q as (11, 22, 12)."""
        return dcc_correlations(np.array(x, np.float64), np.array(y, np.float64), self.a, self.b, self.target)


def fit_pair_dcc(x: ArrayLike, y: ArrayLike) -> PairDcc:
    """Fit Engle's (2002) dynamic conditional correlation to two series of standardised residuals.

    `x` and `y` have one value a day, oldest first, without NaN. Raises `EstimationError` if they move exactly together
    or the search fails.
    """
    x = as_floats(x, "x", least=2).copy()  # The kernels take neither strided nor read-only arrays.
    y = as_floats(y, "y", size=x.size).copy()
    xx, yy, xy = (mean_product(*pair) for pair in ((x, x), (y, y), (x, y)))
    if move_together(target := np.array([xx, yy, xy])):
        raise EstimationError(SAME_MOVES)
    if not len(peaks := dcc_search(x, y, target, _STARTS[:0], _STARTS, _ROWS, _LIMITS)):
        raise EstimationError(NOT_CONVERGED)
    a, b = peaks[0, PARAMETERS:].tolist() if peaks[0, PARAMETERS] > NO_DYNAMICS else (0.0, 0.0)
    return PairDcc(a, max(b, 0.0), xx, yy, xy, -peaks[0, OBJECTIVE].item() - x.size * math.log(2 * math.pi))
