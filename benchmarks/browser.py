"""Time from a slider's move to its figure, in Chromium under Voilà: python -m benchmarks.browser"""

import numpy as np

from harness import driver
from harness.servers import serving

MOVES = 60

# Resolves once the app has drawn the answer to the next move and the browser has painted it.
_STOPWATCH = """(root) => {
  window.lap = new Promise((resolve) => {
    let start;
    root.addEventListener("pointermove", () => (start = performance.now()), { once: true, capture: true });
    new MutationObserver((_, observer) => {
      if (root.dataset.status !== "ready") return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    }).observe(root, { attributeFilter: ["data-status"] });
  });
}"""


def time_drag(
    app: driver.App, start: tuple[float, float], step: tuple[float, float], moves: int
) -> list[float]:
    """Milliseconds for each move of a drag. No position repeats, so no cache helps."""
    app.page.mouse.move(*start)
    app.page.mouse.down()
    app.page.mouse.move(start[0] + step[0], start[1] + step[1])
    app.settle()
    times = []
    for move in range(2, moves + 2):
        app.page.wait_for_timeout(50)
        app.root.evaluate(_STOPWATCH)
        app.page.mouse.move(start[0] + move * step[0], start[1] + move * step[1])
        times.append(app.page.evaluate("window.lap"))
    app.release()
    return times


def time_slider(app: driver.App, key: str, first: float, last: float) -> list[float]:
    app.slide(key, first)
    box = app.control(key).locator("input[type=range]").bounding_box()
    start = box["x"] + first * box["width"], box["y"] + box["height"] / 2
    return time_drag(app, start, ((last - first) * box["width"] / MOVES, 0), MOVES)


def report(name: str, times: list[float], target: int | None = None) -> None:
    median, slow = np.percentile(times, [50, 95])
    print(f"{name:32} median {median:4.0f} ms   95% {slow:4.0f} ms" + f"   target {target} ms" * bool(target))


def main() -> None:
    with serving() as server, driver.chromium() as browser:
        page = browser.new_page(viewport=driver.LAPTOP)

        def opened(query: str) -> driver.App:
            page.goto(server.url + query)
            return driver.App(page).settle()

        app = opened("")
        report("Laws, a2", time_slider(app, "a2", 0.1, 0.9), 80)
        report("Laws, α from 1.9 to 0.5", time_slider(app, "alpha", 0.94, 0.2), 80)
        app = opened("?view=joint&joint.show=heatmap")
        report("Joint heatmap, T", time_slider(app, "T", 0.1, 0.9))


if __name__ == "__main__":
    main()
