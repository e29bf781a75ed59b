"""The Factors tab."""

from stableviz.views.factors.view import Factors

__all__ = ["Factors"]
