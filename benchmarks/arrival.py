"""How long a new visitor waits: from the request to the loading state, and to the first figure.

The kernel is preheated, and each visit starts with an empty browser cache.
"""

import statistics
import time

from playwright.sync_api import Browser

from harness import driver
from harness.servers import serving, wait_for

VISITS = 5


def visit(browser: Browser, url: str) -> tuple[float, float]:
    with browser.new_context(viewport=driver.LAPTOP) as context:
        page = context.new_page()
        start = time.perf_counter()
        page.goto(url, wait_until="commit")
        page.wait_for_function("document.querySelector('.sv-app[data-status=ready]')", polling=20)
        figure = time.perf_counter() - start
        paint = page.evaluate("performance.getEntriesByName('first-contentful-paint')[0].startTime") / 1000
        page.goto("about:blank")
    return paint, figure


def main() -> None:
    with serving("serve", "--preheat=1") as server, driver.chromium() as browser:
        times = []
        for _ in range(VISITS):
            wait_for(lambda: server.status()["preheated"])
            time.sleep(1)  # the dashboard warms its caches in the background
            times.append(visit(browser, server.url))
    paint, figure = map(statistics.median, zip(*times, strict=True))
    print(f"Median of {VISITS} visits: loading state {paint:.2f} s, first figure {figure:.2f} s (target 3 s)")


if __name__ == "__main__":
    main()
