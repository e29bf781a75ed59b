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
}


def test_the_oil_prices():
    returns = 100 * sv.read_series("wti").increments
    fits = {family: sv.fit(returns, family=family) for family in ("stable", *TRUE)}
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


def test_a_wrong_name_is_refused():
    with pytest.raises(TypeError, match="no parameter 'alpha'"):
        sv.fit(np.sin(np.arange(99.0) ** 2), family="cgmy", alpha=1)
    with pytest.raises(ValueError, match="family"):
        sv.fit(np.sin(np.arange(99.0) ** 2), family="kou")
