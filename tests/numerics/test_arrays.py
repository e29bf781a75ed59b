"""The elementary functions against mpmath."""

import mpmath
import numpy as np
import pytest

from stableviz.numerics import arrays

RNG = np.random.default_rng(0)
SCATTERED = 10 ** RNG.uniform(-30, 2.5, 300) * np.exp(2j * np.pi * RNG.random(300))
TANGENT_POLES = 0.3 + 1j * np.pi * np.array([-3, -1, 1, 101])
POINTS = np.concatenate([SCATTERED, TANGENT_POLES, [-40 + 1e9j]])


@pytest.mark.parametrize("name", ["exp", "expm1"])
def test_exponentials_keep_their_digits(name):
    with mpmath.workdps(40):
        truth = [complex(getattr(mpmath, name)(mpmath.mpc(w))) for w in POINTS]
    np.testing.assert_allclose(getattr(arrays, name)(POINTS), truth, rtol=6 * arrays.EPSILON)


@pytest.mark.parametrize("count", [2, 3, 11, 15, 18])
def test_powers_are_the_vandermonde_matrix(count):
    x = np.array([0, 0.5, -2, 1 + 1j])
    np.testing.assert_array_equal(arrays.powers(x, count), np.vander(x, count, increasing=True).T)
