"""The law of a stable Lévy process, its supremum and their joint law.

Names load on first use. The laws load no plotting: `plot` adds plotly, and `Dashboard` the widgets.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stableviz import diagnostics, payoffs
    from stableviz.data.fitting import Fit, fit
    from stableviz.figures import plot
    from stableviz.laws.law import Law
    from stableviz.laws.result import AccuracyWarning, Result
    from stableviz.laws.sampling import Paths
    from stableviz.numerics.laplace import GaverStehfest, GaverWynnRho, Sinh, Vertical
    from stableviz.numerics.scheme import Grid, Scheme
    from stableviz.process import StableProcess
    from stableviz.widgets import Dashboard

__version__ = "0.2.0"

__all__ = [
    "AccuracyWarning",
    "Dashboard",
    "Fit",
    "GaverStehfest",
    "GaverWynnRho",
    "Grid",
    "Law",
    "Paths",
    "Result",
    "Scheme",
    "Sinh",
    "StableProcess",
    "Vertical",
    "diagnostics",
    "fit",
    "payoffs",
    "plot",
]

_HOMES = {
    "data.fitting": ("Fit", "fit"),
    "figures": ("plot",),
    "laws.law": ("Law",),
    "laws.result": ("AccuracyWarning", "Result"),
    "laws.sampling": ("Paths",),
    "numerics.laplace": ("GaverStehfest", "GaverWynnRho", "Sinh", "Vertical"),
    "numerics.scheme": ("Grid", "Scheme"),
    "process": ("StableProcess",),
    "widgets": ("Dashboard",),
}


def _load(name: str) -> Any:
    if name in ("diagnostics", "payoffs"):
        return import_module(f"stableviz.{name}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"stableviz.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'stableviz' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # so that a type checker reports a misspelt name
    __getattr__ = _load
