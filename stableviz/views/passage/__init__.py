"""The Passage tab."""

from stableviz.views.passage.view import Passage

__all__ = ["Passage"]
