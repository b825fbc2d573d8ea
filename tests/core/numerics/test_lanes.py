"""The likelihoods that are computed in lanes, against their own Python and against a day-by-day loop."""

import numpy as np
import pytest

from core.dependence.pair_dcc import PairDcc
from core.dependence.pair_dcc_kernels import dcc_objective, mean_product
from core.volatility.gjr_kernels import gjr_objective, gjr_variances, in_stretches

DAYS = [2, 7, 8, 9, 16, 23, 256, 263, 531]  # Around the multiples of the lanes, and of the days to a logarithm.


def both_ways(objective, size, *arguments):
    """The value, once the machine code has given the same value and derivatives as NumPy."""
    found = []
    for function in (objective, objective.py_func):
        gradient, hessian = np.empty(size), np.empty((size, size))
        found.append([function(*arguments, gradient, hessian), *gradient, *hessian.ravel()])
    np.testing.assert_allclose(*found, rtol=1e-9, atol=1e-9)
    return found[0][0]


@pytest.mark.parametrize("days", DAYS)
@pytest.mark.parametrize("beta", [0.0, 0.9])
def test_the_garch_likelihood_counts_every_day_once(days, beta):
    returns, parameters = np.random.default_rng(days).standard_t(5, days), np.array([0.1, 0.05, 0.02, 0.1, beta])
    variances = gjr_variances(returns, parameters, 1.3)[:-1]
    expected = 0.5 * np.sum(np.log(variances) + (returns - 0.1) ** 2 / variances)
    found = both_ways(gjr_objective, 5, in_stretches(returns), parameters, 1.3, True)
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("days", DAYS)
@pytest.mark.parametrize("b", [0.0, 0.9])
def test_the_dcc_likelihood_counts_every_day_once(days, b):
    x, y = np.random.default_rng(days).standard_normal((2, days))
    model = PairDcc(0.05, b, 1.1, 0.9, 0.5)
    rho = model.filter(x, y)[0][:-1]
    expected = 0.5 * np.sum(np.log(1 - rho**2) + (x * x + y * y - 2 * rho * x * y) / (1 - rho**2))
    found = both_ways(dcc_objective, 2, in_stretches(x), in_stretches(y), 0.05, b, model.target)
    assert found == pytest.approx(expected, rel=1e-12)
    assert mean_product(x, y) == pytest.approx(np.mean(x * y), rel=1e-12)
