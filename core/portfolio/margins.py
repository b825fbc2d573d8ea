"""Each series' own model, which leads from returns to normal scores and back."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from core.dependence.scores import to_scores
from core.distributions.catalogue import DISTRIBUTIONS
from core.distributions.family import Family
from core.distributions.innovation import Innovation
from core.forecasting.refits import ShapeRefits, variance_refits
from core.forecasting.schedule import Schedule
from core.framework.context import Context
from core.numerics.arrays import Floats
from core.numerics.estimation import EstimationError
from core.volatility.model import Filtered, VarianceModel
from core.volatility.models import VARIANCE_MODELS
from data.errors import InputError

_DAYS_A_TASK = 150_000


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

    def scores(self, first: int = 0) -> Floats:
        """Normal scores from the day `first` on, of shape (days, series)."""
        pairs = zip(self.innovations, self.paths, strict=True)
        return to_scores(np.column_stack([innovation.pit(path.shocks[first:]) for innovation, path in pairs]))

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
    refit = partial(_refit_series, schedule, volatility, distribution, mean)
    columns = [column for _, column in returns.items()]
    if schedule.refits.size * schedule.window <= _DAYS_A_TASK:
        fitted = context.map(partial(refit, Context(use_cache=context.use_cache)), columns, "Fitting the margins")
    else:  # One series then has enough refits to keep the workers busy, and too many to go without progress.
        size = len(columns)
        fitted = [refit(context.part(done / size, (done + 1) / size), each) for done, each in enumerate(columns)]
    failed = {at for at in schedule.refits.tolist() for margins in fitted if at not in margins}
    rows: list[list[Margin]] = []
    for at in schedule.refits.tolist():
        rows.append([margins.get(at) or rows[-1][series] for series, margins in enumerate(fitted)])
    return rows, failed


def _refit_series(
    schedule: Schedule, volatility: str, distribution: str, mean: str, context: Context, column: pd.Series
) -> dict[int, Margin]:
    # Fits are cached under a series' name, but which of its days are used depends on the other holdings.
    series = column.rename(hashlib.sha256(column.to_numpy(np.float64).tobytes()).hexdigest())
    family = DISTRIBUTIONS[distribution]
    try:
        variances = variance_refits(context.part(0, 0.7), series, schedule, volatility, mean)
        shapes: Mapping[int, Family | None] = dict.fromkeys(variances.fits)
        if issubclass(family, Family):
            shapes = ShapeRefits(series, schedule, volatility, mean, variances).of(context.part(0.7, 1), family)
    except EstimationError as error:
        raise EstimationError(f"{column.name} cannot be modelled: {error}") from None
    return {at: Margin(schedule.sample(at), variances.fits[at], shape) for at, shape in shapes.items()}
