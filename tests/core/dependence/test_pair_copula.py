import numpy as np
import pytest
import pyvinecopulib as pv

from core.dependence.pair_copula import PairCopula, rank_pair_copulas, select_pair_copula
from core.dependence.pair_families import FAMILIES

TRUE = [
    PairCopula("gaussian", 0, (-0.6,)),
    PairCopula("t", 0, (0.7, 4.0)),
    PairCopula("clayton", 0, (2.0,)),
    PairCopula("gumbel", 180, (1.8,)),
    PairCopula("frank", 0, (-5.0,)),
    PairCopula("joe", 90, (2.2,)),
    PairCopula("bb1", 0, (0.8, 1.5)),
    PairCopula("bb6", 0, (1.7, 1.6)),
    PairCopula("bb7", 270, (1.8, 1.2)),
    PairCopula("bb8", 0, (3.0, 0.85)),
]


@pytest.mark.parametrize("true", TRUE, ids=lambda copula: copula.family)
def test_a_fit_recovers_its_parameters_and_reaches_pyvinecopulibs_likelihood(true):
    pair = true.bicop().sample(1500, seeds=[1])
    fit = next(fit for fit in rank_pair_copulas(pair, [true.family]) if fit.rotation == true.rotation)
    assert (np.abs(np.subtract(fit.parameters, true.parameters)) < 3.5 * fit.standard_errors(pair)).all()
    theirs = true.bicop()
    theirs.fit(pair)
    assert fit.log_likelihood > theirs.loglik(pair) - 0.005
    assert fit.log_likelihood == pytest.approx(fit.bicop().loglik(pair), abs=1e-3)
    information = -len(pair) * fit.bicop().hessian(pair)
    np.testing.assert_allclose(fit.standard_errors(pair), np.sqrt(np.diag(np.linalg.inv(information))), rtol=0.02)


@pytest.mark.parametrize("names", [("AA", "XOM"), ("BAC", "JPM"), ("KO", "INTC")])
def test_selection_on_real_pairs_is_as_good_as_pyvinecopulibs(dow30, names):
    pair = pv.to_pseudo_obs(dow30.returns[list(names)].to_numpy()[-700:])
    families = [getattr(pv.BicopFamily, family.library_name) for family in FAMILIES.values()]
    theirs = pv.Bicop.from_data(pair, controls=pv.FitControlsBicop(family_set=families, selection_criterion="aic"))
    ours = select_pair_copula(pair)
    assert ours.aic < theirs.aic(pair) + 0.01
    assert ours == rank_pair_copulas(pair)[0]


def test_tail_dependence_follows_the_closed_forms():
    assert PairCopula("clayton", 0, (2.0,)).tail_dependence() == pytest.approx((2**-0.5, 0))
    assert PairCopula("gumbel", 0, (2.0,)).tail_dependence() == pytest.approx((0, 2 - 2**0.5))
    assert PairCopula("gumbel", 180, (2.0,)).tail_dependence() == pytest.approx((2 - 2**0.5, 0))
    assert PairCopula("t", 0, (0.5, 4.0)).tail_dependence() == pytest.approx((0.25317, 0.25317), abs=1e-5)


@pytest.mark.parametrize("rho", [0.0, 0.998, -0.998])
def test_every_family_copes_with_no_dependence_and_with_nearly_perfect_dependence(rho):
    pair = PairCopula("gaussian", 0, (rho,)).bicop().sample(300, seeds=[2])
    assert {fit.family for fit in rank_pair_copulas(pair)} == set(FAMILIES)


@pytest.mark.parametrize(
    ("name", "rotation", "theta"),
    [("gumbel", rotation, theta) for rotation in (0, 90, 180, 270) for theta in (1.0, 1.7, 9.0)]
    + [("frank", 0, theta) for theta in (-20.0, -0.01, 5e-5, 3.0, 15.0)],
)
def test_the_compiled_likelihoods_are_pyvinecopulibs(name, rotation, theta):
    pair, family = np.random.default_rng(1).uniform(size=(301, 2)) ** [1, 2], FAMILIES[name]
    theirs = family.bicop(rotation, [theta]).loglik(pair)
    assert family.likelihood(pair, rotation)(np.array([theta])) == pytest.approx(theirs, rel=1e-8, abs=1e-7)
