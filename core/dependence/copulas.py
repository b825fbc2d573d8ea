"""Every model of the dependence among several series, by name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
import pandas as pd

from core.arrays import Floats
from core.context import Context
from core.dependence.dcc import Dcc, fit_dcc
from core.dependence.pair_families import FAMILIES
from core.dependence.vine import Vine
from core.dependence.vine_selection import SHAPES, select_vine


class Copula(Protocol):
    """A fitted model. `scores` are normal scores (`core.dependence.scores`) of shape (days, series)."""

    @property
    def log_likelihood(self) -> float: ...

    @property
    def parameter_count(self) -> int: ...

    def refit(self, scores: Floats) -> Self:
        """New parameters, keeping whatever was selected. Raises `EstimationError`."""

    def scenarios(
        self, scores: Floats, origins: Sequence[int], days: int, paths: int, random: np.random.Generator
    ) -> Iterator[Floats]:
        """For each origin, draws of the scores that follow `scores[:origin]`, of shape (days, series, paths).

        `scores` begins with the sample of the fit. All origins share their random numbers, and get the very same array
        if the past does not matter.
        """

    def to_table(self) -> pd.DataFrame: ...


@dataclass(frozen=True)
class CorrelationModel:
    label: str
    dynamic: bool
    student: bool

    def select(self, scores: Floats, families: Sequence[str], truncation: int | None, context: Context) -> Copula:
        return fit_dcc(scores, self.dynamic, self.student)

    def restore(self, table: pd.DataFrame) -> Copula:
        return Dcc.from_table(table)


@dataclass(frozen=True)
class VineModel:
    """With a `family`, every pair has that one, rotated only where its dependence is negative."""

    label: str
    shape: str
    family: str | None = None
    pair_only: bool = False
    dynamic: bool = False

    def select(self, scores: Floats, families: Sequence[str], truncation: int | None, context: Context) -> Copula:
        chosen = [self.family] if self.family else families
        return select_vine(scores, self.shape, chosen, truncation, self.family is None, context)

    def restore(self, table: pd.DataFrame) -> Copula:
        return Vine.from_table(table)


COPULAS: dict[str, CorrelationModel | VineModel] = {
    "ccc": CorrelationModel("CCC normal", dynamic=False, student=False),
    "ccc-t": CorrelationModel("CCC t", dynamic=False, student=True),
    "dcc-normal": CorrelationModel("DCC normal", dynamic=True, student=False),
    "dcc-t": CorrelationModel("DCC t", dynamic=True, student=True),
    **{f"{shape}-vine": VineModel(f"{shape.upper()}-vine", shape) for shape in SHAPES},
    # These two extend to any number of series, where they are the constant-correlation models.
    "gaussian": CorrelationModel("Gaussian copula", dynamic=False, student=False),
    "t": CorrelationModel("t copula", dynamic=False, student=True),
    **{
        name: VineModel(f"{family.label} copula", "r", name, pair_only=True)
        for name, family in FAMILIES.items()
        if name not in ("gaussian", "t")
    },
    **{
        f"{shape}-vine-{name}": VineModel(f"{shape.upper()}-vine, all {family.label}", shape, name)
        for shape in SHAPES
        for name, family in FAMILIES.items()
    },
}
