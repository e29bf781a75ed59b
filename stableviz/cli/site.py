"""`stableviz site DIR [NOTEBOOK ...]`."""

import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from stableviz.cli.options import CommandError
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
    print(f"Wrote the site to {folder}. To try it, run this and open http://127.0.0.1:8000/start/")
    print(f"  python -m http.server --bind 127.0.0.1 --directory {shlex.quote(str(folder))}")
