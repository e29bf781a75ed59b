"""`python -m stableviz` is the `stableviz` command."""

from stableviz.cli import main

raise SystemExit(main())
