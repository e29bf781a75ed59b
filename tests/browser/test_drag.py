"""During a drag the page redraws only what has changed. That must look just like a plain redraw."""

import io

import numpy as np
from PIL import Image
from playwright.sync_api import expect

# The page's pauses are kept from Python, so that a frame of the drag stays on show.
NO_PAUSES = """() => {
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (text) { if (!text.includes('"pause"')) send.call(this, text); };
}"""
COUNT_REDRAWS = """(graph) => {
  graph.redraws = 0;
  graph.on("plotly_beforeplot", () => { graph.redraws++; });
}"""
REDRAW = """async (graph) => {
  graph.querySelectorAll(".imagelayer image").forEach((image) => image.remove());
  await Plotly.redraw(graph);
}"""
MAIN_PLOTS = {
    "laws": "cdf",
    "paths": "paths",
    "passage": "path",
    "factors": "plus",
    "contours": "xi",
    "joint": "heatmap",
}


def picture(graph):
    return np.asarray(Image.open(io.BytesIO(graph.screenshot())).convert("RGB"), dtype=int)


def test_the_short_cut_paints_what_plotly_would(served):
    app = served("?v=1&alpha=1.5&joint.show=heatmap")
    app.page.evaluate(NO_PAUSES)
    slider = app.control("alpha").get_by_role("slider")
    for view, name in MAIN_PLOTS.items():
        graph = app.view(view).graph(name)
        slider.focus()
        app.page.keyboard.down("ArrowLeft")
        app.settle()
        graph.evaluate(COUNT_REDRAWS)
        before = picture(graph)
        app.page.keyboard.down("ArrowLeft")
        app.settle()
        quick = picture(graph)
        assert graph.evaluate("(graph) => graph.redraws") == 0 and (quick != before).any(), view
        graph.evaluate(REDRAW)
        assert np.abs(picture(graph) - quick).max() <= 2 and graph.evaluate("(graph) => graph.redraws"), view
        app.page.keyboard.up("ArrowLeft")


def test_inputs_without_a_press_are_a_drag_that_ends_by_itself(served):
    app = served("?view=passage")
    app.control("alpha").get_by_role("slider").evaluate("""(slider) => {
      for (const value of [1.3, 1.4]) {
        slider.value = value;
        slider.dispatchEvent(new Event("input", { bubbles: true }));
      }
    }""")
    assert app.settle().value("alpha") == 1.4
    app.page.wait_for_url("**alpha=1.4&**")
    expect(app.root.locator(".sv-stale")).to_have_count(0)
    assert app.type("alpha", 0.9).control("alpha").get_by_role("slider").input_value() == "0.9"
