"""What a visit to the static site costs, in Chromium with an empty cache, on loopback.

The yardsticks are a bare page that draws three plots, and a bare page that starts Pyodide and imports NumPy.
`python -m benchmarks.browser --host site` times the drags.
"""

import gzip
import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from playwright.sync_api import Browser

from benchmarks.arrival import BARE
from harness import driver
from harness.servers import static_site
from stableviz.site import runtime

VISITS = 5
BARE_PYTHON = """<!DOCTYPE html><meta charset="utf-8"><body><script type="module">
import { loadPyodide } from "./pyodide.js";
import createPyodideModule from "./pyodide.asm.js";
const wheel = fetch("numpy.whl").then((response) => response.arrayBuffer());
const pyodide = await loadPyodide({ indexURL: "./", createPyodideModule });
pyodide.unpackArchive(await wheel, "wheel");
pyodide.runPython("import numpy");
document.body.dataset.status = "ready";
</script>"""


def visit(browser: Browser, url: str) -> tuple[float, float, set[str], float]:
    """Seconds to the first plot and to being live, the addresses fetched, and the page's memory in MB."""
    with browser.new_context(viewport=driver.LAPTOP) as context:
        page, fetched = context.new_page(), set[str]()
        context.on("request", lambda request: fetched.add(request.url))
        page.goto(url, wait_until="commit")
        drawn, live = (
            page.wait_for_function(
                f"document.querySelector('{selector}') && performance.now()", polling=10
            ).json_value()
            for selector in (".scatterlayer .trace, [data-status=ready]", "[data-status=ready]")
        )
        renderers = [
            each for each in psutil.Process().children(True) if "--type=renderer" in " ".join(each.cmdline())
        ]
        return (
            drawn / 1000,
            live / 1000,
            fetched,
            max(each.memory_full_info().pss for each in renderers) / 1e6,
        )


def main() -> None:
    with TemporaryDirectory() as name, static_site(Path(name)) as (url, _), driver.chromium() as browser:
        folder = Path(name) / "course"
        plotly, pyodide = (next(folder.rglob(each)) for each in ("plotly.min.js", "pyodide.js"))
        (plotly.parent / "bare.html").write_text(BARE.format(plotly="plotly.min.js"))
        (pyodide.parent / "bare.html").write_text(BARE_PYTHON)
        (pyodide.parent / "numpy.whl").write_bytes(runtime.obtain(runtime.NUMPY))
        pages = [f"{url}{each.parent.relative_to(folder).as_posix()}/bare.html" for each in (plotly, pyodide)]
        rows = [[visit(browser, page) for page in (*pages, url)] for _ in range(VISITS)]
        paths = {
            address.removeprefix(url) or "index.html" for address in rows[0][2][2] if address.startswith(url)
        }
        size = sum(len(gzip.compress((folder / path).read_bytes(), 6)) for path in paths)
    for title, column, bare in (("First figure", 0, 0), ("Live", 1, 1)):
        seconds = statistics.median(row[2][column] for row in rows)
        ratio = statistics.median(row[2][column] / row[bare][column] for row in rows)
        print(f"{title:14}{seconds:.2f} s, {ratio:.2f} times the bare page")
    memory = statistics.median(row[2][3] for row in rows)
    print(f"{size / 1e6:.1f} MB compressed, and {memory:.0f} MB of memory.")


if __name__ == "__main__":
    main()
