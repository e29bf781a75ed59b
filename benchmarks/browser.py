"""Time from a move of the hand to its painted frame, in Chromium.

    python -m benchmarks.browser [--host voila|site] [--moves N] [DRAG ...]

Each move is divided by the yardstick S, which is timed just before it. Python's share lasts until the frame
reaches the page, so it includes the way there and back. The browser's share is the rest.
"""

import argparse
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from scipy.stats import levy_stable

from harness import driver
from harness.servers import Server, serving, static_site, voila_serving, wait_for

Point = tuple[float, float]


class Slider(NamedTuple):
    """A drag between two fractions of a slider's length."""

    key: str
    first: float
    last: float

    def track(self, app: driver.App) -> tuple[Point, Point]:
        box = app.slide(self.key, self.first).control(self.key).locator("input[type=range]").bounding_box()
        middle = box["y"] + box["height"] / 2
        return tuple((box["x"] + place * box["width"], middle) for place in (self.first, self.last))


class Knob(NamedTuple):
    """A drag of a plot's handle, in pixels."""

    name: str
    right: float
    down: float

    def track(self, app: driver.App) -> tuple[Point, Point]:
        box = app.root.locator(f".sv-handle[data-name={self.name}]").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        return (x, y), (x + self.right, y + self.down)


ALPHA = Slider("alpha", 0.94, 0.2)  # from 1.9 to 0.5
VIEWS = ("laws", "joint", "paths", "passage", "payoffs", "factors", "contours")
_SHAPES = dict.fromkeys(("tempered", "stable_brownian", "two_stable", "clock"), "alpha")
_SHAPES |= {"nig": "delta", "variance_gamma": "nu", "kou": "eta_plus"}
DRAGS = {
    **{view: (f"view={view}", ALPHA) for view in VIEWS},
    **{family: (f"view=laws&family={family}", Slider(key, 0.6, 0.3)) for family, key in _SHAPES.items()},
    "laws-a2": ("view=laws", Slider("a2", 0.1, 0.9)),
    "joint-T": ("view=joint", Slider("T", 0.1, 0.9)),
    "joint-T-no-drift": ("view=joint&mu=0", Slider("T", 0.1, 0.9)),
    "contours-ray": ("view=contours", Knob("omega_minus", 0, -90)),
    "contours-bend": ("view=contours", Knob("bend", 60, 0)),
}

# A frame comes over a websocket or from a worker, and a message's type is near its start.
_NOTE_FRAMES = """window.WebSocket = class extends WebSocket {
  constructor(...address) {
    super(...address);
    this.addEventListener("message", ({ data }) => {
      const start = typeof data === "string" ? data : new TextDecoder().decode(data.slice(0, 2000));
      if (/"type": ?"frame"/.test(start)) window.frameCame = performance.now();
    });
  }
};
window.Worker = class extends Worker {
  constructor(...script) {
    super(...script);
    this.addEventListener("message", ({ data }) => {
      if (data.text?.startsWith('{"type": "frame"')) window.frameCame = performance.now();
    });
  }
};"""

# Resolves once the app has drawn the answer to the next move and the browser has painted it.
_STOPWATCH = """(root) => {
  window.lap = new Promise((resolve) => {
    let start;
    root.addEventListener("pointermove", () => (start = performance.now()), { once: true, capture: true });
    new MutationObserver((_, observer) => {
      if (!start || root.dataset.status !== "ready") return;
      observer.disconnect();
      const came = window.frameCame;
      requestAnimationFrame(() => setTimeout(() => resolve([came - start, performance.now() - came])));
    }).observe(root, { attributeFilter: ["data-status"] });
  });
}"""


def yardstick() -> float:
    """S, in milliseconds."""
    start = time.perf_counter()
    levy_stable.cdf(np.linspace(-5, 5, 200), 1.2, -0.2)
    return 1000 * (time.perf_counter() - start)


def is_idle(server: Server) -> bool:
    """A new page sets off the start of a spare worker or kernel, which would share the cores."""
    before = server.total(lambda process: process.cpu_times().user)
    time.sleep(0.3)
    return server.total(lambda process: process.cpu_times().user) - before < 0.03


def time_drag(app: driver.App, start: Point, end: Point, moves: int) -> np.ndarray:
    """Milliseconds of S, Python and the browser for each move. No position repeats, so no cache helps."""
    start, *points = np.linspace(start, end, moves + 2).tolist()
    app.page.mouse.move(*start)
    app.page.mouse.down()
    app.page.mouse.move(*points[0])
    app.settle()
    laps = []
    for point in points[1:]:
        app.page.wait_for_timeout(50)  # so that the last move's readouts and painting do not slow S down
        unit = yardstick()
        app.root.evaluate(_STOPWATCH)
        app.page.mouse.move(*point)
        laps.append([unit, *app.page.evaluate("window.lap")])
    app.release()
    return np.transpose(laps)


def report(name: str, unit: np.ndarray, python: np.ndarray, browser: np.ndarray) -> None:
    ratios = *np.percentile((python + browser) / unit, [50, 95]), *np.median([python, browser] / unit, axis=1)
    print(
        f"{name:18}" + "".join(f"{ratio:7.2f} S" for ratio in ratios) + f"{np.median(unit):6.0f} ms",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "drags", nargs="*", metavar="DRAG", help=f"any of {', '.join(DRAGS)}; a view's moves α"
    )
    parser.add_argument("--host", choices=["serve", "voila", "site"], default="serve")
    parser.add_argument("--moves", type=int, default=40)
    options = parser.parse_args()
    if unknown := set(options.drags) - set(DRAGS):
        parser.error(f"there is no drag called {unknown.pop()}")
    yardstick()
    with ExitStack() as stack:
        if options.host == "site":
            server, (url, _) = (
                None,
                stack.enter_context(static_site(Path(stack.enter_context(TemporaryDirectory())))),
            )
        else:
            server = stack.enter_context(
                serving("serve") if options.host == "serve" else voila_serving(stderr=subprocess.DEVNULL)
            )
            url = server.url
        browser = stack.enter_context(driver.chromium())
        page = browser.new_page(viewport=driver.LAPTOP)
        page.add_init_script(_NOTE_FRAMES)
        print(
            f"{'Drag':18}" + "".join(f"{title:>9}" for title in ("median", "95%", "Python", "browser", "S"))
        )
        for name in options.drags or DRAGS:
            query, hand = DRAGS[name]
            page.goto(f"{url}?v=1&{query}")
            app = driver.App(page).settle()
            wait_for(lambda: server is None or is_idle(server))
            report(name, *time_drag(app, *hand.track(app), options.moves))


if __name__ == "__main__":
    main()
