"""The `stableviz` command: the dashboard, a server for a class, and the lessons in JupyterLab."""

from stableviz.cli.command import main

__all__ = ["main"]
