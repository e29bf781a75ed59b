"""Fits of the families beyond the stable one."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import stableviz as sv

TRUE = {
    "cgmy": (sv.models.cgmy(0.5, 2, 3, 1.2, 0.3), {"C": 0.5, "G": 2, "M": 3, "Y": 1.2, "mu": 0.3}),
    "nig": (sv.models.nig(3, -1, 2, 0.5), {"alpha": 3, "beta": -1, "delta": 2, "mu": 0.5}),
    "stable_brownian": (
        sv.StableProcess.from_scipy(1.1, 0.4, 0.2, 0.5, "S0") + sv.BrownianMotion(1),
        {"alpha": 1.1, "beta": 0.4, "loc": 0.2, "scale": 0.5, "sigma": 1},
    ),
    "variance_gamma": (
        sv.models.variance_gamma(1, -0.8, 0.08, 0.5),
        {"sigma": 1, "theta": -0.8, "nu": 0.08, "mu": 0.5},
    ),
    "kou": (
        sv.models.kou(0.5, 2, 0.4, 1.5, 1, 0.3),
        {"sigma": 0.5, "rate": 2, "p": 0.4, "eta_plus": 1.5, "eta_minus": 1, "mu": 0.3},
    ),
}


def test_the_oil_prices():
    returns = 100 * sv.read_series("wti").increments
    fits = {family: sv.fit(returns, family=family) for family in ("stable", *list(TRUE)[:3])}
    assert fits["stable"].loglik == pytest.approx(-18578.26, abs=0.005)
    assert fits["nig"].loglik == pytest.approx(-18546.04, abs=0.005)
    assert fits["cgmy"].loglik >= -18536.12 and round(fits["cgmy"].Y, 2) == 1.21
    assert fits["stable_brownian"].loglik >= fits["stable"].loglik - 1e-4
    assert "σ = 0 is on the boundary" in fits["stable_brownian"].notes[0]
    assert min(fits, key=lambda family: fits[family].aic) == "cgmy"
    assert pickle.loads(pickle.dumps(fits["cgmy"])).parameters == fits["cgmy"].parameters


@pytest.mark.parametrize("family", TRUE)
def test_the_truth_is_found_with_the_curvature_of_the_laws_own_likelihood(family):
    (X, truth), dt = TRUE[family], 0.2
    x = X.marginal(dt).rvs(3000, random_state=4)
    fit = sv.fit(x, dt, family=family)
    assert fit.converged
    assert all(abs(fit.parameters[name] - value) < 3 * fit.stderr[name] for name, value in truth.items())
    assert fit.loglik == pytest.approx(fit.process.marginal(dt).logpdf(x).sum(), abs=1e-5)
    for name in list(truth)[1::2]:  # holding one 0.2 standard errors away costs 0.02
        held = sv.fit(x, dt, family=family, **{name: fit.parameters[name] + 0.2 * fit.stderr[name]})
        assert held.stderr[name] == 0 and fit.loglik - held.loglik == pytest.approx(0.02, rel=0.25)


@pytest.mark.parametrize("family", TRUE)
def test_the_unit_does_not_matter(family):
    x = TRUE[family][0].marginal(0.2).rvs(1200, random_state=1)
    small, large = (sv.fit(x * unit, family=family).loglik + x.size * math.log(unit) for unit in (1e-9, 1e12))
    assert small == pytest.approx(large, abs=1e-3)


def test_nig_is_at_least_as_good_as_scipys():
    x = TRUE["nig"][0].marginal(1).rvs(2000, random_state=2)
    assert (
        sv.fit(x, family="nig").loglik
        >= stats.norminvgauss(*stats.norminvgauss.fit(x)).logpdf(x).sum() - 1e-6
    )


def test_no_fit_is_worse_than_a_family_inside_it():
    light = np.random.default_rng(0).random(60)
    gaussian = stats.norm(*stats.norm.fit(light)).logpdf(light).sum()
    for family in TRUE:
        assert sv.fit(light, family=family).loglik > gaussian - 1e-4
    heavy = sv.StableProcess.from_scipy(1.3, 0).marginal(1).rvs(200, random_state=3)
    assert sv.fit(heavy, family="cgmy").loglik > sv.fit(heavy, beta=0).loglik - 1e-4
    assert sv.fit(heavy, family="stable_brownian").loglik > sv.fit(heavy).loglik - 1e-4


def test_a_mildly_skewed_sample_does_not_stop_at_the_gaussian_limit():
    x = stats.norminvgauss(7.5, -2.5, 0.2, 0.5).rvs(250, random_state=7)
    assert sv.fit(x, family="nig").loglik > 68.8436
    # Each of these families has a gamma law as a limit, and SciPy fits that in closed form.
    gamma = stats.gamma(*stats.gamma.fit(-x, 30, loc=-1, scale=0.03)).logpdf(-x).sum()
    assert gamma > stats.norm(*stats.norm.fit(x)).logpdf(x).sum() + 1
    for family in ("cgmy", "variance_gamma"):
        assert sv.fit(x, family=family).loglik > gamma - 1e-3


@pytest.mark.parametrize("seed", range(8))
def test_nig_reaches_its_inverse_gaussian_limits(seed):
    x = stats.norminvgauss(7.5, -2.5, 0.2, 0.5).rvs(80, random_state=seed)
    limits = [stats.invgauss(*stats.invgauss.fit(y)).logpdf(y).sum() for y in (x, -x)]
    fit = sv.fit(x, family="nig")
    assert fit.converged and fit.loglik > max(limits) - 1e-3


@pytest.mark.parametrize("family", TRUE)
@pytest.mark.parametrize("unit", [1e-130, 1e130])
def test_a_unit_that_the_family_cannot_hold_is_named(family, unit):
    with pytest.raises(ValueError, match="Change the unit"):
        sv.fit(unit * np.random.default_rng(0).normal(size=30), family=family)


def test_one_far_value_does_not_stop_the_search():
    x = np.append(np.random.default_rng(0).normal(size=500), 300)
    fit = sv.fit(x, family="kou")  # One jump, whose mean size is its own.
    assert fit.converged and (fit.sigma, 1 / fit.eta_plus) == pytest.approx((1, 300), rel=0.1)
    fit = sv.fit(x, family="nig", beta=0)  # The value lies far out in an exponential tail.
    law = stats.norminvgauss(fit.alpha * fit.delta, 0, fit.mu, fit.delta)
    assert fit.converged and fit.loglik == pytest.approx(law.logpdf(x).sum(), abs=1e-5)


def test_a_pole_is_named_and_the_parameters_are_still_found():
    truth = {"sigma": 0.2, "theta": -0.1, "nu": 4, "mu": 0.05}
    x = sv.models.variance_gamma(**truth).marginal(1).rvs(2000, random_state=0)
    fit = sv.fit(x, family="variance_gamma")
    assert fit.converged and "a pole" in fit.notes[0]
    assert all(abs(fit.parameters[name] - truth[name]) < 3 * fit.stderr[name] for name in list(truth)[:3])
    assert fit.mu == pytest.approx(0.05, abs=1e-5)
    assert fit.loglik == pytest.approx(fit.process.marginal(1).logpdf(x).sum(), abs=1e-4)


def gamma_exponent(xi, k, size, mu):
    return k * np.log(1 - 1j * size * xi) - 1j * mu * xi


@pytest.mark.parametrize("sign", [1, -1])
def test_a_formula_is_fitted_from_its_own_values(sign):
    x = stats.gamma(6, 0.5, 2).rvs(800, random_state=0)
    X = sv.from_exponent(gamma_exponent, k=1, size=1, mu=0)
    fit = sv.fit(sign * x, family=X if sign > 0 else -X)
    k, mu, size = stats.gamma.fit(x, 6, loc=0.5, scale=2)
    assert fit.converged and (fit.k, fit.size, fit.mu) == pytest.approx((k, size, mu), abs=5e-3)
    assert fit.loglik == pytest.approx(stats.gamma(k, mu, size).logpdf(x).sum(), abs=1e-5)
    assert fit.process.values == fit.parameters and len({each.k for each in fit.draw(3)}) == 3


def test_a_formulas_ranges_bound_the_search():
    x = stats.gamma(6, 0, 2).rvs(800, random_state=0)
    X = sv.from_exponent(gamma_exponent, k=3, size=1, mu=0, ranges={"k": (2, 4)})
    fit = sv.fit(x, family=X, mu=0)
    assert (fit.k, fit.size) == pytest.approx((4, x.mean() / 4), rel=1e-4) and "boundary" in fit.notes[0]
    assert fit.process.ranges == X.ranges


def test_a_parameter_is_not_taken_for_an_intensity_by_accident():
    x = sv.StableProcess.from_scipy(1.5, 0, 0, 2).marginal(1).rvs(500, random_state=0)
    fit = sv.fit(x, family=sv.from_exponent(lambda xi, a, n: (n * xi) ** a, a=1, n=1))
    stable = sv.fit(x, beta=0, loc=0)
    assert [*fit.parameters.values()] == pytest.approx([stable.alpha, stable.scale], rel=1e-3)
    assert [*fit.stderr.values()] == pytest.approx([stable.stderr["alpha"], stable.stderr["scale"]], rel=0.02)


def test_a_wrong_name_is_refused():
    with pytest.raises(TypeError, match="no parameter 'alpha'"):
        sv.fit(np.sin(np.arange(99.0) ** 2), family="cgmy", alpha=1)
    with pytest.raises(ValueError, match="family"):
        sv.fit(np.sin(np.arange(99.0) ** 2), family="merton")
