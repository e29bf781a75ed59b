import math

import numpy as np
import pytest
from scipy import integrate, stats

from stableviz.laws.sampling import endpoint_and_supremum, increments, sample_paths
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.stable.marginal import marginal_values

COUNT = 10_000


def seeded():
    return np.random.default_rng(11)


def centred(alpha, beta):
    exponent = StableExponent(alpha, 0.7, beta, -0.3)
    return exponent if alpha == 1 else exponent.shifted(-exponent.skew)


def cdf_at(exponent, T):
    return lambda x: marginal_values(exponent.rescaled(T, 1.0), "cdf", x, 1e-8)[0]


@pytest.mark.parametrize("beta", [-1.0, 0.4, 1.0])
@pytest.mark.parametrize("alpha", [0.1, 0.6, 0.995, 1.0, 1 + 1e-9, 1.3, 2.0])
def test_increments_and_endpoints_have_the_marginal_law(alpha, beta):
    exponent = centred(alpha, beta)
    endpoint, supremum = endpoint_and_supremum(exponent, 0.5, (COUNT // 4,), seeded())
    assert (supremum >= np.maximum(endpoint, 0)).all()
    for sample in (increments(exponent, np.full(COUNT, 0.5), seeded()), endpoint):
        assert stats.kstest(sample, cdf_at(exponent, 0.5)).pvalue > 1e-3


@pytest.mark.parametrize("alpha", [1.05, 1.5, 2.0])
def test_supremum_without_upward_jumps_is_alpha_times_the_tail(alpha):
    exponent = StableExponent(alpha, 1.0, -1.0, 0.0)
    supremum = endpoint_and_supremum(exponent, 2.0, (COUNT,), seeded())[1]
    assert stats.kstest(supremum, lambda a: 1 - alpha * (1 - cdf_at(exponent, 2.0)(a))).pvalue > 1e-3


@pytest.mark.parametrize(("alpha", "spread"), [(0.4, 0.5), (0.97, 0.004)])
def test_atoms_have_takacs_mass(alpha, spread):
    """For a subordinator S less a unit drift, P[sup = 0] = E(1 − S₁)₊."""
    jumps = StableExponent(alpha, spread, 1.0, 0.0)
    levels = np.linspace(0, 1, 2001)
    mass = integrate.simpson(cdf_at(jumps, 1.0)(levels), x=levels)
    band = 4 * math.sqrt(mass * (1 - mass) / COUNT)
    supremum = endpoint_and_supremum(jumps.shifted(-1), 1.0, (COUNT,), seeded())[1]
    assert np.mean(supremum == 0) == pytest.approx(mass, abs=band)
    endpoint, supremum = endpoint_and_supremum(jumps.shifted(-1).mirrored(), 1.0, (COUNT,), seeded())
    assert np.mean(supremum == endpoint) == pytest.approx(mass, abs=band)


def test_no_atom_is_made_by_rounding():
    for beta in (-1.0, 1.0):
        endpoint, supremum = endpoint_and_supremum(
            StableExponent(1.01, 1.0, beta, 0.0), 1.0, (500,), seeded()
        )
        assert (supremum > np.maximum(endpoint, 0)).all()


@pytest.mark.parametrize("alpha", [0.1, 0.995])
def test_monotone_processes(alpha):
    rising = StableExponent(alpha, 1.0, 1.0, 0.0)
    endpoint, supremum = endpoint_and_supremum(rising, 1.0, (20, 30), seeded())
    assert endpoint.shape == (20, 30)
    assert (endpoint == supremum).all()
    assert not endpoint_and_supremum(rising.mirrored(), 1.0, (600,), seeded())[1].any()


@pytest.mark.parametrize(
    ("alpha", "neighbour"), [(1.0, 1 - 1e-9), (1.0, 1 + 1e-9), (1.01 - 1e-9, 1.01 + 1e-9)]
)
def test_samples_move_continuously_with_the_parameters(alpha, neighbour):
    def draw(index):
        exponent = centred(index, 0.6)
        paths = sample_paths(exponent, 2.0, 5, 100, seeded())
        return np.r_[paths.values.ravel(), *endpoint_and_supremum(exponent, 2.0, (5000,), seeded())]

    np.testing.assert_allclose(draw(alpha), draw(neighbour), rtol=1e-6, atol=1e-6)


def test_paths_end_in_the_marginal_law_and_jump_at_the_levy_rate():
    exponent = StableExponent(1.3, 1.0, 0.5, 0.2)
    paths = sample_paths(exponent, 2.0, 2000, 200, seeded())
    assert paths.times[[0, -1]].tolist() == [0, 2]
    assert not paths.values[:, 0].any()
    assert (paths.supremum[:, -1] == paths.values.max(axis=1)).all()
    assert stats.kstest(paths.values[:, -1], cdf_at(exponent, 2.0)).pvalue > 1e-3
    expected = 2000 * 2.0 * exponent.upward_intensity / 1.3
    assert np.sum(paths.jumps > 1) == pytest.approx(expected, abs=4 * math.sqrt(expected))


def test_brownian_paths_have_no_jumps():
    assert not sample_paths(StableExponent(2.0, 1.0, 0.0, 50.0), 1.0, 50, 1000, seeded()).jumps.any()


def test_no_time_means_no_move():
    for alpha in (0.5, 1.0, 2.0):
        assert not increments(centred(alpha, 1.0), np.zeros(4), seeded()).any()
        assert not np.any(endpoint_and_supremum(centred(alpha, 1.0), 0.0, (4,), seeded()))
