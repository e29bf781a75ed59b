"""The scripts, styles and fonts that the pages load: a fixed list, so no request can name another file."""

import gzip
import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path

from jupyterlab_server.config import get_federated_extensions
from voila.paths import collect_static_paths
from voila.utils import get_voila_labextensions_path

PAGE = Path(__file__).parent / "page"
PLOTLY = "plotly.min.js"

DASHBOARD_EXTENSIONS = [
    "@voila-dashboards/widgets-manager8",
    "@jupyter-widgets/jupyterlab-manager",
    "anywidget",
]
LESSON_EXTENSIONS = [*DASHBOARD_EXTENSIONS, "jupyterlab_pygments"]

CONTENT_TYPES = {
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".svg": "image/svg+xml",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
    ".ttf": "font/ttf",
}


@cache
def assets() -> dict[str, Path]:
    """Every file that may be served, by its name in an address."""
    folders = [("page", PAGE)]
    # Reversed, so that the folder which Voilà would search first has the last word.
    folders += [
        ("voila", Path(path)) for path in reversed(collect_static_paths(["voila", "nbconvert"], "lab"))
    ]
    installed = get_federated_extensions(get_voila_labextensions_path([]))
    folders += [
        (f"extensions/{name}", Path(installed[name]["ext_path"]))
        for name in LESSON_EXTENSIONS
        if name in installed
    ]
    found = {
        f"{prefix}/{path.relative_to(folder).as_posix()}": path
        for prefix, folder in folders
        for path in folder.rglob("*")
        if path.suffix in CONTENT_TYPES
    }
    return found | {PLOTLY: Path(str(files("plotly") / "package_data" / PLOTLY))}


@cache
def assets_route() -> str:
    """A path that changes whenever a file does, so that browsers may cache for good."""
    stamps = sorted((name, path.stat().st_size, path.stat().st_mtime) for name, path in assets().items())
    return f"assets/{hashlib.sha256(repr(stamps).encode()).hexdigest()[:12]}"


@cache
def compressed(path: Path) -> bytes:
    """Compressed once: a class arriving together would otherwise stall the server on plotly.js."""
    # This hint has Chromium compile plotly.js on another thread, while the page's own starts Voilà.
    hint = b"//# allFunctionsCalledOnLoad\n" if path.name == PLOTLY else b""
    return gzip.compress(hint + path.read_bytes(), compresslevel=6, mtime=0)
