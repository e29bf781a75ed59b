"""All the views under one row of tabs."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from stableviz.widgets import assets, messages
from stableviz.widgets.app import App
from stableviz.widgets.request import Request
from stableviz.widgets.summary import summary
from stableviz.widgets.views import VIEWS


class Dashboard(App):
    """The whole app as a widget.

    Keywords set the controls: the parameters (`alpha`, `c_plus`, `c_minus` or `beta`, `scale`; `mu`, `T`,
    `a1`, `a2`), `view` and that view's options. `preset` names a preset, and `link` restores a copied link.
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__(VIEWS, settings)
        self._frames.submit(self._warm_up(self._request()))

    def _warm_up(self, request: Request) -> Iterator[None]:
        """Fills the caches until a browser asks for something, as in a preheated kernel."""
        messages.layout(self._settings)
        yield
        with suppress(ValueError):  # the browser will be told when it asks
            next(self._frames_for(request))
            summary(request)
        yield
        assets.plotly_js()
