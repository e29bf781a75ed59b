"""Lecture mode, and what must be in sight on a small screen."""

from playwright.sync_api import expect

from harness import driver

FONT = "graph => graph._fullLayout.font.size"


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
    app.slide("a2", 0.5)  # the last slider, so the sheet has scrolled
    assert all(map(is_in_sight, app.root.locator(".sv-probabilities .sv-value").all()))
