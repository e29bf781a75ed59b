"""How long a new visitor waits for the first figure, in Chromium with an empty cache.

The yardstick is a bare page that loads the same plotly.js from the same server, and draws three plots.
"""

import statistics
import time

from playwright.sync_api import Browser

from harness import driver
from harness.servers import serving, voila_serving, wait_for
from stableviz.server.assets import assets_route

VISITS = 7
BARE = """<!DOCTYPE html><meta charset="utf-8"><script src="{plotly}"></script><body><script>
const x = Array.from({{ length: 200 }}, (_, i) => i / 20);
const place = () => document.body.appendChild(document.createElement("div"));
const plots = [Math.sin, Math.cos, Math.sqrt].map((f) =>
  Plotly.newPlot(place(), [{{ x, y: x.map(f) }}], {{ height: 240 }}));
Promise.all(plots).then(() => (document.body.dataset.status = "ready"));
</script>"""


def visit(browser: Browser, url: str, html: str = "") -> float:
    with browser.new_context(viewport=driver.LAPTOP) as context:
        page = context.new_page()
        if html:
            page.route(url, lambda route: route.fulfill(body=html, content_type="text/html"))
        page.goto(url, wait_until="commit")
        ready = "document.querySelector('[data-status=ready]') && performance.now()"
        seconds = page.wait_for_function(ready, polling=10).json_value() / 1000
        page.goto("about:blank")
    return seconds


def main() -> None:
    with serving("serve") as server, voila_serving() as voila, driver.chromium() as browser:
        wait_for(lambda: server.status()["preheated"] == len(server.workers()))
        bare = BARE.format(plotly=f"/{assets_route()}/plotly.min.js")
        times = []
        for number in range(VISITS):
            time.sleep(5)  # Voilà preheats its next kernel
            link = f"?v=1&T={1 + number / 10}"  # not in the server's cache
            pages = [(server.url + "bare", bare), (server.url + link,), (voila.url + link,)]
            times.append([visit(browser, *page) for page in pages])
    names = ["Bare page", "stableviz serve", "stableviz voila"]
    for name, column in zip(names, zip(*times, strict=True), strict=True):
        ratio = statistics.median(own / row[0] for own, row in zip(column, times, strict=True))
        print(f"{name:16} {statistics.median(column):.2f} s, {ratio:.2f} times the bare page")
    print(f"Medians of {VISITS} visits.")


if __name__ == "__main__":
    main()
