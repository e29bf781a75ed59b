import cmath

import numpy as np
import pytest

import stableviz as sv
from harness.visitor import Visitor
from stableviz.views.factors.curves import over_plane, radius_at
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
    xi, planes = over_plane(process, q, radius_at(process, 10), 88)
    for which, values in planes.items():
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
