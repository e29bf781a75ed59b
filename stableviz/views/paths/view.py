"""Sample paths, a Monte Carlo check of the joint law, and the first passage over the barrier."""

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import ClassVar

import numpy as np

from stableviz.app.export import Columns, stacked
from stableviz.app.fields import Choice, Number, Switch
from stableviz.app.frame import Block, Frame, Handle, Plot, Readout, Readouts, Waiting
from stableviz.app.model import Model
from stableviz.app.parameters import LOCK
from stableviz.app.request import Event, Request
from stableviz.app.state import State
from stableviz.app.view import View
from stableviz.figures import theme
from stableviz.figures.axes import LevelAxis
from stableviz.figures.curves import Curve, drawable
from stableviz.figures.refinement import refined
from stableviz.figures.simulation import Band, convergence_figure, frequency_band
from stableviz.figures.text import estimate
from stableviz.laws import sampling
from stableviz.numerics.arrays import Flags, Reals
from stableviz.views.paths import figures
from stableviz.views.shared.dates import ON_DATES, dates_of, tolerance_on_dates
from stableviz.views.shared.gaps import gap_notes
from stableviz.views.shared.sampled import REDRAW, SAMPLES, SEED, linear_axis, next_seed, pairs

_STEPS = 400
_TIMES = 64
_PASSAGE_TOL, _DRAGGED_PASSAGE_TOL = 1e-6, 1e-3
_TRIALS = np.unique(np.geomspace(30, SAMPLES, 150).round().astype(int))
_ON_DATES = "Only the dots count now. A ring marks a path that passes the barrier and is back before a date."
_EVENT = "<i>X<sub>T</sub></i> ≤ <i>a</i><sub>1</sub> and <i>M<sub>T</sub></i> {} <i>a</i><sub>2</sub>"


class Paths(View):
    name = "paths"
    title = "Paths"
    look_for = "A path is green if the event happens to it. The green share estimates its probability."
    formula = r"""
        The supremum passes $a_2$ by the time $t$ exactly when the first passage
        $\tau = \inf\{t : X_t > a_2\}$ has come:
        $$P[\tau \le t] = P[M_t > a_2] .$$
        The paths have exact increments on a grid, which can miss a brief crossing. The Monte Carlo estimate
        has no grid. It breaks $[0, T]$ at uniform fractions into sticks $s_1, s_2, \ldots$, draws an
        increment $Y_k$ over each, and uses
        $$(X_T,\ M_T) \overset{d}{=} \left(\sum_k Y_k,\ \sum_k \max(Y_k, 0)\right) .$$
        Its band is Wilson's 95% interval, so about one redraw in twenty misses the computed value.
    """
    panels: ClassVar = {"paths": {}, "convergence": {}, "passage": {}}
    options = (
        Choice(
            "event",
            "Barrier",
            "A path is green if it ends at or below a₁ without ever passing a₂, or else after passing it.",
            {"cdf": "not crossed", "crossed": "crossed"},
        ),
        Number("count", "Paths", "How many paths to draw.", 8, 1, 40, integer=True),
        REDRAW,
        Switch("suprema", "Suprema", "Draw the running supremum of each path.", True),
        *ON_DATES,
        linear_axis(),
        LOCK,
        SEED,
    )

    def draw(self, request: Request) -> Frame:
        state, fit, options = request.state, request.fit, request.options
        event, axis, paths = options["event"], _axis(request), _paths(request)
        dates = dates_of(options)
        seen = figures.seen_on(paths, dates)[1] if dates else paths.values
        happened = _happened(seen[:, -1], seen.max(axis=1), state, event)
        figure = figures.paths_figure(paths, happened, axis, fit.T, (state.a1, state.a2), options["suprema"])
        figure["data"] += figures.date_marks(paths, dates, axis, state.a2) if dates else []

        at1, at2 = axis.position([state.a1, state.a2]).tolist()
        handles = [_handle("1", 1.0, at1, theme.MARGINAL), _handle("2", 0.035, at2, theme.SUPREMUM)]
        described = _EVENT.format("≤" if event == "cdf" else ">")
        return Frame(
            [
                Plot(
                    "paths",
                    figure,
                    title=f"{described} on {happened.sum()} of {len(happened)} paths"
                    + f", seen on {dates} date{'s' * (dates != 1)}" * bool(dates)
                    + ", on a log scale" * (not axis.is_plain),
                    width=8,
                    height=0.68,
                    handles=handles,
                    alone=figures.with_named_time(fit.T),
                    y_title="position",
                ),
                *_estimates(request, paths),
            ],
            look_for=_ON_DATES if dates else _look_for(state, axis),
        )

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        if event.kind == "press":
            return next_seed(request)
        if event.kind != "drag" or event.name not in ("a1", "a2"):
            return {}
        level = _axis(request).tidy(min(max(event.y, 0), 1), 500)
        return {event.name: max(level, 0.0) if event.name == "a2" else level}

    def data(self, request: Request) -> Columns:
        state, event, paths = request.state, request.options["event"], _paths(request)
        passage, band = _passage(state.law, state.a2, False), _running_frequency(request)
        numbers = np.arange(1, len(paths.values) + 1)[:, None]
        name = "joint_cdf" if event == "cdf" else event

        def rows(quantity: str, path: object, t: object, value: object, error: object) -> dict[str, object]:
            levels = {"a1": state.a1, "a2": state.a2}
            return {**levels, "quantity": quantity, "path": path, "t": t, "value": value, "error": error}

        return stacked(
            [
                rows(name, "", state.T, *_computed(request)),
                rows(f"mc_{name}", "", state.T, band.mean[-1], (band.high[-1] - band.low[-1]) / 2),
                rows("passage_cdf", "", passage.x, passage.value, passage.error),
                rows("path", numbers, paths.times, paths.values, ""),
                rows("running_supremum", numbers, paths.times, paths.supremum, ""),
            ]
        )

    def script(self, request: Request) -> str:
        event, seed = request.options["event"], request.options["seed"]
        passage = (
            "X.first_passage(a2, tol={}).cdf(t)" if request.state.a2 >= 0 else "np.ones_like(t)  # τ = 0"
        )
        return f"""
paths = X.sample_paths(T, size={request.options["count"]}, steps={_STEPS}, random_state={seed})
# It has .times, and a row for each path in .values, .supremum and .jumps.

joint = X.joint(T, tol={_tolerance(request)}, dates={dates_of(request.options)})
end, top = joint.rvs({SAMPLES}, random_state={seed}).T
frequency = np.mean((end <= a1) & (top {"<=" if event == "cdf" else ">"} a2))
probability = joint.{event}(a1, a2)
print(probability, frequency)

t = np.linspace(0, T, {_TIMES + 1})
passage_cdf = {passage.format(_PASSAGE_TOL)}
"""


def _estimates(request: Request, paths: sampling.Paths) -> list[Block]:
    if request.waits("convergence", "passage", readouts=True, costly=request.options["walk"]):
        return [Waiting("convergence"), Waiting("passage"), Waiting("estimates")]
    state, fit, event = request.state, request.fit, request.options["event"]
    value, error = _computed(request)
    dates = dates_of(request.fit_options)
    centre = _probability(fit.law, fit.a1, fit.a2, event, 1e-4, dates)[0] if fit != state else value
    band, passage = _running_frequency(request), _passage(state.law, state.a2, request.dragging)
    readouts = [
        Readout("computed", *estimate(value, error), theme.JOINT, "The event's probability, and its error."),
        Readout(
            f"Monte Carlo, {SAMPLES:,} samples",
            f"{band.mean[-1]:.4f}",
            f"{band.low[-1]:.4f} to {band.high[-1]:.4f}",
            theme.SIMULATION,
            "The event's frequency among exact samples, and its 95% confidence band.",
        ),
        Readout(
            "P[<i>τ</i> ≤ <i>T</i>]",
            *estimate(passage.value[-1], passage.error[-1], decimals=5),
            theme.PASSAGE,
            "The probability of passing the barrier at any time up to the horizon, and its error.",
        ),
    ]
    reached = _passage(fit.law, fit.a2, False).value[-1]
    top = next((height for height in (0.1, 0.2, 0.5) if height > 1.25 * reached), 1.0)
    crossings = figures.passage_times(paths, state.a2)
    return [
        Plot(
            "convergence",
            convergence_figure(_TRIALS, band, float(drawable(value, error)), float(np.nan_to_num(centre))),
            y_title="probability",
            title="The probability of that event" + " on dates" * request.options["walk"],
            width=4,
            height=0.68,
        ),
        Plot(
            "passage",
            figures.passage_figure(passage, crossings, fit.T, top),
            y_title="probability",
            title="First passage ◆ over <i>a</i><sub>2</sub>: P[<i>τ</i> ≤ <i>t</i>]",
            width=8,
            height=0.32,
        ),
        Readouts("estimates", readouts, width=4),
        *gap_notes(passage.on_linear_axis(), drawable(value, error)),
    ]


def _look_for(state: State, axis: LevelAxis) -> str:
    law, X = state.law, state.law.exponent
    if not axis.is_plain:
        return "On this log axis a small jump near 0 looks as large as a huge one far out, and a drift bends."
    if state.a2 < 0:
        return "The barrier lies below the start, so every path has passed it at once."
    if not X.jumps_up and not X.jumps_down:
        return "Brownian paths have no jumps: they creep over the barrier. Lower α, and jumps appear."
    if law.never_rises:
        return "This process never rises, so its supremum stays at 0 and no path passes the barrier."
    if law.never_falls:
        return "This process never falls, so each path is its own supremum."
    if not X.jumps_up:
        return "Every jump goes down, so a path can only creep over the barrier."
    if X.bounded_variation:
        between = "follows the drift in a straight line" if X.drift else "hardly moves"
        return f"A path is little more than its few largest jumps. Between them it {between}."
    if X.has_gaussian_part:
        return (
            "A path wanders like Brownian motion between its jumps, so it can creep over the "
            "barrier or leap it."
        )
    if not X.is_one_power:
        return "Countless small jumps make the jitter, and a few large ones clear the barrier."
    return "Lower α, and the same random numbers turn from jitter into a few leaps that clear the barrier."


def _handle(index: str, x: float, y: float, colour: str) -> Handle:
    label = f"<i>a</i><sub>{index}</sub>"
    return Handle(f"a{index}", x, y, f"Drag to move a{index}.", label, colour, "y", "paper", "paper")


def _axis(request: Request) -> LevelAxis:
    return figures.path_axis(request.fit.process, request.fit.T, request.fit.a2, request.options["linear"])


def _paths(request: Request) -> sampling.Paths:
    options = request.options
    return request.process.sample_paths(request.state.T, options["count"], _STEPS, options["seed"])


def _happened(end: Reals, top: Reals, state: State, event: str) -> Flags:
    return (end <= state.a1) & ((top <= state.a2) == (event == "cdf"))


def _running_frequency(request: Request) -> Band:
    end, top = pairs(request.state.law, request.options["seed"], dates=dates_of(request.options)).T
    hits = np.cumsum(_happened(end, top, request.state, request.options["event"]))
    return frequency_band(hits[_TRIALS - 1], _TRIALS)


def _tolerance(request: Request) -> float:
    return tolerance_on_dates(request) if request.options["walk"] else request.tol


def _computed(request: Request) -> tuple[float, float]:
    state, options = request.state, request.options
    return _probability(
        state.law, state.a1, state.a2, options["event"], _tolerance(request), dates_of(options)
    )


@lru_cache(maxsize=8)
def _probability(
    law: Model, a1: float, a2: float, event: str, tol: float, dates: int | None
) -> tuple[float, float]:
    result = law.process.joint(law.T, tol=tol, dates=dates).evaluate(event, a1, a2)
    return float(result.value), float(result.error)


@lru_cache(maxsize=4)
def _passage(law: Model, barrier: float, dragging: bool) -> Curve:
    """Each octave of time is a Laplace inversion, so a drag leaves out the earliest ones."""
    times = np.linspace(0, law.T, _TIMES + 1)[_TIMES // 8 if dragging else 0 :]
    if barrier < 0:  # the process starts above it
        return Curve(times, np.ones_like(times), np.zeros_like(times))
    tol = _DRAGGED_PASSAGE_TOL if dragging else _PASSAGE_TOL
    compute = partial(Curve.of, law.process.first_passage(barrier, tol=tol), "cdf")
    curve = compute(times)
    return curve if dragging else refined(curve, compute, lambda c: (c.x / law.T, c.on_linear_axis()))
