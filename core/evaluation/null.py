"""What a test concludes, and the simulated histories that p-values are read from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.evaluation.duration_kernels import duration_roots
from core.evaluation.null_kernels import box_pierce_statistics, lag_products, sums_by_history, tail_cells
from core.forecasting.forecasts import TAIL_SHARES, as_tail
from core.numerics.arrays import Booleans, Floats, Integers, ShortIntegers
from data.errors import InputError

_SIMULATIONS = 5_000


@dataclass(frozen=True)
class Outcome:
    """A test's result. `p_value` is NaN if and only if `lacks` says what the test would need.

    `exact_p_value` holds in a sample of this length, being counted or simulated; it is NaN for a test that has only a
    large-sample `p_value`. `p_value_se` is the simulation error of whichever is simulated.
    """

    statistic: float = float("nan")
    p_value: float = float("nan")
    p_value_se: float = 0.0
    lacks: str = ""
    exact_p_value: float = float("nan")

    @property
    def best_p_value(self) -> float:
        """The exact p-value if there is one."""
        return self.p_value if np.isnan(self.exact_p_value) else self.exact_p_value

    @classmethod
    def simulated(cls, statistic: float, draws: Floats, shown: float | None = None) -> "Outcome":
        """The p-value is the share of `draws` at least as large, with the sample counted among them.

        `shown` is the statistic to report, if that is a transform of the one that is compared.
        """
        p_value = (np.count_nonzero(draws >= statistic - 1e-9) + 1) / (draws.size + 1)
        error = float(np.sqrt(p_value * (1 - p_value) / max(draws.size, 1)))
        return cls(float(statistic if shown is None else shown), float(p_value), error, exact_p_value=float(p_value))


@dataclass(frozen=True)
class NullViolations:
    """The violations in many histories in which a model is right. One set serves every model.

    starts      where each history's violations begin, then their number in all
    periods     each violation's period
    cells       its period and its slice of the tail, as a flat index into a `Forecasts.tail_es`
    box_pierce  Du and Escanciano's conditional statistic in each history, which depends on no model
    size, tail  the periods in each history, and the chance of a violation in each
    """

    starts: Integers
    periods: ShortIntegers
    cells: ShortIntegers
    box_pierce: Floats
    size: int = 0
    tail: float = 0.0

    @classmethod
    def draw(cls, size: int, tail: float, simulations: int, generator: np.random.Generator) -> "NullViolations":
        """`simulations` histories of `size` periods, each period a violation with the probability `tail`."""
        tail = as_tail(tail)
        if min(size, simulations) < 1:
            raise InputError("The numbers of periods and of simulations must be at least 1.")
        # The gaps between violations are geometric, so the quiet periods need no draws.
        total = size * simulations
        # There may be millions, so they are changed in place, and kept in 32 bits.
        places = generator.geometric(tail, int(total * tail + 10 * (total * tail) ** 0.5 + 10))
        places[0] -= 1
        np.cumsum(places, out=places)
        starts = np.searchsorted(places, size * np.arange(simulations + 1))
        places %= size
        periods = places[: starts[-1]].astype(np.int32)
        del places
        depths = generator.random(periods.size)
        np.subtract(1, depths, out=depths)
        cells = tail_cells(periods, depths, 1 - TAIL_SHARES)
        box_pierce = box_pierce_statistics(starts, periods, depths, size, tail / 2)
        return cls(starts, periods, cells, box_pierce, size, tail)

    @property
    def counts(self) -> Integers:
        """The violations in each history."""
        return np.diff(self.starts)

    @cached_property
    def duration_roots(self) -> Floats:
        """The duration test's signed root in each history; NaN where there are fewer than two violations."""
        return duration_roots(self.starts, self.periods, self.size)

    @cached_property
    def lag_products(self) -> Floats:
        """What the dynamic quantile test needs of each history whatever the model."""
        return lag_products(self.starts, self.periods, self.size)

    @cached_property
    def reference_draws(self) -> dict[str, Floats]:
        """A place for statistics that depend on no model, so that each is simulated once."""
        return {}

    def sums(self, values: Floats) -> Floats:
        """Each history's sum over its violations of `values`, which has a row a period and a column a slice."""
        return sums_by_history(self.starts, self.cells, np.require(values, np.float64, ["C", "W"]).ravel())


def periods_of(violated: Booleans) -> ShortIntegers:
    """The periods with a violation, in the type that the simulated histories have."""
    return np.flatnonzero(violated).astype(np.int32)


def null_for(null: NullViolations | None, size: int, tail: float) -> NullViolations:
    """`null` if it was drawn for `size` periods at `tail`, or seeded new histories if it is None."""
    if null is None:
        return NullViolations.draw(size, tail, _SIMULATIONS, np.random.default_rng(1))
    if not null.size:
        return replace(null, size=size, tail=as_tail(tail))
    if (null.size, null.tail) != (size, as_tail(tail)):
        raise InputError(f"null was drawn for {null.size:,} periods at {null.tail:g}, not {size:,} at {tail:g}.")
    return null


def slice_means(tail_es: Floats) -> Floats:
    """The mean loss in each slice of the tail, from a `Forecasts.tail_es`.

    A simulated violation loses the mean of its slice, so that the simulated ES is exactly the model's.
    """
    return np.diff(tail_es * TAIL_SHARES, axis=1, append=0) / np.diff(TAIL_SHARES, append=0)
