"""A figure as a file for lecture notes."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from stableviz.numerics import checks

if TYPE_CHECKING:
    import plotly.graph_objects as go

_FORMATS = ("pdf", "svg", "png")
_USUAL_INCHES = 6.0
_DOTS_PER_INCH = 300


def save_figure(figure: "go.Figure", path: str | os.PathLike[str], width: float | None = None) -> None:
    """Write a plot as a vector PDF, an SVG or a PNG. Matplotlib draws it, so no browser is needed.

    Parameters
    ----------
    figure : plotly Figure
        From `sv.plot`, or one of a view's `figures`. Lines, markers and bars that you add are drawn too.
    path : str or path
        Its ending chooses the format: .pdf, .svg or .png.
    width : float, optional
        In inches, from 2.5 to 20, and 6 by default. The text has the same size at any width, 8 to 9 points,
        so include the file without scaling it. A journal's column is about 3.4 inches wide.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import stableviz as sv
    >>> figure = sv.plot(sv.StableProcess(1.5, 1, 1).supremum(1))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sv.save_figure(figure, f"{folder}/supremum.pdf", width=3.4)
    ...     pathlib.Path(folder, "supremum.pdf").read_bytes()[:4]
    b'%PDF'
    """
    import matplotlib.style  # It loads only when a picture is wanted.
    import plotly.graph_objects as go

    from stableviz.figures import still

    if not isinstance(figure, go.Figure):
        raise TypeError(
            f"figure must be a plotly Figure, such as sv.plot(law) or view.figures['cdf'], got {figure!r:.80}"
        )
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name, got {path!r:.80}")
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in _FORMATS:
        raise ValueError(f"path must end in .pdf, .svg or .png, got {os.fspath(path)!r}")
    inches = _USUAL_INCHES if width is None else checks.number("width in inches", width, 2.5, 20)
    if unknown := {trace.type for trace in figure.data} - {*still.TRACES}:
        raise ValueError(f"figure has a trace of the type {min(unknown)!r}, which cannot be drawn here")
    # `Figure.to_dict` would encode the arrays for a browser.
    traces = [trace.to_plotly_json() for trace in figure.data]
    layout = {"showlegend": len(traces) > 1} | figure.layout.to_plotly_json()
    spec, title = {"data": traces, "layout": layout}, figure.layout.title.text or ""
    with matplotlib.style.context(["default", {"pdf.fonttype": 42}]):  # Publishers refuse Type 3 fonts.
        content = still.rendered(spec, title, "", inches, format=ending, dpi=_DOTS_PER_INCH)
    Path(path).write_bytes(content)
