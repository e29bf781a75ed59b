"""A plotly that has none of today's private fields must still be drawn and dragged."""

import numpy as np
import pytest

import stableviz as sv
from harness import driver

# The real plotly draws in an inner element, and the app's own gets only the public fields.
PUBLIC_PLOTLY = """
let real;
Object.defineProperty(window, "Plotly", {
  set: (value) => (real = value),
  get: () => real && {
    purge: (graph) => graph.firstChild && real.purge(graph.firstChild),
    redraw: (graph) => real.redraw(graph.firstChild),
    async react(graph, ...figure) {
      const inner = graph.firstChild ?? graph.appendChild(document.createElement("div"));
      await real.react(inner, ...figure);
      Object.assign(graph, { data: inner.data, layout: inner.layout, on: inner.on });
    },
  },
});
"""


def test_without_plotlys_private_fields_a_drag_is_redrawn_and_handles_still_work(new_page, dashboard_url):
    page = new_page()
    page.add_init_script(PUBLIC_PLOTLY)
    page.goto(dashboard_url)
    app = driver.App(page).settle("ready")
    assert app.block("cdf").locator(".sv-graph").evaluate("graph => graph.layout && !graph._fullLayout")

    app.slide("alpha", 0.8, release=False)
    X = sv.StableProcess(*(app.value(name) for name in ("alpha", "c_plus", "c_minus", "mu")))
    x, y = app.trace("sup_cdf")
    np.testing.assert_allclose(y, X.supremum(0.25).cdf(x), atol=1e-5)
    assert app.release().status == "ready" and X.alpha > 1.5

    area, before = app.graph("cdf").locator(".nsewdrag").bounding_box(), app.value("a2")
    low, high = app.graph("cdf").evaluate("graph => graph.layout.xaxis.range")
    moved = app.drag_handle("a2", 0.2 * area["width"]).value("a2") - before
    assert moved == pytest.approx(0.2 * (high - low), rel=0.05)
    assert app.view("joint").drag_handle("levels", 20, -20).status == "ready"
