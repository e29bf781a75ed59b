"""Lecture mode and the lessons, on a projector and on a phone."""

import pytest

from harness.driver import LAPTOP, PHONE, App
from stableviz.pages.catalogue import lessons
from stableviz.views import VIEWS

# The blocks that run off the screen or under the kept sliders, and a plot that is left too little room.
MISFITS = """(root) => {
    const bar = root.querySelector(".sv-bare .sv-column:has(.sv-kept)");
    const floor = bar ? bar.getBoundingClientRect().top : innerHeight;
    return [...root.querySelectorAll(".sv-block")].filter((block) => {
        const { top, bottom, height } = block.getBoundingClientRect();
        return height && (top < 0 || bottom > floor + 1 || (block.matches(".sv-block-plot") && height < 250));
    }).map((block) => block.dataset.name);
}"""


def open_lesson(new_page, url, name, **options):
    page = new_page(**options)
    page.goto(f"{url}lessons/{name}")
    App(page).settle()
    return page


@pytest.mark.long
@pytest.mark.parametrize("view", VIEWS, ids=lambda view: view.name)
def test_every_panel_fits_the_screen(served, view):
    app = served(f"?view={view.name}")
    for panel in view.panels:
        for mode in ("", "&hide_controls=1&keep=alpha"):
            go = "(to) => (history.pushState(null, '', to), dispatchEvent(new PopStateEvent('popstate')))"
            app.page.evaluate(go, f"?v=1&view={view.name}&enlarge={panel}{mode}")
            assert app.settle().graph(panel).is_visible()
            assert app.root.evaluate(MISFITS) == [], (panel, mode)
            assert app.page.evaluate("document.documentElement.scrollHeight") <= LAPTOP["height"]


@pytest.mark.long
def test_a_clicker_goes_through_a_lesson(new_page, dashboard_url):
    page = open_lesson(new_page, dashboard_url, "2-the-supremum")
    slide, address = page.locator(".svp-slide"), page.url

    def turn(key):
        page.keyboard.press(key)
        root = slide.locator(".sv-enlarged[data-status=ready]")
        root.wait_for()
        assert slide.bounding_box() == {"x": 0, "y": 0, **LAPTOP} and root.evaluate(MISFITS) == []
        return slide.get_attribute("id"), slide.locator(".sv-step[aria-pressed=true]").all_inner_texts()

    first = App(page)
    steps = first.root.locator(".sv-step").all_inner_texts()
    first.root.locator(".sv-enlarge").first.click()
    slide.wait_for()
    assert [turn("PageDown") for _ in steps] == [("figure-1", [label]) for label in steps]
    assert turn("PageDown") == ("figure-2", []) and turn("PageUp") == ("figure-1", steps[-1:])
    page.go_back()
    page.locator(".sv-enlarged").wait_for(state="detached")
    assert page.url == address and not page.locator("[inert]").count()

    sandbox = App(page, page.locator(".sv-app").count() - 1).settle()
    sandbox.root.locator(".sv-enlarge").first.click()
    slide.wait_for()
    assert turn("Shift")[0] == f"figure-{page.locator('.sv-app').count()}"
    for _ in range(45):
        page.keyboard.press("Tab")
        assert slide.locator(":focus").count()
    page.keyboard.press("Escape")
    page.locator(".sv-enlarged").wait_for(state="detached")


@pytest.mark.long
@pytest.mark.parametrize("name", [name for name in lessons() if name.split("-")[0] in ("1", "3")])
def test_a_lesson_on_a_phone(new_page, dashboard_url, name):
    page = open_lesson(new_page, dashboard_url, name, viewport=PHONE, has_touch=True, is_mobile=True)
    clipped = "[...document.querySelectorAll('math, main > p')].filter((m) => m.scrollWidth > m.clientWidth)"
    assert page.evaluate(f"{clipped}.filter((m) => m.clientWidth).map((m) => m.textContent)") == []
    assert page.locator(".sv-quick-step").first.bounding_box()["height"] >= 44
    term = page.locator(".svp-term").last
    term.evaluate("(term) => (term.scrollIntoView({ block: 'end' }), term.focus({ preventScroll: true }))")
    box = page.locator("#svp-definition").bounding_box()
    assert box["y"] >= 0 and box["y"] + box["height"] <= PHONE["height"]


def test_a_chosen_theme_follows_the_links(new_page, dashboard_url):
    page = new_page()
    page.goto(f"{dashboard_url}start?theme=dark")
    page.get_by_role("link", name="Explore the dashboard").click()
    assert App(page).settle().root.get_attribute("data-theme") == "dark" and "alpha=1.5" in page.url
    assert "theme=dark" in page.get_by_role("link", name="Lessons").get_attribute("href")
