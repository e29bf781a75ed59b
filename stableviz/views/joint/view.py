"""The joint law of X_T and its supremum, over the two levels."""

from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar

from stableviz.app.export import Columns, stacked
from stableviz.app.fields import Choice
from stableviz.app.frame import Block, Frame, Handle, Plot, Waiting
from stableviz.app.model import Model
from stableviz.app.parameters import LOCK
from stableviz.app.request import REST_TOL, Event, Request
from stableviz.app.view import View
from stableviz.figures import joint as figures
from stableviz.figures import theme
from stableviz.figures.axes import LevelAxis
from stableviz.figures.curves import drawable
from stableviz.figures.joint import Sheet
from stableviz.figures.levels import marginal_axis, supremum_axis
from stableviz.numerics.tolerance import DRAFT_TOL
from stableviz.views.joint.surface import surface_figure
from stableviz.views.shared.gaps import gap_notes

_POINTS = 60
_EVENT = "P[<i>X<sub>T</sub></i> ≤ <i>a</i><sub>1</sub>, <i>M<sub>T</sub></i> {} <i>a</i><sub>2</sub>]"


class Joint(View):
    name = "joint"
    title = "Joint"
    look_for = "Click to set both levels."
    formula = r"""
        At an exponential time $e_q$, the supremum $M$ and the drawdown $D = M - X$ are independent.
        The trapezoid rule turns each of their tails into a sum of exponentials,
        $P[M_{e_q} > a] = \sum_k w_k e^{-p_k a}$ and $P[D_{e_q} > a] = \sum_l u_l e^{-r_l a}$. So for
        $a_1 < a_2$
        $$P[X_{e_q} \le a_1,\ M_{e_q} > a_2] =
          \sum_k \sum_l w_k u_l\,\frac{p_k}{p_k + r_l}\,e^{-p_k a_2}\,e^{-r_l (a_2 - a_1)} .$$
        One Laplace inversion in $q$ takes this to the fixed time $T$, and then
        $$P[X_T \le a_1,\ M_T \le a_2] = P[X_T \le a_1] - P[X_T \le a_1,\ M_T > a_2] .$$
    """
    panels: ClassVar = {"heatmap": {}, "surface": {}}
    options = (
        Choice(
            "event",
            "Barrier",
            "End at or below a₁ without ever passing a₂ (the joint cdf), or after passing it.",
            {"cdf": "not crossed", "crossed": "crossed"},
        ),
        Choice(
            "show",
            "Show",
            "Which pictures to draw. Beside the heatmap, the surface waits for a pause in a drag.",
            {"both": "both", "heatmap": "heatmap", "surface": "surface"},
        ),
        LOCK,
    )

    def draw(self, request: Request) -> Frame:
        state, fit = request.state, request.fit
        event, show = request.options["event"], request.options["show"]
        sheet = _sheet(state.law, fit.law, event, request.hurried)
        # The chance of crossing can be small everywhere, so its colours are fitted like an axis.
        top = 1.0 if event == "cdf" else _sheet(fit.law, fit.law, event, request.preview).top
        title, width = _EVENT.format("≤" if event == "cdf" else ">"), 6 if show == "both" else 12
        blocks: list[Block] = []
        if show != "surface":
            x, y = map(float, map(figures.coordinate, sheet.axes, (state.a1, state.a2)))
            knob = Handle("levels", x, y, "Drag to move a₁ and a₂.", colour=theme.INK)
            heatmap = figures.heatmap_figure(sheet, top, quick=request.dragging)
            blocks.append(Plot("heatmap", heatmap, title=title, width=width, handles=[knob], clickable=True))
        # The surface is costly in every drag, because even moving its pin means drawing it all again.
        if show == "both" and request.waits("surface", costly=True):
            blocks.append(Waiting("surface"))
        elif show != "heatmap":
            joint = state.process.joint(state.T, tol=_tolerance(request.hurried))
            point = joint.evaluate(event, state.a1, state.a2)
            pin = (state.a1, state.a2, float(drawable(point.value, point.error)))
            if show == "both" and request.shows("heatmap"):
                title = "As a surface (drag to turn it)"
            surface = surface_figure(sheet, top, pin)
            blocks.append(Plot("surface", surface, title=title, width=width, clickable=True))
        blocks += gap_notes(sheet.drawn)
        return Frame(blocks, look_for=f"{_look_for(state.law, sheet, event)} {self.look_for}")

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        across, up = _axes(request.fit.law)
        return {
            "a1": across.tidy(figures.position(across, event.x)),
            "a2": up.tidy(figures.position(up, event.y)),
        }

    def data(self, request: Request) -> Columns:
        event = request.options["event"]
        sheet = _sheet(request.state.law, request.fit.law, event, False)
        levels = {"a1": sheet.a1, "a2": sheet.a2[:, None]}
        name = "joint_cdf" if event == "cdf" else event
        return stacked([{"quantity": name, **levels, "value": sheet.value, "error": sheet.error}])

    def script(self, request: Request) -> str:
        event = request.options["event"]
        across, up = _axes(request.fit.law)
        return f"""
joint = X.joint(T, tol={REST_TOL})
print(joint.{event}(a1, a2))

levels = {across.source(_POINTS)}
barriers = {up.source(_POINTS)}
surface = joint.evaluate("{event}", levels, barriers[:, None])  # .value and .error, a row for each barrier

figure = sv.plot(joint)  # figure.show()
"""


def _look_for(law: Model, sheet: Sheet, event: str) -> str:
    if law.never_rises:
        return "This process never rises, so no path crosses a barrier."
    if event == "crossed":
        if law.never_falls:
            return "This process never falls, so a path that has crossed a₂ cannot end below it."
        return "Where a₁ < a₂, a path must cross the barrier and fall back."
    if law.never_falls:
        return "This process is its own supremum, so only the lower of the two levels matters."
    if sheet.a1[-1] <= sheet.a2[1]:  # the diagonal is out of sight
        return "As a₂ grows the barrier stops mattering, and only a₁ counts."
    return "Where a₁ > a₂ only the barrier matters: no path ends above its supremum."


def _tolerance(hurried: bool) -> float:
    return DRAFT_TOL if hurried else REST_TOL


def _axes(law: Model) -> tuple[LevelAxis, LevelAxis]:
    return marginal_axis(law.process, law.T), supremum_axis(law.process, law.T)


@lru_cache(maxsize=4)
def _sheet(law: Model, fit: Model, event: str, hurried: bool) -> Sheet:
    same, unit = law.standardised() if hurried else (law, 1.0)
    joint = same.process.joint(same.T, tol=_tolerance(hurried))
    return Sheet.of(joint, event, _axes(fit), _POINTS, unit)
