"""All the views under one row of tabs."""

from typing import Any

from stableviz.widgets import assets, messages
from stableviz.widgets.app import App
from stableviz.widgets.views import VIEWS


class Dashboard(App):
    """The whole app as a widget.

    Keywords set the controls: the parameters (`alpha`, `c_plus`, `c_minus` or `beta`, `scale`; `mu`, `T`,
    `a1`, `a2`), `view` and that view's options. `preset` names a preset, and `link` restores a copied link.
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__(VIEWS, settings)
        self._frames.submit(self._warm_up())

    def _warm_up(self) -> Any:
        """Fills the caches while no browser is waiting yet, as in a preheated kernel."""
        messages.layout(self._settings)
        yield next(self._draw(self._request(), ""), None)
        assets.plotly_js()
