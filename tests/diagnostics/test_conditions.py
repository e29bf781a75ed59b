"""Each way of spoiling a scheme gets its own explanation."""

import math
from dataclasses import replace

import numpy as np
import pytest

import stableviz as sv
from harness import remedies
from stableviz import diagnostics
from stableviz.diagnostics import geometry
from stableviz.diagnostics.analyticity import admissible_angles
from stableviz.diagnostics.convergence import edited, measured_half_width, step_sweeps, with_step
from stableviz.diagnostics.integral import sides
from stableviz.diagnostics.sweeps import completed
from stableviz.numerics.sums import exponential_sums

X = sv.StableProcess.from_scipy(1.2, -0.2, -0.02, 0.2)
SUPREMUM = diagnostics.Integral(X, "supremum", 0.25, a2=0.05)
SINH = sv.Sinh(sigma=3, b=3, omega=0.55, step=0.11, count=34)
SOUND = sv.Scheme(laplace=SINH, outer=sv.Grid(0.17, -16, 7), inner=sv.Grid(0.17, -30, 36))

SPOILT = {
    "": SOUND,
    "half-plane": replace(SOUND, omega_minus=0.2),
    "root": replace(SOUND, root_correction=False),
    "branch": replace(SOUND, contour="wedge", omega_plus=-0.7, omega_minus=-1.0),
    "pole": edited(SOUND, "laplace", sigma=1.0),
    "bend": edited(SOUND, "laplace", omega=-0.1),
    "spectrum": edited(SOUND, "laplace", omega=1.4, sigma=4.0),
    "outer.step": with_step(SOUND, "outer", 0.6),
    "inner.step": with_step(SOUND, "inner", 0.9),
    "laplace.step": with_step(SOUND, "laplace", 0.4),
    "outer.lower": edited(SOUND, "outer", lower=-4),
    "outer.upper": edited(SOUND, "outer", upper=2),
    "inner.lower": edited(SOUND, "inner", lower=-8),
    "inner.upper": edited(SOUND, "inner", upper=12),
    "laplace": edited(SOUND, "laplace", count=20),
    "gaver": replace(SOUND, laplace=sv.GaverWynnRho(12)),
    "rounding": replace(SOUND, laplace=sv.GaverStehfest(30)),
}


@pytest.mark.parametrize("condition", SPOILT)
def test_the_failed_condition_is_named_in_one_sentence(condition):
    diagnosis = diagnostics.diagnose(SUPREMUM, SPOILT[condition])
    assert diagnosis.condition == condition
    assert diagnosis.message.endswith(".") and ". " not in diagnosis.message
    assert (SUPREMUM.trial(SPOILT[condition]).error > 1e-10) == bool(condition)


@pytest.mark.parametrize(
    "source", [name for name in SPOILT if "." in name or name in ("laplace", "rounding")]
)
def test_the_budget_puts_the_error_where_it_was_made(source):
    budget, error = diagnostics.error_budget(SUPREMUM, SPOILT[source]), SUPREMUM.trial(SPOILT[source]).error
    if source == "rounding":  # noise shows in every entry, and only its size repeats
        assert error / 30 < budget[source] < 30 * error
    else:
        assert budget.pop(source) == pytest.approx(error, rel=0.05)
        assert max(budget.values()) < error / 20


@pytest.mark.parametrize("condition", ["gaver", "pole"])
def test_what_no_refinement_mends_is_the_rest_of_the_budget(condition):
    error = SUPREMUM.trial(SPOILT[condition]).error
    assert diagnostics.error_budget(SUPREMUM, SPOILT[condition])["rest"] == pytest.approx(error, rel=0.1)


def test_crossing_a_root_changes_the_transform_by_its_residue_and_raises_the_message():
    """Brownian motion has φ⁺ = λ/(λ − iξ) with λ = √(2q), so P[M > a] = e^(−λa) is one residue."""
    integral = diagnostics.Integral(
        sv.StableProcess.from_scipy(2, 0, 0, math.sqrt(0.5)), "supremum", 1, a2=0.5
    )
    rule, fine = sv.Sinh(sigma=3, b=3, omega=0.3, step=0.06, count=80), sv.Grid(0.01, -30, 12)
    before = sv.Scheme(laplace=rule, outer=fine, inner=sv.Grid(0.05, -30, 40), root_correction=False)
    before, after = replace(before, omega_minus=-0.35), replace(before, omega_minus=-1.3)
    side, q = sides(integral, before)[0], rule.nodes()[[20]]
    unit = 0.5 / side.level
    root = -1j * np.sqrt(2 * q[0]) * unit
    assert after.omega_minus < np.angle(root) < before.omega_minus

    def transform(scheme):
        sums = exponential_sums(side.exponent, q, scheme)
        return (sums.all_weights() @ np.exp(-sums.all_rates * side.level))[0]

    residue = np.exp(-np.sqrt(2 * q[0]) * 0.5)
    assert transform(before) - transform(after) == pytest.approx(residue, abs=1e-10)
    assert diagnostics.diagnose(integral, before).condition == ""
    diagnosis = diagnostics.diagnose(integral, after)
    assert diagnosis.condition == "root" and "residues are missing" in diagnosis.message
    assert np.abs(diagnosis.xi - root).min() < 1e-9 and q[0] in diagnosis.q
    assert diagnostics.diagnose(integral, replace(after, root_correction=True)).condition == ""


def test_the_same_holds_for_a_process_with_jumps():
    """The residue is −q·e^(−iaξ₀)/(φ⁻(ξ₀)·ξ₀ψ′(ξ₀)), from the public factor and a difference quotient."""
    fine = replace(SOUND, outer=sv.Grid(0.01, -18, 8), root_correction=False)
    side, roots = sides(SUPREMUM, fine)[0], geometry.roots(SUPREMUM, fine)
    (root,) = roots.xi[(roots.row == 14) & (roots.half > 0) & roots.visible]
    q, unit = SINH.nodes()[[14]], 0.05 / side.level
    sums = [
        exponential_sums(side.exponent, q, replace(fine, omega_minus=np.angle(root) + turn))
        for turn in (0.2, -0.2)
    ]
    before, after = ((s.all_weights() @ np.exp(-s.all_rates * side.level))[0] for s in sums)
    xi, rate = root / unit, q[0] / 0.25
    slope = (X.psi(xi * (1 + 1e-5)) - X.psi(xi * (1 - 1e-5))) / 2e-5
    residue = -rate * np.exp(-0.05j * xi) / (X.wiener_hopf(rate).minus(xi) * slope)
    assert before - after == pytest.approx(residue, rel=1e-8)


def test_the_rotated_ray_works_up_to_the_edge_of_the_papers_cone():
    integral = diagnostics.Integral(X, "marginal", 0.25, a1=0.02)
    scheme = with_step(integral.plan(), "outer", 0.02)
    phase = math.atan(0.2 * math.tan(math.pi * 1.2 / 2))  # of C₊
    low, high = admissible_angles(integral, scheme)["omega_minus"]
    assert (low, high) == pytest.approx(((-math.pi / 2 - phase) / 1.2, 0), abs=0.1)
    assert diagnostics.diagnose(integral, replace(scheme, omega_minus=low + 0.15)).condition == ""
    assert diagnostics.diagnose(integral, replace(scheme, omega_minus=low - 0.15)).condition == "cone"


def test_the_planners_schemes_are_sound_at_random_settings():
    rng = np.random.default_rng(5)
    for kind in ("supremum", "marginal", "factor") * 8:
        process = sv.StableProcess.from_scipy(rng.uniform(0.3, 2), *rng.uniform(-1, 1, 2), 0.3)
        integral = diagnostics.Integral(process, kind, 1, a1=rng.normal(), a2=rng.uniform(0.1, 2), q=2 + 3j)
        assert diagnostics.diagnose(integral, integral.plan(tol=1e-8), tol=1e-8).condition == "", integral


@pytest.mark.parametrize(("a1", "condition"), [(8, ""), (4, "cone")])
def test_a_ray_beyond_the_cone_is_mentioned_even_where_it_does_no_harm(a1, condition):
    integral = diagnostics.Integral(sv.StableProcess.from_scipy(1.8, 0), "marginal", 1, a1=a1)
    diagnosis = diagnostics.diagnose(integral, replace(integral.plan("ray"), omega_minus=-1.5))
    assert diagnosis.condition == condition and "left the cone" in diagnosis.message


@pytest.mark.parametrize("condition", SPOILT)
def test_one_remedy_mends_one_fault_and_leaves_the_rest(condition):
    scheme = SPOILT[condition]
    remedy = diagnostics.diagnose(SUPREMUM, scheme).remedy
    if not condition:
        assert remedy is None
        return
    assert sum(value != getattr(remedy, name) for name, value in vars(scheme).items()) == 1
    assert SUPREMUM.trial(remedy).error < SUPREMUM.trial(scheme).error / 10


def test_three_remedies_mend_seeded_broken_schemes_of_every_family_and_integral():
    outcomes = [remedies.mended(*case) for case in remedies.broken_schemes(32, seed=1)]
    assert np.mean([done for done, _ in outcomes]) >= 0.95
    assert np.mean(["unknown" in conditions for _, conditions in outcomes]) <= 0.05


@pytest.mark.parametrize(
    "process", [sv.models.nig(15, -5, 0.5), sv.models.variance_gamma(0.2, -0.1, 0.2)], ids=repr
)
@pytest.mark.parametrize(
    ("part", "angle"), [("outer", {"omega_minus": -1.4}), ("inner", {"omega_plus": 1.3})]
)
def test_the_cut_of_psi_bounds_a_strip_and_the_measured_rate_agrees(process, part, angle):
    integral = diagnostics.Integral(process, "supremum", 0.25, a2=0.05)
    scheme = replace(integral.plan(tol=1e-8), **angle)
    strip, diagnosis = (
        diagnostics.strips(integral, scheme)[part],
        diagnostics.diagnose(integral, scheme, 1e-8),
    )
    assert strip.half_width == pytest.approx(math.pi / 2 - abs(*angle.values()))
    assert diagnosis.condition == f"{part}.step" and "the cut of ψ" in diagnosis.message
    sweep = step_sweeps(integral, scheme)[part]
    assert measured_half_width(completed({part: sweep})[part]) == pytest.approx(strip.half_width, rel=0.2)


def test_a_contour_far_to_the_right_is_blamed_for_what_it_magnifies():
    diagnosis = diagnostics.diagnose(SUPREMUM, edited(SUPREMUM.plan(tol=1e-8), "laplace", sigma=20), 1e-8)
    assert diagnosis.condition == "laplace.step" and "multiplies it by e^20" in diagnosis.message


@pytest.mark.parametrize(
    ("path", "condition"),
    [
        (lambda u: 2 + 1j * u + u * u, "bend"),
        (lambda u: 2 + 5j * u, "bend"),
        (lambda u: -1 + 4j * u - u * u, "pole"),
        (lambda u: 2 + 4j * u - u * u / 4, "laplace"),
    ],
)
def test_a_users_contour_is_diagnosed_like_the_hyperbola(path, condition):
    scheme = replace(SOUND, laplace=sv.Contour(path, 0.1, 40))
    assert diagnostics.diagnose(SUPREMUM, scheme).condition == condition


def test_talbots_contour_needs_more_nodes_or_has_crossed_the_singularities():
    assert diagnostics.diagnose(SUPREMUM, replace(SOUND, laplace=sv.Talbot(5))).condition == "laplace"
    front = diagnostics.Integral(sv.StableProcess.from_scipy(0.5, 0, 1, 0.02), "supremum", 1, a2=1.2)
    diagnosis = diagnostics.diagnose(front, front.plan("talbot"))
    assert diagnosis.condition == "spectrum" and front.trial(diagnosis.remedy).error < 1e-9
