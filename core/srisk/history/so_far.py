"""A history while it is still being computed: the finest of its coarse sets of dates that is finished."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from core.framework.analysis import dataset_of
from core.framework.context import Context
from core.framework.result import Result
from core.srisk.history.analysis import SRISK_HISTORY, HistoryRequest, history_tables
from core.srisk.history.dates import coarse_dates
from core.srisk.history.estimates import lrmes_history
from core.srisk.methods import METHODS, dated_entry, doubts_in_words
from core.srisk.wording import about
from data.errors import InputError


def history_so_far(request: HistoryRequest, drawn: Collection[str] = ()) -> tuple[str, Result] | None:
    """The name of the finest finished stage and its result; None if there is none finer than those in `drawn`.

    Its rows are the whole history's own. It names no peak and gives no correlation, since the missing dates bear on
    those, and `figures["partial"]` is true. Nothing is estimated here: it reads what a running history has cached.
    """
    try:
        dataset, inputs = dataset_of(request), request.lrmes_inputs
        assert dataset is not None
        days, context = request.days(dataset, METHODS[request.method].least_returns(inputs))[0], Context(dataset)
        for stage in reversed(coarse_dates(days)):
            if (name := f"{len(stage)} dates") in drawn:
                break
            # Dates are estimated oldest first, so an unfinished stage most likely lacks its latest ones.
            if all(context.stored_records(dated_entry(dataset, day, inputs) for day in stage[::-1])):
                analysis = replace(SRISK_HISTORY, compute=partial(_partial, stage, len(days)))
                return name, analysis.run(request, use_cache=False)  # It must not be cached as the whole.
    except InputError:  # The whole history reports it.
        pass
    return None


def _partial(days: pd.DatetimeIndex, wanted: int, request: HistoryRequest, context: Context) -> Result:
    dataset, context = context.dataset, replace(context, use_cache=True)
    history = lrmes_history(context, days, request.lrmes_inputs)
    result, _ = history_tables(context, history, request)
    totals = result.tables["totals"]
    last, total = totals["date"].iloc[-1], float(totals["srisk"].iloc[-1])
    summary = f"Partial: {len(days):,} of {wanted:,} dates so far. The peak may lie among the rest."
    figures: dict[str, Any] = {"partial": True, "dates": len(days), "wanted": wanted, "unit": dataset.unit}
    figures |= {"start": f"{days[0]:%Y-%m-%d}", "end": f"{days[-1]:%Y-%m-%d}", "latest": None, "latest_date": None}
    if pd.notna(total):
        figures |= {"latest": total, "latest_date": f"{last:%Y-%m-%d}"}
        crisis, amount = request.crisis_in_words(dataset.frequency), about(total, dataset.unit) if total else "zero"
        summary += f" On {last:%Y-%m-%d}, the capital missing if the market {crisis} was {amount}."
    # Counts of dates would change, so only the doubts on the date that the summary speaks of are worded.
    warnings = doubts_in_words(dataset, history.doubts[history.doubts["date"] == last], request.lrmes_inputs)
    notes = ("This view is partial. The warnings on its other dates come with the whole history, as exports do.",)
    return replace(result, summary=summary, figures=figures, notes=notes, warnings=tuple(warnings))
