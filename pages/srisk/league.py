"""The SRISK league table."""

from functools import partial
from typing import Any

import pandas as pd
from dash import html

from components.download_offer import download_offer
from components.events import link, set_button
from components.notices import notice
from components.page import AnalysisPage
from components.panels import Chart, Content, Group, Inline, tiles
from components.sequel import EarlyChart, EarlyContent, Sequel, if_ready
from components.tables import Table
from components.tabs import TAB_STRIP, tab
from components.view import View
from core.framework.fields import field
from core.framework.request import Request
from core.srisk.columns import money
from core.srisk.firm import ALONG_THE_CURVE
from core.srisk.league import SRISK
from core.srisk.uncertainty.analysis import draws_field, level_field
from core.srisk.uncertainty.sensitivity import CHOSEN, V_LAB
from core.srisk.uncertainty.wording import estimate_in_words, span_in_words
from data.dataset import Dataset
from pages.srisk.league_charts import (
    decline_chart,
    firm_bars,
    firm_result,
    has_srisk,
    path_chart,
    selected_firm,
    total_bars,
)
from pages.srisk.league_intervals import (
    OTHER_MODELS,
    choices_in_words,
    has_change_interval,
    has_intervals,
    how_sure,
    how_sure_of_change,
    rank_looks,
    ranks_by_choice,
    ready_intervals,
    sensitivity,
    uncertainty_of_change,
)
from pages.srisk.league_method import METHOD
from pages.srisk.league_table import LEAGUE, NARROW_NAMES, WHAT_IF_FIELDS

_LEFT_TO_EXPORTS = ("rank_best", "rank_worst", "holds")


class Options(Request):
    firm: str | None = field(
        None,
        "Firm in detail",
        "Or click a row or a bar.",
        choices=lambda data: data.firms,
        blank="the top firm",
        per_dataset=True,
    )
    tab: str = field(
        "ranking",
        "Table",
        "What the table shows.",
        choices={"ranking": "Ranking", "sheets": "Balance sheets and what-ifs", "choices": OTHER_MODELS},
    )
    draws: int = draws_field()
    level: float = level_field()


def _crisis_jumps(dataset: Dataset) -> Any:
    first, last = dataset.dates[0].date(), dataset.dates[-1].date()
    # No table can be estimated in the data's first year.
    usable = [
        crisis
        for crisis in dataset.crises
        if first + pd.DateOffset(years=1) < pd.Timestamp(crisis.end) and crisis.end <= last
    ]
    jumps = [set_button(crisis.name, {"date": crisis.end}) for crisis in usable]
    buttons = html.Div([*jumps, set_button("Latest", {"date": None})], className="chips")
    return html.Div([html.P("Jump to the end of a crisis:", className="caption") if jumps else None, buttons])


def _headline(view: View) -> Any:
    figures, table = view.result.figures, view.result.main
    total, before, unit = figures["total"], figures["earlier_total"], figures["unit"]
    items = [("As of", figures["date"], f"{len(table)} firms ranked")]
    if total is not None:
        items.append(("Total SRISK", *_total_and_interval(view, total, unit)))
    if total is not None and before is not None:
        sign = "+" if total > before else "−" if total < before else ""
        since = f"since {figures['earlier_date']}{_change_verdict(view)}"
        items.append(("Change in a month", sign + money(abs(total - before), unit, 2), since))
    if figures["crisis"]:
        items.append(("Chance of this crisis", f"{100 * figures['crisis']['probability']:.2g}%", "in the fitted model"))
    return tiles(*items)


def _total_and_interval(view: View, total: float, unit: str) -> tuple[str, str]:
    if (found := ready_intervals(view, "total")) is None:
        return money(total, unit, 2), "an estimate" if has_intervals(view) else "this method has no interval"
    low, high = found["srisk_low"][0], found["srisk_high"][0]
    interval = f"{100 * view.options.level:g}% interval {span_in_words(low, high, unit)}"
    return estimate_in_words(total, low, high, unit), interval


def _change_verdict(view: View) -> str:
    result = if_ready(uncertainty_of_change, view) if has_change_interval(view) else None
    if result is None or result.figures["no_intervals"]:
        return ""
    return ", beyond its error" if result.tables["total"]["borne_out"][0] else ", within its error"


def _report_link(view: View) -> Any:
    href = link("/export/report/league.html", view.request.to_text())
    about = ": this table with its movers, history and method, in one file that prints to PDF."
    return html.P([html.A("Download the report", href=href, target="_blank"), about], className="caption")


def _has_what_ifs(view: View) -> bool:
    return bool(view.request.market_caps or view.request.liabilities)


def _firm_name(view: View) -> str:
    return view.dataset.label(selected_firm(view))


def _verdict(view: View) -> Any:
    result = firm_result(view)
    # What is doubtful at the chosen decline stands at the top of the page already.
    along_the_curve = [text for text in result.warnings if text.startswith(ALONG_THE_CURVE)]
    caveats = [text for text in result.notes if text.startswith(ALONG_THE_CURVE)]
    return [
        html.P(result.summary, className="summary"),
        *(notice(text, "warning") for text in along_the_curve),
        html.P(" ".join(caveats), className="caption") if caveats else None,
    ]


def _path(name: str, title: str, axis: str, style: str) -> Chart:
    chart = partial(path_chart, measure=name, title=axis, style=style)
    return Chart(name, lambda view: f"{title} of {_firm_name(view)}", chart, height=260)


_HEADLINE = EarlyContent("headline", "", _headline)
_BARS = [
    EarlyChart(
        "by-firm",
        lambda view: "SRISK by firm" if has_srisk(view) else "LRMES by firm",
        firm_bars,
        on_click=lambda point, _: {"firm": point["customdata"]},
    ),
    EarlyChart("by-group", "SRISK by group", partial(total_bars, table="groups", by="group"), when=has_srisk),
    EarlyChart(
        "by-country",
        "SRISK by country",
        partial(total_bars, table="countries", by="country"),
        when=lambda view: has_srisk(view) and "countries" in view.result.tables,
    ),
]

PAGE = AnalysisPage(
    path="/srisk",
    section="Who is at risk?",
    title="SRISK league table",
    intro="SRISK is the capital that a firm would be missing if the market crashed.",
    analysis=SRISK,
    options=Options,
    method=METHOD,
    first=("date", "decline", "horizon", "capital_ratio"),
    beneath={"date": _crisis_jumps},
    banner=lambda state: download_offer("/srisk") if state["data"] == "demo-banks" else None,
    presets={
        "One month, 10%": {"horizon": 22, "decline": 0.1, "crisis": "end"},
        "Six months, 40%": {"horizon": 126, "decline": 0.4, "crisis": "end"},
        "V-Lab's setting": V_LAB,
    },
    parts=[
        _HEADLINE,
        Content("report", "", _report_link),
        TAB_STRIP,
        LEAGUE,
        tab(
            "choices",
            Content("choices-text", "", choices_in_words),
            Table(
                "choices",
                "Total SRISK under other models",
                caption="Each row differs from your settings in what it names. Together they are no interval.",
                source=sensitivity,
                chosen=lambda view: sensitivity(view).main["choice"] == CHOSEN,
            ),
            Table(
                "ranks",
                "Each firm's rank under other models",
                "ranks",
                source=sensitivity,
                reshape=ranks_by_choice,
                looks=rank_looks,
                columns=lambda view: [name for name in ranks_by_choice(view) if name not in _LEFT_TO_EXPORTS],
                caption="Marked firms keep their rank under every choice.",
                chosen=lambda view: sensitivity(view).tables["ranks"]["holds"],
                extras=lambda view: {"firm": NARROW_NAMES} | {label: {"flex": 80} for label in rank_looks(view)},
                pinned=("firm",),
            ),
        ),
        Content(
            "undo",
            "",
            lambda _: set_button("Undo all what-ifs", dict.fromkeys(WHAT_IF_FIELDS.values(), "")),
            when=_has_what_ifs,
        ),
        Sequel("how-sure", "How sure is this?", how_sure, [_HEADLINE, LEAGUE, *_BARS]),
        Sequel("change", "", how_sure_of_change, [_HEADLINE], when=has_change_interval),
        Group("bars", _BARS, columns=2),
        Inline(["firm"]),
        Content("verdict", "", _verdict),
        Group(
            "detail",
            [
                Chart(
                    "by-decline",
                    lambda view: f"{_firm_name(view)} by depth of crisis",
                    decline_chart,
                    height=260,
                    caption="Dotted: the chosen decline. Dashed: where its capital falls to k.",
                ),
                _path("volatility", "Volatility", "Volatility (a year)", ".1%"),
                _path("correlation", "Market correlation", "Correlation", ".2f"),
                _path("beta", "Beta", "Beta", ".2f"),
            ],
            columns=2,
            when=lambda view: selected_firm(view) in set(view.result.main["firm"]),
        ),
        Table(
            "excluded",
            "Firms that are not ranked",
            "excluded",
            when=lambda view: not view.result.tables["excluded"].empty,
        ),
    ],
)
