"""A plotly spec as a PNG, drawn by Matplotlib, which needs no browser. It knows the traces that views use."""

import base64
import io
import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, Transform, blended_transform_factory

from stableviz.figures import theme
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals

_DASHES = {"solid": "-", "dot": ":", "dash": "--"}
_MARKERS = {"diamond": "D", "square": "s", "x": "x", "triangle-up": "^", "triangle-down": "v"}
_POINTS_PER_PIXEL = 0.72


def png(spec: Spec, title: str, caption: str, width: int) -> bytes:
    """Half as tall as it is wide, with 1.5 pixels for each of a screen's. A surface is seen from above."""
    layout = spec["layout"] | spec["layout"].get("scene", {})
    figure = Figure((width / 100, width / 200), facecolor=theme.PAPER)
    figure.text(0.015, 0.94, _text(title), color=theme.INK, size=11)
    figure.text(0.985, 0.02, _text(caption), color=theme.MUTED, size=8.5, ha="right", wrap=True)
    span = 0.75 if any("z" in trace for trace in spec["data"]) else 0.86
    axes = {}
    for key in sorted(key for key in layout if key.startswith("xaxis")):
        start, end = layout[key].get("domain", (0, 1))
        box = figure.add_axes((0.115 + span * start, 0.21, span * (end - start), 0.68), facecolor="none")
        axes[key.replace("axis", "")] = box
        _set_up(box, "x", layout[key])
        _set_up(box, "y", layout["yaxis"])
        box.spines[["top", "right", *["left"] * (start > 0)]].set_visible(False)
        if start:
            box.set_ylabel("")
            box.tick_params(which="both", left=False, labelleft=False)
    if layout["yaxis"].get("scaleanchor"):
        axes["x"].set_aspect("equal")
    for image in layout.get("images", ()):
        pixels = imread(io.BytesIO(base64.b64decode(image["source"].partition(",")[2])))
        extent = (image["x"], image["x"] + image["sizex"], image["y"] - image["sizey"], image["y"])
        axes["x"].imshow(pixels, extent=extent, aspect=axes["x"].get_aspect())
    for trace in spec["data"]:
        _draw(axes[trace.get("xaxis", "x")], trace)
    if len(axes) == 1 and box.get_xscale() == box.get_yscale() == "linear":
        _annotate(box, layout)
    elif len(axes) == 1:  # on a log axis, only what is placed without it
        notes = [n for n in layout.get("annotations", ()) if n.get("xref") == n.get("yref") == "paper"]
        _annotate(box, {"annotations": notes})
    entries = {
        label: line
        for box in axes.values()
        for line, label in zip(*box.get_legend_handles_labels(), strict=True)
    }
    if entries and layout.get("showlegend", True):
        box.legend(entries.values(), entries, fontsize=8.5, facecolor=theme.PAPER, edgecolor="none")
    output = io.BytesIO()
    figure.savefig(output, format="png", dpi=150, transparent=False, bbox_inches=figure.bbox_inches)
    return output.getvalue()


def _set_up(box: Axes, letter: str, axis: Spec) -> None:
    log, ruler = axis.get("type") == "log", getattr(box, f"{letter}axis")
    box.set(**{f"{letter}scale": "log" if log else "linear"})
    if "tickvals" in axis:
        ruler.set_ticks(axis["tickvals"], list(map(_text, axis["ticktext"])) if "ticktext" in axis else None)
    if "range" in axis:
        box.set(**{f"{letter}lim": 10 ** np.array(axis["range"], dtype=float) if log else axis["range"]})
    ruler.set_label_text(_text(axis.get("title", {}).get("text", "")), color=theme.INK, size=10)
    ruler.minorticks_off()
    ruler.set_tick_params(color=theme.RULE, labelcolor=theme.MUTED, labelsize=9)
    ruler.grid(color=theme.GRID if axis.get("showgrid", True) else "none")
    box.spines[:].set_color(theme.RULE)
    box.set_axisbelow(True)


def _draw(box: Axes, trace: Spec) -> None:
    x, y = trace["x"], trace["y"]
    if trace["type"] == "scatter":
        _scatter(box, np.array(x, dtype=float), np.array(y, dtype=float), trace)
    elif trace["type"] == "bar" and "width" in trace:
        box.bar(x, y, trace["width"], color=_colour(trace["marker"]["color"]))
    elif trace["type"] == "bar":
        box.bar([label.replace("<br>", "\n") for label in x], y, color=theme.ACCENT)
        box.tick_params("x", labelsize=7)
    elif trace["type"] == "contour":
        start, end, size = (trace["contours"][key] for key in ("start", "end", "size"))
        levels, colour = np.arange(start, end + size / 2, size), _colour(trace["line"]["color"])
        box.contour(x, y, trace["z"], levels, colors=[colour], linewidths=0.6, linestyles="solid")
    elif trace["type"] in ("heatmap", "surface"):
        scale = LinearSegmentedColormap.from_list("", [(at, _colour(c)) for at, c in trace["colorscale"]])
        low, high = (trace.get(f"z{end}", trace.get(f"c{end}")) for end in ("min", "max"))
        mesh = box.pcolormesh(x, y, np.array(trace["z"], dtype=float), cmap=scale, vmin=low, vmax=high)
        if trace.get("showscale", True) or trace["type"] == "surface":
            bar = box.figure.colorbar(mesh, box.inset_axes((1.03, 0, 0.02, 1)))
            _set_up(bar.ax, "y", trace.get("colorbar", {}) | {"showgrid": False})


def _annotate(box: Axes, layout: Spec) -> None:
    """The layout's lines, and its notes that have no arrow."""

    def place(item: Spec) -> Transform:
        across, up = (
            box.transAxes if item.get(key) == "paper" else box.transData for key in ("xref", "yref")
        )
        return blended_transform_factory(across, up)

    for shape in layout.get("shapes", ()):
        if shape["type"] == "line":
            line, x, y = shape["line"], (shape["x0"], shape["x1"]), (shape["y0"], shape["y1"])
            look: Spec = {
                "color": _colour(line["color"]),
                "linestyle": _DASHES.get(line.get("dash", "solid"), ":"),
            }
            box.add_artist(Line2D(x, y, linewidth=1, transform=place(shape), **look))
    for note in layout.get("annotations", ()):
        if note.get("showarrow") is False:
            box.text(
                note["x"],
                note["y"],
                _text(note["text"]),
                transform=place(note)
                + Affine2D().translate(*(1.5 * note.get(k, 0) for k in ("xshift", "yshift"))),
                horizontalalignment=note.get("xanchor", "center"),
                verticalalignment=note.get("yanchor", "middle").replace("middle", "center"),
                rotation=-note.get("textangle", 0),
                color=_colour(note.get("font", {}).get("color")),
                size=9,
            )


def _scatter(box: Axes, x: Reals, y: Reals, trace: Spec) -> None:
    line, marker, mode = trace.get("line", {}), trace.get("marker", {}), trace.get("mode", "lines")
    symbol = str(marker.get("symbol", ""))
    label = _text(trace.get("name", "")) if trace.get("showlegend", True) else None
    if trace.get("fill") in ("toself", "tozeroy"):
        fill: Any = box.fill if trace["fill"] == "toself" else box.fill_between
        fill(x, y, facecolor=_colour(trace.get("fillcolor")), label=label)
        label = None
    box.plot(
        x,
        y,
        color=_colour(line.get("color", marker.get("color"))),
        linestyle=_DASHES.get(line.get("dash", "solid"), ":") if "lines" in mode else "",
        linewidth=_POINTS_PER_PIXEL * line.get("width", 2),
        marker=_MARKERS.get(symbol.removesuffix("-open"), "o") if "markers" in mode else "",
        markersize=_POINTS_PER_PIXEL * np.mean(marker.get("size", 6)),
        fillstyle="none" if symbol.endswith("-open") else "full",
        label=label,
    )


def _colour(colour: Any) -> Any:
    """A trace with a colour for each point gets a neutral one."""
    if not isinstance(colour, str):
        return theme.MUTED
    if not colour.startswith("rgba("):
        return colour
    red, green, blue, opacity = map(float, colour[5:-1].split(","))
    return red / 255, green / 255, blue / 255, opacity


def _text(markup: str) -> str:
    """Plotly's subscripts and superscripts as mathtext; other tags are dropped."""
    text = re.sub(r"</?[ib]>|\$", "", markup).replace("<br>", " ")
    for tag, sign in (("sub", "_"), ("sup", "^")):
        text = re.sub(f"<{tag}>(.*?)</{tag}>", rf"${{}}{sign}{{\1}}$", text)
    return text.replace("$$", "")
