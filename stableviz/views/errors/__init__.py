"""The Errors tab."""

from stableviz.views.errors.view import Errors

__all__ = ["Errors"]
