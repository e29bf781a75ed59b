"""The studies, against what theory says of them."""

import math
from dataclasses import replace

import numpy as np
import pytest

import stableviz as sv
from stableviz import diagnostics
from stableviz.diagnostics import baselines
from stableviz.diagnostics.convergence import measured_half_width

X = sv.StableProcess.from_scipy(1.2, -0.2, -0.02, 0.2)
CAUCHY = sv.StableProcess.from_scipy(1, 0, 0, 0.2)
SUPREMUM = diagnostics.Integral(X, "supremum", 0.25, a2=0.05)


@pytest.mark.parametrize(
    ("integral", "part"),
    [
        (diagnostics.Integral(CAUCHY, "supremum", 1, a2=0.4), "outer"),
        (diagnostics.Integral(CAUCHY, "supremum", 1, a2=0.4), "inner"),
        (diagnostics.Integral(CAUCHY, "supremum", 1, a2=0.4), "laplace"),
        (diagnostics.Integral(X, "factor", 0.25, a2=0.05, q=1 + 3j), "inner"),
    ],
)
def test_each_rule_converges_at_the_rate_of_its_strip(integral, part):
    scheme = integral.plan(tol=1e-13)
    measured = measured_half_width(diagnostics.error_by_step(integral, scheme)[part])
    assert measured == pytest.approx(diagnostics.strips(integral, scheme)[part].half_width, rel=0.15)


def test_truncation_at_small_xi_follows_the_integrands_power():
    integral = diagnostics.Integral(sv.StableProcess.from_scipy(0.7, 0.3), "supremum", 1, a2=1)
    curves = diagnostics.error_by_truncation(integral, replace(integral.plan(tol=1e-7), tail_closure=False))
    assert set(curves) == {"outer.lower", "outer.upper", "inner.lower", "inner.upper", "laplace"}
    curve = curves["outer.lower"]
    ends = [made.outer.lower for made in curve.schemes[4:]]
    assert np.polyfit(ends, np.log(curve.error[4:]), 1)[0] == pytest.approx(0.7, rel=0.05)


def test_contours_reach_full_precision_where_gavers_rules_stall():
    curves = diagnostics.compare_methods(SUPREMUM)
    assert max(curves[name].error[-1] for name in ("sinh", "vertical", "paper_sinh")) < 1e-12
    assert all(1e-8 < curves[name].error.min() < 1e-4 for name in ("gwr", "stehfest"))
    assert curves["stehfest"].error[-1] > 1e3 * curves["stehfest"].error.min()
    assert (curves["sinh"].nodes < curves["paper_sinh"].nodes).all() and (curves["sinh"].seconds > 0).all()


def test_heavy_tails_hold_the_plain_fft_to_a_power_law():
    curves = diagnostics.compare_methods(diagnostics.Integral(X, "marginal", 0.25, a1=0.02))
    fft = curves["fft"]
    assert np.polyfit(np.log(fft.nodes[4:]), np.log(fft.error[4:]), 1)[0] == pytest.approx(-X.alpha, rel=0.15)
    assert fft.error.min() > 1e-9 and curves["ray"].error[-1] < 1e-14 and curves["ray"].nodes[-1] < 1000


def test_a_method_that_cannot_apply_has_no_points():
    drifting = diagnostics.Integral(sv.StableProcess.from_scipy(0.5, 0, 1, 1e-4), "factor", 1, a2=2)
    curves = diagnostics.compare_methods(drifting)
    assert np.isnan(curves["wedge"].error).all() and curves["line"].error[-1] < 1e-13


def test_the_error_map_has_a_row_for_each_step_and_is_best_in_the_middle():
    scheme = SUPREMUM.plan()
    errors = diagnostics.error_map(SUPREMUM, scheme, [0.2, 0.8, 1.4], [0.25, 0.6])
    outer, inner = replace(scheme.outer, step=0.6), replace(scheme.inner, step=0.6)
    corner = replace(scheme, omega_plus=0.2, omega_minus=-0.2, outer=outer, inner=inner)
    value = X.supremum(0.25, scheme=corner).evaluate("cdf", 0.05).value
    assert errors.value[1, 0] == pytest.approx(abs(value - 0.435754264935413))
    assert errors.value[0, 1] < min(errors.value[0, 0], errors.value[0, 2], errors.value[1, 1]) / 100


def test_the_angle_left_is_the_papers_and_drift_closes_it():
    alphas, betas = np.array([0.5, 0.9, 1.1, 1.6]), np.array([-0.8, 0, 0.3])
    papers = math.pi / 2 - np.abs(np.arctan(betas[:, None] * np.tan(math.pi * alphas / 2)))
    np.testing.assert_allclose(diagnostics.angle_map(0.2, 0, 1, alphas, betas).value, papers, atol=0.09)
    assert diagnostics.angle_map(0.2, 0.02, 0.25, [0.2], [-0.2]).value < 0.01  # Table 3


@pytest.mark.parametrize("angles", [[], [[0.1]], [math.nan], np.ones(10_000)])
def test_a_bad_axis_is_refused_by_name(angles):
    with pytest.raises(ValueError, match="angles"):
        diagnostics.error_map(SUPREMUM, SUPREMUM.plan(), angles)


def test_three_rows_of_the_papers_tables_are_wrong_and_monte_carlo_sides_with_ours():
    rows = [row for number in range(1, 9) for row in diagnostics.paper_table(number)]
    assert sum(len(row.printed) for row in rows) == 114
    assert [(row.table, row.process.mu) for row in rows if row.wrong] == [(3, 0.02), (4, 0.02), (5, 0.02)]
    assert max(np.abs(row.difference).max() for row in rows if row.table not in (3, 4, 5)) < 3e-13
    for row in diagnostics.paper_table(3):
        assert (np.abs(row.simulated - row.value) < 4 * row.standard_error).all()
    assert abs(row.simulated[0] - row.printed[0]) > 100 * row.standard_error[0]


def test_the_rivals_race_by_name_and_the_default_field_stays():
    assert list(diagnostics.compare_methods(SUPREMUM)) == [
        "sinh",
        "vertical",
        "paper_sinh",
        "gwr",
        "stehfest",
    ]
    curves = diagnostics.compare_methods(SUPREMUM, ["talbot", "euler", "de_hoog", "ray"])
    truth = 0.435754264935413  # the paper's Table 1
    for name, count, bound in (("talbot", 16, 2e-12), ("euler", 32, 7e-11), ("de_hoog", 28, 2e-12)):
        (place,) = np.flatnonzero(curves[name].setting == count)
        assert curves[name].schemes[place].rate_count == count
        assert curves[name].value[place] == pytest.approx(truth, abs=bound)
    assert np.isnan(curves["ray"].error).all()


def test_a_users_contour_races_and_its_step_is_studied():
    def parabola(count):
        return sv.Contour(lambda u: math.pi * count / 12 * (1 + 1j * u) ** 2, 3 / count, count)

    curve = diagnostics.compare_methods(SUPREMUM, {"parabola": parabola})["parabola"]
    # Weideman and Trefethen's rate for this parabola is exp(−2π·count/3).
    assert np.polyfit(curve.setting[:5], np.log(curve.error[:5]), 1)[0] == pytest.approx(-2.09, rel=0.1)
    narrow = sv.Contour(lambda u: (1 + 1j * u) ** 2, 0.25, 24)
    symmetric = diagnostics.Integral(CAUCHY, "supremum", 1, a2=0.4)
    steps = diagnostics.error_by_step(symmetric, replace(symmetric.plan(), laplace=narrow))
    assert measured_half_width(steps["laplace"]) == pytest.approx(1, rel=0.3)  # the pole q = 0 is at u = i


def test_the_flat_method_converges_like_a_power_to_the_reflection_principle():
    integral = diagnostics.Integral(sv.BrownianMotion(), "supremum", 1, a2=0.8)
    sizes = np.array([64, 256, 1024, 4096])
    errors = [abs(baselines.flat(integral, int(size)).value - math.erf(0.8 / 2**0.5)) for size in sizes]
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(-2, abs=0.4)
    assert baselines.flat(SUPREMUM, 4096).value == pytest.approx(0.435754264935413, abs=5e-4)


@pytest.mark.parametrize("kind", ["supremum", "joint", "marginal"])
def test_monte_carlo_is_within_its_standard_errors(kind):
    integral = diagnostics.Integral(X, kind, 0.25, a1=0.02, a2=0.05)
    curve, p = diagnostics.compare_methods(integral, ["monte_carlo"])["monte_carlo"], integral.reference()[0]
    assert (curve.error < 4 * np.sqrt(p * (1 - p) / curve.nodes)).all()


@pytest.mark.parametrize(
    ("methods", "words"),
    [
        ("talbot", "must be a list"),
        (["tablot"], "must be one of"),
        ({"mine": lambda count: count}, "must return a rule"),
        ({"mine": lambda count: sv.Contour(lambda u: 1j + u, 1, count)}, "start on the real axis"),
    ],
)
def test_a_bad_racer_is_refused_with_its_cause(methods, words):
    with pytest.raises((TypeError, ValueError), match=words):
        diagnostics.compare_methods(SUPREMUM, methods)
