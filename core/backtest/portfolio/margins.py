"""Each series' own model, which leads from returns to normal scores and back."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.arrays import Floats
from core.backtest.refits import ShapeRefits, variance_refits
from core.backtest.schedule import Schedule
from core.context import Context
from core.dependence.scores import to_scores
from core.distributions.catalogue import DISTRIBUTIONS
from core.distributions.family import Family
from core.distributions.innovation import Innovation
from core.estimation import EstimationError
from core.volatility.model import Filtered, VarianceModel
from core.volatility.models import VARIANCE_MODELS
from data.errors import InputError


@dataclass(frozen=True)
class Margin:
    """One series' fit to the days `sample`. Without a `shape`, its own residuals are the innovations."""

    sample: slice
    variance: VarianceModel
    shape: Family | None


@dataclass(frozen=True)
class Filters:
    """Every margin, run over the same days. Day 0 is the first of those."""

    variances: list[VarianceModel]
    innovations: list[Innovation]
    paths: list[Filtered]

    @classmethod
    def run(cls, margins: list[Margin], returns: Floats, days: slice) -> "Filters":
        """`returns` has shape (all days, series). No margin's sample may start after `days` do, or end after them."""
        innovations, paths = [], []
        for margin, column in zip(margins, returns.T, strict=True):
            first = margin.sample.start
            path = margin.variance.filter(column[first : days.stop])
            innovations.append(margin.shape or DISTRIBUTIONS["fhs"].fit(path.shocks[: margin.sample.stop - first]))
            skip = days.start - first
            paths.append(Filtered(path.means[skip:], path.variances[skip:], path.shocks[skip:]))
        return cls([margin.variance for margin in margins], innovations, paths)

    def scores(self) -> Floats:
        """Normal scores of shape (days, series)."""
        pairs = zip(self.innovations, self.paths, strict=True)
        return to_scores(np.column_stack([innovation.pit(path.shocks) for innovation, path in pairs]))

    def shocks(self, scores: Floats) -> list[Floats]:
        """Each series' innovations, of shape (days, paths), from a copula's draws of shape (days, series, paths)."""
        return [innovation.from_normal(scores[:, series]) for series, innovation in enumerate(self.innovations)]

    def simulate(self, series: int, shocks: Floats, day: int) -> Floats:
        """A series' daily log returns from `day` on, in the shape of its `shocks`."""
        path = self.paths[series]
        return self.variances[series].simulate(path.means[day], path.variances[day], shocks)


def fit_margins(returns: pd.DataFrame, volatility: str, distribution: str, mean: str) -> Filters:
    """Fit to all of `returns`. Raises `InputError`, naming the series that cannot be fitted."""
    margins, family, days = [], DISTRIBUTIONS[distribution], slice(0, len(returns))
    for name, column in returns.items():
        values = column.to_numpy(np.float64)
        try:
            variance = VARIANCE_MODELS[volatility].fit(values, mean)
            shape = family.fit(variance.filter(values).shocks) if issubclass(family, Family) else None
        except EstimationError as error:
            raise InputError(f"{name} cannot be modelled: {error}.", "series") from None
        margins.append(Margin(days, variance, shape))
    return Filters.run(margins, returns.to_numpy(np.float64), days)


def rolling_margins(
    context: Context, returns: pd.DataFrame, schedule: Schedule, volatility: str, distribution: str, mean: str
) -> tuple[list[list[Margin]], set[int]]:
    """For each of the schedule's refits, every series' margin; and the positions at which any of them failed.

    Where a refit fails the last good one stands in. Raises `EstimationError`, naming the series, if there is none.
    """
    # The fits are cached under a series' name, but which of its days are used depends on the other holdings.
    calendar = hashlib.sha256(returns.index.to_numpy("datetime64[s]").tobytes()).hexdigest()
    family, size = DISTRIBUTIONS[distribution], returns.shape[1]
    columns, failed = [], set()
    for done, (name, column) in enumerate(returns.items()):
        stage, series = context.part(done / size, (done + 1) / size), column.rename(f"{name} on {calendar}")
        try:
            variances = variance_refits(stage.part(0, 0.6), series, schedule, volatility, mean)
            shapes: dict[int, Family] | dict[int, None] = (
                ShapeRefits(series, schedule, volatility, mean, variances).of(stage.part(0.6, 1), family)
                if issubclass(family, Family)
                else dict.fromkeys(variances.fits)
            )
        except EstimationError as error:
            raise EstimationError(f"{name} cannot be modelled: {error}") from None
        margins: list[Margin] = []
        for at in schedule.refits.tolist():
            margins.append(Margin(schedule.sample(at), variances.fits[at], shapes[at]) if at in shapes else margins[-1])
        failed |= set(schedule.refits.tolist()) - set(shapes)
        columns.append(margins)
    return [list(row) for row in zip(*columns, strict=True)], failed
