"""The kinds of control. Each one checks the values that reach it from the browser, a link or Python."""

import math
import numbers
import re
import reprlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

from stableviz.app.request import Request
from stableviz.app.state import Value

MAX_NUMBER_LENGTH = 64
_DECIMAL = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.ASCII)
_ON_OFF = {"1": True, "true": True, "on": True, "0": False, "false": False, "off": False}
_STOPS = 200


def brief(value: object) -> str:
    """A value as it is quoted in a message, however large it is."""
    return reprlib.repr(value)


def parse_number(name: str, raw: object) -> float:
    """A finite number, from a number or from text such as "1e-3", " 0,5 " or "−2"."""
    if isinstance(raw, str):
        text = raw.strip().replace("−", "-")
        if _THOUSANDS.fullmatch(text):
            whole, decimal = text.replace(",", ""), text.replace(",", ".")
            raise ValueError(f"{name}={brief(raw)} is ambiguous: write {whole} or {decimal}.")
        if len(text) > MAX_NUMBER_LENGTH or not _DECIMAL.fullmatch(text):
            raise ValueError(f"{name}={brief(raw)} is not a number such as 0.5 or 1e-3.")
        value = float(text.replace(",", "."))
    elif isinstance(raw, numbers.Real) and not isinstance(raw, bool):
        try:
            value = float(raw)
        except OverflowError:
            raise ValueError(f"{name} is too large to be a number.") from None
    else:
        raise TypeError(f"{name}={brief(raw)} is not a number.")
    if not math.isfinite(value):
        raise ValueError(f"{name}={brief(raw)} is not a finite number.")
    return value + 0.0  # −0 becomes 0


def parse_switch(name: str, raw: object) -> bool:
    if isinstance(raw, bool):
        return raw
    if isinstance(raw, str | int) and str(raw).strip().lower() in _ON_OFF:
        return _ON_OFF[str(raw).strip().lower()]
    raise ValueError(f"{name}={brief(raw)} must be on (1) or off (0).")


def as_text(value: Value) -> str:
    """The shortest text that parses back to the same value."""
    if isinstance(value, bool):
        return str(int(value))
    return value if isinstance(value, str) else repr(value).removesuffix(".0").replace("e+", "e")


def rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


@dataclass(frozen=True)
class Field:
    """A control. Its label may use <sub>, <sup>, <i> and <b>."""

    name: str
    label: str
    tooltip: str
    _: KW_ONLY
    group: str = ""  # shown where a frame places Controls(group); without a group, in the toolbar
    when: Callable[[Request], bool] | None = None  # shown only while this holds
    derived: bool = False  # not stored: it shows Frame.shown[name], and its edits go to View.react
    shared: bool = False  # one value, under its bare name, for all the views that list it
    clears_scheme: bool = False  # using the control drops a hand-made scheme

    def parse(self, raw: object) -> Value:
        raise NotImplementedError

    def describe(self) -> dict[str, Any]:
        """What the browser needs to build the control."""
        kind = next(each for each in type(self).__mro__ if Field in each.__bases__).__name__.lower()
        return {
            "kind": kind,
            "label": self.label,
            "tooltip": self.tooltip,
            "group": self.group,
            "derived": self.derived,
        }


@dataclass(frozen=True)
class Number(Field):
    """A slider from `low` to `high` with a typed entry, which accepts anything within `limits`."""

    default: float
    low: float
    high: float
    _: KW_ONLY
    step: float = 0.01
    spacing: Literal["linear", "log", "fine"] = "linear"  # "fine" is dense near `low`
    limits: tuple[float, float] | None = None
    integer: bool = False
    caption: str = ""  # a word or two beside the label

    def parse(self, raw: object) -> float:
        value = parse_number(self.name, raw)
        low, high = self.limits or (self.low, self.high)
        if not low <= value <= high or (self.integer and value != round(value)):
            kind = "a whole number" if self.integer else "a number"
            raise ValueError(f"{self.name}={as_text(value)} must be {kind} from {low:.10g} to {high:.10g}.")
        return round(value) if self.integer else value

    def describe(self) -> dict[str, Any]:
        described = super().describe() | {"caption": self.caption}
        if self.spacing == "linear":
            step = max(1, round(self.step)) if self.integer else self.step
            return described | {"range": {"low": self.low, "high": self.high, "step": step}}
        if self.spacing == "log":
            stops = np.geomspace(self.low, self.high, _STOPS)
        else:
            stops = self.low + (self.high - self.low) * np.linspace(0, 1, _STOPS) ** 3
        tidy = {round(stop) if self.integer else rounded(stop, 2) for stop in stops[1:-1].tolist()}
        inner = sorted(stop for stop in {*tidy, self.default} if self.low < stop < self.high)
        return described | {"range": {"stops": [self.low, *inner, self.high]}}


@dataclass(frozen=True)
class Choice(Field):
    """One of `choices`, which maps each value to its label; the first is the default."""

    choices: Mapping[str, str]
    _: KW_ONLY
    overruled: Callable[[Request], bool] | None = None  # while this holds, no choice is shown as made

    @property
    def default(self) -> str:
        return next(iter(self.choices))

    def parse(self, raw: object) -> str:
        if not isinstance(raw, str) or raw.strip() not in self.choices:
            raise ValueError(f"{self.name}={brief(raw)} must be one of {', '.join(self.choices)}.")
        return raw.strip()

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"choices": list(self.choices.items())}


@dataclass(frozen=True)
class Switch(Field):
    default: bool = False

    def parse(self, raw: object) -> bool:
        return parse_switch(self.name, raw)


@dataclass(frozen=True)
class Names(Field):
    """Some of the names in `known`, with commas between them."""

    known: Collection[str] = ()
    default: str = ""

    def parse(self, raw: object) -> str:
        names = [name.strip() for name in raw.split(",") if name.strip()] if isinstance(raw, str) else None
        if names is None or any(name not in self.known for name in names):
            raise ValueError(f"{self.name}={brief(raw)} must be names of controls, such as alpha,T.")
        return ",".join(dict.fromkeys(names))


@dataclass(frozen=True)
class Button(Field):
    """Pressing it sends an Event of kind "press" to View.react."""

    _: KW_ONLY
    derived: bool = True

    def parse(self, raw: object) -> bool:
        return True


def default_of(field: Field) -> Value:
    assert isinstance(field, Number | Choice | Switch | Names)
    return field.default
