"""The Payoffs tab."""

from stableviz.views.payoffs.view import Payoffs

__all__ = ["Payoffs"]
