"""What every variance model can do: be fitted, filter returns, and carry shocks forward."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from core.framework.inputs import as_floats
from core.numerics.arrays import Floats
from core.numerics.estimation import EstimationError
from core.numerics.likelihood_search import Region
from core.numerics.peak_kernels import OBJECTIVE, PARAMETERS
from core.volatility.recursion_kernels import recursion_search

MEANS = {"constant": "Constant", "ar1": "AR(1)", "zero": "Zero"}
POSITIVE: list[list[float]] = [[1, 0, 0, 0, 1e-8], [0, 1, 0, 0, 0], [0, 0, 0, 1, 0]]
"""The constraints, as `_search` takes them, that omega, alpha and beta are not negative."""

_MEAN_PARAMETERS = {"constant": ("mu",), "ar1": ("mu", "phi"), "zero": ()}
_EARLY_WEIGHTS = 0.94 ** np.arange(75)
_STATIONARY_MEAN = [[0, 1, 0, 0, 0, 0, -0.99], [0, -1, 0, 0, 0, 0, -0.99]]


def early_variance(residuals: Floats) -> float:
    """The start-up variance that arch uses: the first 75 squares, with weights that decay by 0.94 a day."""
    squares = residuals[:75] ** 2
    weights = _EARLY_WEIGHTS[: squares.size]
    return float(weights @ squares / weights.sum())


@dataclass(frozen=True)
class Filtered:
    """`means` and `variances` have shape (n + 1,): each day's, given the days before it, then the next day's.

    `shocks`, of shape (n,), are the standardised residuals.
    """

    means: Floats
    variances: Floats
    shocks: Floats


@dataclass(frozen=True)
class VarianceModel(ABC):
    """A fitted model of r = mu + phi r_yesterday + sqrt(h) z, in the unit of the returns.

    `mean` is a key of `MEANS`. `backcast` stands for the variance before the first day, and `level` is that of the
    whole sample. The log-likelihood is Gaussian; under an AR(1) mean it leaves out the first day.
    """

    mu: float
    phi: float
    omega: float
    alpha: float
    gamma: float
    beta: float
    backcast: float
    level: float
    log_likelihood: float = float("nan")
    mean: str = "constant"

    label: ClassVar[str]
    variance_parameters: ClassVar[tuple[str, ...]] = ("omega", "alpha", "gamma", "beta")
    _SUM_CAP: ClassVar[float | None] = 1.0
    _TYPICAL: ClassVar[tuple[float, ...]] = (0.08, 0.9, 0.02, 0.5)

    @classmethod
    def fit(cls, returns: Floats, mean: str = "constant", start: Self | None = None) -> Self:
        """Gaussian quasi-maximum likelihood on returns of shape (n,), without NaN. Raises `EstimationError`.

        A `start`, such as yesterday's fit, is several times quicker, but keeps the search to the peak nearest to it.
        """
        returns = as_floats(returns, "returns", least=0, missing=True)
        if mean not in MEANS:
            raise ValueError(f"mean must be one of {', '.join(MEANS)}, not {mean!r}")
        if returns.size < 21 or not np.isfinite(returns).all():
            raise EstimationError("has fewer than 21 returns, or missing ones among them")
        if returns.min() == returns.max():
            raise EstimationError("its returns do not vary")
        return cls._fit(returns, mean, start)

    @property
    def parameters(self) -> dict[str, float]:
        """Those that were estimated."""
        return {name: getattr(self, name) for name in (*_MEAN_PARAMETERS[self.mean], *self.variance_parameters)}

    @property
    @abstractmethod
    def persistence(self) -> float:
        """The share of a surprise in the variance (for EGARCH, in its logarithm) that is left a day later."""

    @abstractmethod
    def next_variance(self, variance: Floats | float, shock: Floats | float) -> Floats:
        """Tomorrow's variance from today's and today's standardised shock. They broadcast."""

    def filter(self, returns: Floats) -> Filtered:
        """Run the model over returns that begin where its sample began; they may go on past that sample's end."""
        returns = np.asarray(returns, np.float64)
        means = np.empty(returns.size + 1)
        means[0], means[1:] = self.mu / (1 - self.phi), self.mu + self.phi * returns if self.phi else self.mu
        residuals = returns - means[:-1]
        if self.mean == "ar1":
            variances = self._variances(residuals[1:])
            variances = np.concatenate([variances[:1], variances])
        else:
            variances = self._variances(residuals)
        return Filtered(means, variances, residuals / np.sqrt(variances[:-1]))

    def variances(self, returns: Floats) -> Floats:
        """The conditional variances of `filter` alone, of shape (n + 1,): each day's, then the next day's."""
        if self.mean == "ar1":
            return self.filter(returns).variances
        return self._variances(np.asarray(returns, np.float64) - self.mu)

    def daily_log_likelihoods(self, returns: Floats) -> Floats:
        """Each day's Gaussian log density; one fewer than there are returns under an AR(1) mean."""
        path = self.filter(returns)
        return -0.5 * (np.log(2 * np.pi * path.variances[:-1]) + path.shocks**2)[int(self.mean == "ar1") :]

    def simulate(self, mean: Floats | float, variance: Floats | float, shocks: Floats) -> Floats:
        """Daily returns from standardised `shocks` of shape (days, ...), given the first day's mean and variance.

        These two broadcast against one day's shocks, and the result has shape (days, *that shape).
        """
        returns = np.empty((len(shocks), *np.broadcast_shapes(np.shape(mean), np.shape(variance), shocks.shape[1:])))
        for day, shock in enumerate(shocks):
            if day:
                mean = self.mu + self.phi * returns[day - 1] if self.phi else self.mu
                variance = self.next_variance(variance, shocks[day - 1])
            returns[day] = mean + np.sqrt(variance) * shock
        return returns

    def search_region(self) -> Region:
        """The coordinates in which a likelihood other than the Gaussian is searched, each of order one.

        They are the weight of news, beta, omega, the asymmetry if there is one, and then the mean's parameters.
        """
        sides = [*self._sides(), (-2.0, 2.0, 4e-3), (-0.99, 0.99, 4e-3)]
        lower, upper, steps = zip(*(side for side, free in zip(sides, self._free, strict=True) if free), strict=True)
        return Region(lower, upper, steps, self._SUM_CAP)

    def search_point(self) -> list[float]:
        """This fit in the coordinates of `search_region`."""
        return self._freed(self._coordinates())

    def typical_search_point(self) -> list[float]:
        """The same for a typical stock's variance, with this fit's mean."""
        return self._freed(self._TYPICAL)

    def at_search_point(self, point: Sequence[float]) -> Self:
        """The model at a point of `search_region`, with this fit's start-up. Its log-likelihood is NaN."""
        values = iter(point)
        news, beta, omega, asymmetry, mu, phi = (next(values) if free else 0.0 for free in self._free)
        omega, alpha, gamma, beta = self._from_coordinates(news, beta, omega, asymmetry)
        mu *= self.level**0.5
        return type(self)(mu, phi, omega, alpha, gamma, beta, self.backcast, self.level, mean=self.mean)

    @property
    def _free(self) -> list[bool]:
        return [True, True, True, "gamma" in self.variance_parameters, self.mean != "zero", self.mean == "ar1"]

    def _freed(self, coordinates: Sequence[float]) -> list[float]:
        whole = [*coordinates, self.mu / self.level**0.5, self.phi]
        return [value for value, free in zip(whole, self._free, strict=True) if free]

    def _sides(self) -> list[tuple[float, float, float]]:
        """Each variance coordinate's bounds, and the step of its finite differences."""
        return [(0.0, 1.0, 2e-5), (0.0, 1.0, 2e-5), (1e-8, 10.0, 1e-5), (-1.0, 1.0, 1e-3)]

    def _coordinates(self) -> list[float]:
        news = self.alpha + self.gamma / 2
        return [news, self.beta, self.omega / self.level, self.gamma / (2 * news) if news else 0.0]

    def _from_coordinates(self, news: float, beta: float, omega: float, asymmetry: float) -> list[float]:
        """(omega, alpha, gamma, beta)."""
        return [omega * self.level, news * (1 - asymmetry), 2 * news * asymmetry, beta]

    @classmethod
    @abstractmethod
    def _fit(cls, returns: Floats, mean: str, start: Self | None) -> Self: ...

    @abstractmethod
    def _variances(self, residuals: Floats) -> Floats: ...

    def _to_search(self, level: float) -> list[float]:
        """(omega, alpha, gamma, beta) as the kernel takes them, for returns divided by the root of `level`."""
        return [max(self.omega / level, 1e-8), self.alpha, self.gamma, self.beta]

    @classmethod
    def _from_search(cls, point: list[float], level: float) -> list[float]:
        return [point[0] * level, *point[1:]]

    @classmethod
    def _search(
        cls, kind: int, region: list[list[float]], returns: Floats, mean: str, starts: Iterable[Self | list[float]]
    ) -> list[Self]:
        """The peaks reached from `starts`, highest first. A start is a fit, or what `_to_search` would give.

        Each row of `region` is a constraint: row[:-1] @ (omega, alpha, gamma, beta) >= row[-1].
        """
        today, lagged = (returns[1:], returns[:-1]) if mean == "ar1" else (returns, np.zeros(returns.size))
        spread = float(lagged.var()) if mean == "ar1" else 0.0
        phi = float(np.clip((lagged - lagged.mean()) @ today / (today.size * spread), -0.9, 0.9)) if spread else 0.0
        mu = 0.0 if mean == "zero" else float(today.mean() - phi * lagged.mean())
        residuals = today - mu - phi * lagged
        level, backcast = float(np.mean(residuals**2)), early_variance(residuals)
        if not min(level, backcast) > 0:
            raise EstimationError("its returns do not vary at the start of the sample")
        scale = level**0.5
        free = np.array([mean != "zero", mean == "ar1", True, True, "gamma" in cls.variance_parameters, True])
        rows = np.array([*_STATIONARY_MEAN, *([0, 0, *row] for row in region)], np.float64)
        guesses = [
            [mu / scale, phi, *start]
            if isinstance(start, list)
            else [start.mu / scale, start.phi, *start._to_search(level)]
            for start in starts
        ]
        sample, peaks = (today / scale, lagged / scale, backcast / level), []
        for row in recursion_search(kind, *sample, np.array(guesses, np.float64) * free, free, rows):
            if np.isfinite(row[OBJECTIVE]):
                found = (row[PARAMETERS:] * free).tolist()
                omega, alpha, gamma, beta = cls._from_search(found[2:], level)
                peak = cls(found[0] * scale, found[1], omega, alpha, gamma, beta, backcast, level, mean=mean)
                peaks.append(replace(peak, log_likelihood=float(peak.daily_log_likelihoods(returns).sum())))
        return sorted(peaks, key=lambda peak: -peak.log_likelihood)

    @classmethod
    def _highest(cls, peaks: list[Self]) -> Self:
        if not peaks:
            raise EstimationError(f"its {cls.label} fit did not converge")
        return peaks[0]
