"""The laws of X_T and of its extremes: cdf, density and tails."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from stableviz.app.export import Columns, literal, stacked
from stableviz.app.families import FAMILIES
from stableviz.app.fields import Switch
from stableviz.app.frame import Block, Frame, Handle, Plot
from stableviz.app.model import Model
from stableviz.app.parameters import LOCK, PIN
from stableviz.app.request import REST_TOL, Event, Request
from stableviz.app.view import View
from stableviz.figures import laws as figures
from stableviz.figures.axes import LevelAxis
from stableviz.figures.curves import Curve
from stableviz.figures.text import number
from stableviz.figures.theme import MARGINAL, SUPREMUM
from stableviz.views.laws import curves as computed
from stableviz.views.laws.captions import look_for
from stableviz.views.laws.curves import (
    EXTRAS,
    SAMPLES,
    Curves,
    axes_for,
    curves_for,
    fit_of,
)
from stableviz.views.laws.layers import Layers
from stableviz.views.shared.dates import ON_DATES, TOL_ON_DATES, dates_of, tolerance_on_dates
from stableviz.views.shared.gaps import gap_notes

_PIXEL, _TALL = 0.003, 0.1  # A pixel's width, and the height that counts as tall, as shares of the plot.


class Laws(View):
    name = "laws"
    title = "Laws"
    look_for = "The supremum is never below the process, so its law lies to the right."
    formula = r"""
        A stable process $X$ has drift $\mu$, and jumps of size $x$, upwards and downwards, arrive at the
        rates $c_\pm x^{-1-\alpha}\,dx$. The other families differ in those rates. The supremum is $M_T =
        \sup_{t \le T} X_t$. With $E\,e^{i\xi X_T} = e^{-T\psi(\xi)}$ and $\phi^+_q$ the Wiener-Hopf factor of
        $q/(q + \psi)$,
        $$P[M_T > a] = \frac{1}{2\pi i}\int \frac{e^{qT}}{q}\,
          \frac{1}{2\pi}\int e^{-ia\xi}\,\frac{\phi^+_q(\xi) - 1}{i\xi}\,d\xi\,dq .$$
        Both contours are bent until the integrands decay fast. On a side with stable jumps, as $x \to
        \infty$,
        $$P[M_T > x] \sim P[X_T > x] \sim \frac{c_+ T}{\alpha}\,x^{-\alpha}, \qquad
          P[X_T \le -x] \sim \frac{c_- T}{\alpha}\,x^{-\alpha} .$$
        Reverse time, and the final drawdown $D_T = M_T - X_T$ becomes the depth $-I_T$ of the infimum: the
        two have one law, that of the supremum of $-X$. The maximum drawdown is $D^*_T = \sup_{t \le T} D_t$.
        On $n$ dates the maximum is $\max_{k \le n} X_{kT/n}$. A geometric number of steps then takes the
        place of the exponential time, and $1 - z\,e^{-T\psi/n}$ that of $q + \psi$.
    """
    panels: ClassVar = {"cdf": {}, "density": {}, "tails": {}}
    options = (
        Switch("infimum", "Infimum", "The lowest point so far. It has the law of minus the final drawdown."),
        Switch("drawdown", "Final drawdown", "How far the process is below its supremum at the time T."),
        Switch(
            "max_drawdown",
            "Maximum drawdown",
            "The deepest fall from a running maximum, at any time up to T. It is drawn when the hand rests.",
        ),
        *ON_DATES,
        Switch(
            "mc",
            "Monte Carlo",
            f"Dots from {SAMPLES:,} samples. Only the maximum drawdown’s need a time grid.",
        ),
        Switch(
            "brownian", "Brownian analogue", "The Brownian motion with the same centre and scale at time T."
        ),
        Switch(
            "asymptote",
            "Tail asymptotes",
            "The chance of one jump beyond x. For a stable process it is the power law c± T x^(−α)/α.",
        ),
        PIN,
        LOCK,
    )

    def draw(self, request: Request) -> Frame:
        # The maximum drawdown takes a solve for each depth, so it waits for a pause in a drag of the law.
        names = [name for name in _names(request) if name != "max_drawdown" or not request.hurried]
        state = request.state
        layers = Layers(fit_of(request), request.preview)
        if pin := state.pin:
            for name in names:
                layers.add(name, _curves(name, pin, _at_rest(request)), "pinned", _pin_label(pin, state.law))
        for name in names[:2] * request.options["brownian"]:
            layers.add(
                name,
                _curves(name, computed.brownian_analogue(state.law), request),
                "brownian",
                "Brownian analogue",
            )
        shown = {name: _curves(name, state.law, request) for name in names}
        for name, curves in shown.items():
            layers.add(name, curves)
        if request.options["asymptote"]:
            layers.add_asymptotes(state.law)
        if request.options["mc"]:
            layers.add_samples(state.law, names, dates_of(request.options))

        axis = layers.axes.levels
        at1, at2 = axis.position([state.a1, state.a2]).tolist()
        marks = [(state.a1, MARGINAL), (state.a2, SUPREMUM)]
        end, top = shown["marginal"]["cdf"], shown["sup"]["cdf"]
        handles = [
            _handle("1", at1, np.interp(state.a1, end.x, end.value), MARGINAL),
            _handle("2", at2, np.interp(state.a2, top.x, top.value, left=0), SUPREMUM),
        ]
        cdf = figures.cdf_figure(axis, layers.cdf, marks)
        density = figures.density_figure(axis, layers.density, layers.heights, marks)
        tail = figures.tail_figure(
            layers.axes.distances, layers.tail, [(abs(state.a1), MARGINAL), (state.a2, SUPREMUM)]
        )
        blocks: list[Block] = [
            Plot(
                "cdf",
                cdf,
                title="Distribution function",
                width=7,
                rows=2,
                handles=handles,
                y_title="probability",
            ),
            Plot(
                "density",
                density,
                title="Density",
                width=5,
                height=0.47,
                alone={"showlegend": True},
                y_title="density",
            ),
            Plot("tails", tail, title="Tails", width=5, height=0.53, y_title="probability"),
        ]
        blocks += gap_notes(*(curves["cdf"].on_linear_axis() for curves in shown.values()))
        return Frame(blocks, look_for=_on_dates(request) or _seeming_atom(top, axis) or look_for(state.law))

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        if event.kind != "drag" or event.name not in ("a1", "a2"):
            return {}
        level = axes_for(fit_of(request)).levels.tidy(min(max(event.x, 0), 1), 500)
        return {event.name: max(level, 0.0) if event.name == "a2" else level}

    def data(self, request: Request) -> Columns:
        return stacked([{"quantity": name, **vars(curve)} for name, curve in _named(request).items()])

    def script(self, request: Request) -> str:
        named, extras = _named(request), ""
        far = [curve.x for name, curve in named.items() if name.endswith(("sf", "tail"))]
        for name in _names(request)[2:]:
            tail = '"cdf", -far' if name == "infimum" else '"sf", far'
            law = f"{name}(T, tol={computed.tolerance_of(name, REST_TOL)})"
            if name == "walk":
                law = f"supremum(T, tol={TOL_ON_DATES}, dates={dates_of(request.options)})"
            extras += f"""
{name} = X.{law}
{name}_cdf, {name}_pdf = {name}.evaluate("cdf", x), {name}.evaluate("pdf", x)
{name}_tail = {name}.evaluate({tail})
"""
        return f"""
marginal, supremum = X.marginal(T, tol={REST_TOL}), X.supremum(T, tol={REST_TOL})
print(marginal.cdf(a1), supremum.cdf(a2))

# These are the levels of the CSV file. Each result has .value and .error.
x = {literal(*(curve.x for name, curve in named.items() if name.endswith(("cdf", "pdf"))))}
marginal_cdf, sup_cdf = marginal.evaluate("cdf", x), supremum.evaluate("cdf", x)
marginal_pdf, sup_pdf = marginal.evaluate("pdf", x), supremum.evaluate("pdf", x)

far = {literal(*far)}
marginal_sf, sup_sf = marginal.evaluate("sf", far), supremum.evaluate("sf", far)
marginal_left_tail = marginal.evaluate("cdf", -far)
{extras}
figure = sv.plot(supremum)  # figure.show()
"""


def _names(request: Request) -> list[str]:
    return ["marginal", "sup", *(name for name in EXTRAS if request.options[name])]


def _curves(name: str, law: Model, request: Request) -> Curves:
    if name == "walk":
        return curves_for(name, law, fit_of(request), tolerance_on_dates(request), dates_of(request.options))
    return curves_for(name, law, fit_of(request), request.tol, None)


def _named(request: Request) -> dict[str, Curve]:
    found = {name: _curves(name, request.state.law, _at_rest(request)) for name in _names(request)}
    return {f"{name}_{key}": curve for name, curves in found.items() for key, curve in curves.items()}


def _at_rest(request: Request) -> Request:
    return replace(request, dragging=False, preview=False)


def _on_dates(request: Request) -> str:
    if not request.options["walk"] or request.state.law.never_falls or request.state.law.never_rises:
        return ""
    return "Dates miss the peaks between them. With more dates, the green law moves towards the supremum’s."


def _seeming_atom(cdf: Curve, axis: LevelAxis) -> str:
    """A word on the supremum's cdf, if it is continuous but rises by much within a pixel of 0."""
    near = np.flatnonzero(axis.position(cdf.x) < axis.position(0.0) + _PIXEL)
    if cdf.value[0] or not 0 <= axis.position(0.0) <= 1 or cdf.value[near[-1]] < _TALL:
        return ""
    level, mass = number(cdf.x[near[-1]], 2), number(cdf.value[near[-1]], 2)
    return f"No atom at 0, only a steep rise: the supremum stays below {level} with probability {mass}."


def _handle(index: str, position: float, height: float, colour: str) -> Handle:
    """The knob of a1 or a2. It rides on its curve."""
    label = f"<i>a</i><sub>{index}</sub>"
    return Handle(f"a{index}", position, height, f"Drag to move a{index}.", label, colour, "x", "paper")


def _pin_label(pin: Model, law: Model) -> str:
    """Names the first few parameters in which the pinned law differs."""
    if pin.family != law.family:
        return f"pinned: {'from Python' if pin.own else FAMILIES[pin.family].title}"
    declared = {each.name: each.symbol for each in pin.declared}
    symbols = {"alpha": "α", "scale": "σ"} | declared | {"T": "T"}
    old, new = pin.parameters, law.parameters
    differences = [
        f"{symbol} = {number(old[key], 3)}"
        for key, symbol in symbols.items()
        if key in old and old[key] != new.get(key)
    ]
    return (
        "pinned" + (": " if differences else "") + ", ".join(differences[:2]) + ", …" * (len(differences) > 2)
    )
