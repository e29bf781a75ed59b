"""Fit a process to a series, and set its extremes against the record."""

from stableviz.views.data.view import Data

__all__ = ["Data"]
