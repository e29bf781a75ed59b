import cmath

import numpy as np
import pytest

import stableviz as sv
from harness.visitor import Visitor
from stableviz.views.factors.curves import over_plane, radius_at, singularities
from stableviz.widgets import FactorsView
from tests.views.test_views import rows_of, run_script


def test_without_upward_jumps_the_supremum_is_exponential():
    """Its rate is the root of the Laplace exponent, (σ·rate)^α / |cos(πα/2)| = q."""
    visitor = Visitor(FactorsView(preset="no_upward", q=3))
    traces, rate = visitor.traces, (3 * 2**-0.5) ** (1 / 1.5) / 0.2
    decay, plane = traces["plus_decay"], traces["plus_right"]
    np.testing.assert_allclose(decay["y"], rate / np.hypot(rate, decay["x"]), rtol=1e-10)
    np.testing.assert_allclose(traces["plus_predicted"]["y"], rate / decay["x"], rtol=1e-8)
    truth = rate / (rate - 1j * (plane["x"] + 1j * plane["y"][:, None]))
    np.testing.assert_allclose(plane["z"] * np.exp(1j * plane["customdata"]), truth, rtol=2e-3)

    rows = [row for row in rows_of(visitor) if row["quantity"] == "phi_plus"]
    exported = [complex(float(row["real"]), float(row["imag"])) for row in rows]
    np.testing.assert_allclose(exported, run_script(visitor)["plus"].value, rtol=1e-12)


@pytest.mark.parametrize("degrees", [0, -85, 85])
@pytest.mark.parametrize(("alpha", "beta", "mu"), [(0.2, -0.2, 0), (0.5, 0, 1), (1, 0.7, 0), (1.9, 0.5, -1)])
def test_the_interpolated_picture_is_the_factor(alpha, beta, mu, degrees):
    process, q = sv.StableProcess.from_scipy(alpha, beta, mu, 0.2), cmath.rect(2, np.radians(degrees))
    for which, plane in over_plane(process, q, radius_at(process, 10), coarse=True).items():
        x, y = (np.linspace(-1, 1, 2 * count + 1)[1::2] for count in plane.pixels.shape[::-1])
        centres = plane.corner.real * x + 1j * plane.corner.imag * y[:, None]
        for xi, values in ((centres, plane.pixels), (plane.xi, plane.values)):
            truth = process.wiener_hopf(q, tol=1e-6).evaluate(which, xi[1::3, ::5]).value
            np.testing.assert_allclose(values[1::3, ::5], truth, rtol=1e-3)


@pytest.mark.parametrize("preset", ["table1", "table2", "table5", "cauchy", "subordinator"])
def test_the_decay_meets_its_prediction_and_the_identity_holds(preset):
    traces = Visitor(FactorsView(preset=preset, angle=40)).traces
    for which in ("plus", "minus"):
        np.testing.assert_allclose(
            traces[f"{which}_decay"]["y"][-8:], traces[f"{which}_predicted"]["y"][-8:], 0.01
        )
    assert 1e-17 < traces["residual"]["y"].max() < 1e-12


def test_the_picture_holds_while_q_is_dragged():
    def reach():
        return visitor.blocks["plus"]["spec"]["layout"]["yaxis"]["range"][1]

    visitor = Visitor(FactorsView())
    start = reach()
    visitor.set("factors.q", 20, dragging=True)
    assert reach() == pytest.approx(start)
    visitor.set("factors.q", 20)
    assert reach() > 5 * start


@pytest.mark.parametrize(
    ("preset", "marks", "words"),
    [
        ("table1", {"plus_cut", "minus_cut"}, "make a cut"),
        ("no_upward", {"plus_pole", "minus_cut"}, "the supremum is exponential"),
        ("no_downward", {"plus_cut", "minus_pole"}, "the infimum is exponential"),
        ("subordinator", {"plus_cut"}, "never moves down"),
        ("brownian", {"plus_pole", "minus_pole"}, "no cuts"),
        ("table5", {"plus_cut", "minus_cut"}, "hold the supremum at 0"),
    ],
)
def test_only_jumps_make_a_cut_and_the_caption_agrees(preset, marks, words):
    visitor = Visitor(FactorsView(preset=preset))
    assert {name for name in visitor.traces if name.endswith(("_cut", "_pole"))} == marks
    assert words in visitor.last["frame"]["frame"]["look_for"]


@pytest.mark.parametrize("degrees", [0, 30, -60, 85, -85])
def test_the_pole_is_the_root_of_the_laplace_exponent(degrees):
    q, process = cmath.rect(3, np.radians(degrees)), sv.StableProcess.from_scipy(1.5, -1, 0, 0.2)
    rate = (q * 2**-0.5) ** (1 / 1.5) / 0.2
    assert next(iter(singularities(process, q, "plus").poles), None) == pytest.approx(-1j * rate)
    assert next(iter(singularities(-process, q, "minus").poles), None) == pytest.approx(1j * rate)


def test_a_pole_is_marked_exactly_where_the_factor_winds_about_one():
    """By the argument principle, round each quadrant's part of the picture. The factors have no zeros."""
    random, poles = np.random.default_rng(0), 0
    for _ in range(12):
        alpha, beta, mu, degrees = random.uniform([0.5, -0.9, -1, -85], [1.9, 0.9, 1, 85])
        process, q = sv.StableProcess.from_scipy(alpha, beta, mu, 0.2), cmath.rect(1, np.radians(degrees))
        radii, turn = np.geomspace(1e-3, 1e3, 400), np.exp(-1j * np.linspace(0, np.pi / 2 - 1e-6, 200))
        loop = np.r_[radii, radii[-1] * turn, radii[::-1] * turn[-1], radii[0] * turn[::-1]]
        loop = loop if degrees > 0 else -loop.conj()
        phase = np.unwrap(np.angle(process.wiener_hopf(q, tol=1e-4).evaluate("plus", loop).value))
        pole = next(iter(singularities(process, q, "plus").poles), None)
        assert (pole is not None and abs(pole) < 1e3) == round(abs(phase[-1] - phase[0]) / (2 * np.pi))
        assert pole is None or abs(q + process.psi(pole)) < 1e-9
        poles += pole is not None
    assert 0 < poles < 12
