"""Parametric families: each is written in its source's own form, and shifted and scaled to mean 0 and variance 1."""

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import ndtr, ndtri

from core.distributions.innovation import Innovation, Values, checked_shocks
from core.distributions.search_kernels import REFIT_TOLERANCE, fit_shapes
from core.distributions.table_kernels import interpolate
from core.numerics.arrays import Floats
from core.numerics.estimation import EstimationError
from core.numerics.likelihood_search import Region, find_peak

INVERSE_TAIL_INDEX = (1 / 1000, 1 / 2.05)
"""Tails are searched by 1 / index, where the likelihood is nearly quadratic. A variance needs an index over 2."""

_REACH, _KNOTS = 5.0, 161
_LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))


@dataclass(frozen=True)
class Family(Innovation):
    """The fields are shape parameters. They may be arrays, which broadcast against the arguments.

    The `raw_` methods describe the unstandardised variable x, and the rest z = (x - mean) / standard deviation.
    """

    nests: ClassVar[type["Family"] | None] = None
    has_cusp: ClassVar[bool] = False
    _BOX: ClassVar[tuple[tuple[float, float], ...]] = ()
    _GUESSES: ClassVar[tuple[tuple[float, ...], ...]] = ()
    _STEP: ClassVar[float] = 2e-4
    _KERNEL: ClassVar[int | None] = None
    """Its kind in `likelihood_kernels`. A family without one is fitted through `log_density`."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._KERNEL = vars(cls).get("_KERNEL")  # A subclass may change the density, so it inherits no kernel.

    @abstractmethod
    def raw_log_density(self, x: Values) -> Values: ...

    @abstractmethod
    def raw_cdf(self, x: Values) -> Values: ...

    @abstractmethod
    def raw_quantile(self, probability: Values) -> Values: ...

    @abstractmethod
    def raw_partial_mean(self, x: Values) -> Values:
        """E[X; X <= x]."""

    @abstractmethod
    def raw_moments(self) -> tuple[Values, Values]:
        """The mean and the standard deviation."""

    def raw_es(self, tail: Values) -> Values:
        return -self.raw_partial_mean(self.raw_quantile(tail)) / tail

    @cached_property
    def _moments(self) -> tuple[Values, Values]:
        return self.raw_moments()

    @property
    def parameters(self) -> dict[str, Values]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @classmethod
    def stacked(cls, members: Sequence["Family | None"]) -> Self:
        """One whose parameters are arrays, with a value for each of `members`: NaN for None."""
        return cls(*(np.array([getattr(member, each.name, np.nan) for member in members]) for each in fields(cls)))

    def log_density(self, z: Values) -> Values:
        mean, deviation = self._moments
        return self.raw_log_density(mean + deviation * np.asarray(z)) + np.log(deviation)

    def log_likelihood(self, shocks: Floats) -> float:
        return float(self.log_density(shocks).sum())

    def density(self, z: Values) -> Values:
        return np.exp(self.log_density(z))

    def cdf(self, z: Values) -> Values:
        mean, deviation = self._moments
        return self.raw_cdf(mean + deviation * np.asarray(z))

    def quantile(self, probability: Values) -> Values:
        mean, deviation = self._moments
        return (self.raw_quantile(np.asarray(probability)) - mean) / deviation

    def es(self, tail: Values) -> Values:
        mean, deviation = self._moments
        return (self.raw_es(np.asarray(tail)) + mean) / deviation

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        scores = np.linspace(-_REACH, _REACH, _KNOTS)
        values = self.quantile(ndtr(scores))
        return values, np.exp(-0.5 * scores**2 - _LOG_ROOT_TWO_PI - self.log_density(values))

    def from_normal(self, scores: Floats) -> Floats:
        """By a table, good to about 1e-6 (1e-4 beside a cusp), and exact past five deviations. Scalar shapes only."""
        flat = np.require(scores, np.float64, ["C", "W"]).ravel()
        values = interpolate(flat, _REACH, *self._table)
        if (outside := np.isnan(values)).any():
            values[outside] = self.quantile(ndtr(flat[outside]))
        return values.reshape(np.shape(scores))

    @classmethod
    def fit(cls, shocks: Floats, start: Self | None = None, nested: "Family | None" = None) -> Self:
        """Maximum likelihood. The result is never worse than `nested`, a fit of the family `nests` to the same shocks.

        Without a `start`, that is fitted here if it is not given.
        """
        shocks = np.require(checked_shocks(shocks), np.float64, ["C", "W"])
        if not cls._BOX:
            return cls()
        if cls.nests and start is None and nested is None:
            nested = cls.nests.fit(shocks)
        best = cls._best_points([shocks], [False], start, nested, polish=True)[0]
        if np.isnan(best).any():
            raise EstimationError(f"its residuals have no finite likelihood under the {cls.label} distribution")
        return cls(**{name: float(value) for name, value in cls._at(*best).parameters.items()})

    @classmethod
    def fit_in_turn(cls, samples: Sequence[Floats], afresh: Sequence[bool], nested: "Family | None" = None) -> Self:
        """Fit to each of several like samples of `checked_shocks`, such as those of a moving window.

        The result's parameters are arrays with one value a sample, NaN where the fit failed. Each search starts from
        the fit before, and where `afresh` says so from scratch too. `nested` is the same result for the family `nests`.
        """
        return cls._at(*cls._best_points(samples, afresh, None, nested).T)

    @classmethod
    def _best_points(
        cls,
        samples: Sequence[Floats],
        afresh: Sequence[bool],
        start: Self | None,
        nested: "Family | None",
        polish: bool = False,
    ) -> Floats:
        """What `fit_shapes` gives, whether or not the family has a kernel. `polish` climbs on from `_highest_peaks`."""
        count, size = len(samples), len(cls._BOX)
        first, embedded = np.array(start._point() if start else [np.nan] * size, float), np.full((count, size), np.nan)
        for column, values in enumerate(cls._embed(nested) if nested else ()):
            embedded[:, column] = values
        embedded[np.isnan(embedded).any(axis=1)] = np.nan
        if cls._KERNEL is None:
            points = np.full((count, size), np.nan)
            for k, shocks in enumerate(samples):
                with suppress(EstimationError):
                    first = points[k] = cls._best_by_density(shocks, first, afresh[k], embedded[k])
            return points
        region, cold, settled = _region(cls), np.array(afresh, bool), np.zeros(count, bool)
        guesses = np.tile(np.reshape(cls._GUESSES, (-1, size)), (count, 1, 1))
        if (peaks := cls._highest_peaks(samples)) is not None:
            guesses, cold = peaks[:, None], np.ones(count, bool)
            settled = ((peaks > np.array(region.lower) - 1e-12) & (peaks < np.array(region.upper) + 1e-12)).all(axis=1)
        searches = cold, settled & (not polish), np.ascontiguousarray(guesses, float), embedded
        shocks, edges = np.concatenate(samples), np.cumsum([0, *map(len, samples)], dtype=np.int64)
        return fit_shapes(cls._KERNEL, shocks, edges, first, *searches, *region.constraints, cls._STEP)

    @classmethod
    def _highest_peaks(cls, samples: Sequence[Floats]) -> Floats | None:
        """Each sample's highest peak, to 0.002, if the family has a way to find it that needs no start."""
        return None

    @classmethod
    def _best_by_density(cls, shocks: Floats, last: Floats, afresh: bool, nested: Floats) -> Floats:
        def log_likelihoods(points: Floats) -> Floats:
            return cls._at(*points.T[:, :, None]).log_density(shocks).sum(axis=1)

        warm, region = not np.isnan(last).any(), _region(cls)
        starts: list[Any] = [*[last] * warm, *(cls._GUESSES if afresh or not warm else ())]
        tolerance = REFIT_TOLERANCE if warm and len(cls._BOX) > 2 else 1e-5
        with np.errstate(all="ignore"):  # A trial that overflows is rejected.
            peaks = [find_peak(log_likelihoods, start, region, tolerance) for start in starts]
            floor = log_likelihoods(nested[None])[0]
            if not np.isnan(floor) and (afresh or not any(peak.log_likelihood >= floor for peak in peaks)):
                peaks.append(find_peak(log_likelihoods, nested, region, tolerance))
        if not any(np.isfinite(peak.log_likelihood) for peak in peaks):
            raise EstimationError("no finite likelihood")
        return max(peaks, key=lambda peak: peak.log_likelihood).point

    @property
    def on_boundary(self) -> bool:
        """Whether a parameter is at the edge of the region that fits search, where standard errors do not hold."""
        return any(min(x - low, high - x) < 1e-7 for x, (low, high) in zip(self._point(), self._BOX, strict=True))

    @classmethod
    def search_region(cls) -> Region:
        """The coordinates in which fits search for the shape."""
        return Region([low for low, _ in cls._BOX], [high for _, high in cls._BOX], [cls._STEP] * len(cls._BOX))

    def search_point(self) -> tuple[float, ...]:
        """This member in the coordinates of `search_region`."""
        return self._point()

    @classmethod
    def at_search_point(cls, *point: Values) -> Self:
        """The member at a point of `search_region`. The coordinates may be arrays."""
        return cls._at(*point)

    @classmethod
    def _at(cls, *point: Values) -> Self:
        """The member at a point in the coordinates of `_BOX` and `_GUESSES`."""
        return cls(*point)

    def _point(self) -> tuple[float, ...]:
        return tuple(self.parameters.values())

    @classmethod
    def _embed(cls, nested: Any) -> tuple[float, ...]:
        """The point at which this family equals a member of the one that it nests."""
        raise NotImplementedError


@cache
def _region(family: type[Family]) -> Region:
    return family.search_region()


@dataclass(frozen=True)
class Normal(Family):
    label = "Normal"

    def raw_log_density(self, x: Values) -> Values:
        return -0.5 * x * x - _LOG_ROOT_TWO_PI

    def raw_cdf(self, x: Values) -> Values:
        return ndtr(x)

    def raw_quantile(self, probability: Values) -> Values:
        return ndtri(probability)

    def raw_partial_mean(self, x: Values) -> Values:
        return -np.exp(self.raw_log_density(x))

    def raw_moments(self) -> tuple[Values, Values]:
        return 0.0, 1.0

    def from_normal(self, scores: Floats) -> Floats:
        return np.array(scores, np.float64)
