"""The views, in the order of their tabs. A new view is one module here and one entry in VIEWS."""

from stableviz.widgets.view import View
from stableviz.widgets.views.joint import JointView
from stableviz.widgets.views.laws import LawsView

VIEWS: tuple[type[View], ...] = (
    LawsView,
    JointView,
)
