"""The dates on which each dated analysis can answer, found without running it."""

from dataclasses import dataclass, replace
from functools import lru_cache

import pandas as pd

from core.backtest.desk.analysis import DeskRequest, desk_file
from core.covar.first_passage.parameters import FEWEST_RETURNS as FEWEST_FOR_PASSAGE
from core.covar.first_passage.settings import PassageModel
from core.dependence.market_model import MIN_RETURNS
from core.forecasting.schedule import FEWEST_FORECASTS
from core.forecasting.settings import BacktestSettings
from core.framework.analysis import dataset_of
from core.framework.request import Request
from core.options.chains import ChainFile
from core.options.comparison import CalibrateRequest
from core.options.implied_series import bundled_vix
from core.options.markets import COLUMN, VIX, OptionBacktestRequest
from core.options.pooled import PooledRequest
from core.options.risk import RiskRequest
from core.srisk.methods import METHODS
from core.srisk.settings import SriskSettings
from core.stress.sample import FEWEST_RETURNS as FEWEST_FOR_STRESS
from core.stress.settings import DataRequest
from core.system.settings import WindowSettings
from data.dataset import Dataset

_DATE_FIELDS = (("date",), ("before", "after"), ("start", "end"), ("end",))


@dataclass(frozen=True)
class Calendar:
    """All the `dates` of a request's data, of which those from position `first` on have enough history for an answer.

    The two ends of a span must be at least `least_span` positions apart. `dataset` is None for an attached file.
    """

    dates: pd.DatetimeIndex
    first: int = 0
    least_span: int = 0
    dataset: Dataset | None = None


def date_fields(request: type[Request]) -> tuple[str, ...]:
    """The field that holds a request's as-of date, or else the two that hold its span; empty if it is not dated."""
    return next((names for names in _DATE_FIELDS if set(names) <= set(request.fields())), ())


def calendar_of(request: Request) -> Calendar | None:
    """The dates that a request can be moved to, or None if it has no date in use or fewer than two to choose from.

    A date in it may still be refused for what only the analysis can see, such as too few firms trading on that day.
    """
    names = date_fields(type(request))
    if not names or not all(map(request.uses, names)):
        return None
    if isinstance(request, DeskRequest):
        calendar = Calendar(_desk_dates(request.replace(date=None)))
    elif isinstance(request, CalibrateRequest | PooledRequest) and request.chain != "yahoo":
        calendar = Calendar(_chain_dates(ChainFile.like(request), request.chain), least_span=len(names) - 1)
    elif isinstance(request, OptionBacktestRequest) and request.chain == VIX:
        index, marks = _vix_market()
        calendar = _within_marks(_of_dataset(request, index), marks)
    elif dataset := dataset_of(request):
        calendar = _of_dataset(request, dataset)
        if isinstance(request, OptionBacktestRequest) and request.chain != COLUMN:
            calendar = _within_marks(calendar, _chain_dates(ChainFile.like(request), request.chain))
    else:
        return None
    return calendar if calendar.first + max(calendar.least_span, 1) < len(calendar.dates) else None


def _of_dataset(request: Request, dataset: Dataset) -> Calendar:
    returns, span = _needs(request)
    series = getattr(request, "series", None) if isinstance(request, BacktestSettings) else None
    observed = dataset.returns.notna()
    lead = series if isinstance(series, str) else None if isinstance(request, WindowSettings) else dataset.market
    counts = (observed[lead] if lead in observed else observed.any(axis=1)).cumsum()
    return Calendar(dataset.dates, int(counts.searchsorted(returns)), span, dataset)


def _within_marks(calendar: Calendar, marks: pd.DatetimeIndex) -> Calendar:
    """An option's profit is known from the day after its first mark to its last."""
    first = max(calendar.first, int(calendar.dates.searchsorted(marks[0], side="right")))
    return replace(calendar, dates=calendar.dates[calendar.dates <= marks[-1]], first=first)


def _needs(request: Request) -> tuple[int, int]:
    """The returns that are needed up to the first date, and the rows between the ends of a span."""
    if isinstance(request, SriskSettings):
        return METHODS[request.method].least_returns(request.lrmes_inputs), 0
    if isinstance(request, BacktestSettings):
        return request.window + 1, FEWEST_FORECASTS * request.horizon - 1
    if isinstance(request, WindowSettings | RiskRequest):
        return request.window, 0
    if isinstance(request, DataRequest):
        return 1, FEWEST_FOR_STRESS - 1
    return FEWEST_FOR_PASSAGE if isinstance(request, PassageModel) else MIN_RETURNS, 0


@lru_cache(maxsize=8)
def _desk_dates(request: DeskRequest) -> pd.DatetimeIndex:
    _, file = desk_file(request)
    return pd.DatetimeIndex(file.rows["date"].unique()).sort_values()


@lru_cache(maxsize=8)
def _chain_dates(reading: ChainFile, reference: str) -> pd.DatetimeIndex:
    return reading.open_chain(reference).dates


@lru_cache(maxsize=1)
def _vix_market() -> tuple[Dataset, pd.DatetimeIndex]:
    returns, vix = bundled_vix()
    return Dataset(str(returns.name), returns.to_frame(), "returns", str(returns.name)), vix.levels.index
