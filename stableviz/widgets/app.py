"""The widget: holds the state, answers the browser's messages and schedules the frames.

Nothing is a synced trait. The browser sends requests, and every one of them is checked here.
"""

import logging
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import anywidget

from stableviz.widgets import address, assets, export, messages
from stableviz.widgets.fields import Button, brief, parse_number
from stableviz.widgets.frame import Frame, pack
from stableviz.widgets.presets import PRESETS
from stableviz.widgets.request import Event, Request
from stableviz.widgets.scheduler import Scheduler
from stableviz.widgets.settings import Settings
from stableviz.widgets.state import State
from stableviz.widgets.strain import Strain
from stableviz.widgets.summary import level_ranges, summary

if TYPE_CHECKING:
    from stableviz.widgets.view import View

_LOG = logging.getLogger("stableviz")
_MAX_NAME_LENGTH = 100
_SUMMARY_SECONDS = 0.3  # between readouts in a fast drag


class App(anywidget.AnyWidget):
    """The shared controls beside one or more views."""

    _esm = assets.script()
    _css = assets.styles()
    _pause_seconds = 1.5

    def __init__(self, views: Sequence["type[View]"], settings: Mapping[str, Any]) -> None:
        self._guard = threading.RLock()
        self._frames = Scheduler(self._refuse)
        self._exports = Scheduler(self._refuse)
        self._settings = Settings(views)
        self._state = self._fit = self._with(State(view=views[0].name), settings)
        self._dragging = False
        self._token = ""  # names the browser's latest request, and comes back with what answers it
        self._watched = False
        self._summary_due = 0.0
        self._strain = Strain()
        super().__init__()
        self.on_msg(lambda _, content, __: self._receive(content))

    @property
    def link(self) -> str:
        """The whole state as a query string, to put after a dashboard's address or pass as `link=`."""
        return "?" + address.write(self._state)

    def update(self, **settings: Any) -> None:
        """Moves the controls. It takes the same keywords as the constructor."""
        with self._guard:
            self._show(self._with(self._state, settings))

    def close(self) -> None:
        self._on_goodbye({})
        self._exports.cancel()
        super().close()

    def _with(self, state: State, settings: Mapping[str, Any]) -> State:
        """`state` after Python's keywords: a link or a preset first, then single settings."""
        changes = dict(settings)
        if "link" in changes:
            state, problems = address.read(changes.pop("link"), self._settings, state)
            if problems:
                raise ValueError(" ".join(problems))
        if "preset" in changes:
            name = changes.pop("preset")
            if not isinstance(name, str) or name not in PRESETS:
                raise ValueError(f"preset={brief(name)} must be one of {', '.join(PRESETS)}.")
            state = self._settings.apply(state, PRESETS[name].changes)
        view = self._settings.parse("view", changes.get("view", state.view))
        return self._settings.apply(
            state, {self._settings.key(view, name): raw for name, raw in changes.items()}
        )

    def _request(self) -> Request:
        state = self._state
        fit = self._fit.with_law(state.lock) if state.lock else self._fit
        options, fit_options = (self._settings.options(state.view, each) for each in (state, fit))
        return Request(state, fit, options, fit_options, self._dragging)

    def _show(self, state: State, dragging: bool = False) -> None:
        if not dragging or not self._fit.scale:
            self._fit = state
        self._state, self._dragging = state, dragging
        if self._watched:
            self._tell_state()
            self._frames.submit(self._answer(self._request(), self._token))

    def _frames_for(self, request: Request) -> Iterator[Frame]:
        drawn = self._settings.views[request.state.view].draw(request)
        return iter([drawn]) if isinstance(drawn, Frame) else drawn

    def _answer(self, request: Request, token: str) -> Iterator[None]:
        """On a busy server all is a draft until the user pauses, which leaves the time to other visitors."""
        if self._strain.is_high:
            yield next(self._draw(replace(request, draft=True), token), None)
            if request.dragging or not self._frames.rest(self._pause_seconds):
                return
        yield from self._draw(request, token)

    def _draw(self, request: Request, token: str) -> Iterator[None]:
        """The first frame goes out first; the readouts follow, and then the rest of a long study."""
        about = {"token": token, "view": request.state.view, "address": address.write(request.state)}
        summarised = False
        try:
            with self._strain.measured():
                frames = self._frames_for(request)
            for frame in frames:
                self._tell("frame", **about, frame=frame, dragging=request.dragging)
                if not summarised:
                    self._summarise(request)
                    summarised = True
                yield
        except Exception as error:
            self._tell("failure", **about, message=_plain(error))
        if not summarised:
            self._summarise(request)

    def _summarise(self, request: Request) -> None:
        if request.dragging and self._frames.is_behind and time.monotonic() < self._summary_due:
            return  # in a fast drag the figure comes first
        self._summary_due = time.monotonic() + _SUMMARY_SECONDS
        try:
            ranges = {} if request.dragging else level_ranges(request.state)
            self._tell("summary", readouts=summary(request), ranges=ranges)
        except Exception as error:
            self._tell("summary", problem=_plain(error))

    def _export(self, request: Request, kind: str) -> Iterator[None]:
        view, state = self._settings.views[request.state.view], request.state
        if kind == "csv":
            text = export.to_csv(state, view.data(request))
        else:
            text = export.to_python(state, view.script(request))
        self._tell("export", format=kind, view=view.name, text=text)
        yield

    def _tell(self, kind: str, /, **content: Any) -> None:
        buffers: list[bytes] = []
        packed = pack(content, buffers)
        with self._guard:
            if self._watched:
                self.send({"type": kind, **packed}, buffers)

    def _tell_state(self) -> None:
        self._tell("state", token=self._token, **messages.controls(self._settings, self._request()))

    def _refuse(self, error: Exception) -> None:
        self._tell("notice", messages=[str(error) if isinstance(error, TypeError) else _plain(error)])

    def _receive(self, content: Any) -> None:
        with self._guard:
            try:
                if not isinstance(content, dict):
                    raise TypeError(f"The request {brief(content)} is not understood.")
                kind = _text(content, "type")
                if kind not in ("hello", "plotly", "set", "point", "export", "goodbye"):
                    raise ValueError(f"The request {brief(kind)} is not understood.")
                self._token = _text(content, "token") or self._token
                getattr(self, f"_on_{kind}")(content)
            except Exception as error:
                self._show(self._state)  # puts the control back
                self._refuse(error)

    def _on_hello(self, content: dict[str, Any]) -> None:
        self._watched = True
        self._tell("layout", **messages.layout(self._settings))
        state, problems = address.read(content.get("search", ""), self._settings, self._state)
        self._show(state)
        if problems:
            self._tell("notice", messages=problems)

    def _on_plotly(self, content: dict[str, Any]) -> None:
        self.send({"type": "plotly"}, [assets.plotly_js()])

    def _on_goodbye(self, content: dict[str, Any]) -> None:
        self._frames.cancel()

    def _on_set(self, content: dict[str, Any]) -> None:
        key, raw = _text(content, "name"), content.get("value")
        field = self._settings.fields.get(key)
        if field and field.derived:
            event = Event("press" if isinstance(field, Button) else "set", field.name, value=field.parse(raw))
            # A control that was used just before its view was left no longer has a say.
            self._react(event if key.startswith(f"{self._state.view}.") else None, content)
        elif key == "preset":
            self._show(self._with(self._state, {key: raw}))
        else:
            changes = {"scheme": None, key: raw} if field and field.clears_scheme else {key: raw}
            self._show(self._settings.apply(self._state, changes), content.get("dragging") is True)

    def _on_point(self, content: dict[str, Any]) -> None:
        x, y, index = (parse_number(name, content.get(name, 0)) for name in ("x", "y", "index"))
        name, trace = _text(content, "name"), _text(content, "trace")
        event = Event("drag" if content.get("handle") is True else "click", name, x, y, trace, int(index))
        self._react(event, content)

    def _react(self, event: Event | None, content: dict[str, Any]) -> None:
        view = self._settings.views[self._state.view]
        changes = dict(view.react(self._request(), event)) if event else {}
        if changes.get("view", view.name) not in self._settings.views:
            del changes["view"]  # a view on its own has no other tab to go to
        keyed = {self._settings.key(view.name, name): raw for name, raw in changes.items()}
        self._show(self._settings.apply(self._state, keyed), content.get("dragging") is True)

    def _on_export(self, content: dict[str, Any]) -> None:
        kind = _text(content, "format")
        if kind not in ("csv", "python"):
            raise ValueError(f"format={brief(kind)} must be csv or python.")
        self._exports.submit(self._export(replace(self._request(), dragging=False), kind))


def _text(content: dict[str, Any], name: str) -> str:
    value = content.get(name, "")
    if not isinstance(value, str) or len(value) > _MAX_NAME_LENGTH:
        raise ValueError(f"{name}={brief(value)} must be text of at most {_MAX_NAME_LENGTH} characters.")
    return value


def _plain(error: Exception) -> str:
    """A refusal speaks for itself; anything else is a fault of ours."""
    _LOG.debug("A request failed", exc_info=error)
    if isinstance(error, ValueError):
        return str(error)
    return f"The computation failed ({type(error).__name__}: {error})."
