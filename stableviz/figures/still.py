"""A plotly spec drawn by Matplotlib, which needs no browser. It knows the traces that our plots use."""

import base64
import io
import re
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.transforms import Transform, blended_transform_factory

from stableviz.figures import theme
from stableviz.figures.theme import Spec

TRACES = ("scatter", "bar", "contour", "heatmap", "surface", "scatter3d")

_DASHES = {"solid": "-", "dot": ":", "dash": "--", "dashdot": "-."}
_MARKERS = {"diamond": "D", "square": "s", "x": "x", "x-thin": "x", "star": "*"}
_MARKERS |= {"triangle-up": "^", "triangle-down": "v"}
_POINTS_PER_PIXEL = 0.6
_DAY = 86_400_000  # Plotly counts dates in milliseconds, and Matplotlib in days.
_LETTERS_PER_INCH = 14  # of the text, which is 9 points high at any width

Boxes = dict[tuple[str, str], Axes]  # by plotly's names of the two axes, such as ("x2", "y")


def png(spec: Spec, title: str, caption: str, width: int) -> bytes:
    """A picture for a screen, `width` pixels wide, with 1.5 pixels for each of those."""
    return rendered(spec, title, caption, width / 100, format="png", dpi=150, facecolor=theme.PAPER)


def rendered(spec: Spec, title: str, caption: str, inches: float, **output: Any) -> bytes:
    """The file of a picture that is so many inches wide. `output` goes to Matplotlib's `savefig`."""
    figure, file = _figure(spec, title, caption, inches), io.BytesIO()
    figure.savefig(file, transparent=False, bbox_inches=figure.bbox_inches, **output)
    return file.getvalue()


def _figure(spec: Spec, title: str, caption: str, inches: float) -> Figure:
    layout, letters = spec["layout"] | spec["layout"].get("scene", {}), int(_LETTERS_PER_INCH * inches)
    figure = Figure(layout="constrained")
    frame = figure.add_subplot()
    frame.set_axis_off()
    boxes = _boxes(frame, spec["data"], layout)
    for trace in sorted(spec["data"], key=lambda trace: trace["type"] not in ("heatmap", "surface")):
        if layout.get("xaxis", {}).get("type") == "date":
            trace = trace | {"x": np.array(trace["x"], dtype=float) / _DAY}
        _draw(boxes[trace.get("xaxis", "x"), trace.get("yaxis", "y")], trace)
    _annotate(frame, boxes, layout)

    # The legend stands under the plot, where it hides nothing. The picture grows to make room for it.
    entries = {
        textwrap.fill(label, letters - 8): line
        for box in boxes.values()
        for line, label in zip(*box.get_legend_handles_labels(), strict=True)
    }
    rows = 0
    if entries and layout.get("showlegend", True):
        longest = max(len(re.sub(r"[${}_^]", "", label)) for label in entries)
        columns = max(1, min(len(entries), letters // (longest + 7)))
        look: Spec = {"ncols": columns, "frameon": False, "fontsize": 8.5, "labelcolor": theme.INK}
        figure.legend(entries.values(), entries, loc="outside lower center", **look)
        rows = -(-sum(label.count("\n") + 1 for label in entries) // columns)
    heading = "\n".join(textwrap.fill(_text(line), letters) for line in (title, caption) if line)
    if heading:
        figure.suptitle(heading, x=0.1 / inches, ha="left", size=9, color=theme.INK)
    figure.set_size_inches(inches, 1.2 + 0.3 * inches + 0.18 * (rows + len(heading.splitlines())))
    return figure


def _boxes(frame: Axes, traces: list[Spec], layout: Spec) -> Boxes:
    """One box for each pair of axes that a trace uses, placed in the frame as plotly would place it."""
    boxes: Boxes = {}
    for across, up in sorted({("x", "y"), *((t.get("xaxis", "x"), t.get("yaxis", "y")) for t in traces)}):
        x, y = (layout.get(f"{name[0]}axis{name[1:]}", {}) for name in (across, up))
        (left, right), (bottom, top) = x.get("domain", (0, 1)), y.get("domain", (0, 1))
        beside = next((box for (_, other), box in boxes.items() if other == up), None)
        box = boxes[across, up] = frame.inset_axes((left, bottom, right - left, top - bottom), sharey=beside)
        box.set(facecolor="none", axisbelow=True)
        _set_up(box, "x", x)
        _set_up(box, "y", y)
        box.spines[["top", "right", *["left"] * bool(beside)]].set_visible(False)
        if beside:
            box.set_ylabel("")
            box.tick_params(left=False, labelleft=False)
        if x.get("anchor", up) != up:  # The box below this one has the labels.
            box.set_xlabel("")
            box.tick_params(bottom=False, labelbottom=False)
        if y.get("scaleanchor"):
            box.set_aspect("equal")
    for image in layout.get("images", ()):
        pixels = imread(io.BytesIO(base64.b64decode(image["source"].partition(",")[2])))
        extent = (image["x"], image["x"] + image["sizex"], image["y"] - image["sizey"], image["y"])
        boxes["x", "y"].imshow(pixels, extent=extent, aspect=boxes["x", "y"].get_aspect())
    return boxes


def _set_up(box: Axes, letter: str, axis: Spec) -> None:
    log, ruler = axis.get("type") == "log", getattr(box, f"{letter}axis")
    if log:
        box.set(**{f"{letter}scale": "log"})
    if "tickvals" in axis:
        ruler.set_ticks(axis["tickvals"], list(map(_text, axis["ticktext"])) if "ticktext" in axis else None)
    if "range" in axis:
        ends = np.array(axis["range"], dtype=float) / (_DAY if axis.get("type") == "date" else 1)
        box.set(**{f"{letter}lim": 10**ends if log else ends})
    if axis.get("type") == "date":
        locator = AutoDateLocator(minticks=3, maxticks=6)
        ruler.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    title = _text(axis.get("title", {}).get("text", ""))
    ruler.set_label_text(textwrap.fill(title, 22) if letter == "y" else title, color=theme.INK, size=9)
    box.spines[:].set_color(theme.RULE)
    ruler.minorticks_off()
    ruler.set_tick_params(color=theme.RULE, labelcolor=theme.MUTED, labelsize=8)
    if not axis.get("showticklabels", True):
        ruler.set_ticks([])
    ruler.grid(color=theme.GRID if axis.get("showgrid", True) else "none")


def _draw(box: Axes, trace: Spec) -> None:
    """A surface is seen from above, so the markers that float over one are left out."""
    kind, y, marker = trace["type"], trace.get("y", ()), trace.get("marker", {})
    x = trace.get("x", np.arange(len(y)))
    label = _text(trace.get("name", "")) if trace.get("showlegend", True) else None
    if kind == "scatter" and "colorbar" in marker:  # It is there only for its key.
        _colour_bar(box, _scale(marker), marker)
    elif kind == "scatter":
        _scatter(box, np.array(x, dtype=float), np.array(y, dtype=float), label, trace)
    elif kind == "bar":
        colours = [_colour(each) for each in np.atleast_1d(marker.get("color", theme.ACCENT)).tolist()]
        if any(isinstance(each, str) for each in x):
            box.set_xticks(
                range(len(x)), list(map(_text, x)), rotation=50, ha="right", rotation_mode="anchor"
            )
            x = range(len(x))
        draw, places, lengths = (box.barh, y, x) if trace.get("orientation") == "h" else (box.bar, x, y)
        width = trace.get("width", 0.8 * np.diff(np.sort(places)).min(initial=np.ptp(places) or 1))
        draw(places, lengths, width, trace.get("base", 0), color=colours, label=label)
    elif kind == "contour":
        start, end, size = (trace["contours"][key] for key in ("start", "end", "size"))
        levels, colour = np.arange(start, end + size / 2, size), _colour(trace["line"]["color"])
        lines = box.contour(x, y, trace["z"], levels, colors=[colour], linewidths=0.6, linestyles="solid")
        if trace["contours"].get("showlabels"):
            box.clabel(lines, levels[:5], fontsize=7, colors=theme.INK)  # The others crowd round a pole.
    elif kind in ("heatmap", "surface"):
        scale, z = _scale(trace), np.array(trace["z"], dtype=float)
        # A viewer would show seams between thousands of vector cells, so the colours alone are pixels.
        low, high = scale.get_clim()
        mesh = box.pcolormesh(x, y, z, cmap=scale.cmap, vmin=low, vmax=high, rasterized=True)
        if trace.get("showscale", True) or kind == "surface":
            _colour_bar(box, mesh, trace)


def _scale(owner: Spec) -> ScalarMappable:
    colours = LinearSegmentedColormap.from_list("", [(at, _colour(c)) for at, c in owner["colorscale"]])
    low, high = (owner.get(f"z{end}", owner.get(f"c{end}")) for end in ("min", "max"))
    return ScalarMappable(Normalize(low, high), colours)


def _colour_bar(box: Axes, scale: ScalarMappable, owner: Spec) -> None:
    bar = box.figure.colorbar(scale, box.inset_axes((1.03, 0, 0.025, 1)))
    _set_up(bar.ax, "y", owner.get("colorbar", {}) | {"showgrid": False})


def _annotate(frame: Axes, boxes: Boxes, layout: Spec) -> None:
    """The layout's lines, rectangles and notes."""

    def place(item: Spec) -> tuple[Axes, Transform]:
        """A reference is "paper", an axis such as "x2", or fractions of an axis such as "x2 domain"."""
        references = [item.get(f"{letter}ref", letter) for letter in "xy"]
        named = {reference.split()[0] for reference in references} - {"paper"}
        box = next(box for names, box in boxes.items() if named <= set(names))
        across, up = (
            frame.transAxes if each == "paper" else box.transAxes if "domain" in each else box.transData
            for each in references
        )
        return box, blended_transform_factory(across, up)

    for shape in layout.get("shapes", ()):
        (box, transform), line = place(shape), shape.get("line", {})
        x, y = (shape["x0"], shape["x1"]), (shape["y0"], shape["y1"])
        if shape["type"] == "line":
            look: Spec = {"color": _colour(line.get("color")), "linestyle": _dash(line), "linewidth": 0.8}
            box.add_artist(Line2D(x, y, transform=transform, **look))
        elif "fillcolor" in shape:
            look = {"facecolor": _colour(shape["fillcolor"]), "transform": transform, "zorder": 0}
            box.add_artist(Rectangle((x[0], y[0]), x[1] - x[0], y[1] - y[0], **look))
    for note in layout.get("annotations", ()):
        box, transform = place(note)
        at = [  # On a logarithmic axis, plotly places a note by the power of ten.
            10 ** note[letter]
            if note.get(f"{letter}ref", letter).rstrip("23456789") == letter and scale == "log"
            else note[letter]
            for letter, scale in zip("xy", (box.get_xscale(), box.get_yscale()), strict=True)
        ]
        box.annotate(
            _text(note["text"]),
            (at[0], at[1]),
            (_POINTS_PER_PIXEL * note.get("xshift", 0), _POINTS_PER_PIXEL * note.get("yshift", 0)),
            xycoords=transform,
            textcoords="offset points",
            horizontalalignment=note.get("xanchor", "center").replace("auto", "center"),
            verticalalignment=re.sub("middle|auto", "center", note.get("yanchor", "middle")),
            rotation=-note.get("textangle", 0),
            color=_colour(note.get("font", {}).get("color")),
            size=8,
        )


def _scatter(box: Axes, x: np.ndarray, y: np.ndarray, label: str | None, trace: Spec) -> None:
    line, marker = trace.get("line", {}), trace.get("marker", {})
    mode = trace.get("mode", "lines+markers" if len(x) < 20 else "lines")  # as plotly has it
    colour, symbol = _colour(line.get("color", marker.get("color"))), str(marker.get("symbol", ""))
    if trace.get("fill") in ("toself", "tozeroy"):
        fill: Any = box.fill if trace["fill"] == "toself" else box.fill_between
        fill(x, y, facecolor=_colour(trace.get("fillcolor")), label=label)
        label = None
    if "array" in trace.get("error_y", {}):
        box.errorbar(x, y, trace["error_y"]["array"], fmt="none", color=colour, linewidth=0.6)
    if "text" in mode:
        for left, bottom, text in zip(x, y, np.broadcast_to(trace.get("text", ""), x.shape), strict=True):
            ink = _colour(trace.get("textfont", {}).get("color"))
            box.text(left, bottom, _text(text), color=ink, ha="right", va="bottom", size=8)
    look: Spec = {
        "color": colour,
        "linestyle": _dash(line) if "lines" in mode else "",
        "linewidth": _POINTS_PER_PIXEL * line.get("width", 2),
        "marker": _MARKERS.get(symbol.removesuffix("-open"), "o") if "markers" in mode else "",
        "markersize": _POINTS_PER_PIXEL * np.mean(marker.get("size", 6)),
        "fillstyle": "none" if symbol.endswith("-open") else "full",
    }
    (drawn,) = box.plot(x, y, label=label, **look)
    if isinstance(fills := marker.get("color"), list | tuple) and len(fills) == len(x) == 2:
        is_open = np.array(fills) == theme.PAPER  # as at the lower end of an atom's jump
        is_inside = box.get_yscale() == "linear" and min(box.get_xlim()) <= x[0] <= max(box.get_xlim())
        drawn.set_clip_on(not is_inside)  # A dot on the edge of the plot is drawn whole.
        look |= {"linestyle": "", "markerfacecolor": theme.PAPER, "clip_on": not is_inside, "zorder": 3}
        box.plot(x[is_open], y[is_open], **look)


def _dash(line: Spec) -> str:
    return _DASHES.get(line.get("dash", "solid"), ":")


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

    def script(tag: re.Match[str]) -> str:
        content = tag[2].replace(" ", "")  # A line must not break inside it.
        return f"${{}}{'_' if tag[1] == 'sub' else '^'}{{{content}}}$"

    text = re.sub(r"</?[ib]>", "", markup).replace("<br>", " ").replace("$", r"\$")
    return re.sub(r"(?<!\\)\$\$", "", re.sub("<(sub|sup)>(.*?)</\\1>", script, text))
