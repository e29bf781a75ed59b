"""The payoffs on offer. Their strikes and barriers are the dashboard's levels, and `lower`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stableviz.laws.corridor import Corridor
from stableviz.laws.payoffs import Call, Digital, Exchange, Lookback, NoTouch, Payoff, Put, SupremumDigital

_X, _M = "<i>x</i>", "<i>m</i>"
_A1, _A2 = "<i>a</i><sub>1</sub>", "<i>a</i><sub>2</sub>"
_CALL, _PUT = f"({_X} − {_A1})<sub>+</sub>", f"({_A1} − {_X})<sub>+</sub>"
_ABOVE = "always above <i>ℓ</i>"
_UNTOUCHED = f"{_M} ≤ {_A2}"


class Terms(NamedTuple):
    a1: float
    a2: float
    leverage: float
    damping: float
    lower: float


@dataclass(frozen=True)
class Entry:
    label: str
    formula: str
    build: Callable[[Terms], Payoff]
    levels: tuple[str, ...]  # the ones that it depends on
    # Whether it is 0 or 1, is bounded, or grows with the size of upward or of downward jumps.
    # The user's own payoffs are probed.
    growth: Literal["indicator", "bounded", "up", "down", "unknown"]
    marks: tuple[float, ...] = ()  # levels of its own at which it bends or jumps
    is_slow: bool = False  # each expectation is a quadrature

    def __repr__(self) -> str:
        return self.label

    @property
    def is_own(self) -> bool:
        return self.growth == "unknown"


CATALOGUE = {
    "no_touch_call": Entry(
        "No-touch call",
        f"{_CALL} if {_UNTOUCHED}",
        lambda t: NoTouch(t.a2, Call(t.a1)),
        ("a1", "a2"),
        "bounded",
    ),
    "no_touch_put": Entry(
        "No-touch put", f"{_PUT} if {_UNTOUCHED}", lambda t: NoTouch(t.a2, Put(t.a1)), ("a1", "a2"), "down"
    ),
    "no_touch_digital": Entry(
        "No-touch digital",
        f"1 if {_X} > {_A1} and {_UNTOUCHED}",
        lambda t: NoTouch(t.a2, Digital(t.a1)),
        ("a1", "a2"),
        "indicator",
    ),
    "no_touch": Entry("No-touch", f"1 if {_UNTOUCHED}", lambda t: NoTouch(t.a2), ("a2",), "indicator"),
    "corridor": Entry(
        "Corridor",
        f"1 if {_ABOVE}, {_UNTOUCHED}",
        lambda t: Corridor(t.lower, t.a2),
        ("a2", "lower"),
        "indicator",
    ),
    "corridor_call": Entry(
        "Corridor call",
        f"{_CALL} in the corridor",
        lambda t: Corridor(t.lower, t.a2, Call(t.a1)),
        ("a1", "a2", "lower"),
        "bounded",
    ),
    "down_and_out_call": Entry(
        "Down-and-out call",
        f"{_CALL} if {_ABOVE}",
        lambda t: Corridor(t.lower, math.inf, Call(t.a1)),
        ("a1", "lower"),
        "up",
    ),
    "supremum_digital": Entry(
        "Digital on the maximum", f"1 if {_M} > {_A2}", lambda t: SupremumDigital(t.a2), ("a2",), "indicator"
    ),
    "lookback": Entry("Lookback", f"({_M} − {_A2})<sub>+</sub>", lambda t: Lookback(t.a2), ("a2",), "up"),
    "exchange": Entry(
        "Exchange",
        f"(<i>κ</i>{_X} − {_M})<sub>+</sub> exp(−<i>λ</i>{_M})",
        lambda t: Exchange(t.leverage, t.damping),
        (),
        "up",
    ),
    "digital": Entry("Digital", f"1 if {_X} > {_A1}", lambda t: Digital(t.a1), ("a1",), "indicator"),
    "call": Entry("Call", _CALL, lambda t: Call(t.a1), ("a1",), "up"),
    "put": Entry("Put", _PUT, lambda t: Put(t.a1), ("a1",), "down"),
}
