"""The controls and the exports, as a student uses them."""

from urllib.parse import parse_qs, urlsplit

import pytest

import stableviz as sv
from harness.driver import PHONE, App
from harness.servers import serving
from tests.references import TABLE_1


def test_alpha_returns_to_the_brownian_motion_that_it_left(served):
    app = served().choose("preset", "brownian").slide("alpha", 0.21).slide("alpha", 0.6).slide("alpha", 1)
    assert (app.value("alpha"), app.value("scale")) == (2, 0.2)


def test_the_intensities_outlast_a_reload_at_two_and_can_be_stepped_back_to(served):
    app = served("?c_plus=0.0456789").slide("alpha", 1)
    app.page.reload()
    app.settle().type("alpha", 1.2)
    slider = app.control("c_plus").locator("input[type=range]")
    for key in ("ArrowRight", "ArrowRight", "ArrowLeft", "ArrowLeft"):
        slider.press(key)
    assert (app.settle().value("c_plus"), app.value("c_minus")) == (0.0456789, TABLE_1.c_minus)


def test_a_finger_scrolls_over_a_slider_and_the_sheet_hides_nothing(served):
    app = served(viewport=PHONE, has_touch=True, is_mobile=True)
    box = app.control("alpha").locator("input[type=range]").bounding_box()
    touch = app.page.context.new_cdp_session(app.page)

    def swipe(right, up):
        for step in range(7):
            at = {"x": box["x"] + 12 + right * step / 6, "y": box["y"] + box["height"] / 2 - up * step / 6}
            touch.send(
                "Input.dispatchTouchEvent",
                {"type": "touchMove" if step else "touchStart", "touchPoints": [at]},
            )
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        return app.settle().value("alpha")

    def ends_above_the_sheet(part):
        place = part.bounding_box()
        return place["y"] + place["height"] <= app.root.locator(".sv-column").bounding_box()["y"] + 1

    assert ends_above_the_sheet(app.block("cdf"))
    for _ in range(30):
        app.page.keyboard.press("Tab")
        if (focused := app.root.locator(".sv-main :focus")).count():
            assert ends_above_the_sheet(focused)
    assert swipe(2, 90) == 1.2 and app.control("alpha").locator("[type=range]").input_value() == "1.2"
    assert swipe(0, 0) < 0.5 and swipe(85, 3) > 1.4


def test_a_refusal_uses_the_labels_on_show(served):
    app = served("?family=tempered&lambda_plus=0").type("lambda_minus", -1)
    assert "λ₋ = -1 must be" in app.root.locator(".sv-notice").inner_text()
    assert app.slide("alpha", 0).value("alpha") == 0.1 and not app.root.locator(".sv-notice").inner_text()


def test_the_chance_of_a_fall_of_any_depth(served):
    app = served("?view=passage&passage.law=drawdown").type("passage.depth", 0.2)
    assert "0.115" in app.block("chances").inner_text()
    assert app.drag_handle("depth", -40).value("passage.depth") < 0.15
    depths, tail = app.view("laws").click("laws.max_drawdown").trace("max_drawdown_tail")
    assert tail[depths < 0.2][-1] > 0.1146 > tail[depths > 0.2][0]


def test_the_picture_of_a_payoff_marks_the_start(served):
    assert "●" in served("?view=payoffs").download("SVG").decode()


def test_an_outage_leaves_the_latest_moves_in_the_address_and_the_link(new_page, dashboard_url):
    page = new_page(watch_console=False)  # it logs its attempts to reconnect
    with serving() as server:
        page.goto(server.url)
        app = App(page).settle()
    app.settle("lost").control("preset").select_option("cauchy")
    app.entry("T").fill("3")
    app.entry("T").press("Enter")
    app.export("Link")
    assert app.root.locator("textarea").input_value() == page.url
    assert parse_qs(urlsplit(page.url).query)["T"][-1] == "3"
    assert sv.Dashboard(link=page.url).link == sv.Dashboard(preset="cauchy", T=3).link
    page.goto(f"{dashboard_url}?{urlsplit(page.url).query}")
    assert (app.settle().value("alpha"), app.value("T")) == pytest.approx((1, 3))
