import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from core.dependence.dcc import fit_dcc
from core.dependence.pair_families import FAMILIES
from core.evaluation.wording import best_fit
from core.framework.catalogue import find, run
from core.portfolio.broad import broad_portfolio
from core.portfolio.margins import fit_margins
from core.volatility.models import VARIANCE_MODELS
from data.dataset import Dataset
from data.errors import InputError


def test_correlations_match_scipy_before_and_after_filtering(analyse, returns):
    row = analyse("correlations").main.set_index(["first", "second"]).loc["A", "C"]
    raw = returns[["A", "C"]].to_numpy()[-300:].T
    filtered = [VARIANCE_MODELS["gjr"].fit(x).filter(x).shocks for x in raw]
    for name, measure in {"pearson": stats.pearsonr, "spearman": stats.spearmanr, "kendall": stats.kendalltau}.items():
        assert row[name] == pytest.approx(measure(*raw).statistic)
        assert row[f"{name}_filtered"] == pytest.approx(measure(*filtered).statistic)


def test_a_pairs_copulas_are_ranked_by_aic_with_densities_that_integrate_to_one(analyse):
    result = analyse("pair", second="A", families="gaussian,t,clayton,gumbel,frank,joe")
    table = result.main
    assert (result.figures["first"], result.figures["second"]) == ("B", "A")
    assert table["aic"].is_monotonic_increasing
    np.testing.assert_allclose(table["aic"], 2 * (1 + (table["family"] == "t")) - 2 * table["log_likelihood"])
    np.testing.assert_allclose(result.tables["densities"].groupby("copula")["density"].sum() * 0.15**2, 1, atol=0.003)
    tails = result.tables["tails"].set_index(["copula", "level"])
    theta = table.set_index("copula").loc["Clayton", "parameter_1"]
    assert tails.loc[("Clayton", 0.01), "lower"] == pytest.approx((2 - 0.01**theta) ** (-1 / theta))
    scores = result.tables["scores"]
    both_high = (scores["x"] > scores["x"].median()) & (scores["y"] > scores["y"].median())
    assert tails.loc[("Observed", 0.5), "upper"] == pytest.approx(2 * both_high.mean())


def test_a_vines_first_tree_holds_the_best_copula_of_each_pair(analyse):
    edges = analyse("vine", model="d-vine").main
    assert edges["tree"].tolist() == [1, 1, 2]
    assert {edges["first"][2], edges["second"][2], edges["given"][2]} == {"A", "B", "C"}
    best = analyse("pair", first=edges["first"][0], second=edges["second"][0]).main.iloc[0]
    assert best[["copula", "parameter_1", "tau"]].tolist() == edges.loc[0, ["copula", "parameter_1", "tau"]].tolist()
    assert set(analyse("vine", model="c-vine-gumbel", truncation=1).main["copula"]) == {"Gumbel"}


def test_dcc_follows_a_correlation_that_changes_sign(analyse, returns):
    turned = returns.copy()
    turned.iloc[270:, 2] *= -1
    result = analyse("dcc", turned, first="C", second="B")
    path = result.tables["correlations"]["correlation"]
    assert result.main["model"][0].startswith("dcc")
    assert path[100:150].mean() > 0.2 > -0.2 > path[250:].mean()


def test_a_pair_must_be_two_of_the_series(analyse):
    with pytest.raises(InputError, match="C is not among the series"):
        analyse("pair", series="A,B", first="C")
    with pytest.raises(InputError, match="two different series"):
        analyse("dcc", first="A", second="A")


def test_a_pairs_row_follows_from_the_gaussian_and_clayton_closed_forms(analyse):
    result = analyse("pair", families="gaussian,t,clayton")
    table, (x, y) = result.main.set_index("copula"), result.tables["scores"][["x", "y"]].to_numpy().T
    gaussian, student, clayton = (table.loc[FAMILIES[name].label] for name in ("gaussian", "t", "clayton"))
    rho, theta = gaussian.parameter_1, clayton.parameter_1
    joint = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).logpdf(np.column_stack([x, y]))
    likelihood = (joint - stats.norm.logpdf(x) - stats.norm.logpdf(y)).sum()
    assert (gaussian.log_likelihood, gaussian.bic) == pytest.approx((likelihood, np.log(300) - 2 * likelihood))
    assert (gaussian.tau, clayton.tau) == pytest.approx((2 / np.pi * np.arcsin(rho), theta / (theta + 2)))
    assert gaussian.parameter_1_se == pytest.approx((1 - rho**2) / np.sqrt(300 * (1 + rho**2)), rel=0.1)
    assert (clayton.rotation, clayton.lower_tail, clayton.upper_tail) == pytest.approx((0, 2 ** (-1 / theta), 0))
    r, nu = student.parameter_1, student.parameter_2
    assert student.lower_tail == pytest.approx(2 * stats.t.cdf(-np.sqrt((nu + 1) * (1 - r) / (1 + r)), nu + 1))
    assert result.main["rank"].tolist() == [1, 2, 3, 4]
    edge = analyse("vine", series="A,B", families="t").main.iloc[0]
    shared = ["parameter_1", "parameter_1_se", "parameter_2", "parameter_2_se", "lower_tail", "upper_tail"]
    shared.append("log_likelihood")
    assert edge[shared].tolist() == pytest.approx(student[shared].tolist(), 0.01, nan_ok=True)


def test_the_dcc_table_holds_each_fit_and_the_forecast_the_same_criteria(analyse, returns):
    turned = returns.copy()
    turned.iloc[270:, 2] *= -1
    row = analyse("dcc", turned).main.set_index("model").loc["dcc-normal"]
    scores = fit_margins(turned[-300:], "gjr", "t", "constant").scores()
    fit = fit_dcc(scores)
    errors = fit.standard_errors(scores)
    assert row[["a", "b", "a_se", "b_se"]].tolist() == pytest.approx([fit.a, fit.b, errors["a"], errors["b"]], 0.01)
    assert (row.parameters, row.aic) == pytest.approx((5, 10 - 2 * fit.log_likelihood))
    result = analyse("forecast", turned, model="dcc-normal")
    forecast, criteria = result.main.iloc[0], ["parameters", "log_likelihood", "aic", "bic"]
    assert forecast[criteria].tolist() == pytest.approx(row[criteria].tolist())
    assert forecast.diversification == pytest.approx(
        1 - forecast.es / result.tables["contributions"].standalone_es.sum()
    )


@pytest.mark.parametrize("name", ["backtest", "forecast", "correlations", "pair", "vine", "dcc"])
def test_weekly_data_is_called_so_and_series_go_by_their_names(returns, name):
    weekly = returns.set_axis(pd.date_range("2010-01-01", periods=420, freq="W-FRI"))
    dataset = Dataset("weekly", weekly, kind="returns", names={"A": "Alder", "B": "Birch", "C": "Cedar"})
    quick = {"model": "ccc", "paths": 1_000, "refit_every": 200, "families": "gaussian", "window": 300}
    known = find(f"portfolio-{name}").request.fields().keys() - ({"model"} if name == "vine" else set())
    result = run(f"portfolio-{name}", dataset, **{key: value for key, value in quick.items() if key in known})
    words = " ".join([result.summary, *result.notes])
    assert "weeks" in words
    assert not re.search(r"\b(days?|A and|[BC]|ccc|dcc)\b", words)


def test_a_lead_of_under_two_names_no_best_fit():
    assert best_fit("AIC", ["a", "b"], [10, 12.1], "X") == "By AIC, a suits X best."
    assert best_fit("AIC", ["a", "b", "c"], [10, 11.9, 15], "X").endswith("these are within 2: a; b.")


def test_a_var_above_the_capital_is_warned_of(analyse):
    for name in ("backtest", "forecast"):
        assert "passes 100% of capital" in " ".join(analyse(name, model="ccc", weights="10,10,10", horizon=10).warnings)


def test_a_broad_portfolio_takes_the_largest_living_firm_of_each_group_first(returns):
    table = pd.concat([returns, returns[::-1].set_axis(returns.index).set_axis(list("DEF"), axis=1)], axis=1)
    table.iloc[-30:, 5] = np.nan
    caps = pd.DataFrame([[1.0, 2, 5, 4, 3, 9]], table.index[:1], table.columns).reindex(table.index).ffill()
    dataset = Dataset("six", table, "returns", market_caps=caps, groups=dict(zip("ABCDEF", "xxyyyz", strict=True)))
    assert broad_portfolio(dataset) == ("C", "B", "D", "E")  # A is too small to lead, and F has stopped.
