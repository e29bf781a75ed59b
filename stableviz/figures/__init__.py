"""Pure functions from results to plotly figures, in one theme."""

from stableviz.figures.plot import plot
from stableviz.figures.saving import save_figure

__all__ = ["plot", "save_figure"]
