"""The views, in the order of their tabs. A new view is one module here and one entry in VIEWS."""

from stableviz.widgets.view import View
from stableviz.widgets.views.contours import ContoursView
from stableviz.widgets.views.errors import ErrorsView
from stableviz.widgets.views.factors import FactorsView
from stableviz.widgets.views.joint import JointView
from stableviz.widgets.views.laws import LawsView
from stableviz.widgets.views.paths import PathsView
from stableviz.widgets.views.payoffs import PayoffsView

VIEWS: tuple[type[View], ...] = (
    LawsView,
    JointView,
    PathsView,
    PayoffsView,
    FactorsView,
    ContoursView,
    ErrorsView,
)
