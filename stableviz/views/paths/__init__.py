"""The Paths tab."""

from stableviz.views.paths.view import Paths

__all__ = ["Paths"]
