"""The compiled likelihoods and search, against each family's own density and the search in Python."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import minimize

from core.distributions.catalogue import DISTRIBUTIONS
from core.distributions.exponential_power import Aepd, Sepd
from core.distributions.family import Family
from core.distributions.likelihood_kernels import POWER, shape_log_likelihood
from core.distributions.student import SkewedT, StudentT

FAMILIES = [each for each in DISTRIBUTIONS.values() if issubclass(each, Family) and each._KERNEL is not None]
SHOCKS = np.append(SkewedT(6.0, -0.15).sample(np.random.default_rng(3), 501), [0.0, -9.0])


@pytest.mark.parametrize("family", FAMILIES)
def test_the_compiled_likelihood_is_that_of_the_density(family):
    region = family.search_region()
    for point in np.random.default_rng(1).uniform(region.lower, region.upper, (30, len(region.lower))):
        expected = family.at_search_point(*point).log_likelihood(SHOCKS)
        assert shape_log_likelihood(family._KERNEL, point, SHOCKS) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_compiled_search_climbs_as_high_as_the_one_in_python(family, monkeypatch):
    compiled = family.fit(SHOCKS).log_likelihood(SHOCKS)
    monkeypatch.setattr(family, "_KERNEL", None)
    gain = compiled - family.fit(SHOCKS).log_likelihood(SHOCKS)
    assert -1e-4 < gain < (np.inf if family.has_cusp else 1e-4)


@pytest.mark.parametrize("compiled", [True, False])
def test_fits_in_turn_are_those_of_each_sample_alone(compiled, monkeypatch):
    samples = [SHOCKS[:300], SHOCKS[100:], SHOCKS[50:450]]
    alone = [SkewedT.fit(shocks) for shocks in samples]
    if not compiled:
        monkeypatch.setattr(SkewedT, "_KERNEL", None)
    nested = StudentT.fit_in_turn(samples, [False] * 3)
    fits = SkewedT.fit_in_turn(samples, [False, False, True], nested)
    assert fits.nu == pytest.approx(SkewedT.stacked(alone).nu, rel=2e-3)
    assert fits.skew == pytest.approx(SkewedT.stacked(alone).skew, abs=1e-3)


@pytest.mark.parametrize("truth", [Aepd(0.5, 0.7, 0.9), Aepd(0.45, 1.0, 1.4), Aepd(0.6, 2.5, 1.1), Sepd(0.4, 0.6)])
def test_no_search_from_many_starts_beats_the_exponential_powers_fit(truth):
    family, random = type(truth), np.random.default_rng(5)
    shocks = truth.sample(random, 250)
    shocks[:10] = 0.0
    fit = family.fit_in_turn([shocks], [False], family.nests.stacked([family.nests.fit(shocks)]))
    starts = np.array(truth.search_point()) * random.uniform(0.7, 1.3, (8, len(truth.parameters)))

    def loss(point):
        return -shape_log_likelihood(POWER, point, shocks)

    peaks = [-minimize(loss, start, method="Nelder-Mead", bounds=family._BOX).fun for start in starts]
    assert fit.log_likelihood(shocks) > max(peaks) - 0.003


def test_a_mode_at_the_edge_of_the_shocks_gives_a_fit_inside_the_region():
    shocks = np.random.default_rng(2).exponential(size=400) - 1
    fit = Sepd.fit(shocks)
    assert fit.alpha == pytest.approx(0.02)
    assert fit.log_likelihood(shocks) >= max(Sepd(0.02, d).log_likelihood(shocks) for d in np.linspace(0.6, 2, 50))


def test_a_subclass_is_fitted_by_its_own_density():
    @dataclass(frozen=True)
    class Doubled(StudentT):
        def log_density(self, z):
            return StudentT(2 * self.nu).log_density(z)

    assert 2 * Doubled.fit(SHOCKS).nu == pytest.approx(StudentT.fit(SHOCKS).nu, rel=1e-2)
