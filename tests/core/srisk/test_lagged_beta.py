import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from core.dependence.market_kernels import least_squares_betas
from core.framework.catalogue import run
from data.dataset import Dataset

BETA, DAYS = 1.5, 4_000


def closes(early_share=0.0):
    """Each day's news comes in ten parts. `Early` closes four parts before `Late`, and both have the same true beta.

    The index has `early_share` of its value in markets that close early.
    """
    rng = np.random.default_rng(0)
    news = rng.normal(0, 0.01 / np.sqrt(10), 10 * DAYS + 4)
    late, early = news[4:].reshape(DAYS, 10).sum(axis=1), news[:-4].reshape(DAYS, 10).sum(axis=1)
    own = rng.normal(0, 0.006, (2, DAYS))
    index = early_share * early + (1 - early_share) * late
    returns = {"World": index, "Early": BETA * early + own[0], "Late": BETA * late + own[1]}
    table = pd.DataFrame(returns, pd.bdate_range("2001-01-01", periods=DAYS))
    return Dataset("world", table, "returns", "World", names={"Early": "Tokyo Bank"})


def test_the_lagged_beta_finds_the_true_one_and_is_suggested_where_the_plain_one_misses_it():
    plain, lagged = (run("srisk", closes(), method=name) for name in ("beta", "lagged-beta"))
    assert plain.main.set_index("firm")["beta"].to_dict() == pytest.approx({"Early": 0.6 * BETA, "Late": BETA}, abs=0.1)
    assert lagged.main["beta"].tolist() == pytest.approx([BETA, BETA], abs=0.1)
    np.testing.assert_allclose(lagged.main["lrmes"], 1 - 0.9 ** lagged.main["beta"])
    (advice,) = (text for text in plain.warnings if "closed form from lagged beta" in text)
    assert "reaches Tokyo Bank a day late" in advice
    assert not any("late" in text for text in lagged.warnings)


def test_an_autocorrelated_index_is_not_counted_twice():
    dataset = closes(early_share=0.4)
    returns = dataset.returns
    assert returns["World"].autocorr() > 0.1
    joint = sm.OLS(returns["Early"], pd.concat([returns["World"], returns["World"].shift()], axis=1), "drop").fit()
    path = run("srisk-firm", dataset, method="lagged-beta", firm="Early").tables["path"]
    assert path["beta"].mean() == pytest.approx(joint.params.sum(), abs=0.02)


def test_the_loadings_and_their_error_against_statsmodels():
    returns = closes().returns.iloc[:300].copy()
    returns.iloc[::7, 1] = np.nan
    panel = np.array(returns[["World", "Early"]].to_numpy().T, order="C")
    plain, *found = least_squares_betas(panel, 0, panel[0], np.array([1]), 0.0)[:, 0]
    regressors = pd.DataFrame({"today": returns["World"], "yesterday": returns["World"].shift()})
    fit = sm.OLS(returns["Early"], regressors, "drop").fit(cov_type="HC0")
    assert plain == pytest.approx(sm.OLS(returns["Early"], returns["World"], "drop").fit().params["World"])
    assert found == pytest.approx([*fit.params, fit.bse["yesterday"]])
