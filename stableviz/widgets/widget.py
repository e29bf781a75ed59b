"""The app as an ipywidget: a conversation whose messages travel over the widget's comm."""

import base64
import logging
import os
import threading
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

import plotly.graph_objects as go
import traitlets
from IPython.display import display

from stableviz.app import address, assets, moves, snapshot, threads
from stableviz.app.conversation import Conversation
from stableviz.app.settings import Schema
from stableviz.app.view import View
from stableviz.widgets.traits import SYNCED, RefusedValue, Stateful

_LOG = logging.getLogger("stableviz")
_STATIC = Path(__file__).with_name("static")
_SAVED = Template((_STATIC / "saved.html").read_text(encoding="utf-8"))
_STAND_IN_SECONDS = 2.0  # a widget that no page has greeted by then gets its still picture


class AppWidget(Stateful):
    """One or more views with their controls."""

    _esm = assets.script(_STATIC / "widget.js")
    _css = assets.styles(_STATIC / "widget.css")
    _own_page = traitlets.Bool(False).tag(sync=True)
    _still = traitlets.Unicode().tag(sync=True)  # a data URL
    # The page counts its finished moves, since marimo reruns cells only for a trait that the page has set.
    _moves = traitlets.Int().tag(sync=True)

    def __init__(self, views: Sequence[View], keywords: Mapping[str, Any]) -> None:
        given = dict(keywords)
        theirs = {*self.trait_names(), "model_id"} - {*SYNCED, "process"}
        traits = {name: given.pop(name) for name in keywords if name in theirs}
        selection = {name: given.pop(name) for name in ("panels", "controls", "readouts") if name in given}
        own = [each.name for each in getattr(given.get("process"), "parameters", ())]
        settings, steps = Schema(views, **selection, own=own), given.pop("steps", None)
        state = moves.with_keywords(settings, settings.start, given)
        settings.stops = moves.stops_of(settings, state, () if steps is None else steps)
        super().__init__(Conversation(settings, state, lambda *message: self.send(*message)), given, **traits)
        self.on_msg(lambda _, content, __: self._receive(content))
        if getattr(self.comm, "kernel", None) and not _under_voila():  # in a box it is never asked to display
            timer = threading.Timer(_STAND_IN_SECONDS, self._stand_in)
            timer.daemon = True
            threads.start(timer)

    @property
    def link(self) -> str:
        """The whole state as a query string, to put after a dashboard's address or pass as `link=`."""
        return "?" + address.write(self._conversation.state)

    @property
    def figures(self) -> dict[str, go.Figure]:
        """New plotly Figures of the plots on show, by panel name. It needs no browser, and waits for a study.

        >>> from stableviz.widgets import LawsView
        >>> list(LawsView().figures)
        ['cdf', 'density', 'tails']
        """
        return snapshot.figures(self._conversation.settings, self._conversation.state)

    def update(self, **settings: Any) -> None:
        """Moves several controls at once. If any value is refused, nothing changes.

        Parameters
        ----------
        **settings
            The constructor's keywords for the parameters, the levels and the view's options; `process`,
            `preset` and `link` too.

        Examples
        --------
        >>> from stableviz.widgets import LawsView
        >>> laws = LawsView()
        >>> laws.update(alpha=1.5, beta=1, mc=True)
        >>> laws.c_minus
        0.0
        """
        self._move(settings)

    def set_state(self, sync_data: dict[str, Any]) -> None:
        """Takes traits from a page, as `jslink` sends them. It has no say in the script or the picture."""
        allowed = {k: v for k, v in sync_data.items() if k in ("_moves", "_view_count") or k[:1] != "_"}
        try:
            super().set_state(allowed)
        except traitlets.TraitError as error:
            if not isinstance(error, RefusedValue) and "view" not in allowed:
                raise
            # This puts the page's copy back.
            self.send_state(allowed.keys() & self._announced.keys() - {"process"})
            self._conversation.refuse(ValueError(f"{error!s:.200}"))

    def close(self) -> None:
        if hasattr(self, "_conversation"):  # a widget whose keywords were refused is closed too
            self._conversation.close()
        super().close()

    def __setattr__(self, name: str, value: Any) -> None:
        conversation = self.__dict__.get("_conversation")
        if conversation and not hasattr(self, name):
            settings = conversation.settings
            if name == "preset" or settings.key(conversation.state.view, name) in settings.fields:
                warnings.warn(
                    f"{name} is no trait, so this moves nothing. Use update({name}=…).", stacklevel=2
                )
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        if not hasattr(self, "_announced"):
            return object.__repr__(self)
        keywords = snapshot.keywords(self._conversation.settings, self._conversation.state)
        return f"{type(self).__name__}({', '.join(f'{key}={value!r}' for key, value in keywords.items())})"

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        """Beside the live widget, a picture and the parameters for a reader with no kernel."""
        data, metadata = super()._repr_mimebundle_(**kwargs) or ({}, {})
        data["text/plain"] = repr(self)
        if not _under_voila() and (picture := self._take_still()):
            data["image/png"] = picture
            metadata = metadata | {"image/png": {"width": snapshot.WIDTH}}
            if getattr(self.comm, "kernel", None):
                # JupyterLab never falls back from a widget to the picture in the same output.
                display({"text/html": _SAVED.substitute(picture=self._still), "text/plain": ""}, raw=True)
        return data, metadata

    def _stand_in(self) -> None:
        if self.comm and not self._still and not self._conversation.greeted:
            self._take_still()

    def _take_still(self) -> str:
        try:
            png = snapshot.picture(self._conversation.settings, self._conversation.state)
        except Exception as error:  # the live view says what is wrong
            _LOG.debug("No still picture", exc_info=error)
            self._still = ""
            return ""
        picture = base64.b64encode(png).decode()
        self._still = f"data:image/png;base64,{picture}"
        return picture

    def _receive(self, content: Any) -> None:
        if content == {"type": "plotly"}:
            self.send({"type": "plotly"}, [assets.plotly_js()])
        else:
            self._conversation.receive(content)
            self._announce_pages_move()


def _under_voila() -> bool:
    """Voilà saves nothing, and shows widgets only when all cells have run, so a picture would delay it."""
    return "VOILA_PREHEAT" in os.environ
