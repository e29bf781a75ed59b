import numpy as np
import pytest

import stableviz as sv
from stableviz.figures.levels import marginal_axis, shared_axis, supremum_axis

LAWS = {
    "tiny alpha": (0.1, -0.2, 0.0, 0.004),
    "tiny alpha, long time": (0.1, 0.5, 2.0, 10),
    "front": (0.3, 0.0, 2.0, 0.01),
    "never rises": (0.5, -1.0, -1.0, 1),
    "runs off to the right": (0.999, 0.8, 0.0, 1),
    "runs off to the left": (1.001, 0.8, 0.0, 1),
    "skewed at one": (1.0, -1.0, 0.0, 10),
    "nearly Brownian": (1.99, 0.0, -2.0, 10),
}


@pytest.fixture(params=LAWS.values(), ids=LAWS)
def law(request):
    alpha, beta, mu, T = request.param
    return sv.StableProcess.from_scipy(alpha, beta, mu, 0.2), T


def test_the_axes_hold_most_of_the_samples(law):
    X, T = law
    ends, tops = X.joint(T).rvs(4000, random_state=0).T
    for axis, sample in [(marginal_axis(*law), ends), (shared_axis(*law), ends), (shared_axis(*law), tops)]:
        assert np.mean(np.abs(axis.position(sample) - 0.5) <= 0.5) > 0.75
    assert (
        np.mean(np.abs(supremum_axis(*law).position(tops[tops > 0] if tops.any() else 0) - 0.5) <= 0.5) > 0.75
    )


@pytest.mark.parametrize("name", ["tiny alpha", "runs off to the right", "runs off to the left"])
def test_the_bulk_is_spread_out_on_the_axis(name):
    alpha, beta, mu, T = LAWS[name]
    X = sv.StableProcess.from_scipy(alpha, beta, mu, 0.2)
    first, third = shared_axis(X, T).position(X.marginal(T).ppf([0.25, 0.75]))
    assert third - first > 0.08


def test_positions_and_levels_are_inverse_and_stops_are_ordered(law):
    for axis in (marginal_axis(*law), supremum_axis(*law), shared_axis(*law)):
        places = np.linspace(0, 1, 41)
        np.testing.assert_allclose(axis.position(axis.level(places)), places, atol=1e-6)
        stops = axis.stops()
        assert len(stops) > 150 and np.all(np.diff(stops) > 0)
    assert supremum_axis(*law).stops()[0] >= 0
