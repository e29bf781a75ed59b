"""Pure functions from results to plotly figures, in one theme."""

from stableviz.figures.plot import plot

__all__ = ["plot"]
