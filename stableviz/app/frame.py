"""What a view shows: blocks that flow into a grid twelve columns wide (one column on a phone).

Titles, labels, cells and notes are text in which only <sub>, <sup>, <i> and <b> are markup.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np

from stableviz.app.state import Value
from stableviz.figures.text import in_brief
from stableviz.figures.theme import ACCENT, Spec, axis


@dataclass(frozen=True)
class Handle:
    """A knob on a plot, at (x, y) in the units of the named axes, or in fractions for "paper"."""

    name: str
    x: float
    y: float
    tooltip: str
    label: str = ""
    colour: str = ACCENT
    move: Literal["x", "y", "xy"] = "xy"
    xref: str = "x"
    yref: str = "y"


@dataclass(frozen=True)
class Block:
    name: str  # a block is updated in place while frames keep its name
    _: KW_ONLY
    title: str = ""
    width: int = 12
    rows: int = 1  # 2 lets two blocks stack beside this one
    about: Sequence[str] = ()  # the panels that it describes, if not all; a small figure keeps it with them


@dataclass(frozen=True)
class Plot(Block):
    spec: Spec
    _: KW_ONLY
    height: float = 1.0  # as a fraction of what fits on the screen below the toolbar
    handles: Sequence[Handle] = ()
    clickable: bool = False
    alone: Spec = field(default_factory=dict)  # layout that it needs without its neighbours, such as a legend
    # Stages that the page plays on the way to `spec`. Each gives other data to the first few traces.
    buildup: Sequence[Sequence[Spec]] = ()
    y_title: str = ""  # for a y axis that its heading explains in the view, but that needs a title on a slide

    def __post_init__(self) -> None:
        if self.y_title:
            titled = self.spec["layout"]["yaxis"] | {"title": axis(self.y_title)["title"]}
            object.__setattr__(self, "alone", self.alone | {"yaxis": titled})

    @property
    def spec_alone(self) -> Spec:
        return self.spec | {"layout": self.spec["layout"] | self.alone}


@dataclass(frozen=True)
class Readout:
    label: str
    value: str
    detail: str = ""
    colour: str = ""
    tooltip: str = ""
    whole: bool = False  # Whether its digits are the point, so that they are never cut to three.
    brief: tuple[str, str] = field(init=False)  # the value and the detail as they are shown at first

    def __post_init__(self) -> None:
        whole = self.value, self.detail
        object.__setattr__(self, "brief", whole if self.whole else in_brief(*whole))


@dataclass(frozen=True)
class Readouts(Block):
    items: Sequence[Readout]


@dataclass(frozen=True)
class Table(Block):
    header: Sequence[str]
    cells: Sequence[Sequence[str]]
    flagged: Sequence[int] = ()  # rows to highlight
    marked: Sequence[int] = ()  # columns to highlight


@dataclass(frozen=True)
class Note(Block):
    text: str
    tone: Literal["plain", "good", "warning"] = "plain"


@dataclass(frozen=True)
class Controls(Block):
    """The view's options whose `group` is this block's name."""


@dataclass(frozen=True)
class Waiting(Block):
    """In place of a block that was not computed: see `Request.waits`. The page keeps the last one, faded."""


@dataclass(frozen=True)
class Frame:
    blocks: Sequence[Block]
    progress: float | None = None  # from 0 to 1 while more frames are to come
    shown: Mapping[str, Value] = field(default_factory=dict)  # the values of derived controls
    # What this frame says about each slider's range, as {"stops": [...]}.
    ranges: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    look_for: str = ""  # stands in for the view's own sentence, where that would not fit this frame
    parameters: Sequence[str] = ()  # what its pictures are of, where the controls do not say so


def pack(value: Any, buffers: list[bytes]) -> Any:
    """`value` as JSON, with its numeric arrays moved to `buffers` as little-endian doubles."""
    if value is None or type(value) in (str, int, bool):  # most of a figure
        return value
    if isinstance(value, np.ndarray) and value.ndim and value.dtype.kind in "fiu":
        buffers.append(value.astype("<f8").tobytes())
        return {"buffer": len(buffers) - 1, "shape": value.shape}
    if isinstance(value, np.ndarray | np.generic):
        return pack(value.tolist(), buffers)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [pack(item, buffers) for item in value]
    if isinstance(value, Mapping):
        return {key: pack(item, buffers) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        return {"kind": type(value).__name__.lower(), **pack(vars(value), buffers)}
    return value
