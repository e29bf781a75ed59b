"""The Contours and Errors views in a real browser."""

import numpy as np
import pytest

TRUTH = 0.435754264935413  # Table 1 at a = 0.05


def result(app):
    """The value and the error, as they are shown."""
    return app.block("result").locator(".sv-value").all_inner_texts()[:2]


def pixel(app, name, x, y):
    graph = app.graph(name)
    graph.scroll_into_view_if_needed()
    script = "({_fullLayout: l}, at) => [l.xaxis, l.yaxis].map((axis, k) => axis._offset + axis.c2p(at[k]))"
    (left, top), box = graph.evaluate(script, [x, y]), graph.bounding_box()
    return box["x"] + left, box["y"] + top


def click_at(app, name, x, y):
    at = pixel(app, name, x, y)
    app.page.mouse.move(*at)
    app.graph(name).locator(".hovertext").wait_for()
    app.page.mouse.click(*at)
    return app.settle()


def drags_a_ray(app):
    value, error = result(app)
    assert float(value) == pytest.approx(TRUTH, abs=1e-8)
    rise = pixel(app, "xi", 0, 0)[1] - pixel(app, "xi", 0, -96)[1]  # most of the way to the real axis
    app.drag_handle("omega_minus", 0, rise, release=False)
    moved, larger = result(app)  # already during the drag
    assert abs(float(moved) - TRUTH) > 1e-6 and larger != error
    app.release()
    x, y = app.trace("outer_nodes")
    assert np.arctan2(y[0], x[0]) == pytest.approx(app.value("contours.omega_minus"))
    assert "step" in app.block("diagnosis").inner_text()
    return value, error


def test_dragging_a_ray_changes_the_value_and_the_error_and_the_address_keeps_it(served):
    app = served("?view=contours&all_digits=1")
    planned = drags_a_ray(app)
    by_hand = result(app)
    app.page.reload()
    assert result(app.settle()) == by_hand
    assert tuple(result(app.click("contours.reset"))) == planned

    app.drag_handle("sigma", -30)
    assert "right of q = 0" in app.block("diagnosis").inner_text()
    x, y = app.click("contours.reset").trace("q_nodes")
    assert click_at(app, "q", x[-2], y[-2]).value("contours.node") == len(x) - 2


def test_a_click_on_each_map_takes_effect(served):
    app = served("?view=errors&errors.study=maps&integral=marginal")
    click_at(app, "error_map", 0.2, 0.5)
    assert "scheme.omega_minus=-0.2&" in app.page.url and "scheme.outer.step=0.5&" in app.page.url
    assert click_at(app, "angle_map", 1.5, 0.5).value("alpha") == 1.5


@pytest.mark.long
def test_both_views_work_in_jupyterlab(lab):
    app = lab("import stableviz as sv; sv.Dashboard(view='contours', all_digits=True)")
    drags_a_ray(app)
    errors = {method: app.view("errors").trace(f"{method}_seconds")[1].min() for method in ("sinh", "gwr")}
    assert errors["sinh"] < 1e-13 < 1e-8 < errors["gwr"] < 1e-4
