from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.framework.catalogue import run
from core.framework.context import Context
from core.srisk.estimate import Doubt, doubt_table
from core.srisk.methods import estimate_lrmes
from core.srisk.plausibility import lrmes_warnings
from core.srisk.settings import SriskSettings
from data.samples.demo_banks import demo_banks

FIRMS = ["Dragon Bank", "Kraken Bank", "Hydra Brokers", "Golem Casualty"]


def banks(**powers):
    """Four firms, with the log returns of each series named multiplied by its power."""
    prices = demo_banks().series.loc[:"2004-06-30", ["SP500", *FIRMS]]
    prices = prices ** pd.Series({name: powers.get(name.split()[0], 1) for name in prices})
    return replace(demo_banks(), series=prices, names={"Dragon Bank": "The Dragon"})


def warnings(dataset, **fields):
    inputs = SriskSettings.parse({"paths": 4_000} | fields).lrmes_inputs
    return " ".join(estimate_lrmes(Context(dataset), dataset.dates[-1], inputs).warnings)


@pytest.mark.parametrize("method", ["dcc", "beta"])
def test_clean_data_gets_no_warning(method):
    assert warnings(banks(), method=method) == ""


@pytest.mark.parametrize("method", ["dcc", "beta", "stochastic"])
def test_an_index_on_another_scale_is_noticed(method):
    dataset = banks(SP500=1 / 7)
    returns = dataset.returns.dropna()
    beta = np.median([np.linalg.lstsq(returns[["SP500"]], returns[firm])[0][0] for firm in FIRMS])
    assert f"moves {beta:.1f} times as much as SP500" in warnings(dataset, method=method, decline=0.02)


@pytest.mark.parametrize(
    ("powers", "fields", "words"),
    [
        ({"SP500": 30}, {"method": "beta"}, "far too low"),
        ({"SP500": 1 / 4}, {}, "finds this crisis very rare"),
        ({"Dragon": 20}, {"method": "beta"}, "for The Dragon, which is implausible"),
        ({"Dragon": -1}, {}, "LRMES is below zero for The Dragon ("),
        ({"Dragon": -3}, {"gain_cap": 0.5}, "of crisis paths for The Dragon"),
        ({"Dragon": -8}, {"paths": 2_000}, "above 1% for The Dragon"),
    ],
)
def test_each_doubt_names_its_firm(powers, fields, words):
    assert words in warnings(banks(**powers), **fields)


def test_a_persistence_of_one_is_named_where_the_horizon_is_long():
    returns = banks().returns.dropna()
    returns["Dragon Bank"] *= np.geomspace(0.02, 2, len(returns))
    dataset = replace(banks(), series=returns, kind="returns")
    assert "bound of 1 for The Dragon" in warnings(dataset, horizon=63)
    assert "bound of 1" not in warnings(dataset)


def test_weekly_data_does_not_pass_22_weeks_off_as_a_month():
    prices = demo_banks().series[["SP500", *FIRMS]].loc[:"2007"].resample("W-FRI").last()
    weekly = replace(demo_banks(), series=prices)
    assert "the horizon is 22 weeks, not a month. For a month, set the horizon to 5." in warnings(weekly)
    assert "horizon" not in warnings(weekly, horizon=5) + warnings(weekly, method="beta")
    result = run("srisk-history", weekly, start="2007-12-01", paths=2_000)
    assert "over 22 weeks" in result.summary
    typical = weekly.returns[FIRMS].std().mean() * np.sqrt(52)
    assert result.main["volatility"].mean() == pytest.approx(typical, rel=0.5)


def test_a_history_says_each_thing_once():
    result = run("srisk-history", banks(Dragon=-1), method="beta", start="2004-04-01")
    (warning,) = result.warnings
    assert f"below zero for The Dragon on 3 dates (down to {result.main['lrmes'].min():.1%})" in warning


def test_a_warning_of_several_methods_is_given_once_and_names_them_unless_all_raise_it():
    def doubts(*kinds):
        return doubt_table(Doubt(kind, "Dragon Bank", 0.5) for kind in kinds)

    found = {"A": doubts("capped", "noisy"), "B": doubts("capped", "noisy"), "C": doubts("capped")}
    capped, noisy = lrmes_warnings(banks(), found, None)
    assert capped.startswith("The gain cap binds on up to 50.0% of crisis paths for The Dragon,")
    assert noisy.startswith("A, B: The standard error")
