"""A model's forecasts, in the form that the tests read."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Self

import numpy as np
import pandas as pd

from core.forecasting.draw_kernels import scan_draws
from core.framework.inputs import as_floats
from core.numerics.arrays import Floats
from data.errors import InputError

TAIL_SHARES = np.array([1, 0.8, 0.6, 0.45, 0.3, 0.2, 0.12, 0.06, 0.03, 0.01, 0.003])
"""ES at these shares of the tail describes the tail well enough to simulate from it."""

_SAMPLE_EVERY = 8


def as_tail(tail: float) -> float:
    """The probability of a loss beyond VaR. Raises `InputError` for anything else, such as a level of 0.99."""
    if not isinstance(tail, Real) or not 0 < tail <= 0.5:
        raise InputError(f"tail must be a probability above 0 and at most 0.5 (0.01 for 99% VaR), not {tail!r}.")
    return float(tail)


def _summarised(draws: Floats, realised: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """Each row's lowest `count` draws in order, how many of its draws are up to `realised`, and their deviation."""
    draws, realised = (np.require(each, np.float64, ["C", "W"]) for each in (draws, realised))
    # A sample of the draws gives a limit that enough of them, and not many more, nearly always stay under.
    sample, expected = np.sort(draws[:, ::_SAMPLE_EVERY], axis=1), count / _SAMPLE_EVERY
    place = min(int(expected + 3 * expected**0.5 + 1), sample.shape[1] - 1)
    room = _SAMPLE_EVERY * int(place + 3 * place**0.5 + 3)
    lowest, figures = scan_draws(draws, realised, sample[:, place].copy(), room)
    lowest.sort(axis=1)
    if (missed := (figures[:, 0] < count) | (figures[:, 0] == room)).any():
        lowest[missed, :count] = np.sort(draws[missed], axis=1)[:, :count]
    return lowest[:, :count], figures[:, 1], figures[:, 2]


@dataclass(frozen=True)
class Forecasts:
    """One value a period. VaR and ES are positive losses. A test is left out where what it needs is None.

    pit         the forecast's CDF at the realised return, for Du and Escanciano's tests
    tail_es     shape (n, len(TAIL_SHARES)): ES at `tail * TAIL_SHARES`, for the p-values of Z1 and Z2
    volatility  scales McNeil and Frey's residuals; ES does without it
    es_se       the simulation standard error of ES
    """

    var: Floats
    es: Floats
    pit: Floats | None = None
    tail_es: Floats | None = None
    volatility: Floats | None = None
    es_se: Floats | None = None

    @classmethod
    def from_draws(cls, draws: Floats, realised: Floats, tail: float) -> Self:
        """From equally likely returns of shape (n, paths), and what happened, of shape (n,), or NaN."""
        paths = draws.shape[1]
        counts = tail * TAIL_SHARES * paths
        places = np.maximum(np.ceil(counts - 1e-9).astype(np.int64) - 1, 0)
        worst, below, deviation = _summarised(draws, realised, int(places[0]) + 1)
        tail_es = -(worst.cumsum(axis=1)[:, places] - (places + 1 - counts) * worst[:, places]) / counts
        excess = worst[:, -1:] - worst
        excess_variance = (excess**2).sum(axis=1) / paths - (excess.sum(axis=1) / paths) ** 2
        pit = (below + 0.5) / (paths + 1)
        return cls(
            var=-worst[:, -1],
            es=tail_es[:, 0],
            pit=np.where(np.isnan(realised), np.nan, pit),
            tail_es=tail_es,
            volatility=deviation,
            es_se=np.sqrt(excess_variance / paths) / tail,
        )

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Consecutive stretches as one."""
        return cls(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in parts[0]._present()})

    def checked(self, size: int) -> Self:
        """With lists and Series as arrays. Raises `InputError` unless there are `size` finite ones, with ES over 0."""
        arrays = {
            name: as_floats(values, name, ndim=2 if name == "tail_es" else 1, size=size)
            for name, values in self._present().items()
        }
        if arrays["es"].min() <= 0:
            raise InputError("es must be a positive loss in every period.")
        if "tail_es" in arrays and arrays["tail_es"].shape[1] != TAIL_SHARES.size:
            raise InputError(f"tail_es must have {TAIL_SHARES.size} columns, one for each of TAIL_SHARES.")
        return type(self)(**arrays)

    def take(self, rows: slice) -> Self:
        return type(self)(**{name: values[rows] for name, values in self._present().items()})

    def to_tables(self) -> dict[str, pd.DataFrame]:
        """For `Context.cached`."""
        return {name: pd.DataFrame(values).rename(columns=str) for name, values in self._present().items()}

    @classmethod
    def from_tables(cls, tables: dict[str, pd.DataFrame]) -> Self:
        """Tables under other names are ignored."""
        arrays = {each.name: tables[each.name].to_numpy(np.float64) for each in fields(cls) if each.name in tables}
        return cls(**{name: values if name == "tail_es" else values[:, 0] for name, values in arrays.items()})

    def _present(self) -> dict[str, Floats]:
        return {name: values for name, values in vars(self).items() if values is not None}
