"""The dashboard, and each view as a widget of its own."""

from typing import Any

from stableviz import views
from stableviz.widgets.widget import AppWidget


class Dashboard(AppWidget):
    """The whole app as a widget.

    Keywords set the controls: the parameters (`alpha`, `c_plus`, `c_minus` or `beta`, `scale`; `mu`, `T`,
    `a1`, `a2`), `view` and that view's options. `preset` names a preset, and `link` restores a copied link.
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__(views.VIEWS, settings)
        self._conversation.warm_up()


class LawsView(AppWidget):
    """The cdf, density and tails of X_T and its supremum. Options: `mc`, `brownian`, `asymptote`."""

    def __init__(self, **settings: Any) -> None:
        super().__init__([views.Laws()], settings)


class JointView(AppWidget):
    """The joint cdf as a heatmap and a surface. Options: `event` ("cdf", "crossed"), `show`."""

    def __init__(self, **settings: Any) -> None:
        super().__init__([views.Joint()], settings)


class PathsView(AppWidget):
    """Sample paths. Options: `event` ("cdf", "crossed"), `count`, `suprema`, `linear`, `seed`."""

    def __init__(self, **settings: Any) -> None:
        super().__init__([views.Paths()], settings)


class PayoffsView(AppWidget):
    """A payoff and its expectation. Options: `payoff`, `x1`, `x2`, `leverage`, `damping`, `seed`."""

    def __init__(self, **settings: Any) -> None:
        super().__init__([views.Payoffs()], settings)


class FactorsView(AppWidget):
    """The Wiener-Hopf factors. Options: `q`, the rate's modulus, and `angle`, its argument in degrees."""

    def __init__(self, **settings: Any) -> None:
        super().__init__([views.Factors()], settings)


class ContoursView(AppWidget):
    """Options: `integral`, `method`, `digits`, `node`, `plane` ("cartesian", "log") and `scheme`."""

    def __init__(self, **settings: Any) -> None:
        super().__init__([views.Contours()], settings)


class ErrorsView(AppWidget):
    """Options: `study` ("methods", "convergence", "maps", "tables"), and ContoursView's but for `plane`."""

    def __init__(self, **settings: Any) -> None:
        super().__init__([views.Errors()], settings)
