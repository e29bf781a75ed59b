"""The Joint tab."""

from stableviz.views.joint.view import Joint

__all__ = ["Joint"]
