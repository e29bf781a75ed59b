"""Makes the manual's pictures from the running app: python -m assets.screenshots [name ...]"""

import io
import re
import sys
import tempfile
from pathlib import Path

import nbformat
import numpy as np
from PIL import Image
from playwright.sync_api import Browser

from harness import driver
from harness.servers import serving, voila_serving
from stableviz.pages.catalogue import DASHBOARD

FOLDER = Path(__file__).parent
PIXEL_RATIO = 1.5
BUILD_UP_MS = 12_000  # The front page piles up its samples within this time.

# name: (address, colour scheme)
PICTURES = {
    "dashboard": ("?laws.mc=1&a1=-0.05&a2=0.08", "light"),
    "joint": ("?view=joint&a1=0.03&a2=0.12", "dark"),
    "paths": ("?view=paths&alpha=1.5&beta=0&scale=0.2&mu=0&T=1&a1=0.1&a2=0.3", "light"),
    "passage": ("?view=passage", "light"),
    "contours": ("?view=contours", "light"),
    "data": ("?view=data&data.model=cgmy", "light"),
    "start": ("start", "light"),
    "lesson": ("lessons/1-stable-processes", "light"),
}
DRAG_FROM = "?alpha=2&beta=0&scale=0.2&mu=-0.2&T=1&a1=-0.3&a2=0.3&sliders=shape"
DRAG_TO, DRAG_FRAMES, FRAME_MS = 0.32, 30, 70  # the thumb's last place, as a share of the slider


def still(browser: Browser, url: str, name: str) -> None:
    address, scheme = PICTURES[name]
    page = browser.new_page(viewport=driver.LAPTOP, color_scheme=scheme, device_scale_factor=PIXEL_RATIO)
    page.goto(url + address)
    driver.App(page).settle("ready")
    page.wait_for_function("!document.querySelector('.sv-probabilities:empty')")
    page.wait_for_timeout(BUILD_UP_MS * (name == "start"))
    page.screenshot(path=FOLDER / f"{name}.png", animations="disabled")
    page.close()


def drag(browser: Browser, url: str) -> None:
    """A hand takes α down from 2, and the film runs there and back. Each frame is what the page showed."""
    page = browser.new_page(viewport={"width": 1280, "height": 680})
    page.goto(url + DRAG_FROM)
    app = driver.App(page).settle("ready")
    box = app.control("alpha").locator("input[type=range]").bounding_box()
    frames = []
    for share in 1 - (1 - DRAG_TO) * np.sin(np.linspace(0, np.pi / 2, DRAG_FRAMES)) ** 2:
        page.mouse.move(box["x"] + 7 + (box["width"] - 14) * share, box["y"] + box["height"] / 2)
        if not frames:
            page.mouse.down()
        app.settle("ready")
        frames.append(Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB"))
    page.close()
    width, height = frames[0].size
    reel = Image.fromarray(np.vstack(frames)).quantize(255)  # one palette for all
    order = [*range(DRAG_FRAMES), *range(DRAG_FRAMES - 2, 0, -1)]
    first, *rest = (reel.crop((0, n * height, width, (n + 1) * height)) for n in order)
    durations = [10 * FRAME_MS if n in (0, DRAG_FRAMES - 1) else FRAME_MS for n in order]
    first.save(
        FOLDER / "drag.gif", save_all=True, append_images=rest, duration=durations, loop=0, optimize=True
    )


def own_dashboard(browser: Browser) -> None:
    with voila_serving(DASHBOARD.with_stem("own-dashboard")) as server:
        page = browser.new_page(viewport={"width": 1000, "height": 700}, device_scale_factor=PIXEL_RATIO)
        page.goto(server.url)
        for index in (0, 1):
            driver.App(page, index).settle("ready")
        page.locator(".widget-vbox").screenshot(path=FOLDER / "own-dashboard.png")


def tutorial(browser: Browser) -> None:
    """The tutorial's plot and widget, from its own lines."""
    text = (FOLDER.parent / "docs/tutorial.md").read_text(encoding="utf-8")
    setup = "\n".join(re.findall(r"^>>> (import .*|X = .*|end, top = .*)", text, re.MULTILINE))
    plot, widget = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    names: dict = {}
    exec(setup, names)
    page = browser.new_page(viewport={"width": 900, "height": 420}, device_scale_factor=PIXEL_RATIO)
    page.set_content(eval(plot, names).to_html(config={"displayModeBar": False}))
    page.locator(".js-plotly-plot").screenshot(path=FOLDER / "plot.png")
    with tempfile.TemporaryDirectory() as folder:
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(f"{setup}\n{widget}")])
        nbformat.write(notebook, path := Path(folder) / "tutorial.ipynb")
        with voila_serving(path) as server:
            page.goto(server.url)
            driver.App(page).settle("ready").root.screenshot(path=FOLDER / "widget.png")


def main(names: list[str]) -> None:
    with serving() as server, driver.chromium() as browser:
        for name in names or ["drag", "own-dashboard", "tutorial", *PICTURES]:
            if name == "drag":
                drag(browser, server.url)
            elif name == "own-dashboard":
                own_dashboard(browser)
            elif name == "tutorial":
                tutorial(browser)
            else:
                still(browser, server.url, name)


if __name__ == "__main__":
    main(sys.argv[1:])
