import numpy as np
import pytest

import stableviz as sv


def process_of(app):
    return sv.StableProcess(**{name: app.value(name) for name in ("alpha", "c_plus", "c_minus", "mu")})


def test_paths_follow_the_barrier_and_hold_still_until_redrawn(served):
    def ends():
        return np.sort(
            np.concatenate([app.trace(f"{k}_ends", "customdata")[0] for k in ("happened", "missed")])
        )

    app = served("?view=paths")
    before = ends()
    assert app.drag_handle("a2", 0, -40).value("a2") > 0.07
    np.testing.assert_array_equal(ends(), before)
    X, T, a1, a2 = process_of(app), *map(app.value, ("T", "a1", "a2"))
    assert app.trace("passage_cdf")[1][-1] == pytest.approx(X.supremum(T).sf(a2), abs=1e-6)
    assert app.trace("computed")[1][0] == pytest.approx(X.joint(T).cdf(a1, a2), abs=1e-9)
    app.click("paths.redraw")
    np.testing.assert_allclose(ends(), np.sort(X.sample_paths(T, 8, 400, random_state=1).values[:, -1]))


def test_a_chosen_payoff_follows_its_dragged_start(served):
    app = (
        served("?view=payoffs&payoffs.payoff=digital")
        .choose("payoffs.payoff", "lookback")
        .drag_handle("start", -40, -30)
    )
    x1, x2 = app.value("payoffs.x1"), app.value("payoffs.x2")
    assert x1 < 0 < x2
    X, payoff = process_of(app), sv.payoffs.Lookback(app.value("a2"))
    starts, values = app.trace("by_start")
    np.testing.assert_allclose(
        values, X.expect(payoff, 0.25, starts, np.maximum(x2, starts), tol=1e-8), atol=1e-6
    )
    app.block("horizon").locator(".errorbar").first.wait_for(state="attached")  # the last frame's check
    times, values = app.trace("by_horizon")
    assert values[-1] == pytest.approx(X.expect(payoff, times[-1], x1, x2, tol=1e-8), abs=1e-6)


def test_factors_follow_q(served):
    app = served("?view=factors", color_scheme="dark")
    picture = app.graph("plus").locator("image").get_attribute("href")
    app.type("factors.q", 2).slide("factors.angle", 0.8)
    q = 2 * np.exp(1j * np.radians(app.value("factors.angle")))
    xi, modulus = app.trace("minus_decay")
    np.testing.assert_allclose(modulus, np.abs(process_of(app).wiener_hopf(q).minus(xi)), rtol=1e-9)
    assert q.imag > 1 and app.graph("plus").locator("image").get_attribute("href") != picture


def test_a_payoffs_barrier_can_be_dragged(served):
    app = served("?view=payoffs")
    before = app.value("a2")
    assert app.drag_handle("a2", 0, 40).value("a2") < before
    assert app.value("payoffs.x1") == 0
