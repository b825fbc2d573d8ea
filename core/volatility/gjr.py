"""GJR-GARCH(1,1) by Gaussian quasi-maximum likelihood (Glosten, Jagannathan and Runkle 1993)."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from core.framework.inputs import as_floats
from core.numerics.arrays import Floats
from core.numerics.estimation import EstimationError
from core.numerics.peak_kernels import OBJECTIVE, PARAMETERS
from core.volatility import recursion_kernels as kernels
from core.volatility.gjr_kernels import SHORT_SAMPLE, gjr_search, gjr_variances
from core.volatility.model import POSITIVE, VarianceModel, early_variance

# The same region as arch's, on (mu, omega, alpha, gamma, beta) for returns of unit variance: rows @ x >= limits.
_ROWS = np.array(
    [[0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, -1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 0, 1], [0, 0, -1, -0.5, -1]], float
)
_LIMITS = np.array([1e-8, 0, -1, 0, 0, -1])
GJR_REGION = (_ROWS, _LIMITS)

# One huge return can give the likelihood several peaks, so searches start from slow, usual and fast decay.
_STARTS = np.array([[0, 0.02, 0.04, 0.06, 0.91], [0, 0.002, 0.005, 0.015, 0.985], [0, 0.25, 0.15, 0.2, 0.5]])
# A short sample has more peaks still: one with hardly any memory, one with leverage alone, and a mere trend.
_MORE_STARTS = np.array([[0, 0.7, 0.1, 0.1, 0.1], [0, 0.1, 0.01, 0.16, 0.8], [0, 0.005, 0, 0, 0.995]])
_ALL_STARTS = np.vstack([_STARTS, _MORE_STARTS])
GJR_SEARCH = (_ALL_STARTS, _ROWS, _LIMITS, len(_STARTS))

CONSTANT, NO_PEAK = "its returns do not vary", "its GARCH fit did not converge"


@dataclass(frozen=True)
class GjrGarch(VarianceModel):
    """h' = omega + (alpha + gamma [z < 0]) h z^2 + beta h (Glosten, Jagannathan and Runkle 1993)."""

    label = "GJR"
    _REGION: ClassVar[list[list[float]]] = [*POSITIVE, [0, -1, 0, 0, -1], [0, 1, 1, 0, 0], [0, -1, -0.5, -1, -1]]

    @property
    def persistence(self) -> float:
        return self.alpha + self.gamma / 2 + self.beta

    def next_variance(self, variance: Floats | float, shock: Floats | float) -> Floats:
        return self.omega + variance * ((self.alpha * shock + self.gamma * np.minimum(shock, 0)) * shock + self.beta)

    def _variances(self, residuals: Floats) -> Floats:
        return gjr_variances(residuals, np.array([0.0, self.omega, self.alpha, self.gamma, self.beta]), self.backcast)

    @classmethod
    def _fit(cls, returns: Floats, mean: str, start: Self | None) -> Self:
        if mean == "ar1":
            starts = [start] if start else cls._starts_for_ar1(returns)
            return cls._highest(cls._search(kernels.GJR, cls._REGION, returns, mean, starts))
        asymmetric = "gamma" in cls.variance_parameters
        return cls(**vars(fit_gjr(returns, mean=mean == "constant", asymmetric=asymmetric, start=start)))

    @classmethod
    def _starts_for_ar1(cls, returns: Floats) -> list[Self | list[float]]:
        starts: list[Self | list[float]] = [[0.02, 0.07, 0, 0.91], [0.002, 0.012, 0, 0.985], [0.5, 0.25, 0, 0.25]]
        with suppress(EstimationError):
            starts.append(cls._fit(returns[1:], "constant", None))
            if "gamma" in cls.variance_parameters:  # From the GARCH that it nests, it cannot end lower than that.
                starts.append(cls(**vars(Garch.fit(returns, "ar1"))))
        return starts


@dataclass(frozen=True)
class Garch(GjrGarch):
    """h' = omega + alpha h z^2 + beta h (Bollerslev 1986)."""

    label = "GARCH"
    variance_parameters: ClassVar[tuple[str, ...]] = ("omega", "alpha", "beta")


def fit_gjr(
    returns: ArrayLike,
    *,
    mean: bool = False,
    asymmetric: bool = True,
    backcast: float | None = None,
    start: GjrGarch | None = None,
) -> GjrGarch:
    """Fit GJR-GARCH(1,1) to returns of shape (n,), in any unit and without NaN. Raises `EstimationError`.

    `mean` estimates a constant mean, which is otherwise zero; `asymmetric=False` gives plain GARCH(1,1). A `start`,
    such as yesterday's fit, makes the search several times quicker, but keeps it to the peak nearest to that.
    """
    returns = as_floats(returns, "returns", least=0, missing=True)
    if returns.size < 20 or not np.isfinite(returns).all():
        raise EstimationError("has fewer than 20 returns, or missing ones among them")
    if returns.min() == returns.max():
        raise EstimationError(CONSTANT)
    centre = float(returns.mean()) if mean else 0.0
    residuals = returns - centre if mean else returns
    scale = math.sqrt(np.square(residuals).sum() / residuals.size)
    backcast = early_variance(residuals) if backcast is None else backcast

    starts = _ALL_STARTS if returns.size < SHORT_SAMPLE else _STARTS
    if start is not None:
        mu = (start.mu - centre) / scale if mean else 0.0
        starts = np.array([[mu, max(start.omega / scale**2, _LIMITS[0]), start.alpha, start.gamma, start.beta]])
    if not asymmetric:
        starts = starts.copy()
        starts[:, 2] += starts[:, 3] / 2
        starts[:, 3] = 0
    sample, free = (residuals / scale, backcast / scale**2), np.array([mean, True, True, asymmetric, True])
    peaks = gjr_search(*sample, starts[:0], starts, free, _ROWS, _LIMITS)
    if not len(peaks):
        raise EstimationError(NO_PEAK)
    objective, (mu, omega, alpha, gamma, beta) = peaks[0, OBJECTIVE].item(), peaks[0, PARAMETERS:].tolist()
    alpha = max(alpha, 0.0)  # Rounding can leave a parameter at its bound a hair outside.
    return GjrGarch(
        mu=centre + mu * scale if mean else 0.0,
        phi=0.0,
        omega=omega * scale**2,
        alpha=alpha,
        gamma=max(gamma, -alpha) if asymmetric else 0.0,
        beta=max(beta, 0.0),
        backcast=backcast,
        level=float(returns @ returns) / returns.size,
        log_likelihood=-objective - returns.size * math.log(scale * math.sqrt(2 * math.pi)),
        mean="constant" if mean else "zero",
    )
