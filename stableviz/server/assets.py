"""The scripts and styles that the server offers. The list is fixed, so no request can name another file."""

import gzip
import hashlib
from functools import cache
from pathlib import Path

from stableviz.pages.assets import page_assets

PAGE = Path(__file__).parent / "page"
CONTENT_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


@cache
def assets() -> dict[str, bytes]:
    """Every file that may be served, by its name in an address."""
    return page_assets(PAGE / "live.js")


@cache
def assets_route() -> str:
    """A path that changes whenever a file does, so browsers may cache it for good. Replicas agree on it."""
    return f"assets/{hashlib.sha256(b''.join(assets().values())).hexdigest()[:12]}"


@cache
def compressed(name: str) -> bytes:
    return gzip.compress(assets()[name], compresslevel=6, mtime=0)
