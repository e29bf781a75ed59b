"""Trials against the library's own laws and against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import stableviz as sv
from stableviz import diagnostics
from stableviz.diagnostics import geometry
from stableviz.diagnostics.integral import rates, sides
from stableviz.diagnostics.integrands import Integrand, summands

X = sv.StableProcess.from_scipy(1.2, -0.2, -0.02, 0.2)
BROWNIAN = sv.StableProcess.from_scipy(2, 0, 0, math.sqrt(0.5))


@pytest.mark.parametrize("method", ["auto", "paper_sinh", "vertical"])
def test_trials_meet_the_reflection_principle(method):
    truths = {
        "marginal": stats.norm.cdf(0.3),
        "supremum": 2 * stats.norm.cdf(0.8) - 1,
        "joint": stats.norm.sf(2 * 0.8 - 0.3),
    }
    for kind, truth in truths.items():
        integral = diagnostics.Integral(BROWNIAN, kind, 1, a1=0.3, a2=0.8)
        trial = integral.trial(integral.plan(method, tol=1e-8))
        assert trial.value == pytest.approx(truth, abs=1e-8)
        assert trial.error == pytest.approx(abs(trial.value - truth), abs=1e-13)


@pytest.mark.parametrize("method", ["auto", "paper_sinh"])
def test_the_factor_is_the_laplace_transform_of_an_exponential_supremum(method):
    integral = diagnostics.Integral(BROWNIAN, "factor", 4, a2=0.8, q=1 + 2j)
    rate = np.sqrt(2 * (1 + 2j) / 4)
    assert integral.trial(integral.plan(method)).value == pytest.approx(rate / (rate + 1 / 0.8), abs=1e-10)


@pytest.mark.parametrize("a1", [-0.03, -0.005, 0.02])  # the centre is μT = −0.005
@pytest.mark.parametrize("method", ["auto", "sinh", "paper_gwr"])
def test_a_spoilt_scheme_gives_the_library_the_same_wrong_number(a1, method):
    laws = {
        "marginal": lambda scheme: X.marginal(0.25, scheme=scheme).evaluate("cdf", a1),
        "supremum": lambda scheme: X.supremum(0.25, scheme=scheme).evaluate("cdf", 0.05),
        "joint": lambda scheme: X.joint(0.25, scheme=scheme).evaluate("crossed", a1, 0.05),
    }
    for kind, law in laws.items():
        integral = diagnostics.Integral(X, kind, 0.25, a1=a1, a2=0.05)
        planned = integral.plan(method)
        scheme = replace(planned, omega_plus=0.3, omega_minus=-0.2, outer=replace(planned.outer, step=0.6))
        trial = integral.trial(scheme)
        assert trial.error > 1e-9
        assert trial.value == pytest.approx(law(scheme).value, abs=1e-15)


@pytest.mark.parametrize("kind", ["supremum", "joint", "marginal"])
@pytest.mark.parametrize("a1", [-0.03, 0.02])
def test_the_pictured_integrand_is_the_one_that_the_engine_sums(kind, a1):
    integral = diagnostics.Integral(X, kind, 0.25, a1=a1, a2=0.05)
    scheme = integral.plan()
    row = 0 if scheme.laplace is None else 7
    for ray in geometry.rays(integral, scheme):
        if ray.grid == "outer" and ray.half == ray.side.sign:
            pictured = np.exp(Integrand.of(integral, scheme, row).log_at(ray.nodes))
            np.testing.assert_allclose(pictured, summands(integral, ray.side, row), atol=1e-6)


@pytest.mark.parametrize("process", [X, BROWNIAN, sv.StableProcess.from_scipy(1, 0.7, 0.1, 0.2)], ids=repr)
def test_the_roots_are_roots(process):
    integral = diagnostics.Integral(process, "supremum", 1, a2=0.3)
    scheme = integral.plan()
    roots, q = geometry.roots(integral, scheme), rates(integral, scheme)
    assert roots.visible.sum() > len(q) / 2
    psi = sides(integral, scheme)[0].exponent.at(roots.xi[roots.visible])
    np.testing.assert_allclose(-psi, q[roots.row[roots.visible]], rtol=1e-9)


def test_both_roots_of_brownian_motion_are_found_for_every_complex_node():
    integral = diagnostics.Integral(BROWNIAN, "supremum", 1, a2=0.3)
    scheme = integral.plan()
    roots = geometry.roots(integral, scheme)
    assert set(np.bincount(roots.row[roots.visible])[1:]) == {2}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"kind": "infimum"}, "kind must be one of"),
        ({"T": 0}, "T must be"),
        ({"a2": 0}, "a2 must be"),
        ({"kind": "joint", "a1": 0.06}, "a2 - a1 must be"),
        ({"q": 1 - 1j}, "q must be"),
        ({"process": 1.2}, "process must be"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        diagnostics.Integral(**{"process": X, "kind": "supremum", "T": 0.25, "a2": 0.05} | arguments)


def test_only_the_marginal_takes_the_rotated_ray():
    ray = diagnostics.Integral(X, "marginal", 0.25).plan()
    with pytest.raises(ValueError, match="applies to X_T alone"):
        diagnostics.Integral(X, "supremum", 0.25, a2=0.05).trial(ray)
