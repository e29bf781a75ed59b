"""The scripts and styles that the pages load: a fixed list, so no request can name another file."""

import gzip
import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path

from pygments.formatters import HtmlFormatter

from stableviz.app.assets import script, styles

PAGE = Path(__file__).parent / "page"
CONTENT_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_COMPILE_AT_ONCE = b"//# allFunctionsCalledOnLoad\n"  # has Chromium compile the script on another thread


@cache
def assets() -> dict[str, bytes]:
    """Every file that may be served, by its name in an address."""
    colours = [
        rule
        for scheme, style in [("true", "default"), ("false", "github-dark")]
        for rule in HtmlFormatter(style=style).get_token_style_defs(f'[data-jp-theme-light="{scheme}"] pre')
    ]
    return {f"page/{name}": (PAGE / name).read_bytes() for name in ("icon.svg", "page.css", "page.js")} | {
        "page/lesson.css": (PAGE / "lesson.css").read_bytes() + "\n".join(colours).encode(),
        "app.css": styles().encode(),
        "app.js": script(PAGE / "live.js").encode(),
        "plotly.min.js": _COMPILE_AT_ONCE + (files("plotly") / "package_data" / "plotly.min.js").read_bytes(),
    }


@cache
def assets_route() -> str:
    """A path that changes whenever a file does, so browsers may cache for good. Replicas agree on it."""
    return f"assets/{hashlib.sha256(b''.join(assets().values())).hexdigest()[:12]}"


@cache
def compressed(name: str) -> bytes:
    return gzip.compress(assets()[name], compresslevel=6, mtime=0)
