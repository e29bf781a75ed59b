"""The laws of X_T and of its supremum: cdf, density and tails."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

import numpy as np

from stableviz.app.export import Columns, stacked
from stableviz.app.fields import Switch
from stableviz.app.frame import Block, Frame, Handle, Note, Plot
from stableviz.app.parameters import LOCK, PIN
from stableviz.app.request import REST_TOL, Event, Request
from stableviz.app.state import Law
from stableviz.app.view import View
from stableviz.figures import laws as figures
from stableviz.figures import theme
from stableviz.figures.axes import LevelAxis
from stableviz.figures.curves import Curve
from stableviz.figures.levels import level_grid
from stableviz.figures.text import number
from stableviz.figures.theme import MARGINAL, SUPREMUM, Spec
from stableviz.views.laws import curves as computed
from stableviz.views.laws.curves import SAMPLES, Curves, Fit, axes_for, curves_for, fit_of

_X, _M = "<i>X<sub>T</sub></i>", "<i>M<sub>T</sub></i>"
_PIXEL, _TALL = 0.003, 0.1  # as shares of the plot
_DOTS = 30
_FEWEST_IN_TAIL = 5  # a Monte Carlo tail stops where fewer samples than this are left


class Laws(View):
    name = "laws"
    title = "Laws"
    look_for = (
        "The supremum lies to the right of the process, yet with upward jumps their tails merge: "
        "one big jump makes both."
    )
    formula = r"""
        The process $X$ has drift $\mu$. Jumps of size $x$, upwards and downwards, arrive at the rates
        $c_\pm x^{-1-\alpha}\,dx$. Its supremum is $M_T = \sup_{t \le T} X_t$. With
        $E\,e^{i\xi X_T} = e^{-T\psi(\xi)}$ and $\phi^+_q$ the Wiener-Hopf factor of $q/(q + \psi)$,
        $$P[M_T > a] = \frac{1}{2\pi i}\int \frac{e^{qT}}{q}\,
          \frac{1}{2\pi}\int e^{-ia\xi}\,\frac{\phi^+_q(\xi) - 1}{i\xi}\,d\xi\,dq .$$
        Both contours are bent until the integrands decay fast. As $x \to \infty$,
        $$P[M_T > x] \sim P[X_T > x] \sim \frac{c_+ T}{\alpha}\,x^{-\alpha}, \qquad
          P[X_T \le -x] \sim \frac{c_- T}{\alpha}\,x^{-\alpha} .$$
    """
    options = (
        Switch("mc", "Monte Carlo", f"Dots from {SAMPLES:,} samples, drawn with no time grid."),
        Switch(
            "brownian", "Brownian analogue", "The Brownian motion with the same centre and scale at time T."
        ),
        Switch(
            "asymptote", "Tail asymptotes", "The power laws c± T x^(−α)/α: the chance of one jump beyond x."
        ),
        PIN,
        LOCK,
    )

    def draw(self, request: Request) -> Frame:
        state, fit = request.state, fit_of(request)
        curves = curves_for(state.law, fit, request.tol)
        layers = _Layers(fit, request.draft)
        if state.pin:
            layers.add(curves_for(state.pin, fit, REST_TOL), "pinned", _pin_label(state.pin, state.law))
        if request.options["brownian"]:
            layers.add(computed.brownian_curves(state.law, fit, request.tol), "brownian", "Brownian analogue")
        layers.add(curves)
        if request.options["asymptote"]:
            layers.add_asymptotes(state.law)
        if request.options["mc"]:
            layers.add_samples(state.law)

        axis = layers.axes.levels
        at1, at2 = axis.position([state.a1, state.a2]).tolist()
        marks = [(state.a1, MARGINAL), (state.a2, SUPREMUM)]
        handles = [
            _handle(
                "1", at1, np.interp(state.a1, curves.marginal_cdf.x, curves.marginal_cdf.value), MARGINAL
            ),
            _handle("2", at2, np.interp(state.a2, curves.sup_cdf.x, curves.sup_cdf.value, left=0), SUPREMUM),
        ]
        cdf = figures.cdf_figure(axis, layers.cdf, marks)
        density = figures.density_figure(axis, layers.density, layers.heights, marks)
        tail = figures.tail_figure(
            layers.axes.distances, layers.tail, [(abs(state.a1), MARGINAL), (state.a2, SUPREMUM)]
        )
        blocks: list[Block] = [
            Plot("cdf", cdf, title="Distribution function", width=7, rows=2, handles=handles),
            Plot("density", density, title="Density", width=5, height=0.47),
            Plot("tails", tail, title="Tails", width=5, height=0.53),
        ]
        if gaps := sum(np.isnan(c.on_linear_axis()).sum() for c in (curves.marginal_cdf, curves.sup_cdf)):
            blocks.append(Note("gaps", f"{gaps} points could not be resolved, and are left out.", "warning"))
        return Frame(blocks, look_for=_seeming_atom(curves, axis))

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        if event.kind != "drag" or event.name not in ("a1", "a2"):
            return {}
        level = axes_for(fit_of(request)).levels.tidy(min(max(event.x, 0), 1), 500)
        return {event.name: max(level, 0.0) if event.name == "a2" else level}

    def data(self, request: Request) -> Columns:
        curves = curves_for(request.state.law, fit_of(request), REST_TOL)
        named = {item.name: getattr(curves, item.name) for item in fields(curves) if item.type is Curve}
        return stacked([{"quantity": name, **vars(curve)} for name, curve in named.items()])

    def script(self, request: Request) -> str:
        axes = axes_for(fit_of(request))
        return f"""
marginal, supremum = X.marginal(T, tol={REST_TOL}), X.supremum(T, tol={REST_TOL})
print(marginal.cdf(a1), supremum.cdf(a2))

# Each result has .value and .error.
x = {axes.levels.source(200)}
marginal_cdf, sup_cdf = marginal.evaluate("cdf", x), supremum.evaluate("cdf", x)
marginal_pdf, sup_pdf = marginal.evaluate("pdf", x), supremum.evaluate("pdf", x)

far = np.geomspace({axes.distances[0]:.6g}, {axes.distances[-1]:.6g}, 100)
marginal_sf, sup_sf = marginal.evaluate("sf", far), supremum.evaluate("sf", far)
marginal_left_tail = marginal.evaluate("cdf", -far)

figure = sv.plot(supremum)  # figure.show()
"""


def _seeming_atom(curves: Curves, axis: LevelAxis) -> str:
    """A word on the supremum's cdf, if it is continuous but rises by much within a pixel of 0."""
    cdf = curves.sup_cdf
    near = np.flatnonzero(axis.position(cdf.x) < axis.position(0.0) + _PIXEL)
    if curves.atom or not 0 <= axis.position(0.0) <= 1 or cdf.value[near[-1]] < _TALL:
        return ""
    level, mass = number(cdf.x[near[-1]], 2), number(cdf.value[near[-1]], 2)
    return f"No atom at 0, only a steep rise: the supremum stays below {level} with probability {mass}."


@dataclass
class _Layers:
    """The traces of the three plots, on the axes that are fitted to `fit`."""

    fit: Fit
    draft: bool
    cdf: list[Spec] = field(default_factory=list)
    density: list[Spec] = field(default_factory=list)
    tail: list[Spec] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.axes = axes_for(self.fit)
        self.heights = computed.density_heights(self.fit, self.draft)

    def add(self, curves: Curves, overlay: str = "", label: str = "") -> None:
        """The current law's curves, or paler ones for an overlay, which has one entry in the legend."""

        def line(key: str, y: object, name: str, colour: str, dash: str = "solid") -> Spec:
            x = getattr(curves, key).x
            if not overlay:
                # X_T's line is the wider one, so that it still shows where the two coincide.
                width = 2.2 if colour == SUPREMUM else 3.4
                return theme.line(x, y, name, colour, dash, width, meta=key, legendrank=1)
            look = (theme.faint(colour, 0.35), dash, 3.5) if overlay == "pinned" else (colour, "dot", 1.5)
            return theme.line(x, y, label, *look, meta=f"{overlay}_{key}", showlegend=key == "marginal_cdf")

        axis = self.axes.levels
        for law, name, colour in (
            ("marginal", f"process {_X}", MARGINAL),
            ("sup", f"supremum {_M}", SUPREMUM),
        ):
            cdf, pdf = getattr(curves, f"{law}_cdf"), getattr(curves, f"{law}_pdf")
            self.cdf.append(line(f"{law}_cdf", cdf.on_linear_axis(), name, colour))
            self.density.append(
                line(f"{law}_pdf", figures.density_values(axis, pdf, self.heights), name, colour)
            )
        self.tail += [
            line("marginal_sf", curves.marginal_sf.on_log_axis(), f"P[{_X} > <i>x</i>]", MARGINAL),
            line(
                "marginal_left_tail",
                curves.marginal_left_tail.on_log_axis(),
                f"P[{_X} ≤ −<i>x</i>]",
                MARGINAL,
                "dash",
            ),
            line("sup_sf", curves.sup_sf.on_log_axis(), f"P[{_M} > <i>x</i>]", SUPREMUM),
        ]
        if not overlay:
            floor = [axis.pieces[0].low, *(end for p in axis.pieces for end in (p.low, p.high) if end < 0), 0]
            below = theme.line(
                floor, np.zeros(len(floor)), f"supremum {_M}", SUPREMUM, width=2.2, showlegend=False
            )
            self.cdf += [below] * (floor[0] < 0) + figures.atom_traces(SUPREMUM, 0, curves.atom)

    def add_asymptotes(self, law: Law) -> None:
        far = self.axes.distances
        for key, intensity in (("right", law.c_plus), ("left", law.c_minus)):
            if intensity:
                y = intensity * law.T / law.alpha * far**-law.alpha
                more: Spec = {"meta": f"{key}_asymptote", "showlegend": key == "right" or not law.c_plus}
                self.tail.append(theme.line(far, y, "asymptote", theme.INK, width=1, **more))

    def add_samples(self, law: Law) -> None:
        ends, tops = computed.samples(law)
        edges, far = level_grid(self.axes.levels, _DOTS), self.axes.distances[::2]
        middles = self.axes.levels.level(np.convolve(self.axes.levels.position(edges), [0.5, 0.5], "valid"))

        def dots(x: np.ndarray, y: np.ndarray, colour: str, key: str) -> Spec:
            more: Spec = {"meta": f"mc_{key}", "showlegend": key == "marginal_cdf"}
            return theme.dots(x, y, "Monte Carlo", colour, "circle-open", **more)

        def tail(counts: np.ndarray, colour: str, key: str) -> Spec:
            return dots(far, np.where(counts >= _FEWEST_IN_TAIL, counts / SAMPLES, np.nan), colour, key)

        for key, sample, colour in (("marginal", ends, MARGINAL), ("sup", tops, SUPREMUM)):
            self.cdf.append(dots(edges, sample.searchsorted(edges, "right") / SAMPLES, colour, f"{key}_cdf"))
            counts = np.diff(sample[sample != 0].searchsorted(edges, "right"))  # an atom has no density
            heights = np.where(counts > 0, counts / SAMPLES / np.diff(edges), np.nan)
            self.density.append(dots(middles, heights, colour, f"{key}_pdf"))
            self.tail.append(tail(SAMPLES - sample.searchsorted(far, "right"), colour, f"{key}_sf"))
        self.tail.append(tail(ends.searchsorted(-far, "right"), MARGINAL, "marginal_left_tail"))


def _handle(index: str, position: float, height: float, colour: str) -> Handle:
    """The knob of a1 or a2. It rides on its curve."""
    label = f"<i>a</i><sub>{index}</sub>"
    return Handle(f"a{index}", position, height, f"Drag to move a{index}.", label, colour, "x", "paper")


def _pin_label(pin: Law, law: Law) -> str:
    """Names the first few parameters in which the pinned law differs."""
    symbols = ("α", "c₊", "c₋", "μ", "T")
    differences = [
        f"{s} = {number(old, 3)}" for s, old, new in zip(symbols, pin, law, strict=True) if old != new
    ]
    return (
        "pinned" + (": " if differences else "") + ", ".join(differences[:2]) + ", …" * (len(differences) > 2)
    )
