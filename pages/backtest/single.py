"""Backtests of one series."""

from collections.abc import Callable

from components.page import AnalysisPage
from components.panels import Group, Inline
from components.view import View
from core.backtest.single import BACKTEST
from core.distributions.catalogue import DISTRIBUTIONS
from core.fields import field
from pages.backtest.fit_parts import FIT_PARTS, HORIZON_PARTS
from pages.backtest.leaderboard import LeaderboardOptions, evidence_parts, headline, leaderboard_parts
from pages.backtest.method import MODELS_METHOD


class Options(LeaderboardOptions):
    tab: str = field(
        "leaderboard",
        "View",
        "What to show.",
        choices={"leaderboard": "Leaderboard", "tests": "Tests", "horizons": "Horizons", "fit": "Fit"},
    )


def _on(tab: str) -> Callable[[View], bool]:
    return lambda view: view.options.tab == tab


PAGE = AnalysisPage(
    path="/backtest",
    section="Backtests",
    title="One series",
    intro="Which model's VaR and expected shortfall would have held up, using only what was known at the time?",
    analysis=BACKTEST,
    options=Options,
    method=MODELS_METHOD,
    first=("series", "volatility", "distribution"),
    omit=("shown",),
    presets={
        "The thesis's innovations": {
            "volatility": "egarch",
            "distribution": "t,gat,aepd,sepd,ast,sst,twin-t",
            "horizon": 1,
        },
        "Variance models": {"volatility": "garch,gjr,egarch,ngarch,ewma,hs", "distribution": "fhs"},
        "All 44 models": {"volatility": "garch,gjr,egarch,ngarch", "distribution": ",".join(DISTRIBUTIONS)},
        "Basel: 1% VaR": {"tail": 0.01, "horizon": 1},
        "Basel: 10-day ES": {"tail": 0.025, "horizon": 10},
    },
    parts=[
        headline(),
        Inline(["tab"], tabs=True),
        Group("leaderboard-tab", leaderboard_parts(), when=_on("leaderboard")),
        Group("tests-tab", evidence_parts(), when=_on("tests")),
        Group("horizons-tab", HORIZON_PARTS, when=_on("horizons")),
        Group("fit-tab", FIT_PARTS, when=_on("fit")),
    ],
)
