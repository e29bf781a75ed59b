"""The Laws tab."""

from stableviz.views.laws.view import Laws

__all__ = ["Laws"]
