"""The constructors' keywords, written once for type checkers and for `help`."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict, TypeVar, get_args, get_type_hints

from ipywidgets import Layout

from stableviz.app.fields import default_of
from stableviz.app.lecture import SWITCHES
from stableviz.app.parameters import PARAMETERS, SNAPSHOTS
from stableviz.app.steps import Step
from stableviz.numerics.scheme import Scheme
from stableviz.views import VIEWS

Constructor = TypeVar("Constructor", bound=Callable[..., None])


class Common(TypedDict, total=False):
    family: str | None
    alpha: float
    c_plus: float
    c_minus: float
    beta: float
    scale: float
    mu: float
    lambda_plus: float | None
    lambda_minus: float | None
    sigma: float | None
    alpha2: float | None
    c2_plus: float | None
    c2_minus: float | None
    gamma: float | None
    nu: float | None
    delta: float | None
    theta: float | None
    rate: float | None
    p: float | None
    eta_plus: float | None
    eta_minus: float | None
    T: float
    a1: float
    a2: float
    sliders: Literal["intensities", "shape"]
    centred: bool
    lock: bool
    enlarge: str | None
    hide_controls: bool
    keep: str
    all_digits: bool
    preset: str | None
    link: str | None
    panels: Sequence[str] | None
    controls: Sequence[str] | None
    readouts: bool
    steps: Sequence[Step] | None
    layout: Layout | Mapping[str, str]
    tooltip: str | None
    tabbable: bool | None


class _OnDates(Common, total=False):
    walk: bool
    date_count: int


class Laws(_OnDates, total=False):
    mc: bool
    brownian: bool
    asymptote: bool
    infimum: bool
    drawdown: bool
    max_drawdown: bool
    pin: bool


class Joint(Common, total=False):
    event: Literal["cdf", "crossed"]
    show: Literal["both", "heatmap", "surface"]


class Paths(_OnDates, total=False):
    event: Literal["cdf", "crossed"]
    count: int
    suprema: bool
    linear: bool
    seed: int


class Passage(Common, total=False):
    law: Literal["peak", "passage", "overshoot", "exit", "drawdown", "survivors"]
    log_axes: bool
    depth: float
    time: float
    majorant: bool
    two_sided: bool
    linear: bool
    lower: float
    seed: int


class Payoffs(_OnDates, total=False):
    payoff: str | Callable[..., Any]
    x1: float
    x2: float
    lower: float
    leverage: float
    damping: float
    seed: int


class Data(Common, total=False):
    column: str
    kind: Literal["guess", "prices", "levels", "increments"]
    series: str | int
    sheet: str
    decimal: Literal["guess", "point", "comma", ".", ","]
    dates: Literal["guess", "dmy", "mdy", "ymd"]
    rows: bool
    misfits: bool
    model: Literal["stable", "cgmy", "nig", "stable_brownian", "variance_gamma", "kou"]
    every: int
    window: int


class Factors(Common, total=False):
    q: float
    angle: float


class _Laboratory(Common, total=False):
    integral: Literal["supremum", "joint", "marginal", "factor"]
    method: Literal["auto", "paper_sinh", "paper_gwr"]
    digits: int
    node: int
    scheme: Scheme | None


class Contours(_Laboratory, total=False):
    plane: Literal["cartesian", "log"]
    colours: bool
    cones: bool
    fields: bool


class Errors(_Laboratory, total=False):
    study: Literal["methods", "convergence", "maps", "tables"]
    sinh: bool
    vertical: bool
    paper_sinh: bool
    gwr: bool
    stehfest: bool
    ray: bool
    fft: bool
    talbot: bool
    euler: bool
    de_hoog: bool
    flat: bool
    monte_carlo: bool


class Dashboard(Laws, Joint, Paths, Passage, Payoffs, Data, Factors, Contours, Errors, total=False):
    view: str
    data: Any


def spelled_out(constructor: Constructor) -> Constructor:
    """Replaces `**settings: Unpack[...]` in the signature by the keywords themselves, with their defaults."""
    signature = inspect.signature(constructor)
    *named, settings = signature.parameters.values()
    (keywords,) = get_args(settings.annotation)
    views = [view for view in VIEWS if keywords is Dashboard or view.title == keywords.__name__]
    fields = [
        *PARAMETERS.values(),
        *SNAPSHOTS.values(),
        *SWITCHES.values(),
        *(option for view in views for option in view.options),
    ]
    defaults: dict[str, Any] = {field.name: default_of(field) for field in fields[::-1] if not field.derived}
    defaults |= {"family": None, "view": views[0].name, "layout": {}, "readouts": False, "keep": ""}
    spelled = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults.get(name), annotation=hint)
        for name, hint in get_type_hints(keywords).items()
    ]
    vars(constructor)["__signature__"] = signature.replace(parameters=[*named, *spelled])
    return constructor
