"""The dates of a history."""

import datetime as dt
from typing import Any

import pandas as pd

from core.framework.fields import field
from core.framework.request import Request
from core.framework.spans import dates_in_span, frequency_field
from data.dataset import Dataset
from data.errors import InputError

_COARSEST, _FINEST = 16, 1_000


def start_field(**spec: Any) -> Any:
    return field(None, "Start", "The first date.", blank="the earliest possible", per_dataset=True, **spec)


def end_field(**spec: Any) -> Any:
    return field(None, "End", "The last date.", blank="latest", per_dataset=True, **spec)


class Span(Request):
    """The fields that stand in place of a single date."""

    start: dt.date | None = start_field()
    end: dt.date | None = end_field()
    frequency: str = frequency_field()

    def check(self) -> None:
        super().check()
        if self.start and self.end and self.start > self.end:
            raise InputError("The start must not be after the end.", "start")

    def days(self, dataset: Dataset, least_returns: int) -> tuple[pd.DatetimeIndex, list[str]]:
        """Each period's last trading day in the span on which the market has `least_returns` returns, and notes."""
        dates = dataset.dates
        ready = dates[dataset.returns[dataset.require_market()].notna().cumsum() >= least_returns]
        if ready.empty:
            raise InputError(f"{dataset.name} is too short: the market needs {least_returns} returns.", "data")
        return dates_in_span(dataset, ready, self.start, self.end, self.frequency, "usable trading day")


def coarse_dates(days: pd.DatetimeIndex) -> list[pd.DatetimeIndex]:
    """Ever finer subsets of `days`, each within the next, that span them: some months' ends, all of them, and weeks'.

    Each has at most half of the days, and few enough to be drawn at once. A short history has none.
    """
    months, weeks = (days[~days.to_period(period).duplicated(keep="last")] for period in "MW")
    stages, stride = [months, months.union(weeks)], 1
    while len(stages[0]) > _COARSEST:
        stride *= 4
        stages.insert(0, months[::stride].union(months[-1:]))
    return [stage for stage in stages if 3 <= len(stage) <= min(len(days) // 2, _FINEST)]


def coarse_first(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """`days` in the order in which to estimate them: each of the `coarse_dates` before the dates between."""
    return days[:0].append([*coarse_dates(days), days]).unique()
