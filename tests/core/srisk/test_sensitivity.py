from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from core.framework.catalogue import run
from core.srisk.uncertainty.sensitivity import V_LAB
from data.samples.demo_banks import demo_banks

QUICK = {"date": "2008-08-29", "paths": 2_000, "firms": demo_banks().firms[:8]}


def test_each_choice_is_that_league_table():
    result = run("srisk-sensitivity", demo_banks(), **QUICK)
    choices, ranks = result.main.set_index("choice"), result.tables["ranks"].set_index("firm")
    settings = {
        "As chosen": {},
        "500-day window": {"window": 500},
        "Closed form from beta": {"method": "beta"},
        "40% fall in six months": {"decline": 0.4, "horizon": 126},
        "V-Lab (beta, 40% fall)": {"method": "beta", "decline": 0.4},
        "Capital ratio of 5.5%": {"capital_ratio": 0.055},
    }
    tables = {
        label: run("srisk", demo_banks(), **QUICK | each).main.set_index("firm") for label, each in settings.items()
    }
    chosen, estimates = tables["As chosen"], result.tables["estimates"].set_index(["choice", "firm"])
    for label, table in tables.items():
        row, total = choices.loc[label], table.srisk.sum()
        correlation = spearmanr(table["rank"][chosen.index], chosen["rank"]).statistic
        expected = [total, total / chosen.srisk.sum() - 1, (table.srisk > 0).sum(), table.lrmes.mean(), correlation]
        assert row.drop("first").tolist() == pytest.approx(expected)
        assert row["first"] == table.index[0]
        np.testing.assert_allclose(estimates.loc[label].loc[table.index], table[["rank", "lrmes", "srisk"]])

    by_firm = estimates["rank"].groupby("firm")
    assert ranks.rank_best.to_dict() == by_firm.min().to_dict()
    assert ranks.rank_worst.to_dict() == by_firm.max().to_dict()
    assert result.figures["holding"] == ranks.index[ranks.rank_best == ranks.rank_worst].tolist()
    flat = 0.08 * chosen.liabilities - 0.92 * (1 - chosen.lrmes.mean()) * chosen.market_cap
    assert ranks.rank_flat.to_dict() == flat.rank(ascending=False).to_dict()
    assert result.figures["flat_rank_correlation"] == pytest.approx(spearmanr(flat, -chosen["rank"]).statistic)
    assert result.warnings == ()


def test_prices_alone_compare_lrmes_and_no_choice_repeats_the_chosen():
    result = run(
        "srisk-sensitivity", replace(demo_banks(), market_caps=None), **QUICK | V_LAB | {"firms": QUICK["firms"][:3]}
    )
    assert result.main.srisk.isna().all()
    assert not result.main.choice.str.contains("V-Lab|k at|40%").any()
    assert "mean LRMES runs from" in result.summary
    assert result.figures["flat_rank_correlation"] is None


def test_a_firm_that_one_model_lacks_does_not_pass_for_a_fall_in_the_total():
    prices, young = demo_banks().series.copy(), QUICK["firms"][0]
    prices.loc[:"2008-01-31", young] = np.nan
    fields = QUICK | {"method": "stochastic", "firms": QUICK["firms"][:3]}
    result = run("srisk-sensitivity", replace(demo_banks(), series=prices), **fields)
    lrmes = result.tables["estimates"].set_index(["firm", "choice"]).lrmes[young]
    assert lrmes["Closed form from beta"] == lrmes["As chosen"]
    assert any(f"no estimate for {young}" in warning for warning in result.warnings)


def test_v_labs_setting_is_the_one_that_agrees_with_nyus_ranking(us_financials, reference):
    published = pd.read_csv(reference / "nyu-2010-04.csv", index_col="firm").srisk_share_percent

    def agreement(**fields):
        table = run("srisk", us_financials, date="2010-04-23", firms=published.index.tolist(), **fields).main
        return spearmanr(table.set_index("firm").capital_shortfall[published.index], published).statistic

    assert agreement(**V_LAB) > 0.85
    assert agreement() < 0.3
