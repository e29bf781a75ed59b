"""The controls that all views share."""

from stableviz.app.fields import Choice, Field, Number, Switch
from stableviz.app.request import Request
from stableviz.app.state import State

_START = State()
_ANY_LEVEL = (-1e200, 1e200)
_ANY_INTENSITY = (0.0, 1e9)


def _by_intensities(request: Request) -> bool:
    return not request.state.by_shape


def _by_shape(request: Request) -> bool:
    return request.state.by_shape


_FIELDS: tuple[Field, ...] = (
    Number(
        "alpha",
        "<i>α</i>",
        "The index of stability. Near 0 a few jumps do everything; at 2 the process is Brownian motion.",
        *(_START.alpha, 0.1, 2),
        caption="index",
        group="process",
    ),
    Number(
        "c_plus",
        "<i>c</i><sub>+</sub>",
        "Upward jumps of size x arrive at the rate c₊ x^(−1−α) dx.",
        *(_START.c_plus, 0, 2),
        spacing="fine",
        limits=_ANY_INTENSITY,
        caption="upward jumps",
        group="process",
        when=_by_intensities,
    ),
    Number(
        "c_minus",
        "<i>c</i><sub>−</sub>",
        "Downward jumps of size x arrive at the rate c₋ x^(−1−α) dx.",
        *(_START.c_minus, 0, 2),
        spacing="fine",
        limits=_ANY_INTENSITY,
        caption="downward jumps",
        group="process",
        when=_by_intensities,
    ),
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
    Number(
        "mu",
        "<i>μ</i>",
        "The drift: the location of X₁ in the S1 parametrisation, and its mean if α > 1.",
        *(_START.mu, -2, 2),
        limits=(-1e15, 1e15),
        caption="drift",
        group="process",
    ),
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
        "Adjust μ so that the bulk of the law (its S0 location) stays put while α and the jumps change.",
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

PARAMETERS = {field.name: field for field in _FIELDS}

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
