"""The contours of one integral in the ξ-plane and the q-plane, to be moved by hand."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from stableviz.app.export import Columns, stacked
from stableviz.app.fields import Choice, Switch
from stableviz.app.frame import Block, Controls, Frame, Handle, Note, Plot, Waiting
from stableviz.app.request import Event, Request
from stableviz.app.view import View
from stableviz.diagnostics import geometry
from stableviz.diagnostics.conditions import Diagnosis
from stableviz.diagnostics.integral import natural_unit, rates
from stableviz.figures.text import number
from stableviz.numerics.laplace import Sinh, Vertical
from stableviz.numerics.scheme import Scheme
from stableviz.views.contours import editor, xi_plane
from stableviz.views.contours.along import along_figure
from stableviz.views.contours.charts import Chart, Logarithmic
from stableviz.views.contours.q_plane import Window, hyperbola_at, q_plane_figure
from stableviz.views.shared import styling
from stableviz.views.shared.experiment import (
    INTEGRAL,
    METHOD,
    REMEDY,
    RESET,
    Experiment,
    affordable,
    unused_levels,
)

_PIXELS, _HURRIED_PIXELS = 224, 80
_SLOW_TRIAL = 0.03  # in seconds
_UNMARKED = Diagnosis("", "")
_WING = 0.45  # the height of the bend's handle, as a fraction of the window's
_OMEGAS = {"omega_minus": "<i>ω</i><sub>−</sub>", "omega_plus": "<i>ω</i><sub>+</sub>"}
_GROUP_TITLES = {"outer": "Fourier integral", "laplace": "Bromwich integral", "inner": "Factor integral"}
_OSCILLATION = "Off the real axis, oscillation turns into decay."
_NO_OSCILLATION = "This integrand does not oscillate; its contour need only keep clear of the roots."
_KEY = (
    "The dots on a ray are the nodes of its sum. The <b>strip</b> is how far the ray could turn before it "
    "meets trouble. A diamond is a <b>root</b> of <i>q</i> + <i>ψ</i> = 0, where the integrand has a pole. "
    "In the <i>q</i>-plane, a node on one of the curves would have a root exactly on a ray. A dotted curve "
    "<b>may be crossed</b>, because the residue of such a root is added back."
)
_TERMS = (
    "<b>Root correction</b> adds the residue of each root that a ray has passed. <b>Tail closure</b> sums "
    "the endless run of nodes near <i>ξ</i> = 0 as a geometric series, so that the grid can be short. "
    "<b>From</b> and <b>to</b> are the ends of a grid, in ln|<i>ξ</i>|."
)
_LIBRARY_CALLS = {
    "supremum": 'X.supremum(T, scheme=scheme).evaluate("cdf", integral.a2)',
    "joint": 'X.joint(T, scheme=scheme).evaluate("crossed", integral.a1, integral.a2)',
    "marginal": 'X.marginal(T, scheme=scheme).evaluate("cdf", integral.a1)',
}


class Contours(View):
    name = "contours"
    title = "Contours"
    group = "The method"
    look_for = "Drag a ray: the wider its green strip, the smaller the error."
    formula = r"""
        With $\xi = e^{y + i\omega}$ on two rays, the supremum at an exponential time $e_q$ has the tail
        $$P[M_{e_q} > a] =
          \frac{1}{2\pi i}\int \left(\phi^+_q(\xi) - \frac{1}{1 + i\xi}\right) e^{-ia\xi}\,dy .$$
        For the marginal, $e^{-T\psi}$ or $q/(q + \psi)$ takes the place of the Wiener-Hopf factor
        $$\phi^+_q(\xi) =
          \exp \frac{1}{2\pi i}\int \frac{\xi\,\ln(1 + \psi(\eta)/q)}{\eta\,(\xi - \eta)}\,d\eta .$$
        Time comes back by the Bromwich integral, on the contour $q = \gamma + ib\,\sinh(i\omega + y)$, or by
        another rule: Gaver’s, Talbot’s, Euler’s or de Hoog’s.

        Each integral is a trapezoid sum. If its integrand is analytic within $d$ of the contour, the error is
        about $e^{-2\pi d/h}$ for the step $h$. A ray that passes a root of $q + \psi$ leaves its residue
        behind, unless the root correction adds it back.

        Where the integrand is painted, hue is the integrand’s argument. The colour fades as the modulus
        falls, with a line at every second decade, and turns grey where it is huge. $\ln|\xi|$ takes $X_T$ in
        its natural unit.
    """
    panels: ClassVar = {"xi": {}, "q": {}, "along": {}}
    options = (
        INTEGRAL,
        METHOD,
        Choice(
            "plane",
            "",
            "Cartesian coordinates, or (ln|ξ|, arg ξ), in which rays are lines and every decade shows.",
            {"cartesian": "Cartesian", "log": "log"},
        ),
        Switch("colours", "Integrand", "Paint the integrand: the hue is its argument, and pale is small."),
        Switch("cones", "Allowed angles", "Mark the cone of angles at which each ray may lie."),
        Switch("fields", "All settings", "Show the steps, the ends and the rules of all three integrals."),
        RESET,
        REMEDY,
        *editor.FIELDS,
    )

    def draw(self, request: Request) -> Iterator[Frame]:
        """The reason for an error takes a dozen trials, so it waits for the hand to rest."""
        experiment = Experiment.of(request)
        if request.waits("q", "along", readouts=True):
            result, verdict, *side = map(Waiting, ("result", "diagnosis", "q", "along"))
            yield self._frame(request, [result, verdict, _xi_plot(request, _UNMARKED), *side])
            return
        if not experiment.is_right:
            if request.dragging or experiment.integral.trial(experiment.scheme).seconds > _SLOW_TRIAL:
                drawn = _drawn(request, experiment.verdict(measured=False), _UNMARKED)
                yield replace(self._frame(request, drawn), progress=None if request.dragging else 0.5)
            if request.dragging:
                return
        yield self._frame(request, _drawn(request, experiment.verdict(), experiment.diagnosis()))

    def _frame(self, request: Request, drawn: list[Block]) -> Frame:
        experiment, fitted = Experiment.of(request), Experiment.fitted(request)
        shown = editor.shown(experiment)
        blocks: list[Block] = [
            *experiment.notes(),
            *drawn,
            Controls("scheme"),
            *[Note("key", _KEY, about=["q"]), Note("terms", _TERMS, about=["q"])][
                : 1 + request.options["fields"]
            ],
            *(
                Controls(group, title=title)
                for group, title in _GROUP_TITLES.items()
                if request.options["fields"] and any(field.name in shown for field in editor.GROUPS[group])
            ),
        ]
        aim = _NO_OSCILLATION if experiment.integral.kind == "factor" else _OSCILLATION
        return Frame(blocks, shown=shown, ranges=editor.ranges(fitted), look_for=f"{aim} {self.look_for}")

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        experiment = Experiment.of(request)
        if event.kind == "press":
            return experiment.after_press(event.name)
        if event.kind == "click":
            if event.trace == "roots" and experiment.integral.kind != "factor":
                rows = xi_plane.root_rows(experiment.integral, experiment.scheme, _chart(request))
                return {"node": int(rows[event.index])} if 0 <= event.index < len(rows) else {}
            return {"node": event.index} if event.trace == "q_nodes" else {}
        if event.kind == "set":
            scheme = editor.changed(experiment, event.name, event.value)
        elif event.name in _OMEGAS:
            angle = min(max(round(_chart(request).angle(event.x, event.y), 3), -1.57), 1.57)
            scheme = editor.changed(experiment, event.name, angle)
        else:
            scheme = _dragged(experiment.scheme, event, Window.of(Experiment.fitted(request).scheme))
        return {"scheme": affordable(experiment.integral, scheme)}

    def ignores(self, request: Request) -> Collection[str]:
        return unused_levels(request)

    def data(self, request: Request) -> Columns:
        experiment = Experiment.of(request)
        integral, scheme = experiment.integral, experiment.scheme
        trial, roots = integral.trial(scheme), geometry.roots(integral, scheme)
        points = [("value", np.array([trial.value])), ("q_node", rates(integral, scheme))]
        points += [(f"{ray.grid}_node", ray.nodes) for ray in geometry.rays(integral, scheme)]
        points += [("root", roots.xi[roots.visible])]
        about = {"integral": integral.kind, "a1": integral.a1, "a2": integral.a2}
        return stacked(
            [
                about
                | {
                    "what": what,
                    "real": z.real,
                    "imag": z.imag,
                    "error": trial.error if what == "value" else "",
                }
                for what, z in points
            ]
        )

    def script(self, request: Request) -> str:
        experiment = Experiment.of(request)
        lines = [
            experiment.source(),
            "trial = integral.trial(scheme)  # .value, .error, .nodes and .seconds",
            "print(trial.value, trial.error)",
            f"print(diagnostics.diagnose(integral, scheme, tol={experiment.tol!r}).message)",
        ]
        exponent = experiment.integral.process._exponent
        monotone = exponent.never_rises or exponent.never_falls  # the library needs no factors then
        if experiment.integral.kind == "marginal" or (experiment.integral.kind != "factor" and not monotone):
            lines.append(f"\nresult = {_LIBRARY_CALLS[experiment.integral.kind]}  # the same, from the law")
        return "\n".join(lines)


def _drawn(request: Request, verdict: list[Block], diagnosis: Diagnosis) -> list[Block]:
    plots = [_xi_plot(request, diagnosis), *_side_plots(request, diagnosis)]
    return [Experiment.of(request).readouts(), *verdict, *plots]


def _chart(request: Request) -> Chart:
    """Its axes hold still during a drag, while the engine's unit follows the law."""
    fitted = Experiment.fitted(request)
    chart = xi_plane.chart_for(fitted.integral, fitted.scheme, request.options["plane"] == "log")
    return replace(chart, unit=1 / natural_unit(Experiment.of(request).integral))


def _xi_plot(request: Request, diagnosis: Diagnosis) -> Plot:
    experiment, fitted, chart = Experiment.of(request), Experiment.fitted(request), _chart(request)
    integral, scheme, row = experiment.integral, experiment.scheme, experiment.row
    # Moving a ray leaves the picture as it is; anything else redraws it, coarsely until the hand rests.
    still = (integral, scheme.laplace, row) == (fitted.integral, fitted.scheme.laplace, fitted.row)
    colours, cones = request.options["colours"], request.options["cones"]
    pixels = _HURRIED_PIXELS if request.dragging and not still else _PIXELS
    figure = xi_plane.xi_plane_figure(integral, scheme, row, diagnosis, chart, pixels * colours, cones)
    return Plot(
        "xi",
        figure,
        title=_xi_title(experiment) if colours else "<i>ξ</i>-plane: the rays, and what they must avoid",
        width=6,
        rows=2,
        height=0.74,
        handles=_ray_handles(experiment, chart),
        clickable=any(trace.get("meta") == "roots" for trace in figure["data"]),
        alone={"xaxis": figure["layout"]["xaxis"] | {"constraintoward": "center"}},
    )


def _side_plots(request: Request, diagnosis: Diagnosis) -> list[Plot]:
    experiment, fitted = Experiment.of(request), Experiment.fitted(request)
    integral, scheme, row, window = (
        experiment.integral,
        experiment.scheme,
        experiment.row,
        Window.of(fitted.scheme),
    )
    span = xi_plane.chart_for(fitted.integral, fitted.scheme, logarithmic=True).radii
    return [
        Plot(
            "q",
            q_plane_figure(integral, scheme, row, diagnosis, window),
            title="<i>q</i>-plane, Im <i>q</i> ≥ 0: click a node"
            if scheme.laplace
            else "−<i>Tψ</i> must stay on the left",
            width=6,
            height=0.42,
            handles=_bromwich_handles(scheme, window),
            clickable=scheme.laplace is not None,
        ),
        Plot(
            "along",
            along_figure(integral, scheme, row, span),
            title="The integrand along the contour",
            width=6,
            height=0.32,
        ),
    ]


def _xi_title(experiment: Experiment) -> str:
    if experiment.scheme.laplace is None:
        return "<i>ξ</i>-plane: the integrand"
    q = experiment.scheme.laplace.nodes()[experiment.row]
    rate = number(q.real, 3) + (f" + {number(q.imag, 3)}<i>i</i>" if q.imag else "")
    return f"<i>ξ</i>-plane: the integrand at <i>qT</i> = {rate}"


def _ray_handles(experiment: Experiment, chart: Chart) -> list[Handle]:
    rays, handles = geometry.rays(experiment.integral, experiment.scheme), []
    for omega, label in _OMEGAS.items():
        if any(ray.omega == omega for ray in rays):
            x, y = chart.place(
                1, chart.radius(xi_plane.TRACKS[omega]) + 1j * getattr(experiment.scheme, omega)
            )
            colour = xi_plane.colour_of(experiment.integral, rays, omega)
            handle = Handle(omega, float(x), float(y), "Drag to turn these rays.", label, colour)
            handles.append(replace(handle, move="y") if isinstance(chart, Logarithmic) else handle)
    return handles


def _bromwich_handles(scheme: Scheme, window: Window) -> list[Handle]:
    rule = scheme.laplace
    if not isinstance(rule, Sinh | Vertical):
        return []
    vertex = float(hyperbola_at(rule, 0.0)) if isinstance(rule, Sinh) else rule.sigma
    tip = "Drag to move the contour sideways."
    handles = [Handle("sigma", vertex, window.bottom / 2.2, tip, "<i>γ</i>", styling.BROMWICH, "x")]
    if isinstance(rule, Sinh):
        height = _WING * window.top
        wing = float(hyperbola_at(rule, height))
        handles.append(
            Handle("bend", wing, height, "Drag to bend the contour.", "<i>ω</i>", styling.BROMWICH, "x")
        )
    return handles


def _dragged(scheme: Scheme, event: Event, window: Window) -> Scheme:
    """The contour that passes through the handle. Bending keeps its vertex where it is."""
    rule = scheme.laplace
    if isinstance(rule, Vertical) and event.name == "sigma":
        return replace(scheme, laplace=replace(rule, sigma=round(event.x, 2)))
    if not isinstance(rule, Sinh) or event.name not in ("sigma", "bend"):
        return scheme
    vertex, omega = float(hyperbola_at(rule, 0.0)), rule.omega
    if event.name == "sigma":
        vertex = event.x
    else:
        angles = np.linspace(-1.5, 1.5, 601)
        lean = rule.b * np.sin(angles) * (np.hypot(1, _WING * window.top / (rule.b * np.cos(angles))) - 1)
        omega = round(float(np.interp(vertex - event.x, lean, angles)), 3)
    return replace(scheme, laplace=replace(rule, sigma=vertex + rule.b * math.sin(omega), omega=omega))
