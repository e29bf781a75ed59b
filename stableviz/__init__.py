"""The law of a stable Lévy process, its supremum and their joint law.

Importing the package loads NumPy and SciPy only; `plot` and `Dashboard` load their libraries on first use.
"""

from importlib import import_module
from typing import Any

from stableviz import payoffs
from stableviz.laws.result import AccuracyWarning, Result
from stableviz.laws.sampling import Paths
from stableviz.numerics.laplace import GaverStehfest, GaverWynnRho, Sinh, Vertical
from stableviz.numerics.scheme import Grid, Scheme
from stableviz.process import StableProcess

__all__ = [
    "AccuracyWarning",
    "Dashboard",
    "GaverStehfest",
    "GaverWynnRho",
    "Grid",
    "Paths",
    "Result",
    "Scheme",
    "Sinh",
    "StableProcess",
    "Vertical",
    "payoffs",
    "plot",
]

_ON_FIRST_USE = {"Dashboard": "stableviz.widgets", "plot": "stableviz.figures"}


def __getattr__(name: str) -> Any:
    if name in _ON_FIRST_USE:
        return getattr(import_module(_ON_FIRST_USE[name]), name)
    raise AttributeError(f"module 'stableviz' has no attribute {name!r}")
