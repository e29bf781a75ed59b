"""The paper's routes to E f(x + X_T), against the steepest-descent quadrature and closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

import stableviz as sv
from tests.references import TABLE_1, TABLE_2

ROUTES = {"ray": 1e-12, "sinh": 1e-12, "paper_sinh": 1e-12, "vertical": 1e-12, "gwr": 3e-4, "stehfest": 3e-4}


@pytest.mark.parametrize("method", ROUTES)
@pytest.mark.parametrize("X", [TABLE_1, TABLE_2, sv.StableProcess(1.8, 0.3, 0, 1)])
def test_routes_agree(X, method):
    x = X.mu + np.array([-30, -0.4, -0.01, 0, 0.02, 0.5, 100])
    result = X.marginal(1, method=method).evaluate("cdf", x)
    assert result.value == pytest.approx(X.marginal(1).cdf(x), abs=ROUTES[method])
    assert (result.scheme.laplace is None) == (method == "ray")


@pytest.mark.parametrize("method", ["auto", *ROUTES])
def test_every_route_prices_a_brownian_call(method):
    X, x1 = sv.StableProcess.from_scipy(2, 0, loc=0.3, scale=math.sqrt(0.5)), np.array([-1, 0, 0.7])
    gain = x1 + 0.3 - 0.2
    result = X.evaluate(sv.payoffs.Call(0.2), 1, x1, x1, method=method)
    errors = np.abs(result.value - (gain * stats.norm.cdf(gain) + stats.norm.pdf(gain)))
    assert errors.max() < 10 * ROUTES.get(method, 1e-12)
    assert np.all(errors <= result.error)


def test_the_ray_gives_cauchys_density():
    x = np.array([-3, 0.2, 0.25, 9])
    density = sv.StableProcess.from_scipy(1, 0, 0.2, 0.7).marginal(1, method="ray").pdf(x)
    assert density == pytest.approx(stats.cauchy.pdf(x, 0.2, 0.7), rel=1e-10)


def test_laplace_fourier_works_where_the_ray_closes():
    X, x = sv.StableProcess(1, 1, 0.2, 0.3), np.linspace(-4, 6, 6)
    with pytest.raises(ValueError, match=r"cannot apply.*Use method='auto'"):
        X.marginal(2, method="ray").cdf(0)
    assert X.marginal(2, method="sinh").cdf(x) == pytest.approx(X.marginal(2).cdf(x), abs=1e-12)


@pytest.mark.parametrize("level", [-0.1, 0.1])
def test_a_reported_scheme_gives_the_same_number_on_either_side(level):
    planned = TABLE_1.marginal(1, method="ray").evaluate("cdf", level)
    assert TABLE_1.marginal(1, scheme=planned.scheme).cdf(level) == planned.value
