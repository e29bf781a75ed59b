"""The lessons' own figures, as a widget."""

from typing import Any

from stableviz.app.fields import brief
from stableviz.views.exhibits import EXHIBITS
from stableviz.widgets.widget import AppWidget

_STANDARD = {"alpha": 1.5, "beta": 0, "scale": 1, "mu": 0, "T": 1, "a1": 0, "a2": 1, "sliders": "shape"}
_AS_WRITTEN = {"readouts": True, "all_digits": True}  # an exhibit chooses its own digits


class Exhibit(AppWidget):
    """One of the small figures that the lessons are made of. Each shows one idea, with σ = 1.

    Parameters
    ----------
    name : str
        Which one. The manual's page on the lessons lists them, with their controls.
    **settings
        Values for its controls, and `controls`, `steps` and ipywidgets' keywords, as for `Dashboard`.

    Examples
    --------
    >>> from stableviz.widgets import Exhibit
    >>> ratio = Exhibit("ratio", alpha=2, controls=["alpha"])
    >>> print(f"{ratio.figures['plot'].data[1].y.mean():.4f}")
    2.0000
    """

    def __init__(self, name: str, **settings: Any) -> None:
        if not isinstance(name, str) or name not in EXHIBITS:
            raise ValueError(f"name={brief(name)} must be one of {', '.join(EXHIBITS)}.")
        view = EXHIBITS[name]
        selection = {"panels": list(view.panels), "controls": view.controls} | _AS_WRITTEN
        super().__init__([view], _STANDARD | selection | settings)

    def __repr__(self) -> str:
        if not hasattr(self, "_announced"):
            return object.__repr__(self)
        settings, state = self._conversation.settings, self._conversation.state
        values = {"alpha": self.alpha, "beta": self.beta, "a1": self.a1, "a2": self.a2}
        values |= settings.options(state.view, state)
        shown = [f"{key}={values[key]!r}" for key in EXHIBITS[state.view].controls if key in values]
        return f"Exhibit({', '.join([repr(state.view), *shown])})"
