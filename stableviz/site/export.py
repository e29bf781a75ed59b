"""Puts a site together: its pages, their scripts, and the Python that they run."""

import hashlib
import json
import multiprocessing
import os
import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from stableviz.app.assets import script
from stableviz.pages.assets import page_assets
from stableviz.pages.catalogue import Lesson, lessons
from stableviz.pages.front import FRONT_TITLE
from stableviz.pages.templates import Pages
from stableviz.site import figures, folder, runtime
from stableviz.site.bundles import bundle
from stableviz.site.figures import Prepared
from stableviz.site.licences import licences
from stableviz.site.packages import LIBRARIES, library_files, own_files

PAGE = Path(__file__).with_name("page")

_MOST_PROCESSES = 4

Files = dict[str, bytes]


def export(
    target: Path, notebooks: Sequence[Path], downloads: Path | None, report: Callable[[str], None]
) -> list[str]:
    """Writes the site, and returns any warnings. After a ValueError the folder is as it was.

    `downloads` is a folder that holds Pyodide and NumPy. `report` is told of each stage.
    """
    folder.written_before(target)
    own = _own_notebooks(notebooks)
    files: Files = {}
    report("Collecting Pyodide and NumPy")
    python = _add_python(files, downloads)
    host = {
        "page/site.css": (PAGE / "site.css").read_bytes(),
        "worker.js": script(PAGE / "worker.js").encode(),
    }
    assets = _add_versioned(files, page_assets(PAGE / "site.js") | host)

    def add_page(address: str, template: str, prepared: Prepared | None = None, **values: Any) -> None:
        pages = Pages(PAGE, "../" * address.count("/") or "./", assets, ending="/")
        if prepared:
            opening = _add_versioned(files, {"figures.bin": prepared.figures})
            values["connection"] = {"root": pages.root, "figures": f"{opening}/figures.bin", **python}
        html = pages.fill(template, notebooks=own, **values)
        if prepared and prepared.cells:
            html += pages.cells(prepared.cells, values.get("lesson", ""))
        files[f"{address}index.html"] = html.encode()

    executed = _execute(own | lessons(), report)
    for name, entry in (own | lessons()).items():
        add_page(f"lessons/{name}/", "live.html", executed[name], title=entry.title, lesson=name)
    report("Drawing the dashboard and the front page")
    add_page("", "live.html", figures.dashboard())
    add_page("start/", "front.html", figures.front(), title=FRONT_TITLE)
    add_page("lessons/", "contents.html", title="Lessons")
    folder.write(target, files)
    return [warning for prepared in executed.values() for warning in prepared.warnings]


def _add_versioned(files: Files, group: Mapping[str, bytes]) -> str:
    """Adds files to a folder that is named by their hash, so no browser's cache can hold an older one."""
    place = f"assets/{hashlib.sha256(b''.join(group.values())).hexdigest()[:12]}"
    files |= {f"{place}/{name}": content for name, content in group.items()}
    return place


def _add_python(files: Files, downloads: Path | None) -> dict[str, Any]:
    """Adds Pyodide and the packages, and returns what the worker has to know of them."""
    pyodide, numpy = runtime.pyodide_files(downloads), runtime.numpy_files(downloads)
    libraries = {name: content for each in LIBRARIES for name, content in library_files(each).items()}
    app = libraries | {name: path.read_bytes() for name, path in own_files().items()}
    files["licences.txt"] = licences(numpy | libraries)
    place = _add_versioned(files, pyodide)
    packages = [
        f"{_add_versioned(files, {name: bundle(list(group), group.values())})}/{name}"
        for name, group in (("numpy.bin", numpy), ("stableviz.bin", app))
    ]
    fetched = [*(f"{place}/{name}" for name in pyodide if not name.endswith(".js")), *packages]
    return {"pyodide": f"{place}/", "packages": packages, "sizes": {n: len(files[n]) for n in fetched}}


def _own_notebooks(paths: Sequence[Path]) -> dict[str, Lesson]:
    """The notebooks by their names in an address. Each is titled by its metadata or its first heading."""
    found: dict[str, Lesson] = {}
    for path in paths:
        try:
            content = json.loads(path.read_text(encoding="utf-8"))
            text = "\n".join("".join(c["source"]) for c in content["cells"] if c["cell_type"] == "markdown")
            metadata = dict(content["metadata"])
        except OSError as error:
            raise ValueError(f"{path} cannot be read: {error.strerror}.") from None
        except (ValueError, KeyError, TypeError):
            raise ValueError(f"{path} is not a Jupyter notebook.") from None
        name = "-".join(re.findall(r"\w+", path.stem.lower())) or "notebook"
        if name in found or name in lessons():
            raise ValueError(f"{path} would take the address lessons/{name}/, which is in use. Rename it.")
        heading = re.search(r"^# +(.+)", text, re.MULTILINE)
        title = metadata.get("title") or (heading[1] if heading else path.stem)
        found[name] = Lesson(path.resolve(), str(title), str(metadata.get("description", "")))
    return found


def _execute(notebooks: Mapping[str, Lesson], report: Callable[[str], None]) -> dict[str, Prepared]:
    count, spawn = min(os.cpu_count() or 1, _MOST_PROCESSES), multiprocessing.get_context("spawn")
    pool, done = ProcessPoolExecutor(count, spawn, max_tasks_per_child=1), {}
    try:
        jobs = {
            n: pool.submit(figures.executed, entry.path, n in lessons()) for n, entry in notebooks.items()
        }
        for name, job in jobs.items():
            report(f"Running {notebooks[name].path.name}")
            try:
                done[name] = job.result()
            except Exception as error:
                raise ValueError(f"{notebooks[name].path.name} failed to run: {error}") from None
    finally:
        pool.shutdown(cancel_futures=True)
    return done
