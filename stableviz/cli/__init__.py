"""The `stableviz` command: the dashboard, a server for a class, Voilà, and the lessons in JupyterLab."""

from stableviz.cli.command import main

__all__ = ["main"]
