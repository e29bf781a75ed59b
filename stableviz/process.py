"""Where `StableProcess` used to be defined. Stored pickles and older programs import it from here."""

from stableviz.processes.base import Accuracy
from stableviz.processes.stable import MIN_ALPHA, StableProcess

__all__ = ["MIN_ALPHA", "Accuracy", "StableProcess"]
