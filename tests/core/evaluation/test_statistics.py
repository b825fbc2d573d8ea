"""The tests and scores, on forecasts whose truth is known."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.bootstrap import MCS
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from core.distributions.family import Normal
from core.distributions.student import StudentT
from core.evaluation import scores, var_tests
from core.evaluation.es_tests import acerbi_szekely, du_escanciano
from core.evaluation.leaderboard import evaluate, run_tests
from core.evaluation.null import NullViolations
from core.forecasting.forecaster import one_day
from core.forecasting.forecasts import TAIL_SHARES, Forecasts
from core.forecasting.settings import BacktestSettings
from core.framework.context import Context
from core.volatility.models import GjrGarch
from data.errors import InputError

TAIL, DAYS = 0.025, 2_500
SHOCKS = StudentT(4.0)


def histories(count, days=DAYS):
    """Returns and their true volatilities, of shape (count, days)."""
    shocks = SHOCKS.sample(np.random.default_rng(5), (days, count))
    returns = GjrGarch(0, 0, 2e-6, 0.03, 0.12, 0.89, 1e-4, 1e-4).simulate(0.0, 1e-4, shocks)
    return returns.T.copy(), (returns / shocks).T.copy()


def forecasts(returns, volatilities, shocks=SHOCKS):
    return one_day(shocks, np.zeros(returns.size), volatilities, returns, TAIL)


def null(days, simulations=400, seed=0):
    return NullViolations.draw(days, TAIL, simulations, np.random.default_rng(seed))


def rejection_rates(count, forecast):
    p_values = [
        {name: each.best_p_value for name, each in run_tests(forecast(r, s), -r, TAIL, null(DAYS, 199, k), k).items()}
        for k, (r, s) in enumerate(zip(*histories(count), strict=True))
    ]
    assert pd.DataFrame(p_values).notna().all(axis=None)
    return (pd.DataFrame(p_values) <= 0.05).mean()


def test_each_test_rejects_the_true_model_at_5_percent_within_3_standard_errors():
    rates = rejection_rates(400, forecasts)
    rates = rates.drop("bayer_dimitriadis")  # It has only a large-sample p-value, and a test of its own.
    assert rates.tolist() == pytest.approx([0.05] * 15, abs=3 * np.sqrt(0.05 * 0.95 / 400))


def test_the_es_tests_reject_a_thin_tail_behind_a_right_var():
    stretch = SHOCKS.var(TAIL) / Normal().var(TAIL)
    rates = rejection_rates(60, lambda r, s: forecasts(r, stretch * s, Normal()))
    assert rates[["z1", "mcneil_frey"]].min() > 0.95
    assert rates[["z2", "de"]].min() > 0.25  # The noise in the count hides much: Z2 moves by only 1.3 deviations.
    assert rates["kupiec"] < 0.15


def test_the_es_tests_reject_a_volatility_that_is_a_fifth_too_low():
    assert rejection_rates(40, lambda r, s: forecasts(r, 0.8 * s))[["z2", "de", "kupiec"]].min() > 0.95


def test_the_independence_tests_reject_a_constant_volatility():
    rates = rejection_rates(40, lambda r, s: forecasts(r, np.full(DAYS, -np.quantile(r, TAIL) / SHOCKS.var(TAIL))))
    assert rates[["dq", "de_conditional"]].min() > 0.8
    assert rates[["independence", "coverage"]].min() > 0.4


@given(st.integers(0, 10_000), st.floats(0.03, 0.4))
def test_the_statistics_equal_their_textbook_forms(seed, rate):
    generator = np.random.default_rng(seed)
    pit, var = np.minimum(generator.random(300) * TAIL / rate, 1), generator.uniform(0.01, 0.03, 300)
    hits = pit < TAIL
    count = hits.sum()
    ratio = 2 * (stats.binom.logpmf(count, 300, count / 300) - stats.binom.logpmf(count, 300, TAIL))
    assert var_tests.kupiec(hits, TAIL).p_value == pytest.approx(stats.chi2.sf(ratio, 1))

    table = pd.crosstab(hits[:-1], hits[1:])
    g_test = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    assert var_tests.independence(hits).p_value == pytest.approx(g_test.pvalue)
    assert var_tests.conditional_coverage(hits, TAIL).p_value == pytest.approx(
        stats.chi2.sf(ratio + g_test.statistic, 2)
    )

    regressors = np.column_stack([np.ones(296), var[4:], *(hits[4 - lag : -lag] for lag in (1, 2, 3, 4))])
    explained = np.sum(sm.OLS(hits[4:] - TAIL, regressors).fit().fittedvalues ** 2)
    assert var_tests.dynamic_quantile(hits, var, TAIL, null(300)).statistic == pytest.approx(explained / TAIL / 0.975)

    centred = np.maximum(1 - pit / TAIL, 0) - TAIL / 2
    correlations = [np.mean(centred[lag:] * centred[:-lag]) / np.mean(centred**2) for lag in range(1, 6)]
    mean, dependence = du_escanciano(pit, TAIL, null(300))
    assert mean.statistic == pytest.approx(np.sqrt(300) * centred.mean() / np.sqrt(TAIL * (1 / 3 - TAIL / 4)))
    assert dependence.statistic == pytest.approx(300 * np.sum(np.square(correlations)))


def test_basels_zones_at_250_days_and_1_percent():
    zones = [var_tests.traffic_light(count, 250, 0.01) for count in range(12)]
    assert zones == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2


def test_the_p_values_of_z1_and_z2_equal_a_plain_simulation_within_4_standard_errors():
    returns, volatilities = (each[0] for each in histories(1, 500))
    model = forecasts(returns, 0.9 * volatilities)
    z1, z2 = acerbi_szekely(-returns, model, TAIL, null(500, 20_000))
    losses = np.random.default_rng(9).standard_t(4, (6_000, 500)) / np.sqrt(2) * 0.9 * volatilities
    hits = losses > model.var
    sums = (losses * hits / model.es).sum(axis=1)
    for outcome, draws in ((z1, 1 - sums / hits.sum(axis=1)), (z2, 1 - sums / (500 * TAIL))):
        assert outcome.p_value == pytest.approx(np.mean(draws <= outcome.statistic), abs=4 * outcome.p_value_se * 2.1)


def test_draws_give_the_distributions_own_figures_and_an_honest_standard_error():
    made = Forecasts.from_draws(np.random.default_rng(1).standard_normal((300, 4_000)), np.full(300, -1.0), TAIL)
    assert made.var.mean() == pytest.approx(1.95996, abs=0.01)
    assert made.tail_es.mean(axis=0)[:8] == pytest.approx(Normal().es(TAIL * TAIL_SHARES[:8]), rel=0.01)
    assert made.pit.mean() == pytest.approx(stats.norm.cdf(-1), abs=0.002)
    assert made.es_se.mean() == pytest.approx(made.es.std(), rel=0.15)


@given(st.floats(0.7, 1.4), st.floats(0.7, 1.4))
def test_the_true_var_and_es_have_the_lowest_expected_scores(var_factor, es_factor):
    losses = SHOCKS.from_normal(stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))
    var, es = SHOCKS.var(TAIL), SHOCKS.es(TAIL)
    wrong = scores.fz0(losses, var_factor * var, es_factor * es, TAIL).mean()
    assert wrong >= scores.fz0(losses, var, es, TAIL).mean() - 1e-5
    assert scores.tick_loss(losses, var_factor * var, TAIL).mean() >= scores.tick_loss(losses, var, TAIL).mean() - 1e-9


def test_diebold_mariano_is_statsmodels_newey_west_t():
    gaps = np.convolve(np.random.default_rng(1).standard_normal(1_002), [1, 0.5, 0.3], "valid") + 0.1
    theirs = sm.OLS(gaps, np.ones(1_000)).fit(cov_type="HAC", cov_kwds={"maxlags": 6}, use_t=True)
    ours = scores.diebold_mariano(gaps, np.zeros(1_000))
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.tvalues[0], theirs.pvalues[0]))


def test_the_confidence_set_is_archs_on_the_daily_scores_and_twins_share_a_place():
    daily = np.random.default_rng(2).standard_normal((2_000, 3)) + np.array([0.03, 0, 0.2])
    theirs = MCS(daily, 0.05, reps=1_000, block_size=13, seed=1)
    theirs.compute()
    ours = scores.confidence_set(daily[:, [0, 1, 2, 0]], 1)
    assert ours[:3] == pytest.approx(theirs.pvalues.sort_index().to_numpy()[:, 0], abs=0.07)
    assert ours[3] == ours[0]


@pytest.mark.parametrize("seed", [1, 7])
def test_the_confidence_set_of_a_short_sample_is_exactly_archs(seed):
    daily = np.random.default_rng(seed).standard_normal((343, 9)) + np.linspace(0, 0.25, 9)
    theirs = MCS(daily, 0.05, reps=1_000, block_size=7, method="r", seed=seed)
    theirs.compute()
    assert scores.confidence_set(daily, seed) == pytest.approx(theirs.pvalues.sort_index().to_numpy()[:, 0], abs=1e-12)


def leaderboard(returns, models, **settings):
    dates = pd.bdate_range("2010-01-01", periods=len(returns))
    return evaluate(dates, returns, models, BacktestSettings(**{"simulations": 500} | settings), Context(), subject="X")


def test_the_scores_by_hand():
    returns = np.array([-0.05, 0.01, -0.025, *[0.0] * 7])
    row = leaderboard(returns, {"flat": Forecasts(np.full(10, 0.02), np.full(10, 0.03))}, tail=0.1).main.iloc[0]
    assert row.violations == 2
    assert row.mae == pytest.approx((0.02 + 0.005) / 10)
    assert row.mse == pytest.approx((0.02**2 + 0.005**2) / 10)
    assert row.lopez == pytest.approx(2 + 0.03**2 + 0.005**2)
    assert row.tick == pytest.approx((0.9 * 0.035 + 0.1 * (0.03 + 7 * 0.02)) / 10)
    assert (row.z1, row.z2) == pytest.approx((1 - 2.5 / 2, 1 - 2.5))
    assert row.fz0 == pytest.approx(0.035 / (10 * 0.1 * 0.03) + 2 / 3 + np.log(0.03) - 1)


def test_the_truth_ranks_first_and_no_violation_is_a_result():
    returns, volatilities = (each[0] for each in histories(1))
    models = {name: forecasts(returns, k * volatilities) for name, k in (("timid", 9), ("bold", 0.7), ("true", 1))}
    result = leaderboard(returns, models | {"broken": Forecasts(-volatilities, -volatilities)})
    board = result.main.set_index("model")
    assert board.index.tolist() == ["true", "bold", "timid"]
    assert board.in_mcs.tolist() == [True, False, False]
    assert board.verdict.tolist() == [
        "Pass",
        "Fail: understates risk (too many violations; ES too small)",
        "Fail: too cautious (too few violations; ES too large)",
    ]
    assert board.loc["timid", ["violations", "z2", "mae", "traffic_light"]].tolist() == [0, 1, 0, "green"]
    assert any("timid" in note and "needs a violation" in note for note in result.notes)
    assert result.tables["excluded"].model.tolist() == ["broken"]


def test_too_few_simulations_for_the_significance_are_refused():
    with pytest.raises(InputError, match="so few simulations"):
        leaderboard(np.zeros(20), {"flat": Forecasts(np.ones(20), np.ones(20))}, significance=0.001)
