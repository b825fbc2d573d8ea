"""GJR-GARCH(1,1) by Gaussian quasi-maximum likelihood (Glosten, Jagannathan and Runkle 1993)."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.estimation import EstimationError
from core.volatility.gjr_kernels import gjr_search, gjr_variances

# The same region as arch's, on (mu, omega, alpha, gamma, beta) for returns of unit variance: rows @ x >= limits.
_ROWS = np.array(
    [[0, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, -1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 0, 1], [0, 0, -1, -0.5, -1]], float
)
_LIMITS = np.array([1e-8, 0, -1, 0, 0, -1])

# One huge return can give the likelihood several peaks, so searches start from slow, usual and fast decay.
_STARTS = np.array([[0, 0.02, 0.04, 0.06, 0.91], [0, 0.002, 0.005, 0.015, 0.985], [0, 0.25, 0.15, 0.2, 0.5]])
# A short sample has more peaks still: one with hardly any memory, one with leverage alone, and a mere trend.
_SHORT_SAMPLE = 1500
_MORE_STARTS = np.array([[0, 0.7, 0.1, 0.1, 0.1], [0, 0.1, 0.01, 0.16, 0.8], [0, 0.005, 0, 0, 0.995]])


@dataclass(frozen=True)
class Gjr:
    """h' = omega + (alpha + gamma [e < 0]) e^2 + beta h, with e = return - mu, in the unit of the returns.

    `backcast` stands for e^2 and h before the first day.
    """

    mu: float
    omega: float
    alpha: float
    gamma: float
    beta: float
    backcast: float
    log_likelihood: float = float("nan")

    @property
    def persistence(self) -> float:
        return self.alpha + self.gamma / 2 + self.beta

    def variances(self, returns: Floats) -> Floats:
        """Shape (n + 1,): each day's variance given the days before it, then the next day's."""
        parameters = np.array([self.mu, self.omega, self.alpha, self.gamma, self.beta])
        return gjr_variances(np.array(returns, np.float64), parameters, float(self.backcast))


def early_variance(residuals: Floats) -> float:
    """The start-up variance that arch uses: the first 75 squares, with weights that decay by 0.94 a day."""
    squares = residuals[:75] ** 2
    weights = 0.94 ** np.arange(squares.size)
    return float(weights @ squares / weights.sum())


def fit_gjr(
    returns: Floats,
    *,
    mean: bool = False,
    asymmetric: bool = True,
    backcast: float | None = None,
    start: Gjr | None = None,
) -> Gjr:
    """Fit to returns of shape (n,), in any unit and without NaN. Raises `EstimationError`.

    `mean` estimates a constant mean, which is otherwise zero; `asymmetric=False` gives plain GARCH(1,1). A `start`,
    such as yesterday's fit, makes the search several times quicker, but keeps it to the peak nearest to that.
    """
    returns = np.asarray(returns, np.float64)
    if returns.size < 20 or not np.isfinite(returns).all():
        raise EstimationError("has fewer than 20 returns, or missing ones among them")
    centre = float(returns.mean()) if mean else 0.0
    residuals = returns - centre
    scale = float(np.sqrt(np.mean(residuals**2)))
    if returns.min() == returns.max():
        raise EstimationError("its returns do not vary")
    backcast = early_variance(residuals) if backcast is None else backcast

    starts = np.vstack([_STARTS, _MORE_STARTS]) if returns.size < _SHORT_SAMPLE else _STARTS.copy()
    if start is not None:
        mu = (start.mu - centre) / scale if mean else 0.0
        starts = np.array([[mu, max(start.omega / scale**2, _LIMITS[0]), start.alpha, start.gamma, start.beta]])
    if not asymmetric:
        starts[:, 2] += starts[:, 3] / 2
        starts[:, 3] = 0
    free = np.array([mean, True, True, asymmetric, True])
    best, objective = gjr_search(residuals / scale, backcast / scale**2, starts, free, _ROWS, _LIMITS)
    if not np.isfinite(objective):
        raise EstimationError("its GARCH fit did not converge")
    mu, omega, alpha, gamma, beta = best.tolist()
    alpha = max(alpha, 0.0)  # Rounding can leave a parameter at its bound a hair outside.
    return Gjr(
        mu=centre + mu * scale if mean else 0.0,
        omega=omega * scale**2,
        alpha=alpha,
        gamma=max(gamma, -alpha) if asymmetric else 0.0,
        beta=max(beta, 0.0),
        backcast=backcast,
        log_likelihood=float(-objective - returns.size * np.log(scale * np.sqrt(2 * np.pi))),
    )
