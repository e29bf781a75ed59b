"""The dashboard, and each of its views as a widget of its own."""

from stableviz.app.steps import Step
from stableviz.widgets.exhibit import Exhibit
from stableviz.widgets.views import (
    ContoursView,
    Dashboard,
    DataView,
    ErrorsView,
    FactorsView,
    JointView,
    LawsView,
    PassageView,
    PathsView,
    PayoffsView,
)

__all__ = [
    "ContoursView",
    "Dashboard",
    "DataView",
    "ErrorsView",
    "Exhibit",
    "FactorsView",
    "JointView",
    "LawsView",
    "PassageView",
    "PathsView",
    "PayoffsView",
    "Step",
]
