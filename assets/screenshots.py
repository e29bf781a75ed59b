"""Makes the README's pictures from the running app: python -m assets.screenshots [name ...]"""

import re
import sys
from pathlib import Path

from harness import driver
from harness.servers import serving, voila_serving
from stableviz.server.catalogue import DASHBOARD

# name: (link, colour scheme)
PICTURES = {
    "dashboard": ("?laws.mc=1&a1=-0.05&a2=0.08", "light"),
    "joint": ("?view=joint&a1=0.03&a2=0.12", "dark"),
    "paths": ("?view=paths&alpha=1.5&beta=0&scale=0.2&mu=0&T=1&a1=0.1&a2=0.3", "light"),
    "passage": ("?view=passage", "light"),
    "contours": ("?view=contours", "light"),
}
EXAMPLE = "own-dashboard"
FULL_ACCURACY = re.compile(r"0\.\d{8}")
PIXEL_RATIO = 1.5


def example() -> None:
    with voila_serving(DASHBOARD.with_stem(EXAMPLE)) as server, driver.chromium() as browser:
        page = browser.new_page(viewport={"width": 1000, "height": 700}, device_scale_factor=PIXEL_RATIO)
        page.goto(server.url)
        for index in (0, 1):
            driver.App(page, index).settle("ready")
        page.locator(".widget-vbox").screenshot(path=Path(__file__).with_name(f"{EXAMPLE}.png"))


def main(names: list[str]) -> None:
    if EXAMPLE in names or not names:
        example()
    with serving() as server, driver.chromium() as browser:
        for name in (name for name in PICTURES if name in names or not names):
            link, scheme = PICTURES[name]
            page = browser.new_page(
                viewport=driver.LAPTOP, color_scheme=scheme, device_scale_factor=PIXEL_RATIO
            )
            page.goto(server.url + link)
            driver.App(page).settle("ready").root.locator(".sv-sidebar").get_by_text(
                FULL_ACCURACY
            ).last.wait_for()
            page.screenshot(path=Path(__file__).with_name(f"{name}.png"), animations="disabled")
            page.close()


if __name__ == "__main__":
    main(sys.argv[1:])
