"""`sv.fit`, against closed forms, the laws' own densities, and samples of known processes."""

import doctest
import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stableviz as sv
from stableviz.data.fitting import ascent, fits
from stableviz.data.fitting.misfit import misfits

NAMES = ("alpha", "beta", "loc", "scale")


def process(alpha, beta, loc=0.0, scale=1.0):
    return sv.StableProcess.from_scipy(alpha, beta, loc, scale, "S0")


def sample(alpha, beta, size=1000, seed=0, dt=1.0, **more):
    return process(alpha, beta, **more).marginal(dt).rvs(size, random_state=seed)


def loglik(parameters, x, dt=1.0):
    return process(*parameters).marginal(dt).evaluate("logpdf", x).value.sum()


def estimate(fit):
    return np.array([getattr(fit, name) for name in NAMES])


@pytest.mark.parametrize(
    ("alpha", "beta"),
    [(0.25, 0.5), (0.4, -1), (0.75, 0.3), (0.9, 1), (1, 0), (1, 0.6), (1, -1), (1.5, 1), (1.9, -0.5), (2, 0)],
)
def test_it_finds_the_maximum_over_the_whole_range(alpha, beta):
    x = sample(alpha, beta, 2000, seed=2040)
    fit = sv.fit(x)
    assert fit.converged and fit.n == 2000
    assert fit.loglik == pytest.approx(loglik(estimate(fit), x), abs=1e-4)
    assert 0 <= fit.loglik - loglik((alpha, beta, 0, 1), x) < stats.chi2(4).isf(1e-3) / 2
    for step in np.vstack([np.eye(4), -np.eye(4)]) * 2e-3:
        near = np.clip(estimate(fit) + step, [0.1, -1, -np.inf, 0], [2, 1, np.inf, np.inf])
        assert loglik(near, x) < fit.loglik + 1e-4


def test_a_one_sided_maximum_is_found_in_a_small_sample():
    fit = sv.fit(sv.StableProcess.from_scipy(0.5, 1).marginal(1).rvs(30, random_state=76))
    assert fit.converged and fit.loglik == pytest.approx(-99.277, abs=1e-3)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 10))])
def test_a_free_fit_is_never_worse_than_a_restricted_one(seed):
    rng = np.random.default_rng(seed)
    alpha, beta = rng.uniform(0.3, 0.7), rng.choice([1, -1, 0.9, 0])
    x = sample(alpha, beta, rng.choice([30, 50, 100]), seed)
    free = sv.fit(x)
    for held in ({"beta": np.sign(beta)}, {"alpha": alpha}, {"alpha": alpha, "beta": beta}):
        assert sv.fit(x, **held).loglik < free.loglik + 1e-3


def test_prices_are_not_taken_for_increments_in_silence():
    steps = sample(1.7, 0, 300) / 100
    with pytest.warns(sv.AccuracyWarning, match=r"look like prices.*np.diff\(np.log\(x\)\)"):
        sv.fit(50 * np.exp(steps.cumsum()))
    with pytest.warns(sv.AccuracyWarning, match=r"instead: np.diff\(x\) for levels"):
        sv.fit(steps.cumsum() - steps.cumsum().mean())
    assert not sv.fit(100 + steps).notes and not sv.fit(np.sort(steps)).notes


def test_fits_pickled_by_version_0_2_open_whole():
    free, gaussian = pickle.loads((Path(__file__).parent / "fits-0.2.0.pickle").read_bytes())
    assert (free.alpha, free.loglik, free.n) == (1.599895964093723, -585.5741091519035, 300)
    assert free.process.to_scipy("S0") == pytest.approx(estimate(free))
    assert "alpha          1.5999  ± 0.086" in str(free) and "β has no effect" in str(gaussian)
    assert gaussian.process.supremum(1).cdf(1) > 0 and pickle.loads(pickle.dumps(free)) == free


def test_the_gaussian_fit_and_its_errors_are_the_textbooks():
    x = np.random.default_rng(0).standard_t(2, 500)
    fit = sv.fit(x, alpha=2)
    assert (fit.loc, fit.scale) == pytest.approx((x.mean(), x.std() / 2**0.5), abs=1e-4)
    assert fit.loglik == pytest.approx(stats.norm(x.mean(), x.std()).logpdf(x).sum(), abs=1e-5)
    assert (fit.stderr["loc"], fit.stderr["scale"]) == pytest.approx(
        (x.std() / 500**0.5, fit.scale / 1000**0.5), rel=1e-3
    )
    assert fit.stderr["alpha"] == 0 and math.isnan(fit.stderr["beta"]) and "β has no effect" in str(fit)


def test_a_gaussian_can_be_forced_on_very_heavy_tails():
    x = np.random.default_rng(1).standard_cauchy(20_000)
    fit = sv.fit(x, alpha=2)
    assert fit.converged and fit.loglik == pytest.approx(
        stats.norm(x.mean(), x.std()).logpdf(x).sum(), abs=1e-3
    )


def test_the_cauchy_and_levy_fits_are_those_of_their_closed_forms():
    x = stats.cauchy(3, 2).rvs(500, random_state=1)
    fit = sv.fit(x, alpha=1, beta=0)
    assert (fit.loc, fit.scale) == pytest.approx(stats.cauchy.fit(x), abs=1e-3)
    assert fit.loglik == pytest.approx(stats.cauchy(fit.loc, fit.scale).logpdf(x).sum(), abs=1e-6)
    x = stats.levy(3, 2).rvs(500, random_state=1)
    fit = sv.fit(x, alpha=0.5, beta=1)
    assert fit.scale == pytest.approx(1 / np.mean(1 / (x - fit.process.mu)), rel=1e-4)
    assert fit.loglik == pytest.approx(stats.levy(fit.process.mu, fit.scale).logpdf(x).sum(), abs=1e-6)


@pytest.mark.parametrize(("unit", "shift"), [(1e-6, 0), (1e6, 0), (1e-100, 0), (1, 1e7), (-1, 0)])
def test_the_unit_does_not_matter(unit, shift):
    x = sample(1.4, 0.3)
    plain, scaled = sv.fit(x), sv.fit(unit * x + shift)
    assert (scaled.alpha, scaled.beta * np.sign(unit)) == pytest.approx((plain.alpha, plain.beta), abs=1e-4)
    assert ((scaled.loc - shift) / unit, scaled.scale / abs(unit)) == pytest.approx(
        (plain.loc, plain.scale), abs=1e-4
    )
    assert scaled.stderr["alpha"] == pytest.approx(plain.stderr["alpha"], rel=0.01)


@pytest.mark.parametrize("alpha", [0.6, 1, 1.6])
@pytest.mark.parametrize("held", [(), ("alpha",), ("loc",), ("scale",), ("beta", "loc", "scale"), NAMES])
def test_held_parameters_and_errors_are_those_of_unit_time(alpha, held):
    truth, dt = dict(zip(NAMES, (alpha, 0.4, 0.5, 2.0), strict=True)), 0.2
    x = sample(alpha, 0.4, 600, dt=dt, loc=0.5, scale=2.0)
    fit = sv.fit(x, dt, **{name: truth[name] for name in held})
    assert fit.converged and all(getattr(fit, name) == truth[name] and not fit.stderr[name] for name in held)
    assert fit.loglik == pytest.approx(loglik(estimate(fit), x, dt), abs=1e-5)

    free = [name for name in NAMES if name not in held]
    steps = [0.02 * fit.stderr[name] * np.eye(4)[NAMES.index(name)] for name in free]

    def at(step):
        return loglik(estimate(fit) + step, x, dt)

    curvature = [[at(a - b) + at(b - a) - at(a + b) - at(-a - b) for a in steps] for b in steps]
    if free:  # in units of the stated errors, the inverse of the information has a unit diagonal
        assert np.diag(np.linalg.inv(np.array(curvature) / 0.04**2)) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("alpha", [None, 0.6, 1, 1.7])
def test_a_one_sided_law_can_be_forced_on_two_sided_data(alpha):
    x = sample(1.3, 0, 300)
    fit = sv.fit(x, alpha=alpha, beta=1)
    assert fit.converged and fit.loglik == pytest.approx(loglik(estimate(fit), x), abs=1e-4)


def test_a_point_whose_density_underflows_still_counts():
    x = np.append(sample(1.5, 1, 20_000), -60)
    fit = sv.fit(x, alpha=1.5, beta=1)
    assert fit.converged and fit.process.marginal(1).logpdf(-60) < -750
    assert fit.loglik == pytest.approx(loglik(estimate(fit), x), abs=1e-3)


def test_a_boundary_has_no_standard_error():
    fit = sv.fit(np.random.default_rng(0).uniform(size=500))
    assert fit.alpha == 2 and fit.converged and math.isnan(fit.stderr["alpha"]) and fit.stderr["scale"] > 0
    assert "α = 2 is on the boundary" in fit.notes[0]
    fit = sv.fit(np.random.default_rng(0).exponential(size=500))
    assert fit.beta == 1 and math.isnan(fit.stderr["beta"]) and "β = 1 is on the boundary" in fit.notes[0]


def test_one_outlier_takes_a_gaussian_sample_off_the_boundary():
    fit = sv.fit(np.append(np.random.default_rng(0).normal(size=30_000), -1e3))
    assert fit.converged and 1.99 < fit.alpha < 2 and fit.beta == -1


def test_lists_series_and_any_order_give_one_fit():
    x = sample(1.5, 0, 200)
    forms = [x.tolist(), pd.Series(x[::-1]), pd.Series(x, dtype="Float64"), pd.DataFrame({"x": x})]
    assert all(sv.fit(form) == sv.fit(x) for form in forms)


@pytest.mark.parametrize(
    ("x", "keywords", "message"),
    [
        ([*range(50), math.nan], {}, "NaN or infinite values: 1 of 51, the first at position 50"),
        (pd.Series(np.arange(50.0) ** 2).diff(), {}, "dropna"),
        (np.ma.masked_less(np.arange(50.0), 3), {}, "masked"),
        ([1, 2, 3], {}, "Too few"),
        ([], {}, "Too few"),
        ([0.5] * 100, {}, "constant"),
        (np.diff(np.linspace(0, 1, 100)), {}, "constant"),
        ([0] * 30 + [*range(1, 71)], {}, "30 of the 100 increments are ties"),
        (np.ones((30, 2)), {}, "one column"),
        (["1"] * 30, {}, "must be a real number"),
        (range(30), {"dt": 0}, "dt must be"),
        (range(30), {"alpha": 2.5}, "alpha must be"),
        (range(-15, 15), {"alpha": 0.5, "beta": 1, "loc": 0, "scale": 1}, "no density"),
    ],
)
def test_bad_samples_are_refused(x, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sv.fit(x, **keywords)


def test_a_few_ties_and_a_failed_search_warn(monkeypatch):
    with pytest.warns(sv.AccuracyWarning, match="50 of the 1,050 increments are ties"):
        sv.fit(np.append(sample(1.5, 0), np.zeros(50)))
    monkeypatch.setattr(ascent, "_MAX_STEPS", 1)
    with pytest.warns(sv.AccuracyWarning, match="no maximum"):
        fit = sv.fit(sample(1.5, 0.8))
    assert not fit.converged and all(map(math.isnan, fit.stderr.values()))


def test_misfit_is_named_where_it_is_and_only_there():
    rng = np.random.default_rng(0)

    def said(x):
        return " ".join(misfits(x, sv.fit(x).process))

    x = sample(1.6, 0, 5000)
    assert said(x) == said(rng.normal(size=5000)) == ""
    assert "lighter than stable" in (light := said(rng.standard_t(4, 5000))) and "cluster" not in light
    assert "cluster" in said(x * np.repeat(np.exp(0.7 * rng.normal(size=50)), 100))
    assert "heavier" in " ".join(misfits(x, process(2, 0)))


def test_the_examples_give_what_they_show():
    result = doctest.testmod(fits)
    assert result.attempted and not result.failed
