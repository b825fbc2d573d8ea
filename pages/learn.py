"""Short lessons: a question, a prepared view, and what to move in it."""

from dataclasses import dataclass
from typing import Any

from dash import html

from components.download_offer import download_offer
from components.events import Changes, State, link
from components.notices import notice
from components.page import CustomPage, fold
from data.downloads import US_FINANCIALS
from data.home import is_read_only
from data.library import name_of_download


@dataclass(frozen=True)
class Lesson:
    question: str
    path: str
    settings: Changes
    move: str
    answer: str
    needs_real_firms: bool = False


LESSONS = (
    Lesson(
        "Why is Lehman near the top in March 2007?",
        "/srisk",
        {"date": "2007-03-30", "firm": "LEH"},
        "Compare Lehman's leverage and LRMES with Citigroup's, then slide the capital ratio from 8% down to 4%.",
        "Leverage. Lehman's assets were 13 times its market cap, against 7 times at Citigroup, and it would lose more "
        "of that cap in a crash. It is fourth, eighteen months before it failed. At 4% nobody is short.",
        needs_real_firms=True,
    ),
    Lesson(
        "What drove SRISK up in the crisis: debt, equity or risk?",
        "/srisk-history",
        {"tab": "change", "start": "2007-01-01", "end": "2009-12-31", "before": "2007-06-29", "after": "2009-02-27"},
        "Read the three parts of the change, then move the later date back to the end of 2007.",
        "Mostly equity: falling market caps make up about 70% of the rise. SRISK climbs fastest once a crash is under "
        "way, so it is a better gauge than it is a warning.",
        needs_real_firms=True,
    ),
    Lesson(
        "Is the riskiest firm also the most systemic?",
        "/covar",
        {"date": "2008-08-29"},
        "Look for a slope in the scatter of VaR against ΔCoVaR, then try the 1% tail.",
        "Hardly: at the 5% tail the rank correlation of the two is about 0.2. VaR is a firm's own risk, and ΔCoVaR is "
        "how the market's tail moves with it, so limiting one does not limit the other.",
        needs_real_firms=True,
    ),
    Lesson(
        "When does plain simulation fail?",
        "/covar-sampling",
        {"example": "normal", "tail": 0.005},
        "Count the plain draws in the shaded corner, then lower the tail to 0.05%.",
        "When the event is rarer than one in the sample. CoVaR looks at a tail of a tail, so 0.5% means 25 draws in a "
        "million. Importance sampling draws from there on purpose, and weights the draws back.",
    ),
    Lesson(
        "Why does correlation fall under stress?",
        "/stress-correlation",
        {"model": "normal", "threshold": -0.3, "factor_volatility": 0.2, "tab": "scatter"},
        "Compare the two clouds, then add the t model and lower its degrees of freedom.",
        "Keeping only the worst outcomes of the common factor removes most of its variance and none of the assets' "
        "own, so 0.60 becomes 0.24. Heavy tails keep more, since the worst outcomes then still differ widely.",
    ),
    Lesson(
        "What does it cost to hold correlation constant in a stress test?",
        "/stress-credit",
        {"correlation": "constant"},
        "Read the VaR at a 10% stress, then switch to the correlation that the model implies.",
        "The VaR is 78% of the portfolio in place of 20%. To keep its correlation under stress, a normal model has to "
        "start from a far higher one.",
    ),
    Lesson(
        "Why does historical simulation fail its backtest?",
        "/backtest",
        {"data": "us-stocks", "shown": "hs"},
        "Find its violations in the chart, then show GJR with filtered historical simulation in its place.",
        "Its violations come in clusters. A window of four years takes months to notice a storm and years to forget "
        "it, while a variance model follows within days.",
    ),
    Lesson(
        "Does risk grow with the square root of time?",
        "/backtest",
        {"data": "us-stocks", "volatility": "gjr", "distribution": "fhs", "tab": "horizons"},
        "Compare the two curves at 20 days, then end the data on 2020-03-16, in a storm.",
        "Not under GJR-GARCH. On the last day of the data the 20-day ES is about 1.4 times the rule's, because a fall "
        "raises the variance of the days after it.",
    ),
    Lesson(
        "Can a book with no delta lose money?",
        "/option-risk",
        {"positions": "call:-1::43,put:-1::43", "model": "black-scholes"},
        "Compare the delta method with full revaluation, then shorten the horizon to one day.",
        "Yes. A short straddle loses on a large move either way, which a straight line through today's price cannot "
        "see. Gamma restores most of the loss.",
    ),
)


def _card(lesson: Lesson, real_firms: str | None) -> Any:
    if lesson.needs_real_firms and real_firms is None:
        how = "Ask whoever runs this server to run" if is_read_only() else "Use the button above, or run"
        way_in = notice([f"This needs {US_FINANCIALS.name}. {how} ", html.Code("tailwatch download")], "warning")
    else:
        data = {"data": real_firms} if lesson.needs_real_firms else {}
        way_in = html.A("Open the view →", href=link(lesson.path, {**data, **lesson.settings}))
    parts = [html.H2(lesson.question), html.P(lesson.move), way_in, fold("The answer", html.P(lesson.answer))]
    return html.Section(parts, className="card lesson")


def _content(_: State) -> Any:
    real_firms = name_of_download(US_FINANCIALS)
    cards = html.Div([_card(lesson, real_firms) for lesson in LESSONS], className="group columns-3")
    return html.Div([None if real_firms else download_offer("/srisk"), cards])


PAGE = CustomPage(
    path="/learn",
    section="Learn",
    title="Lessons",
    intro="Each lesson is a question, a prepared view and something to move. Guess before you unfold the answer.",
    content=_content,
)
