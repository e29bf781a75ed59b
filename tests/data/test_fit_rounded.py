"""Fits of rounded steps, and the covariance of a fit."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import stableviz as sv
from stableviz.cli import main

FILES = Path(__file__).with_name("files")
X = sv.StableProcess.from_scipy(1.6, 0.3, 0, 1, "S0")
TRUTH = {"alpha": 1.6, "beta": 0.3, "loc": 0, "scale": 1}


def rounded(way, size, seed):
    """About 40% of the steps are 0. The second number is the scale before rounding."""
    steps = X.marginal(1).rvs(size, random_state=seed)
    if way == "steps":
        return np.round(steps / 1.5) * 1.5, 1
    if way == "ticks":
        return np.diff(np.log(np.round(100 * np.exp(steps.cumsum() / 1e4) / 0.015))), 1e-4
    if way == "levels":
        return np.diff(np.round(steps.cumsum() / 150, 2)), 1 / 150
    return np.diff(np.round(steps.cumsum() / 1.5)), 1 / 1.5


@pytest.mark.parametrize("way", ["steps", "levels", "whole levels", "ticks"])
def test_the_law_before_rounding_is_found(way):
    x, scale = rounded(way, 20_000, 0)
    fit = sv.fit(x)
    assert fit.converged and ("differences of levels" in fit.notes[0]) == (way != "steps")
    for name, value in (TRUTH | {"scale": scale}).items():
        assert abs(fit.parameters[name] - value) < 3 * fit.stderr[name]


@pytest.mark.long
@pytest.mark.parametrize("way", ["steps", "levels"])
def test_the_intervals_hold_the_truth(way):
    fits = [(sv.fit(x), scale) for x, scale in (rounded(way, 500, seed) for seed in range(60))]
    hits = [
        [
            abs(fit.parameters[name] - value) < 1.96 * fit.stderr[name]
            for name, value in (TRUTH | {"scale": scale}).items()
        ]
        for fit, scale in fits
    ]
    assert np.mean(hits, axis=0).min() >= 0.85 and np.mean(hits) > 0.91


@pytest.mark.parametrize("family", ["stable", "nig", "variance_gamma"])
def test_the_likelihood_is_the_chance_of_each_interval(family):
    x = np.round(X.marginal(1).rvs(3000, random_state=1))
    fit = sv.fit(x, family=family, resolution=1)
    law = fit.process.marginal(1)
    chances = np.where(x < 0, law.cdf(x + 0.5) - law.cdf(x - 0.5), law.sf(x - 0.5) - law.sf(x + 0.5))
    assert fit.resolution == 1 and fit.loglik == pytest.approx(np.log(chances).sum(), abs=1e-3)


def test_the_likelihood_of_rounded_gaussian_levels_has_a_closed_form():
    x = np.diff(np.round(np.random.default_rng(0).normal(size=500).cumsum() / 10, 1))
    fit = sv.fit(x, alpha=2)
    deviation = fit.scale * 2**0.5
    z = (x + np.array([[-0.1], [0], [0.1]]) - fit.loc) / deviation
    chances = [1, -2, 1] @ (z * stats.norm.cdf(z) + stats.norm.pdf(z)) * deviation / 0.1
    assert fit.loglik == pytest.approx(np.log(chances).sum(), abs=1e-6)


def test_ties_that_rounding_does_not_explain_are_named():
    x = np.round(X.marginal(1).rvs(1000, random_state=0), 1)
    with pytest.warns(sv.AccuracyWarning, match="the fit expects"):
        sv.fit(np.append(x, np.zeros(150)))
    with pytest.raises(ValueError, match="--every"):
        sv.fit(np.append(x, np.zeros(1000)))
    with pytest.raises(ValueError, match="ties"):
        sv.fit(np.round(x), resolution=0)


def test_the_ticks_of_a_price_are_found_in_longer_steps_and_are_no_resolution():
    steps = sv.StableProcess.from_scipy(1.7, 0, scale=0.006).marginal(1).rvs(1500, random_state=2)
    logs = np.log(np.round(2 * np.exp(steps.cumsum()), 2))
    assert "ticks" in sv.fit(np.diff(logs[::5])).notes[0]
    with pytest.warns(sv.AccuracyWarning, match="not multiples of resolution"):
        sv.fit(np.diff(logs), resolution=0.01)


def test_the_command_fits_rounded_levels_and_does_not_difference_twice(capsys):
    assert main(["fit", str(FILES / "rounded-a.csv")]) == 0
    assert "levels rounded to a unit of 0.01" in capsys.readouterr().out
    assert main(["fit", str(FILES / "rounded-a.csv"), "--every", "5"]) == 0
    assert "on 59 increments" in capsys.readouterr().out
    assert main(["fit", str(FILES / "rediff-a.csv")]) == 0
    assert "not independent" in (said := capsys.readouterr().out) and "np.diff" not in said


def test_the_covariance_is_the_inverse_of_scipys_curvature():
    x = stats.norminvgauss(1.5, -0.5, 0.2, 2).rvs(2000, random_state=0)
    fit = sv.fit(x, family="nig")
    errors = np.array([*fit.stderr.values()])

    def loglik(step):
        alpha, beta, delta, mu = np.array([*fit.parameters.values()]) + step
        return stats.norminvgauss(alpha * delta, beta * delta, mu, delta).logpdf(x).sum()

    steps = 0.01 * np.diag(errors)
    curvature = [
        [loglik(a - b) + loglik(b - a) - loglik(a + b) - loglik(-a - b) for a in steps] for b in steps
    ]
    correlation = np.linalg.inv(np.array(curvature) / 0.02**2)
    assert fit.covariance / np.outer(errors, errors) == pytest.approx(correlation, abs=0.01)
    assert pickle.loads(pickle.dumps(fit)).draw(3, 0) == fit.draw(3, 0)


@pytest.mark.parametrize("family", ["cgmy", "nig", "variance_gamma", "kou"])
def test_drawn_processes_know_the_mean_and_the_variance_as_well_as_the_sample_does(family):
    x = sv.models.cgmy(1, 4, 5, 0.5, 0.2).marginal(1).rvs(1500, random_state=0)
    drawn = sv.fit(x, family=family).draw(150, random_state=0)
    psi = np.array([each.psi(1e-3) for each in drawn])
    assert np.std(-psi.imag / 1e-3) == pytest.approx(stats.sem(x), rel=0.25)
    assert np.std(2 * psi.real / 1e-6) == pytest.approx(stats.sem((x - x.mean()) ** 2), rel=0.3)


def test_held_parameters_are_not_drawn():
    fit = sv.fit(X.marginal(1).rvs(300, random_state=0), alpha=1.5)
    assert {each.alpha for each in fit.draw(20)} == {1.5} and not fit.covariance[0].any()
