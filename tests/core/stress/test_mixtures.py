import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from core.stress.correlation import stressed_correlation
from core.stress.mixtures import GeneralisedHyperbolic, Normal, NormalInverseGaussian, StudentT, VarianceGamma
from core.stress.scatter import draw_assets, sample_correlation

MODELS = [Normal(), StudentT(10), VarianceGamma(0.7), NormalInverseGaussian(1.5), GeneralisedHyperbolic(0.8, 2)]


def moments(density, threshold, scale):
    """P, E(V) and E(V^2) below a threshold, by 30-digit quadrature of the density over its value there."""
    height = density(threshold)
    cuts = [0, scale, 10 * scale, mp.inf]
    mass, first, second = (
        mp.quad(lambda u, n=n: (threshold - u) ** n * density(threshold - u) / height, cuts) for n in range(3)
    )
    return mass * height, first / mass, second / mass


@pytest.mark.parametrize("threshold", [-40, -12, -5.01, -4.99, -1.5, 0, 3])
def test_the_normal_closed_form_equals_high_precision_quadrature(threshold):
    with mp.workdps(30):
        _, mean, square = moments(mp.npdf, mp.mpf(threshold), 1 / max(1, -threshold))
        assert Normal().variance_ratio(threshold)[0] == pytest.approx(float(square - mean**2), rel=1e-11, abs=0)


@pytest.mark.parametrize("df", [3.46, 10, 1000])
@pytest.mark.parametrize("probability", [1e-12, 0.01, 0.9])
def test_the_t_closed_form_equals_high_precision_quadrature(df, probability):
    model = StudentT(df)
    threshold = model.threshold(probability)[0]
    with mp.workdps(30):
        nu, cut = mp.mpf(df), mp.mpf(threshold)
        height = 1 / (mp.sqrt(nu) * mp.beta(nu / 2, 0.5))
        mass, mean, square = moments(lambda v: height * (1 + v * v / nu) ** (-(nu + 1) / 2), cut, 1 + abs(cut) / nu)

        # E(W; V <= C) comes from the mixing law itself, in u = log(1 / W), and owes nothing to the identity in use.
        def weighted(u):
            return mp.exp(nu / 2 * (mp.log(nu / 2) + u - mp.exp(u)) - u - mp.loggamma(nu / 2)) * mp.ncdf(
                cut * mp.exp(u / 2)
            )

        peak, width = -mp.log(1 + min(cut, 0) ** 2 / nu), mp.sqrt(2 / nu)
        mixing = mp.quad(weighted, [peak + width * step for step in (-70, -10, 0, 10)], method="gauss-legendre") / mass
    assert float(mass) == pytest.approx(probability, rel=1e-11, abs=0)
    assert model.variance_ratio(threshold)[0] == pytest.approx(float((square - mean**2) / mixing), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("df", "threshold"), [(2.001, -1e5), (2.1, -0.3), (4, -2), (4, -1e6), (100, -9.9), (100, -10.1), (1000, -100)]
)
def test_the_t_equals_proposition_3_3_as_printed(df, threshold):
    with mp.workdps(700 if df > 100 else 80):  # Its g cancels to hundreds of digits.
        nu = mp.mpf(df)
        y = nu / (threshold**2 + nu)

        def beta(a, b):
            return mp.betainc(a, b, 0, y)

        f = beta(nu / 2 - 1, 1.5) - 4 * y ** (nu - 1) / ((nu - 1) ** 2 * beta(nu / 2, 0.5))
        g = mp.beta(0.5, nu / 2) / (nu - 2) - (mp.beta(nu / 2 - 1, 0.5) - beta(nu / 2 - 1, 0.5)) / (nu - 1)
        assert StudentT(df).variance_ratio(threshold)[0] == pytest.approx(float(f / g), rel=1e-9, abs=0)


def gig_density(order, chi, psi):
    """The Bessel form of the symmetric generalised hyperbolic density, unnormalised."""

    def density(v):
        root = math.sqrt((chi + v * v) * psi)
        return special.kve(order - 0.5, root) * math.exp(-root) * (root / psi) ** (order - 0.5)

    return density


@pytest.mark.parametrize("threshold", [-40, -6, -0.5, 1.2])
@pytest.mark.parametrize(
    "model",
    [
        VarianceGamma(0.1),
        VarianceGamma(20),
        NormalInverseGaussian(0.1),
        NormalInverseGaussian(100),
        GeneralisedHyperbolic(1, 1),
        GeneralisedHyperbolic(0.1, -10),
        GeneralisedHyperbolic(0.1, 10),
    ],
    ids=repr,
)
def test_quadrature_over_the_mixing_variable_equals_the_bessel_density(model, threshold):
    order, chi, psi = model._law

    def below(function, cut):
        edges = [(-np.inf, -1), (-1, 0), (0, cut)] if cut > 0 else [(-np.inf, cut - 1), (cut - 1, cut)]
        return sum(integrate.quad(function, *edge, epsabs=0, epsrel=1e-11, limit=200)[0] for edge in edges)

    density = gig_density(order, chi, psi)
    mass, total = below(density, threshold), 2 * below(density, 0)
    excess = below(lambda v: (threshold - v) * density(v), threshold) / mass
    variance = below(lambda v: (threshold - v - excess) ** 2 * density(v), threshold) / mass
    mixing = below(gig_density(order + 1, chi, psi), threshold) / mass  # Weighting by W raises the order by one.
    assert 2 * below(lambda v: v * v * density(v), 0) / total == pytest.approx(1, rel=1e-9)
    assert model.variance_ratio(threshold)[0] == pytest.approx(variance / mixing, rel=1e-9, abs=0)
    assert model.log_probability(threshold)[0] == pytest.approx(math.log(mass / total), abs=1e-9)


def test_the_shapes_mean_what_they_say():
    assert NormalInverseGaussian(2).threshold(0.01)[0] == pytest.approx(
        stats.norminvgauss(2, 0, scale=math.sqrt(2)).ppf(0.01), rel=1e-7
    )
    laplace = stats.laplace(scale=math.sqrt(0.5))
    assert VarianceGamma(1).threshold([1e-50, 0.3, 0.99]) == pytest.approx(laplace.ppf([1e-50, 0.3, 0.99]), rel=1e-10)
    assert GeneralisedHyperbolic(2, -0.5).variance_ratio(-3) == pytest.approx(
        NormalInverseGaussian(2).variance_ratio(-3)
    )


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("probability", [0.8, 0.05])
def test_every_model_agrees_with_plain_truncation_within_four_standard_errors(model, probability):
    threshold = model.threshold(probability)[0]
    draws = draw_assets(model, 0.6, 0.8, 0.7, math.inf, 200_000, np.random.default_rng(1))
    kept = draws[:, draws[0] <= threshold]
    assert abs(kept.shape[1] / 200_000 - probability) < 4 * math.sqrt(probability * (1 - probability) / 200_000)
    simulated, error = sample_correlation(kept[1], kept[2])
    assert abs(simulated - stressed_correlation(0.6, 0.8, 0.7, model.variance_ratio(threshold))[0]) < 4 * error < 0.06


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize("probability", [0.7, 1e-8])
def test_every_model_agrees_with_conditional_draws_within_four_standard_errors(model, probability):
    threshold = model.threshold(probability)[0]
    draws = draw_assets(model, 0.6, 0.8, 0.7, threshold, 40_000, np.random.default_rng(2))
    assert draws[0].max() <= threshold
    simulated, error = sample_correlation(draws[1], draws[2])
    assert abs(simulated - stressed_correlation(0.6, 0.8, 0.7, model.variance_ratio(threshold))[0]) < 4 * error < 0.03


@pytest.mark.parametrize("model", [*MODELS, StudentT(2.5)], ids=repr)
def test_the_correlation_approaches_limits_1_1_and_1_2(model):
    rho12, rho1, rho2 = 0.6, 0.8, 0.7
    if isinstance(model, StudentT):
        a = model.df - 1
        limit = (rho1 * rho2 + (rho12 - rho1 * rho2) * a) / math.sqrt(
            (rho1**2 + (1 - rho1**2) * a) * (rho2**2 + (1 - rho2**2) * a)
        )
    else:
        limit = (rho12 - rho1 * rho2) / math.sqrt((1 - rho1**2) * (1 - rho2**2))
    gaps = stressed_correlation(rho12, rho1, rho2, model.variance_ratio([-10, -100, -1e3, -1e6])) - limit
    assert np.all(np.diff(np.abs(gaps)) < 0)
    assert abs(gaps[-1]) < 2e-6
    assert stressed_correlation(rho12, rho1, rho2, model.limit_ratio) == pytest.approx(limit, abs=1e-14)


shapes = st.floats(0.1, 100)
any_model = st.one_of(
    st.builds(StudentT, st.floats(2.001, 1000)),
    st.builds(VarianceGamma, shapes),
    st.builds(NormalInverseGaussian, shapes),
    st.builds(GeneralisedHyperbolic, shapes, st.floats(-10, 10)),
)


@given(any_model)
def test_thresholds_invert_probabilities_and_ratios_lie_between_the_limit_and_one(model):
    probabilities = np.array([1e-100, 0.4999999, 1e-12, 0.3, 0.5, 0.7, 1 - 1e-9, 1])
    thresholds = model.threshold(probabilities)
    assert model.log_probability(thresholds) == pytest.approx(np.log(probabilities), abs=1e-9)
    ratios = model.variance_ratio(thresholds)
    assert np.all((ratios >= model.limit_ratio - 1e-8) & (ratios <= 1 + 1e-12))
