"""The fields that the SRISK analyses share."""

import datetime as dt
from typing import Any

from core.fields import Amounts, dataset_field, field, seed_field
from core.request import Request
from core.srisk.measures import Scenario
from core.srisk.methods import METHODS, LrmesInputs
from data.errors import InputError

_SIMULATED = {"method": tuple(name for name, method in METHODS.items() if method.simulates)}


def paths_field(default: int) -> Any:
    help = "Simulated market paths; four times as many halve the standard errors."
    return field(default, "Paths", help, low=2_000, high=2_000_000, step=10_000, advanced=True, when=_SIMULATED)


class SriskSettings(Request):
    """Everything but the date."""

    data: str = dataset_field("us-financials", "demo-banks")
    method: str = field(
        "dcc",
        "Method",
        "How a firm's loss in the crisis (LRMES) is estimated.",
        choices={name: method.label for name, method in METHODS.items()},
    )
    decline: float = field(
        0.10,
        "Market decline",
        "The fall that counts as a crisis.",
        low=0.01,
        high=0.9,
        percent=True,
        slider=(0.01, 0.6),
    )
    horizon: int = field(
        22,
        "Horizon",
        "22 is a month; 126 is six.",
        unit="trading days",
        low=1,
        high=252,
        slider=(1, 252),
        when=_SIMULATED,
    )
    capital_ratio: float = field(
        0.08,
        "Capital ratio k",
        "Equity that a firm must keep, as a share of its assets.",
        low=0,
        high=0.5,
        percent=True,
        step=0.005,
        slider=(0, 0.2),
    )
    crisis: str = field(
        "end",
        "Crisis is tested",
        "When the market must be down by the decline.",
        choices={"end": "At the horizon's end", "any-time": "At any close within the horizon"},
        advanced=True,
        when=_SIMULATED,
    )
    separate_accounts: float = field(
        0.4,
        "Separate accounts counted",
        "The share of insurers' separate accounts that is taken as debt.",
        low=0,
        high=1,
        percent=True,
        step=0.05,
        advanced=True,
    )
    report_lag: int = field(
        3,
        "Report lag",
        "How long after its quarter a balance sheet is usable.",
        unit="months",
        low=0,
        high=12,
        advanced=True,
    )
    window: int | None = field(
        None,
        "Estimation window",
        "The number of past returns that the models are fitted to.",
        unit="trading days",
        low=250,
        high=50_000,
        step=250,
        blank="all history",
        advanced=True,
    )
    paths: int = paths_field(30_000)
    gain_cap: float = field(
        3.0,
        "Gain cap",
        "The most that a firm may gain on one simulated path.",
        low=0.5,
        high=100,
        percent=True,
        step=0.5,
        advanced=True,
        when=_SIMULATED,
    )
    seed: int = seed_field(when=_SIMULATED)

    @property
    def scenario(self) -> Scenario:
        return Scenario(self.horizon, self.decline, self.crisis == "any-time")

    @property
    def lrmes_inputs(self) -> LrmesInputs:
        return LrmesInputs(self.method, self.scenario, self.window, self.paths, self.seed, self.gain_cap)


class SriskRequest(SriskSettings):
    date: dt.date | None = field(None, "As-of date", "Nothing dated later is used.", blank="latest", per_dataset=True)
    market_caps: Amounts = field(
        Amounts(),
        "What-if market caps",
        "Replaces the data's figures, written firm=amount.",
        low=0,
        high=1e18,
        exclusive=True,
        advanced=True,
        per_dataset=True,
        max_items=2_000,
    )
    liabilities: Amounts = field(
        Amounts(),
        "What-if liabilities",
        "Replaces the data's figures, written firm=amount.",
        low=0,
        high=1e18,
        advanced=True,
        per_dataset=True,
        max_items=2_000,
    )

    def check_firms(self, firms: tuple[str, ...]) -> None:
        for name in ("market_caps", "liabilities"):
            for firm in getattr(self, name):
                if firm not in firms:
                    raise InputError(f"{self.data} has no firm {firm!r}.", name)
