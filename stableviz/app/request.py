"""What a view is told: the request for a frame, and what the user did in one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from stableviz.app.state import State, Value
from stableviz.numerics.tolerance import DRAFT_TOL
from stableviz.processes.base import LevyProcess

DRAG_TOL = 1e-6
REST_TOL = 1e-8


@dataclass(frozen=True)
class Request:
    """`fit` is the state to fit axes and grids to. It lags behind `state` during a drag and under a lock."""

    state: State
    fit: State
    options: Mapping[str, Any]  # the view's own stored options, by name
    fit_options: Mapping[str, Any]  # the same, as they are in `fit`
    dragging: bool = False
    preview: bool = False  # The server is busy, so it wants a quick frame before the full one.
    panels: tuple[str, ...] | None = None  # the only ones on show
    readouts: bool = True  # whether those come with their readouts and notes
    paused: bool = False  # the hand rests in mid-drag: draw as at rest, but on the axes of `fit`
    moves_law: bool = False  # the drag is of the process or of T, and not of a level or an option

    def shows(self, panel: str) -> bool:
        """A view may leave out the long work for a panel that is not on show."""
        return self.panels is None or panel in self.panels

    def waits(self, *panels: str, readouts: bool = False, costly: bool = False) -> bool:
        """Whether these secondary panels, and any `readouts` of theirs, should be `Waiting` blocks.

        So that the view's main plot can follow the hand, they wait while the law is dragged, or anything else
        that makes them `costly`. A small figure shows only what its author chose, so none of that waits.
        The readouts under an enlarged plot do.
        """
        busy = self.dragging and (self.moves_law or costly)
        if self.panels is None:
            return busy
        has_readouts = readouts and self.readouts and not (busy and self.state.enlarge)
        return not (any(map(self.shows, panels)) or has_readouts)

    @property
    def process(self) -> LevyProcess:
        return self.state.process

    @property
    def hurried(self) -> bool:
        """Whether speed comes first. While only a level is dragged, the last results still serve."""
        return self.preview or (self.dragging and self.state.law != self.fit.law)

    @property
    def tol(self) -> float:
        return DRAFT_TOL if self.preview else DRAG_TOL if self.hurried else REST_TOL


@dataclass(frozen=True)
class Event:
    """A click on the plot `name`, a drag of the handle `name`, or the use of the derived control `name`."""

    kind: Literal["click", "drag", "set", "press"]
    name: str
    x: float = 0.0
    y: float = 0.0
    trace: str = ""  # the `meta` of the clicked trace
    index: int = 0  # the clicked point within it; for a heatmap, its column
    value: Value = 0.0  # The new value in a "set" message. The control has already checked it.
