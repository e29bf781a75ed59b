"""The dashboard, and each of its views as a widget of its own."""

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
    "FactorsView",
    "JointView",
    "LawsView",
    "PassageView",
    "PathsView",
    "PayoffsView",
]
