"""The Contours tab."""

from stableviz.views.contours.view import Contours

__all__ = ["Contours"]
