"""One colour per quantity, and the look that all figures share.

Specs are plain dicts in the light colours. In dark mode the browser swaps each for its partner in DARK_OF.
The hues are those of Okabe and Ito's palette for colour-blind readers, darkened or lightened for contrast.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import plotly.graph_objects as go

Spec = dict[str, Any]

PAPER = "#fdfdfc"
INK = "#1f2430"
MUTED = "#626a78"
RULE = "#c9cdd4"
GRID = "#ecedf0"

MARGINAL = "#0072b2"  # X_T, and its level a1
SUPREMUM = "#d55e00"  # the supremum, its barrier a2, and φ⁺
JOINT = "#00896a"  # the joint event
INFIMUM = "#b4558e"  # the infimum, the drawdown, and φ⁻
PASSAGE = "#b07d00"  # first passage
PAYOFF = "#6a58b8"  # expectations of payoffs
SIMULATION = "#4a5160"  # Monte Carlo
BAD = "#c2203a"  # a failed condition
ACCENT = "#30508c"  # controls and handles

_GREENS = ("#f4f8ee", "#bfe3c4", "#62bda4", "#128a80", "#0b4a57")
JOINT_SCALE = [[place / 4, colour] for place, colour in enumerate(_GREENS)]

DARK_OF = {
    PAPER: "#15171c",
    INK: "#e7e9ee",
    MUTED: "#9ea6b4",
    RULE: "#474d59",
    GRID: "#262a32",
    MARGINAL: "#56b4e9",
    SUPREMUM: "#f5904a",
    JOINT: "#35c49c",
    INFIMUM: "#dd92bd",
    PASSAGE: "#e6b93c",
    PAYOFF: "#a99bf0",
    SIMULATION: "#c3c9d4",
    BAD: "#ff7a8a",
    ACCENT: "#9db8ee",
    **dict(zip(_GREENS, ("#181f25", "#12454d", "#14796f", "#46b592", "#c9efc6"), strict=True)),
}

# The style sheets see these as var(--sv-<name>).
NAMED = {
    "paper": PAPER,
    "ink": INK,
    "muted": MUTED,
    "rule": RULE,
    "grid": GRID,
    "marginal": MARGINAL,
    "supremum": SUPREMUM,
    "joint": JOINT,
    "bad": BAD,
    "accent": ACCENT,
}

FONT = "Inter, system-ui, -apple-system, 'Segoe UI', 'Noto Sans', sans-serif"

COLOUR_BAR = {"thickness": 10, "outlinewidth": 0, "xpad": 6, "ypad": 0, "tickfont": {"color": MUTED}}
LEGEND_ABOVE = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 13}}


def faint(colour: str, opacity: float) -> str:
    """A see-through version of a theme colour. It too follows dark mode."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity:g})"


def axis(title: str = "", **overrides: Any) -> Spec:
    return {
        "title": {"text": title, "standoff": 6, "font": {"size": 14}},
        "gridcolor": GRID,
        "linecolor": RULE,
        "showline": True,
        "zeroline": False,
        "ticks": "outside",
        "ticklen": 4,
        "tickcolor": RULE,
        "tickfont": {"color": MUTED},
        "exponentformat": "power",
        **overrides,
    }


def legend(corner: str = "top left") -> Spec:
    """A legend inside the plot, in a corner such as "bottom right"."""
    vertical, horizontal = corner.split()
    return {
        "x": 0.015 if horizontal == "left" else 0.99,
        "xanchor": horizontal,
        "y": 0.98 if vertical == "top" else 0.03,
        "yanchor": vertical,
        "bgcolor": faint(PAPER, 0.75),
    }


def line(
    x: Any, y: Any, name: str, colour: str, dash: str = "solid", width: float = 2.5, **more: Any
) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "name": name,
        "line": {"color": colour, "width": width, "dash": dash},
        **more,
    }


def dots(
    x: Any, y: Any, name: str, colour: str, symbol: str = "circle", size: float = 7, **more: Any
) -> Spec:
    marker = {"color": colour, "size": size, "symbol": symbol}
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": marker, **more}


def figure(traces: Sequence[Mapping[str, Any]], **layout: Any) -> Spec:
    """A plotly figure as a dict. Build its axes with `axis`.

    Margins are fixed, so nothing jumps. Only the left one gives way, to a tick label that it would cut.
    """
    layout["yaxis"] = {"automargin": "left", **layout.get("yaxis", axis())}
    return {
        "data": list(traces),
        "layout": {
            "paper_bgcolor": PAPER,
            "plot_bgcolor": PAPER,
            "font": {"family": FONT, "size": 14, "color": INK},
            "margin": {"l": 62, "r": 16, "t": 12, "b": 48},
            "legend": legend(),
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": PAPER, "bordercolor": RULE, "font": {"family": FONT, "color": INK}},
            "xaxis": axis(),
            **layout,
        },
    }


def standalone(spec: Spec, title: str) -> "go.Figure":
    """A Figure for use outside the app, with its title on it."""
    import plotly.graph_objects as go  # the app itself runs without this package, as it must in a browser

    heading = {"text": title, "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 14}, "font": {"size": 16}}
    top = spec["layout"]["margin"]["t"] + 36
    return go.Figure(spec).update_layout(title=heading, margin_t=top, template="none")
