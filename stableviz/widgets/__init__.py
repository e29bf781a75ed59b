"""The dashboard, and each of its views as a widget of its own."""

from stableviz.widgets.dashboard import Dashboard
from stableviz.widgets.views import JointView, LawsView

__all__ = ["Dashboard", "JointView", "LawsView"]
