"""What is on show, without a page: as plotly Figures, as a still picture, and as keywords."""

import math
import time
from typing import Any

import plotly.graph_objects as go

from stableviz.app.frame import Frame, Plot
from stableviz.app.lecture import KEYS, parameters_of
from stableviz.app.moves import Position
from stableviz.app.settings import Schema
from stableviz.app.state import Given, State
from stableviz.figures import theme

WIDTH = 720  # The width of the picture on a screen, in pixels.

_PICTURE_SECONDS = 4  # a longer study is pictured as far as it has come


def figures(settings: Schema, state: State) -> dict[str, go.Figure]:
    plots = _plots(_frame(settings, state, math.inf))
    return {plot.name: theme.standalone(plot.spec_alone, plot.title) for plot in plots}


def picture(settings: Schema, state: State) -> bytes:
    """The first plot as a PNG, with the parameters under it."""
    from stableviz.figures.still import png  # Matplotlib loads only when a picture is wanted

    frame = _frame(settings, state, _PICTURE_SECONDS)
    plot = _plots(frame)[0]
    request = Position(state, state).request(settings)
    caption = frame.parameters or parameters_of(settings.views[state.view], request)
    title = plot.title + " (unfinished)" * (frame.progress is not None)
    return png(plot.spec, title, ",  ".join(caption), WIDTH)


def keywords(settings: Schema, state: State) -> dict[str, Any]:
    """The view, the parameters, the options that are not at their defaults, and the selection."""
    view = {"view": state.view} if len(settings.views) > 1 else {}
    defaults = settings.options(state.view, State())
    options = {
        name: value.value if isinstance(value, Given) else value
        for name, value in settings.options(state.view, state).items()
        if value != defaults[name]
    }
    options |= {key: value for key in KEYS if (value := getattr(state, key))}
    selection = {"panels": settings.panels, "controls": settings.controls}
    law = state.parameters
    if state.law.own:
        law = {"process": state.law.own} | {key: law[key] for key in ("T", "a1", "a2")}
    return view | law | options | {key: list(v) for key, v in selection.items() if v is not None}


def _frame(settings: Schema, state: State, seconds: float) -> Frame:
    deadline = time.monotonic() + seconds
    for frame in settings.frames(Position(state, state).request(settings)):
        if time.monotonic() > deadline and _plots(frame):
            break
    return frame


def _plots(frame: Frame) -> list[Plot]:
    return [block for block in frame.blocks if isinstance(block, Plot)]
