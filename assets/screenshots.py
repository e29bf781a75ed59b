"""Makes the manual's pictures from the running app: python -m assets.screenshots [name ...]"""

import io
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Browser

from harness import driver
from harness.servers import serving, voila_serving
from stableviz.pages.catalogue import DASHBOARD

FOLDER = Path(__file__).parent
PIXEL_RATIO = 1.5

# name: (address, colour scheme)
PICTURES = {
    "dashboard": ("?laws.mc=1&a1=-0.05&a2=0.08", "light"),
    "joint": ("?view=joint&a1=0.03&a2=0.12", "dark"),
    "paths": ("?view=paths&alpha=1.5&beta=0&scale=0.2&mu=0&T=1&a1=0.1&a2=0.3", "light"),
    "passage": ("?view=passage", "light"),
    "contours": ("?view=contours", "light"),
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


def main(names: list[str]) -> None:
    with serving() as server, driver.chromium() as browser:
        for name in names or ["drag", "own-dashboard", *PICTURES]:
            if name == "drag":
                drag(browser, server.url)
            elif name == "own-dashboard":
                own_dashboard(browser)
            else:
                still(browser, server.url, name)


if __name__ == "__main__":
    main(sys.argv[1:])
