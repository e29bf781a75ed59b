"""What a figure in JupyterLab says when its kernel has gone, and whether its advice works."""

import pytest
from playwright.sync_api import expect

from harness import driver

pytestmark = pytest.mark.long

expect.set_options(timeout=driver.PATIENCE_SECONDS * 1000)
CELLS = "from stableviz.widgets import LawsView", "LawsView(panels=['cdf'], controls=['alpha'])"
ADVICE = "choose Kernel → Restart Kernel and Run All Cells"


def choose(page, menu, command):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(f".lm-Menu [data-command='{command}']").click()


def follow_advice(page, kernel="Python 3 (ipykernel) | Idle"):
    page.get_by_text(kernel).first.wait_for()
    choose(page, "Kernel", "runmenu:restart-and-run-all")
    if kernel != "No Kernel":
        page.locator(".jp-Dialog .jp-mod-accept").click()
    app = driver.App(page).settle("ready").type("alpha", 1.7)
    expect(page.locator(".sv-saved")).to_be_hidden()
    assert app.status == "ready"
    return app


def test_after_a_restart_a_shutdown_and_a_night_the_figure_says_what_to_do(lab):
    app = lab(*CELLS)
    page = app.page
    assert app.download("CSV").startswith(b"alpha,")  # A small figure has Export too.

    choose(page, "Kernel", "kernelmenu:restart")
    page.locator(".jp-Dialog .jp-mod-accept").click()
    expect(app.root.locator(".sv-lost")).to_contain_text(ADVICE)
    follow_advice(page)

    choose(page, "Kernel", "kernelmenu:shutdown")
    expect(app.root.locator(".sv-lost")).to_contain_text(f"has stopped. To make it live again, {ADVICE}")
    follow_advice(page, kernel="No Kernel")

    with page.expect_response(lambda reply: reply.request.method == "PUT" and "/contents/" in reply.url):
        choose(page, "File", "docmanager:save")
    with page.expect_response(lambda reply: reply.request.method == "DELETE"):
        choose(page, "Kernel", "kernelmenu:shutdown")
    page.reload()
    expect(page.get_by_text("model not found")).to_be_attached()
    expect(page.get_by_text("model not found")).to_be_hidden()
    expect(page.locator(".sv-saved img")).to_be_visible()
    expect(page.locator(".sv-saved")).to_contain_text(ADVICE)
    follow_advice(page)
