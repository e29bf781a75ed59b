"""Payoffs f(x, m) of the end point x and the maximum m, for `LevyProcess.expect`."""

from stableviz.laws.corridor import Corridor
from stableviz.laws.payoffs import Call, Digital, Exchange, Function, Lookback, NoTouch, Put, SupremumDigital

__all__ = [
    "Call",
    "Corridor",
    "Digital",
    "Exchange",
    "Function",
    "Lookback",
    "NoTouch",
    "Put",
    "SupremumDigital",
]
