import csv
import io
import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

import stableviz as sv
from harness import driver

expect.set_options(timeout=driver.PATIENCE_SECONDS * 1000)


FONT = "graph => graph._fullLayout.font.size"


def assert_plot_matches_library(app, tol=1e-8):
    X = sv.StableProcess(**{name: app.value(name) for name in ("alpha", "c_plus", "c_minus", "mu")})
    x, y = app.trace("sup_cdf")
    assert len(x) > 20
    np.testing.assert_allclose(y, X.supremum(app.value("T")).cdf(x), atol=tol)


def address_of(app):
    return {key: values[0] for key, values in parse_qs(urlsplit(app.page.url).query).items()}


def x_range(app):
    return app.graph("cdf").evaluate("graph => graph.layout.xaxis.range")


def test_mouse_keyboard_and_typing_move_the_figure_and_the_address(dashboard):
    app = dashboard()
    start = x_range(app)
    app.slide("alpha", 0.8, release=False)
    assert app.value("alpha") == pytest.approx(1.61, abs=0.02) and x_range(app) == start
    assert_plot_matches_library(app, tol=1e-5)
    assert x_range(app.release()) != start
    assert_plot_matches_library(app)

    app.type("alpha", " 1,01 ")
    app.control("alpha").get_by_role("slider").press("ArrowLeft")
    assert app.settle().value("alpha") == 1
    assert_plot_matches_library(app)

    app.type("mu", "−5")
    assert app.control("mu").get_by_role("slider").input_value() == "-5"
    app.type("T", "1,000")
    expect(app.root.locator(".sv-notice")).to_contain_text("ambiguous")
    assert (address_of(app)["mu"], address_of(app)["T"], app.entry("T").input_value()) == (
        "-5",
        "0.25",
        "0.25",
    )

    before = app.type("mu", 0).type("alpha", 1.5).value("a2")
    assert app.drag_handle("a2", 60).value("a2") > before

    app.type("c_plus", 0).type("c_minus", 0)
    assert app.status == "stale" and "out of date" in app.root.locator(".sv-failure").inner_text()
    assert app.slide("c_plus", 0.3).status == "ready"
    assert_plot_matches_library(app)


def test_a_link_restores_the_state_and_its_faults_stay_text(dashboard):
    app = dashboard("?v=1&alpha=0.4&T=50&mu=oops&%3Cimg%20src%3Dx%3E=1&laws.mc=1", color_scheme="dark")
    notice = app.root.locator(".sv-notice")
    expect(notice).to_contain_text("<img src=x>")
    assert "oops" in notice.inner_text() and not notice.locator("img").count()
    assert (app.value("alpha"), app.value("T"), app.value("mu")) == (0.4, 50, -0.02)
    assert app.control("laws.mc").get_by_role("switch").is_checked()
    assert_plot_matches_library(app)

    assert app.download("SVG").count(b'class="annotation-text"') == 3  # a1, a2 and the parameters

    paper = "graph => graph.layout.paper_bgcolor"
    assert app.graph("cdf").evaluate(paper) == "#15171c"
    app.root.locator(".sv-theme").click()
    assert app.graph("cdf").evaluate(paper) == "#fdfdfc"


def test_joint_clicks_and_exports(dashboard):
    app = dashboard("?view=joint")
    x, y, z = app.trace("joint", "x", "y", "z")
    X = sv.StableProcess.from_scipy(1.2, -0.2, -0.02, 0.2)
    np.testing.assert_allclose(z, X.joint(0.25).cdf(x, y[:, None]), atol=1e-7)

    box = app.graph("heatmap").locator(".nsewdrag").bounding_box()
    app.page.mouse.click(box["x"] + 0.75 * box["width"], box["y"] + 0.25 * box["height"])
    expect(app.entry("a1")).not_to_have_value("0")
    levels = [app.settle().value("a1"), app.value("a2")]
    assert levels == pytest.approx([np.quantile(x, 0.75), np.quantile(y, 0.75)], rel=0.1)

    app.block("surface").evaluate("""(block) => {
        const note = () => (window.faded ||= block.matches(".sv-stale"));
        new MutationObserver(note).observe(block, { attributes: true });
    }""")
    app.root.locator(".sv-handle").focus()
    app.page.keyboard.down("ArrowDown")
    app.page.wait_for_function(
        "window.faded && !document.querySelector('.sv-stale')"
    )  # the key is still down
    assert app.graph("surface").evaluate("(graph) => graph.data[1].y[0]") == app.value("a2") < levels[1]
    app.page.keyboard.up("ArrowDown")
    app.settle()

    rows = list(csv.DictReader(io.StringIO(app.download("CSV").decode())))
    assert [float(row["value"]) for row in rows] == z.ravel().tolist()
    assert app.download("SVG").startswith(b"<svg") and app.download("PNG").startswith(b"\x89PNG")
    app.export("Python")
    expect(app.root.locator("textarea")).to_have_value(re.compile(r"X\.joint"))


def test_every_view_fits_a_laptop_and_a_phone(dashboard):
    app = dashboard()
    for name in app.root.get_by_role("tab").evaluate_all("tabs => tabs.map((tab) => tab.dataset.view)"):
        app.page.set_viewport_size(driver.LAPTOP)
        app.root.locator(f".sv-tab[data-view={name}]").click()
        expect(app.root).to_have_attribute("data-view", name)
        boxes = [app.root.locator(part).first.bounding_box() for part in (".sv-plot", ".sv-sidebar")]
        assert max(box["y"] + box["height"] for box in boxes) <= driver.LAPTOP["height"], name
        app.page.set_viewport_size(driver.PHONE)
        assert app.page.evaluate("document.documentElement.scrollWidth") <= driver.PHONE["width"], name


@pytest.mark.long
def test_two_dashboards_in_jupyterlab_are_independent_and_leave_its_address_alone(lab):
    first = lab("import stableviz as sv\nsv.Dashboard()", "sv.Dashboard(alpha=0.7)")
    second, address = driver.App(first.page, 1), first.page.url
    first.slide("alpha", 0.9)
    first.control("T").get_by_role("slider").press("ArrowUp")
    assert first.settle().value("alpha") > 1.7 and first.value("T") > 0.25
    assert_plot_matches_library(first)
    second.root.scroll_into_view_if_needed()
    assert second.settle().value("alpha") == 0.7
    assert_plot_matches_library(second)

    x, y, z = second.view("joint").trace("joint", "x", "y", "z")
    assert z.shape == (len(y), len(x)) and first.root.get_attribute("data-view") == "laws"
    assert urlsplit(first.page.url).path == urlsplit(address).path and "alpha" not in first.page.url


def test_a_refit_ends_a_zoom_on_both_axes(dashboard):
    app = dashboard()
    graph, heights = app.graph("cdf"), "(graph) => graph._fullLayout.yaxis.range"
    whole, box = graph.evaluate(heights), graph.bounding_box()
    app.page.mouse.move(box["x"] + 100, box["y"] + 100)
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + 220, box["y"] + 220, steps=5)
    app.page.mouse.up()
    app.page.wait_for_function("(graph) => graph._fullLayout.yaxis.range[0] > 0", arg=graph.element_handle())
    assert app.choose("preset", "cauchy").graph("cdf").evaluate(heights) == whole


def test_a_long_tick_label_is_not_cut(dashboard):
    app = dashboard("?view=payoffs&alpha=0.6&c_plus=0.3&c_minus=0.1&mu=-0.8&T=1")
    graph = app.graph("start")
    lefts = [label.bounding_box()["x"] for label in graph.locator(".ytick text").all()]
    assert lefts and min(lefts) >= graph.bounding_box()["x"] - 1


def is_in_sight(locator):
    """Whether nothing covers its middle, and the window holds that."""
    return locator.evaluate("""element => {
        const { x, y, width, height } = element.getBoundingClientRect();
        return element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    }""")


def test_a_plot_is_enlarged_by_keyboard_follows_a_slider_and_returns_on_escape(dashboard):
    app = dashboard()
    button, usual = (
        app.block("tails").get_by_role("button", name="Enlarge"),
        app.graph("tails").evaluate(FONT),
    )
    button.press("Enter")
    expect(app.settle().root.locator(".sv-block-plot")).to_have_count(1)
    before = app.trace("sup_sf")[1]
    assert app.slide("alpha", 0.8).trace("sup_sf")[1][-1] != before[-1]
    box = app.graph("tails").bounding_box()
    assert box["width"] > 1000 and box["height"] > 550 and box["y"] + box["height"] <= driver.LAPTOP["height"]
    assert app.graph("tails").evaluate(FONT) > 1.3 * usual and "enlarge=tails" in app.page.url
    assert f"α = {app.value('alpha'):g}" in app.download("SVG").decode()

    app.page.keyboard.press("Escape")
    expect(app.settle().root.locator(".sv-block-plot")).to_have_count(3)
    expect(button).to_be_focused()


def test_the_menu_shows_all_digits_and_hides_the_controls(served):
    app = served()
    stays = app.root.locator(".sv-probabilities .sv-value").nth(1)
    expect(stays).to_have_text("0.436")
    app.root.get_by_text("Lecture", exact=True).click()
    app.click("all_digits")
    expect(stays).to_have_text("0.43575426")
    expect(app.click("hide_controls").control("alpha")).to_be_hidden()
    expect(app.root.locator(".sv-parameters")).to_contain_text("α = 1.2")


def test_a_kept_slider_stays_when_the_rest_are_hidden_and_plays(served):
    app = served()
    app.root.get_by_text("Lecture", exact=True).click()
    app.root.locator(".sv-keepers input[value=T]").check()
    expect(app.settle().click("hide_controls").control("alpha")).to_be_hidden()
    assert "keep=T" in app.page.url and is_in_sight(app.control("T"))
    app.control("T").get_by_text("Play").click()
    expect(app.entry("T")).not_to_have_value("0.25")
    app.control("T").get_by_text("Pause").click()
    assert_plot_matches_library(app.settle())


def test_back_and_forward_undo_and_redo_a_move(served):
    app = served().type("alpha", 0.8).slide("a2", 0.8).view("paths")
    barrier = app.value("a2")
    for _ in range(2):
        app.page.go_back()
    expect(app.entry("a2")).to_have_value("0.05")  # a whole drag is one move
    assert app.settle().value("alpha") == 0.8
    assert_plot_matches_library(app)
    app.page.go_back()
    expect(app.entry("alpha")).to_have_value("1.2")
    app.page.go_forward()
    app.page.go_forward()
    expect(app.entry("a2")).not_to_have_value("0.05")
    assert app.settle().value("a2") == barrier


def test_an_exported_picture_has_the_legend_that_it_shares_on_screen(served):
    app = served()
    app.root.get_by_text("Export", exact=True).click()
    with app.page.expect_download() as download:
        app.root.locator(".sv-menu-row", has_text="Density").get_by_text("SVG").click()
    assert 'class="legendtext"' in download.value.path().read_text(encoding="utf-8")


def test_a_small_screen_has_the_verdict_the_surface_and_the_probabilities_in_sight(served):
    app = served("?view=contours", viewport={"width": 1024, "height": 768})
    assert is_in_sight(app.block("diagnosis"))
    width, height = (
        app.view("joint")
        .graph("surface")
        .evaluate("({ _fullLayout: l }) => [l.width, l.height * (l.scene.domain.y[1] - l.scene.domain.y[0])]")
    )
    assert height < 1.1 * width  # a taller scene loses its sides

    app.view("laws").page.set_viewport_size(driver.PHONE)
    assert app.root.locator(".sv-column").bounding_box()["height"] < 0.22 * driver.PHONE["height"]
    assert is_in_sight(app.control("a2"))
    app.root.get_by_role("button", name="Presets and more").click()
    assert is_in_sight(app.control("preset")) and app.choose("preset", "cauchy").value("alpha") == 1
    app.slide("a2", 0.5)  # the last slider, so the sheet has scrolled
    assert all(map(is_in_sight, app.root.locator(".sv-probabilities .sv-value").all()))
