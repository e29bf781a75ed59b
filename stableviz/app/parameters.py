"""The controls that all views share."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from stableviz.app.families import FAMILIES, OWN, STABLE
from stableviz.app.fields import Choice, Field, Number, Switch
from stableviz.app.model import Model
from stableviz.app.request import Request
from stableviz.app.state import State
from stableviz.processes.parameters import Parameter

_START = State()
_ANY_LEVEL = (-1e200, 1e200)
_LARGEST, _LARGEST_DRIFT = 1e9, 1e15
_MARKUP = str.maketrans({"₊": "<sub>+</sub>", "₋": "<sub>−</sub>"})
_SUBSCRIPTS = str.maketrans("+−12", "₊₋₁₂")
_GREEK = ("alpha", "beta", "gamma", "delta", "theta", "mu", "nu", "sigma")


def _by_intensities(request: Request) -> bool:
    return not request.state.by_shape


def _by_shape(request: Request) -> bool:
    return request.state.by_shape


def slider(parameter: Parameter, default: float) -> Number:
    """A declared parameter's control. One that has no upper bound gets more stops at its low end."""
    (low, high), (least, most) = parameter.usual, parameter.allowed
    largest = _LARGEST_DRIFT if least < 0 else _LARGEST
    is_even = low < 0 or (most < _LARGEST and not 0 < 50 * low <= high)
    return Number(
        parameter.name,
        re.sub(r"^\w+", r"<i>\g<0></i>", parameter.symbol).translate(_MARKUP),
        parameter.meaning,
        *(default, low, high),
        step=min(0.01, 10 ** math.floor(math.log10((high - low) / 50))),
        spacing="linear" if is_even else "log" if low else "fine",
        limits=(max(least, min(low, -_LARGEST_DRIFT)), min(most, max(high, largest))),
        caption=parameter.caption,
        group="process",
    )


@dataclass(frozen=True)
class FamilyChoice(Choice):
    """The menu cannot offer a process from Python, but a state may have one."""

    def parse(self, raw: object) -> str:
        return OWN if isinstance(raw, str) and raw == OWN else super().parse(raw)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"unlisted": [OWN, "From Python"]}


FAMILY = FamilyChoice(
    "family",
    "",
    "The kind of process. A change starts from the nearest one to the process on show.",
    {name: family.title for name, family in FAMILIES.items()},
    group="family",
)

_SHAPE = (
    Number(
        "beta",
        "<i>β</i>",
        "Skewness, (c₊ − c₋)/(c₊ + c₋): at −1 all jumps go down, at 1 all go up.",
        *(round(_START.beta, 12), -1, 1),
        caption="skewness",
        group="process",
        when=_by_shape,
    ),
    Number(
        "scale",
        "<i>σ</i>",
        "The scale of X₁, as in scipy.stats.levy_stable.",
        *(_START.scale, 0.01, 10),
        spacing="log",
        limits=(1e-100, 1e100),
        caption="scale",
        group="process",
        when=_by_shape,
    ),
)
_SHARED: tuple[Field, ...] = (
    Number(
        "T",
        "<i>T</i>",
        "The time at which the process and its supremum are observed.",
        *(_START.T, 0.004, 10),
        spacing="log",
        limits=(1e-8, 1e8),
        caption="horizon",
        group="process",
    ),
    Choice(
        "sliders",
        "",
        "Set the jumps by their intensities, or by skewness and scale. The pair shown holds while α moves.",
        {"intensities": "<i>c</i><sub>+</sub>, <i>c</i><sub>−</sub>", "shape": "<i>β</i>, <i>σ</i>"},
        group="modes",
    ),
    Switch(
        "centred",
        "Keep centred",
        "Adjust μ so that the bulk of the law stays put while the other parameters change.",
        group="modes",
    ),
    Number(
        "a1",
        "<i>a</i><sub>1</sub>",
        "The level that the process is to end at or below. The slider spans the bulk of its law.",
        *(_START.a1, -1, 1),
        limits=_ANY_LEVEL,
        caption="final level",
        group="levels",
    ),
    Number(
        "a2",
        "<i>a</i><sub>2</sub>",
        "The barrier that the supremum is to stay at or below. The slider spans the bulk of its law.",
        *(_START.a2, 0, 1),
        limits=_ANY_LEVEL,
        caption="barrier",
        group="levels",
    ),
)


@cache
def parameters_of(family: str) -> Mapping[str, Field]:
    """The controls that stand beside every view while this family is on show."""
    declared = zip(FAMILIES[family].parameters, FAMILIES[family].defaults, strict=True)
    own = [
        slider(parameter, _START.values[parameter.name] if family == STABLE else default)
        for parameter, default in declared
    ]
    if family == STABLE:  # its jumps can be set by either of two pairs
        own[1:3] = [*(replace(field, when=_by_intensities) for field in own[1:3]), *_SHAPE]
    return {
        field.name: field for field in (FAMILY, *own, *_SHARED) if family == STABLE or field.name != "sliders"
    }


def controls_of(law: Model) -> Mapping[str, Field]:
    """The same for any law. A process from Python brings its own declaration."""
    if law.own is None:
        return parameters_of(law.family)
    own = [slider(parameter, dict(law.values)[parameter.name]) for parameter in law.declared]
    return {field.name: field for field in (FAMILY, *own, *_SHARED) if field.group != "modes"}


def in_symbols(text: str, law: Model, *more: Field) -> str:
    """A message with the page's labels in place of Python's names, such as λ₊ for lambda_plus."""
    for field in (*controls_of(law).values(), *more):
        if isinstance(field, Number):
            label = re.sub(r"<sub>(.)</sub>", lambda sign: sign[1].translate(_SUBSCRIPTS), field.label)
            label = re.sub("<.*?>", "", label)
            text = re.sub(rf"(?<![\w']){field.name}=", f"{label} = ", text)
            if "_" in field.name or field.name in _GREEK:  # other names are also plain words
                text = re.sub(rf"(?<![\w']){field.name}\b", label, text)
    return text


PARAMETERS = parameters_of(STABLE)
# Every family's controls. Of two with one name, this has the one that comes first on the menu.
ANY_PARAMETER = {
    name: field for family in reversed(FAMILIES) for name, field in parameters_of(family).items()
}

# In the state each of these holds a law, or None. Switching one on takes the current law.
PIN = Switch(
    "pin", "Pin", "Keep the current curves on show, to compare them with the next ones.", shared=True
)
LOCK = Switch(
    "lock",
    "Lock axes",
    "Keep the axes as they are. Otherwise they refit when you let go of a slider.",
    shared=True,
)
SNAPSHOTS = {field.name: field for field in (PIN, LOCK)}
