"""All that a page is told, as functions of a request. `frame.pack` readies a message for the wire.

A host adds the `token` of the page's latest request to "state", "frame" and "failure" messages.
"""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from stableviz.app import address, assets, export, lecture
from stableviz.app.families import FAMILIES, STABLE
from stableviz.app.fields import Choice, Field, brief
from stableviz.app.model import Model
from stableviz.app.moves import Position, after_hello, text_of
from stableviz.app.parameters import PARAMETERS, SNAPSHOTS, controls_of, parameters_of
from stableviz.app.presets import PRESETS, preset_of
from stableviz.app.request import Request
from stableviz.app.settings import Schema
from stableviz.app.state import Given, State
from stableviz.app.summary import level_ranges, summary
from stableviz.figures import theme

Message = dict[str, Any]

_LOG = logging.getLogger("stableviz")
_IDLE_IF_BROWNIAN = ("beta", "c_plus", "c_minus", "sliders")
_RUNAWAY_SCALES = 3  # how far the skew must carry the bulk before the note appears


def layout(settings: Schema) -> Message:
    return {
        "type": "layout",
        "controls": settings.controls,
        "selective": settings.panels is not None,
        "stops": [
            {"label": s.label, "question": s.question, "answer": s.answer, "address": address.write(s.state)}
            for s in settings.stops
        ],
        "palette": theme.DARK_OF,
        "colours": theme.NAMED,
        "presets": [
            {"name": name, "title": item.title, "why": item.why, "group": item.group}
            for name, item in PRESETS.items()
        ],
        "parameters": _described(PARAMETERS),
        "families": {family: _described(parameters_of(family)) for family in FAMILIES if family != STABLE},
        "lecture": _described(lecture.SWITCHES),
        "views": [
            {
                "name": view.name,
                "title": view.title,
                "group": view.group,
                "panel": next(iter(view.panels), ""),
                "lookFor": view.look_for,
                "formula": assets.formula_html(view.formula),
                "options": [
                    {"key": settings.key(view.name, option.name), **option.describe()}
                    for option in view.options
                ],
            }
            for view in settings.views.values()
        ],
    }


def _described(fields: Mapping[str, Field]) -> list[Message]:
    return [{"key": name, **field.describe()} for name, field in fields.items()]


def _about(law: Model) -> str:
    """A `repr` would change its length during a drag, and so move the sliders under the hand."""
    if law.own is None:
        return FAMILIES[law.family].about
    return "Your own process, with the parameters that it declares." if law.values else repr(law.own)


def controls(settings: Schema, request: Request) -> Message:
    state = request.state
    values = state.values | {name: getattr(state, name) for name in lecture.KEYS}
    values |= {name: getattr(state, name) is not None for name in SNAPSHOTS}
    values |= {settings.key(state.view, name): value for name, value in request.options.items()}
    values = {key: None if isinstance(value, Given) else value for key, value in values.items()}
    view = settings.views[state.view]
    overruled = [f for f in view.options if isinstance(f, Choice) and f.overruled and f.overruled(request)]
    values |= {settings.key(state.view, field.name): "" for field in overruled}
    # A parameter that is asked for by name shows whichever pair of sliders is chosen.
    fields = (*(controls_of(state.law).values() if settings.controls is None else ()), *view.options)
    idle = set(view.ignores(request))
    if state.family == STABLE and state.alpha == 2:
        idle.update(_IDLE_IF_BROWNIAN)
    if state.law.own and "family" in idle:  # A view cannot know the names of a user's parameters.
        idle |= dict(state.law.values).keys()
    return {
        "type": "state",
        "view": state.view,
        "values": values,
        "own": state.law.own and _described(controls_of(state.law)),  # the controls of a process from Python
        "hidden": [settings.key(state.view, f.name) for f in fields if f.when and not f.when(request)],
        "idle": sorted(idle),
        "given": {key: value.key.hex for key, value in state.options if isinstance(value, Given)},
        "preset": preset_of(state),
        "remark": _runaway_remark(state) if state.family == STABLE else "",
        "about": _about(state.law),
        "address": address.write(state),
    }


def frames(settings: Schema, request: Request) -> Iterator[Message]:
    """One frame, or the ever fuller ones of a long study. An exception ends them with a "failure"."""
    about = {"view": request.state.view, "address": address.write(request.state)}
    view = settings.views[request.state.view]
    try:
        for frame in settings.frames(request):
            yield {
                "type": "frame",
                **about,
                "frame": frame,
                "parameters": frame.parameters or lecture.parameters_of(view, request),
                "dragging": request.dragging,
                "paused": request.paused,
            }
    except Exception as error:
        yield {"type": "failure", **about, "message": _plain(error)}


def readouts(settings: Schema, request: Request) -> Message:
    """The ranges of the level sliders, and the numbers that only the sidebar shows."""
    try:
        ranges = {} if request.dragging or request.paused else level_ranges(request.state)
        numbers = summary(request) if settings.controls is None else ()
        return {"type": "summary", "readouts": numbers, "ranges": ranges}
    except Exception as error:
        return {"type": "summary", "problem": _plain(error)}


def exported(settings: Schema, request: Request, kind: str) -> Message:
    """Raises whatever the view does; `refusal` words it."""
    view, request = settings.views[request.state.view], replace(request, dragging=False, panels=None)
    if kind == "csv":
        text = export.to_csv(request.state, view.data(request))
    elif kind == "python":
        text = export.to_python(request.state, view.script(request))
    else:
        raise ValueError(f"format={brief(kind)} must be csv or python.")
    return {"type": "export", "format": kind, "view": view.name, "text": text}


def answer_to_export(settings: Schema, position: Position, asked: Message) -> Message:
    """The export or a refusal, with the `id` of the request. One that is asked again brings its address."""
    try:
        if "resume" in asked:
            position = after_hello(settings, position, asked)[0]
        answer = exported(settings, position.request(settings), text_of(asked, "format"))
    except Exception as error:
        answer = refusal(error)
    return answer | export_id(asked)


def export_id(asked: Message) -> Message:
    return {"export": str(asked["id"])[:100]} if "id" in asked else {}


def notice(problems: Sequence[str]) -> Message:
    return {"type": "notice", "messages": problems}


def refusal(error: Exception) -> Message:
    return notice([str(error) if isinstance(error, TypeError) else _plain(error)])


def _plain(error: Exception) -> str:
    """A refusal speaks for itself; anything else is a fault of ours."""
    _LOG.debug("A request failed", exc_info=error)
    if isinstance(error, ValueError):
        return str(error)
    return f"The computation failed ({type(error).__name__}: {error})."


def _runaway_remark(state: State) -> str:
    if state.centred or state.alpha == 1 or abs(state.alpha - 1) > 0.2 or not 0 < state.scale < 1e200:
        return ""
    location = state.law.exponent.bulk(1)[0]
    if min(abs(location - state.mu), abs(location)) < _RUNAWAY_SCALES * state.scale:
        return ""
    return "With μ fixed, skew shifts the law by βσ tan(πα/2), which diverges at α = 1. Try “Keep centred”."
