"""The law of a stable Lévy process, its supremum and their joint law.

Names load on first use. The laws need NumPy and SciPy only, `plot` adds plotly and `Dashboard` the widgets.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stableviz import diagnostics, payoffs
    from stableviz.figures import plot
    from stableviz.laws.result import AccuracyWarning, Result
    from stableviz.laws.sampling import Paths
    from stableviz.numerics.laplace import GaverStehfest, GaverWynnRho, Sinh, Vertical
    from stableviz.numerics.scheme import Grid, Scheme
    from stableviz.process import StableProcess
    from stableviz.widgets import Dashboard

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
    "diagnostics",
    "payoffs",
    "plot",
]

_HOMES = {
    "figures": ("plot",),
    "laws.result": ("AccuracyWarning", "Result"),
    "laws.sampling": ("Paths",),
    "numerics.laplace": ("GaverStehfest", "GaverWynnRho", "Sinh", "Vertical"),
    "numerics.scheme": ("Grid", "Scheme"),
    "process": ("StableProcess",),
    "widgets": ("Dashboard",),
}


def __getattr__(name: str) -> Any:
    if name in ("diagnostics", "payoffs"):
        return import_module(f"stableviz.{name}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"stableviz.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'stableviz' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
