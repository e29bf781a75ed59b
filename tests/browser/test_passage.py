import numpy as np
import pytest

import stableviz as sv
from harness.driver import LAPTOP, PHONE
from tests.references import TABLE_1


def test_dragged_barriers_move_the_exits(served):
    app = served("?view=passage").choose("passage.law", "exit")
    app.drag_handle("a2", 0, -40).drag_handle("lower", 0, -25)
    lower, upper = app.value("lower"), app.value("a2")
    assert -0.05 < lower < 0 and upper > 0.06
    places, shares = app.trace("upper_exact")
    cdf = TABLE_1.exit_time(lower, upper, "upper").cdf(0.25 * (places[:, None] + [-0.5, 0.5]) / 24)
    np.testing.assert_allclose(shares, np.diff(cdf)[:, 0], atol=2e-6)
    assert sv.Dashboard(link=app.page.url).link.endswith(app.page.url.partition("?")[2])


def test_play_runs_the_path_and_can_be_paused(served):
    def wait_until(condition):
        script = f"() => {{ const t = document.querySelector('.js-plotly-plot').data.find((d) => d.meta === 'now').x[0]; return {condition}; }}"  # noqa: E501
        app.page.wait_for_function(script)

    app = served("?view=passage")
    button = app.control("passage.time").locator("button")
    button.click()
    wait_until("t < 0.2")
    button.click()
    app.settle()
    share = app.value("passage.time")
    assert (
        share < 1 and app.trace("now")[0][0] == pytest.approx(0.25 * share) and button.inner_text() == "Play"
    )
    assert "passage.time=" in app.page.url
    button.click()
    wait_until("t === 0.25")
    assert app.settle().trace("peak_bars", "customdata")[0].sum() == 2000 and button.inner_text() == "Play"


def test_a_dragged_wall_absorbs_the_survivors(served):
    app = served("?view=passage").choose("passage.law", "survivors").drag_handle("a2", 0, -30)
    app.type("passage.time", 0.5)
    (density, levels), law = app.trace("survivors_pdf"), TABLE_1.conditioned(0.125, upper=app.value("a2"))
    assert app.value("a2") > 0.06 and app.trace("surviving_ends")[1].max() <= app.value("a2")
    np.testing.assert_allclose(density, law.survival * law.pdf(levels), atol=1e-4)


@pytest.mark.parametrize("viewport", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_no_label_covers_another_or_leaves_the_picture(served, viewport):
    app = served("?view=passage&passage.two_sided=1", viewport=viewport)
    for _ in range(4):
        frame, labels = app.graph("path").bounding_box(), app.graph("path").locator(".annotation-text").all()
        boxes = [label.bounding_box() for label in labels if label.text_content()]
        edges = np.array([[b["x"], b["y"], b["x"] + b["width"], b["y"] + b["height"]] for b in boxes])
        overlaps = (edges[:, None, :2] + 2 < edges[None, :, 2:]).all(axis=2)
        assert len(boxes) >= 4 and (overlaps & overlaps.T).sum() == len(boxes)
        assert edges[:, 0].min() >= frame["x"] and edges[:, 2].max() <= frame["x"] + frame["width"] + 1
        app.click("passage.redraw")
