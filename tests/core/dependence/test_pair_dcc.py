import multiarch
import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal

from core.dependence.market_model import filter_firm, filter_margin
from core.dependence.pair_dcc import fit_pair_dcc
from core.dependence.pair_dcc_kernels import dcc_objective
from core.numerics.estimation import EstimationError
from core.volatility.gjr_kernels import in_stretches
from data.samples.us_stocks import us_stocks


def simulate(a, b, correlation, days, seed=0):
    target = np.array([[1, correlation], [correlation, 1]])
    q, pairs, correlations = target, [], []
    for first, second in np.random.default_rng(seed).standard_normal((days, 2)):
        rho = q[0, 1] / np.sqrt(q[0, 0] * q[1, 1])
        pairs.append([first, rho * first + np.sqrt(1 - rho**2) * second])
        correlations.append(rho)
        q = (1 - a - b) * target + a * np.outer(pairs[-1], pairs[-1]) + b * q
    return *np.array(pairs).T.copy(), np.array(correlations)


def test_simulated_data_gives_its_parameters_and_correlations_back():
    x, y, correlations = simulate(0.05, 0.92, 0.5, 10_000)
    fit = fit_pair_dcc(x, y)
    hessian = np.empty((2, 2))
    dcc_objective(in_stretches(x), in_stretches(y), fit.a, fit.b, fit.target, np.empty(2), hessian)
    errors = np.sqrt(np.diag(np.linalg.inv(hessian)))
    assert np.all(np.abs([fit.a - 0.05, fit.b - 0.92]) < 4 * errors)
    assert errors.max() < 0.01
    assert np.corrcoef(fit.filter(x, y)[0][:-1], correlations)[0, 1] > 0.99


def test_the_likelihood_is_the_bivariate_normal_one():
    x, y, _ = simulate(0.05, 0.9, -0.4, 200)
    fit = fit_pair_dcc(x, y)
    days = zip(x, y, fit.filter(x, y)[0], strict=False)
    assert fit.log_likelihood == pytest.approx(
        sum(multivariate_normal.logpdf([u, v], cov=[[1, r], [r, 1]]) for u, v, r in days)
    )


def test_the_derivatives_equal_finite_differences():
    x, y = map(in_stretches, simulate(0.05, 0.9, 0.6, 500)[:2])

    def evaluate(point):
        gradient, hessian = np.empty(2), np.empty((2, 2))
        return dcc_objective(x, y, *point, np.array([1.1, 0.9, 0.5]), gradient, hessian), gradient, hessian

    point = np.array([0.09, 0.8])
    _, gradient, hessian = evaluate(point)
    np.testing.assert_allclose(gradient, approx_fprime(point, lambda p: evaluate(p)[0], 1e-8), rtol=1e-4)
    np.testing.assert_allclose(hessian, approx_fprime(point, lambda p: evaluate(p)[1], 1e-8), rtol=1e-4)


def test_a_firm_and_the_market_match_multiarch():
    pair = us_stocks().returns[["SP500", "JPM"]].loc["2002":"2008"]
    market = filter_margin(pair["SP500"].to_numpy())
    firm = filter_firm(market, pair["JPM"].to_numpy())
    theirs = multiarch.DCC(pair, vol="gjr", mean="zero").fit(se=None)
    np.testing.assert_allclose(firm.correlations[:-1], theirs.correlation("SP500", "JPM"), atol=1e-3)
    joint = firm.dcc.log_likelihood - 0.5 * np.log(market.variances[:-1] * firm.margin.variances[:-1]).sum()
    assert joint == pytest.approx(theirs.loglik, abs=0.01)


def test_two_identical_series_are_refused():
    x = np.random.default_rng(0).standard_normal(300)
    with pytest.raises(EstimationError, match="moves exactly"):
        fit_pair_dcc(x, -x)
