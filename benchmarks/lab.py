"""Time from a contour's move to its frame, in Chromium under Voilà: python -m benchmarks.lab"""

from benchmarks.browser import MOVES, report, time_drag
from harness import driver
from harness.servers import serving

TARGET = 150

# The address, the handle, and how many pixels it is dragged to the right and down.
DRAGS = {
    "Supremum, ray": ("", "omega_minus", (0, -90), TARGET),
    "Supremum, ray, log": ("&contours.plane=log", "omega_minus", (0, 60), TARGET),
    "Supremum, paper's ray": ("&method=paper_sinh", "omega_minus", (0, 90), TARGET),
    "Joint, ray": ("&integral=joint", "omega_plus", (0, 60), TARGET),
    "Marginal, ray": ("&integral=marginal", "omega_minus", (0, 60), TARGET),
    "Supremum, Bromwich contour": ("", "bend", (60, 0), None),
}


def main() -> None:
    with serving() as server, driver.chromium() as browser:
        page = browser.new_page(viewport=driver.LAPTOP)
        for name, (query, handle, (right, down), target) in DRAGS.items():
            page.goto(f"{server.url}?view=contours{query}")
            app = driver.App(page).settle()
            box = app.root.locator(f".sv-handle[data-name={handle}]").bounding_box()
            start = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            report(name, time_drag(app, start, (right / MOVES, down / MOVES), MOVES), target)


if __name__ == "__main__":
    main()
