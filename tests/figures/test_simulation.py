import numpy as np
import pytest
from scipy import stats

from stableviz.figures.simulation import convergence_figure, frequency_band, mean_band


@pytest.mark.parametrize("hits", [0, 3, 200, 400])
def test_a_frequency_has_wilsons_band(hits):
    band = frequency_band(hits, 400)
    truth = stats.binomtest(hits, 400).proportion_ci(method="wilson")
    np.testing.assert_allclose([band.low, band.high], truth, atol=1e-8)


def test_the_band_of_a_mean_covers_it_nineteen_times_in_twenty():
    band = mean_band(1e200 * np.random.default_rng(0).random((2000, 300)), finite_variance=True)
    assert np.mean((band.low < 5e199) & (band.high > 5e199)) == pytest.approx(0.95, abs=0.015)


def test_a_rarely_paid_mean_has_no_band():
    assert np.isnan(mean_band(np.eye(100), finite_variance=True).low).all()


@pytest.mark.parametrize("p", [0.0, 0.3, 0.9])
def test_the_probability_stays_in_sight_on_a_held_axis(p):
    trials = np.array([30, 4000])
    spec = convergence_figure(trials, frequency_band(p * trials, trials), p, centre=0.3)
    low, high = spec["layout"]["yaxis"]["range"]
    assert low < p < high
