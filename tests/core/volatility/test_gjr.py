import warnings

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime

from core.numerics.estimation import EstimationError
from core.volatility.gjr import fit_gjr
from core.volatility.gjr_kernels import gjr_objective, in_stretches
from data.samples.us_stocks import us_stocks

PERCENT = 100 * us_stocks().returns["BAC"].to_numpy()[1:1501]


def arch_likelihood(model):
    """SLSQP can stop just outside arch's own stationarity constraint; beta is then cut back to meet it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        omega, alpha, gamma, beta = model.fit(disp="off", show_warning=False).params
    return model.fix([omega, alpha, gamma, min(beta, 1 - alpha - gamma / 2)]).loglikelihood


def test_the_fit_reaches_archs_likelihood_on_every_shared_series(us_financials, dow30):
    for name, returns in [*us_financials.returns.items(), *dow30.returns.items()]:
        percent = 100 * returns.dropna().to_numpy()
        model, fit = arch_model(percent, mean="Zero", o=1), fit_gjr(percent)
        by_arch = model.fix([fit.omega, fit.alpha, fit.gamma, fit.beta]).loglikelihood
        assert fit.log_likelihood == pytest.approx(by_arch, abs=1e-6), name
        assert fit.log_likelihood > arch_likelihood(model) - 0.01, name
        assert fit.persistence <= 1 + 1e-12, name


def test_the_published_dem_gbp_estimates_within_1e_4(shared):
    returns = pd.read_csv(shared / "data" / "dem-gbp.csv")["percent_return"].to_numpy()
    fit = fit_gjr(returns, mean=True, asymmetric=False, backcast=returns.var())
    published = [-0.00619041, 0.0107613, 0.153134, 0.805974]
    assert [fit.mu, fit.omega, fit.alpha, fit.beta] == pytest.approx(published, abs=1e-4)
    assert fit.gamma == 0


def test_variances_and_the_forecast_equal_archs():
    fit = fit_gjr(PERCENT, mean=True)
    theirs = arch_model(PERCENT, o=1).fix([fit.mu, fit.omega, fit.alpha, fit.gamma, fit.beta])
    variances = fit.variances(PERCENT)
    np.testing.assert_allclose(variances[500:-1], theirs.conditional_volatility[500:] ** 2, rtol=1e-8)
    assert variances[-1] == pytest.approx(theirs.forecast().variance.iloc[-1, 0], rel=1e-8)


def test_the_derivatives_equal_finite_differences():
    def evaluate(parameters):
        gradient, hessian = np.empty(5), np.empty((5, 5))
        sample = in_stretches(PERCENT / PERCENT.std())
        return gjr_objective(sample, parameters, 1.3, True, gradient, hessian), gradient, hessian

    point = np.array([0.031, 0.06, 0.04, 0.09, 0.84])
    _, gradient, hessian = evaluate(point)
    np.testing.assert_allclose(gradient, approx_fprime(point, lambda x: evaluate(x)[0], 1e-8), rtol=1e-4, atol=1e-3)
    np.testing.assert_allclose(hessian, approx_fprime(point, lambda x: evaluate(x)[1], 1e-8), rtol=1e-4)


@given(st.floats(-4, 3), st.integers(0, 1000))
def test_the_unit_of_the_returns_changes_only_omega(power, first):
    sample = PERCENT[first : first + 400]
    fit, scaled = fit_gjr(sample), fit_gjr(sample * 10**power)
    assert scaled.log_likelihood == pytest.approx(fit.log_likelihood - 400 * power * np.log(10), abs=1e-5)
    np.testing.assert_allclose(scaled.variances(sample * 10**power), fit.variances(sample) * 100**power, rtol=1e-3)


def test_a_warm_start_finds_the_same_peak():
    warm = fit_gjr(PERCENT, start=fit_gjr(PERCENT[:-20]))
    assert warm.log_likelihood == pytest.approx(fit_gjr(PERCENT).log_likelihood, abs=1e-6)


@pytest.mark.parametrize("returns", [np.zeros(300), PERCENT[:5], np.append(PERCENT, np.nan)])
def test_a_series_that_cannot_be_fitted_says_so(returns):
    with pytest.raises(EstimationError):
        fit_gjr(returns)
