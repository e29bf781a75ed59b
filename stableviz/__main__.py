"""`python -m stableviz` is the `stableviz` command."""

import sys
from pathlib import Path

# `python -m` puts the current folder first on the path, and the workers inherit the path. A user's signal.py
# there would be run in place of Python's. The folder stays only if this package is in it.
if Path(sys.path[0]).resolve() == Path.cwd() != Path(__file__).resolve().parents[1]:
    del sys.path[0]

from stableviz.cli import main

raise SystemExit(main())
