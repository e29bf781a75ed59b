"""`stableviz site DIR [NOTEBOOK ...]`, and `stableviz preview DIR`."""

import os
import shlex
import subprocess
import sys
from collections.abc import Sequence
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from stableviz.cli.options import CommandError
from stableviz.cli.ports import free_port
from stableviz.server.options import LOOPBACK
from stableviz.server.worker import ONE_BLAS_THREAD
from stableviz.site.export import export


def write_site(folder: Path, notebooks: Sequence[Path] = (), runtime: Path | None = None) -> None:
    os.environ.update(ONE_BLAS_THREAD)  # for the processes that run the notebooks
    try:
        warnings = export(folder, notebooks, runtime, lambda stage: print(f"{stage}...", flush=True))
    except ValueError as error:
        raise CommandError(str(error)) from None
    except OSError as error:
        raise CommandError(f"{error.filename or folder} cannot be used: {error.strerror}.") from None
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Wrote the site to {folder}. To try it, run:")
    quote = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    print("  " + quote(["stableviz", "preview", str(folder)]))


class _SiteFiles(SimpleHTTPRequestHandler):
    """Python asks Windows' registry for a file's type, and there a script may be listed as plain text."""

    extensions_map = {".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm"}  # noqa: RUF012


def preview_site(folder: Path, port: int = 8000) -> None:
    if not (folder / "start" / "index.html").is_file():
        raise CommandError(f"{str(folder)!r} holds no site. `stableviz site DIR` writes one.")
    with ThreadingHTTPServer((LOOPBACK, free_port(port)), partial(_SiteFiles, directory=folder)) as server:
        print(f"Open http://{LOOPBACK}:{server.server_port}/start/ and press Ctrl-C to stop.", flush=True)
        server.serve_forever()
