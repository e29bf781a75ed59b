"""Where a page's messages and Python's keywords take the app. Every value is checked here.

These are functions of plain values, so a host may run them in any thread or process.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import parse_qsl

from stableviz.app import address
from stableviz.app.families import OWN, STABLE
from stableviz.app.fields import Button, brief, parse_number
from stableviz.app.model import Model
from stableviz.app.parameters import ANY_PARAMETER, PARAMETERS, in_symbols
from stableviz.app.presets import PRESETS
from stableviz.app.request import Event, Request
from stableviz.app.settings import Schema
from stableviz.app.state import Given, State
from stableviz.app.steps import Step, Stop
from stableviz.processes.base import LevyProcess

_MAX_NAME_LENGTH = 100
_MAX_LINKED_MOVES = 32
_KEYWORDS = ("v", "preset", "link", "step")  # These have a meaning of their own, though they are no settings.
# For these keywords, None is the same as not giving them.
_OPTIONAL = {"link", "preset", "process", "family", *(ANY_PARAMETER.keys() - PARAMETERS.keys())}


@dataclass(frozen=True)
class Position:
    """All that the app remembers. `fit` is the state in which the present drag began."""

    state: State
    fit: State
    dragging: bool = False
    paused: bool = False  # the drag goes on, but the hand rests

    @property
    def moving(self) -> bool:
        return self.dragging and not self.paused

    @property
    def objects(self) -> set[Given]:
        """The files and Python objects that it refers to."""
        options = (*self.state.options, *self.fit.options)
        return {value for _, value in options if isinstance(value, Given)}

    def moved_to(self, state: State, dragging: bool = False) -> "Position":
        keeps_axes = dragging and not self.fit.law.has_no_jumps_left
        return Position(state, self.fit if keeps_axes else state, dragging)

    def request(self, settings: Schema) -> Request:
        state = self.state
        fit = replace(self.fit, law=state.lock) if state.lock else self.fit
        options, fit_options = (settings.options(state.view, each) for each in (state, fit))
        hand = {"dragging": self.moving, "paused": self.paused, "moves_law": state.law != self.fit.law}
        panels, readouts = settings.panels_of(state), settings.keeps_readouts
        return Request(state, fit, options, fit_options, panels=panels, readouts=readouts, **hand)


def with_keywords(settings: Schema, state: State, keywords: Mapping[str, Any]) -> State:
    """`state` after Python's keywords: a link, a preset and a process first, then single settings."""
    changes = {key: raw for key, raw in keywords.items() if raw is not None or key not in _OPTIONAL}
    # The link of a user's own process only moves its sliders, so there the process comes first.
    if f"family={OWN}" in str(changes.get("link")) and "process" in changes:
        state = with_keywords(settings, state, {"process": changes.pop("process")})
    if "link" in changes:
        state, problems = read_link(changes.pop("link"), settings, state)
        if problems:
            raise ValueError(" ".join(problems))
    if "preset" in changes:
        name = changes.pop("preset")
        if not isinstance(name, str) or name not in PRESETS:
            raise ValueError(f"preset={brief(name)} must be one of {', '.join(PRESETS)}.")
        state = settings.apply(state, PRESETS[name].changes)
    if "process" in changes:
        process = changes.pop("process")
        if not isinstance(process, LevyProcess):
            raise TypeError(f"process={brief(process)} must be a process, such as a StableProcess.")
        state = _with_process(settings, state, process)
    view = settings.parse("view", changes.get("view", state.view))
    own = dict(state.law.values) if state.law.own else {}  # these come before the view's options
    keys = [name if name in own else settings.key(view, name) for name in changes]
    return settings.apply(state, dict(zip(keys, changes.values(), strict=True)))


def read_link(link: object, settings: Schema, start: State) -> tuple[State, list[str]]:
    """As `address.read`. After the key `then` come the moves that a page made while it was cut off."""
    link, _, later = link.partition("&then=1&") if isinstance(link, str) else (link, "", "")
    state, problems = address.read(link, settings, start)
    pairs = parse_qsl(later[: address.MAX_LENGTH], keep_blank_values=True)
    pairs = [(name, value) for name, value in pairs if name not in address.HOST_KEYS]
    for name, value in pairs[:_MAX_LINKED_MOVES]:
        try:
            state = _after_setting(settings, state, name, value)
        except (TypeError, ValueError) as error:
            problems.append(str(error))
    if len(pairs) > _MAX_LINKED_MOVES:
        problems.append(f"Only the first {_MAX_LINKED_MOVES} moves after then=1 were made.")
    return state, problems


def _with_process(settings: Schema, state: State, process: LevyProcess) -> State:
    law = Model.of(process, state.T)
    _ = law.exponent  # Asking for the exponent raises an error if the process has no laws.
    if law.own:
        taken = {*settings.fields, *State.__annotations__, *_KEYWORDS} - ANY_PARAMETER.keys()
        if clashes := dict(law.values).keys() & {*taken, "family", "a1", "a2"}:
            raise ValueError(f"The app has its own setting called {min(clashes)}. Rename that parameter.")
        return replace(state, law=law)
    try:
        return settings.apply(state, {"family": law.family} | law.parameters)
    except ValueError:
        if law.family == STABLE:
            raise
        return replace(state, law=Model(OWN, (), state.T, process))  # it is beyond the controls' limits


def stops_of(settings: Schema, first: State, steps: object) -> tuple[Stop, ...]:
    """The reset to `first`, and where each step leads from there. Raises TypeError or ValueError."""
    listed: list[Any] = list(steps) if isinstance(steps, Iterable) else [steps]
    if not all(isinstance(step, Step) for step in listed):
        raise TypeError(f"steps={brief(steps)} must be a list of Step.")
    stops = [Stop(s.label, s.question, s.answer, _after_step(settings, first, s)) for s in listed]
    return (Stop("Reset", "", "", first), *stops) if stops else ()


def _after_step(settings: Schema, first: State, step: Step) -> State:
    """Derived controls come last, since they act on what the others have set."""
    view = step.settings.get("view", first.view)
    derived = {
        name: key
        for name in step.settings
        if (key := settings.key(view, name)) in settings.fields and settings.fields[key].derived
    }
    try:
        state = with_keywords(settings, first, {k: v for k, v in step.settings.items() if k not in derived})
        for name, key in derived.items():
            message = {"type": "set", "name": key, "value": step.settings[name]}
            state = after_move(settings, Position(state, state), message).state
    except (TypeError, ValueError) as error:
        raise type(error)(f"In the step {brief(step.label)}: {error}") from None
    return state


def kind_of(message: object) -> str:
    """The type of a page's message. Raises TypeError or ValueError if it has none that is known."""
    if not isinstance(message, dict):
        raise TypeError(f"The request {brief(message)} is not understood.")
    kind = text_of(message, "type")
    if kind not in ("hello", "set", "point", "pause", "export", "upload", "goodbye"):
        raise ValueError(f"The request {brief(kind)} is not understood.")
    return kind


def text_of(message: Mapping[str, Any], name: str) -> str:
    value = message.get(name, "")
    if not isinstance(value, str) or len(value) > _MAX_NAME_LENGTH:
        raise ValueError(f"{name}={brief(value)} must be text of at most {_MAX_NAME_LENGTH} characters.")
    return value


def after_hello(
    settings: Schema, position: Position, message: Mapping[str, Any], greeted: bool = False
) -> tuple[Position, list[str]]:
    """The position that a page opens on, and what was wrong with its address.

    A page that comes back brings its last state as `resume`. That counts only where no page has been
    `greeted` yet, as after a restart; otherwise the state here is the newer one.
    """
    if "resume" in message and not greeted:
        blank = State(view=settings.start.view, options=position.state.given)
        blank = replace(blank, law=position.state.law) if position.state.law.own else blank
        state, problems = read_link(message["resume"], settings, blank)
    else:
        state, problems = read_link(message.get("search", ""), settings, position.state)
    return position.moved_to(state), problems


def after_move(settings: Schema, position: Position, message: Mapping[str, Any]) -> Position:
    """The position after a "set", a "point" or a "pause". Raises TypeError or ValueError if it is refused."""
    if message["type"] == "pause":
        return replace(position, paused=position.dragging)
    name, state = text_of(message, "name"), position.state
    if message["type"] == "point":
        x, y, index = (parse_number(key, message.get(key, 0)) for key in ("x", "y", "index"))
        trace = text_of(message, "trace")
        event = Event("drag" if message.get("handle") is True else "click", name, x, y, trace, int(index))
        state = _reaction(settings, position, event)
    elif name == "link":  # Back or Forward. What no address can hold, such as an uploaded file, stays
        blank = State(view=state.view, law=state.law, options=state.given)
        return position.moved_to(with_keywords(settings, blank, {name: str(message.get("value"))}))
    elif (field := settings.fields.get(name)) and field.derived:
        value = field.parse(message.get("value"))
        # Ignore a control that was used just before its view was left.
        if name.startswith(f"{state.view}."):
            event = Event("press" if isinstance(field, Button) else "set", field.name, value=value)
            state = _reaction(settings, position, event)
    else:
        state = _after_setting(settings, state, name, message.get("value"))
    return position.moved_to(state, message.get("dragging") is True)


def _after_setting(settings: Schema, state: State, name: str, raw: object) -> State:
    """The state after the use of a control that needs no computing. A refusal uses the page's own labels."""
    if name == "preset":
        return with_keywords(settings, state, {name: raw or ""})
    if name == "step":
        if (place := parse_number(name, raw)) not in range(len(settings.stops)):
            raise ValueError(f"This figure has no step {place:g}.")
        return settings.on_slide(settings.stops[int(place)].state, state.enlarge)
    field = settings.fields.get(name)
    changes: dict[str, object] = {"scheme": None} if field and field.clears_scheme else {}
    changes[name] = brief(raw) if isinstance(raw, list | dict) else raw  # Only Python may give these.
    try:
        return settings.apply(state, changes)
    except ValueError as error:
        raise ValueError(in_symbols(str(error), state.law, *filter(None, [field]))) from None


def _reaction(settings: Schema, position: Position, event: Event) -> State:
    view = settings.views[position.state.view]
    changes = dict(view.react(position.request(settings), event))
    if changes.get("view", view.name) not in settings.views:
        del changes["view"]  # a view on its own has no other tab to go to
    return settings.apply(
        position.state, {settings.key(view.name, name): raw for name, raw in changes.items()}
    )
