"""One path with its parts named, beside the law of one of them."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from stableviz.app.export import Columns, stacked
from stableviz.app.fields import Choice, Number, Switch
from stableviz.app.frame import Block, Frame, Handle, Note, Plot, Readout, Readouts, Waiting
from stableviz.app.parameters import LOCK
from stableviz.app.request import Event, Request
from stableviz.app.view import View
from stableviz.figures import theme
from stableviz.figures.simulation import frequency_band
from stableviz.figures.text import estimate, number
from stableviz.numerics.tolerance import DRAFT_TOL
from stableviz.views.passage import binned_laws, captions, histogram, picture, survivors, waiting
from stableviz.views.passage.anatomy import STEPS, Path, Scene
from stableviz.views.passage.binned_laws import BinnedLaw, Question
from stableviz.views.passage.picture import Heights, Picture
from stableviz.views.shared.barrier import lower_barrier
from stableviz.views.shared.gaps import gap_notes
from stableviz.views.shared.sampled import REDRAW, SEED, linear_axis, next_seed
from stableviz.views.shared.styling import guide

_TITLES = {
    "passage": "First passages",
    "peak": "Peak times",
    "overshoot": "Overshoots",
    "exit": "Exits",
    "drawdown": "Deepest falls",
}
_FROM_THE_CURVE = (
    "The drift undoes these falls too fast to simulate, so the bars are drawn from the exact law."
)


@dataclass(frozen=True)
class Clock(Number):
    """A slider with a Play button, which sweeps it in this many seconds."""

    seconds: float = 6.0

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"kind": "number", "seconds": self.seconds}


def _has_lower(options: Mapping[str, Any]) -> bool:
    return bool(options["two_sided"] or options["law"] == "exit")


def _has_one_path(request: Request) -> bool:
    return bool(request.options["law"] != "survivors")


def _has_log_axes(options: Mapping[str, Any]) -> bool:
    return bool(options["law"] == "passage" and options["log_axes"])


class Passage(View):
    name = "passage"
    title = "Passage"
    look_for = "One path with its parts named, beside the law of one of them."
    formula = r"""
        The peak time $G$ is when the supremum over $[0, T]$ is reached. For a stable process without drift,
        $G/T$ has the law $\mathrm{Beta}(\rho, 1 - \rho)$, where $\rho = P[X_1 > 0]$; for $\rho = 1/2$ that is
        the arcsine law. The faces of the concave majorant are a uniform stick-breaking of $[0, T]$, and $G$
        is the length of those that rise.

        The overshoot is $O = X_\tau - a_2$ at the first passage $\tau$, given $\tau \le T$. At an exponential
        time the supremum has the tail $\sum_k w_k e^{-p_k a}$, and
        $$E\,e^{-q\tau - uO} = \sum_k \frac{w_k\, p_k\, e^{-p_k a_2}}{(p_k + u)\,\phi_q^+(iu)} .$$
        A passage is an exit on that side, or one on the other side and then a passage from where it landed.
        That is a small linear system for the two exits. The maximum drawdown passes $d$ when the process
        leaves an interval of width $d$ that hangs from its running maximum, so the same system gives its law.

        The survivors' density is that of $X_t$, less that of the paths that left and came back. Next to the
        top it vanishes like $(a_2 - x)^{\alpha(1 - \rho)}$. The method of images gives
        $p_t(x) - p_t(2a_2 - x)$ in its place. If the process drifts off neither way, $P[\tau > t]$ falls like
        $t^{-\rho}$.

        A curve over bars of times or lengths is the exact chance of a bar centred there. The samples use none
        of these formulas: peak times come from stick-breaking, drawdowns from paths on a fine grid, and the
        rest from paths whose steps shrink near a barrier.
    """
    panels: ClassVar = {"path": {}, "law": {}}
    options = (
        Choice(
            "law",
            "Law",
            "When the maximum comes, when a₂ is first passed and by how much, when either barrier is crossed,"
            " the deepest fall, or where the paths are that have crossed no barrier.",
            {kind: kind for kind in (*binned_laws.KINDS, "survivors")} | {"passage": "first passage"},
        ),
        Clock(
            "time",
            "<i>t</i>/<i>T</i>",
            "How much of the path has run, and how many of the samples have fallen.",
            *(1.0, 0, 1),
            step=0.005,
        ),
        Number(
            "depth",
            "<i>d</i>",
            "The readout is the chance of a fall deeper than this from a running maximum, by the time T.",
            *(0.1, 0.001, 10),
            spacing="log",
            limits=(1e-200, 1e200),
            caption="depth",
            when=lambda request: request.options["law"] == "drawdown",
        ),
        Switch(
            "log_axes",
            "Log axes",
            "Show the chance of no passage yet, on logarithmic axes and far beyond T.",
            when=lambda request: request.options["law"] == "passage",
        ),
        REDRAW,
        Switch(
            "majorant",
            "Majorant",
            "Draw the least concave function above the path, and its sticks.",
            when=_has_one_path,
        ),
        Switch(
            "two_sided",
            "Lower barrier",
            "Add a barrier below the start.",
            when=lambda request: request.options["law"] != "exit",
        ),
        lower_barrier(lambda request: _has_lower(request.options)),
        linear_axis(lambda request: _has_one_path(request) and not request.options["majorant"]),
        LOCK,
        replace(SEED, default=536),  # for the first process on show, this path has every part in sight
    )

    def draw(self, request: Request) -> Frame:
        options, scene, heights = request.options, _scene(request), _heights(request)
        if _has_one_path(request):
            path = Path.of(scene)
            figure = Picture(path, heights, request.fit.T).figure(options["majorant"])
            title = "One path" + ", on a log scale away from 0" * bool(heights.knee)
            (law, *numbers), parts = _law_blocks(request, path), _parts(path)
        else:
            figure = survivors.paths_figure(scene, heights, request.fit.T)
            title = "Paths, until they are absorbed"
            (law, *numbers), parts = _survivor_blocks(request, heights), survivors.counts(scene)
        blocks: list[Block] = [
            Plot("path", figure, title=title, width=8, height=0.87, handles=_handles(scene, heights)),
            law,
            Readouts("parts", parts, width=8, about=["path"]),
            *numbers,
            *[Note("start", "A barrier below the start is taken as a₂ = 0 here.")] * (request.state.a2 < 0),
        ]
        stops = _stops_below_zero(heights)
        ranges = {"lower": {"stops": stops}} if len(stops) > 1 else {}
        if options["law"] == "drawdown" and isinstance(law, Plot):
            places = np.linspace(0, binned_laws.BARS, 8 * binned_laws.BARS + 1).tolist()
            ranges["depth"] = {"stops": sorted({histogram.value_at(_span(request), at) for at in places})}
        if options["majorant"] and _has_one_path(request):
            return Frame(blocks, ranges=ranges, look_for=captions.MAJORANT)
        return Frame(blocks, ranges=ranges, look_for=captions.OF_LAW[options["law"]](scene.law))

    def ignores(self, request: Request) -> Collection[str]:
        return ("a1",)

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        if event.kind == "press":
            return next_seed(request)
        if event.name == "depth":
            return {"depth": histogram.value_at(_span(request), event.x)}
        if event.kind != "drag" or event.name not in ("a2", "lower"):
            return {}
        heights = _heights(request)
        level = heights.level(min(max(event.y, 0), 1))
        if event.name == "a2":
            return {"a2": max(level, 0.0)}
        return {"lower": min(level, heights.level(float(heights.place(0.0)) - 0.01))}

    def data(self, request: Request) -> Columns:
        path = Path.of(_scene(request)._replace(share=1))

        def rows(quantity: str, x: object, value: object, error: object) -> dict[str, object]:
            levels = {"a2": path.upper, "lower": path.lower if math.isfinite(path.lower) else ""}
            return {**levels, "quantity": quantity, "x": x, "value": value, "error": error}

        if not _has_one_path(request):
            curves = survivors.curves(_scene(request), _heights(request), binned_laws.TOL)
            return stacked([rows(name, each.x, each.value, each.error) for name, each in curves.items()])
        laws = []
        if _has_log_axes(request.options):
            curve = waiting.survival_curve(request.state.law, path.upper, request.fit.T, False)
            laws.append(rows("passage_sf", curve.x, curve.value, curve.error))
        for binned in _binned_laws(request):
            band = frequency_band(np.cumsum(binned.counts()[:-1]), max(binned.trials, 1))
            name = f"exit_{binned.name}" if binned.name in ("upper", "lower") else binned.name
            laws.append(rows(f"{name}_cdf", binned.cdf.x, binned.cdf.value, binned.cdf.error))
            if binned.simulated:
                laws.append(rows(f"mc_{name}_cdf", binned.edges, band.mean, (band.high - band.low) / 2))
        lines = {"path": path.values, "running_supremum": path.supremum}
        return stacked([*laws, *(rows(name, path.times, values, "") for name, values in lines.items())])

    def script(self, request: Request) -> str:
        if not _has_one_path(request):
            return survivors.script(_scene(request), _heights(request))
        question, seed = _question(request), request.options["seed"]
        span, samples, tol = _span(request), binned_laws.SAMPLES, binned_laws.TOL
        spacing = "geomspace" if question.kind in binned_laws.ON_LOG_AXIS else "linspace"
        ends = f"({question.lower!r}, {question.upper!r})".replace("inf", "np.inf")
        exits = f"""from stableviz.views.passage.simulation import simulate_exits
exits = simulate_exits(X, {ends}, T, {samples}, {seed}, {binned_laws.exit_floor(question, span)!r})"""
        if question.kind == "exit":
            law = f"""at_top = X.exit_time(*{ends}, side="upper", tol={tol}).cdf(x)
at_bottom = X.exit_time(*{ends}, side="lower", tol={tol}).cdf(x)
{exits}
frequencies = [((exits.times[:, None] <= x) & (exits.upward[:, None] == up)).mean(axis=0) for up in (1, 0)]"""
        elif question.kind == "passage":
            law = f"""law = X.first_passage(max(a2, 0), tol={tol})
cdf, times = law.cdf(x), {request.fit.T!r} * np.logspace{waiting.DECADES}
survival = law.evaluate("sf", times)
{exits}
frequencies = (exits.times[:, None] <= x).mean(axis=0)"""
        elif question.kind == "peak":
            law = f"""law = X.peak_time(T, tol={tol})
cdf, samples = law.cdf(x), law.rvs({samples}, random_state={seed})
frequencies = (samples[:, None] <= x).mean(axis=0)
before_the_end = X.drawdown(T, tol={tol}).sf(0), np.mean(samples < T)"""
        elif question.kind == "drawdown":
            law = f"""law = X.max_drawdown(T, tol={binned_laws.DRAWDOWN_TOL})
print(law.sf({request.options["depth"]!r}))
cdf = law.cdf(x)
from stableviz.views.shared.sampled import deepest_falls
samples, resolved = deepest_falls(X, T, {samples}, {seed})
frequencies = (samples[:, None] <= x).mean(axis=0)"""
        elif binned_laws.can_be_asked(question):
            law = f"""cdf = X.overshoot(max(a2, 0), T, tol={tol}).cdf(x)
{exits}
frequencies = (exits.overshoots[exits.upward, None] <= x).mean(axis=0)"""
        else:
            law = "# This process cannot pass a2 by T, so it has no overshoot."
        return f"""
path = X.sample_paths(T, steps={STEPS}, random_state={seed})
peak_time = path.times[path.values[0].argmax()]

x = np.{spacing}({span[0]!r}, {span[1]!r}, {len(binned_laws.points(question, span))})
{law}
"""


def _scene(request: Request, fitted: bool = False) -> Scene:
    """As it is now, or else as the axes are `fitted`: with the law and the barriers from before a drag."""
    options = request.options
    state, levels = (request.fit, request.fit_options) if fitted else (request.state, options)
    lower = levels["lower"] if _has_lower(options) else -math.inf
    return Scene(state.law, lower, max(state.a2, 0.0), options["seed"], options["time"])


def _question(request: Request, fitted: bool = False) -> Question:
    return Question.of(request.options["law"], _scene(request, fitted))


def _survivor_blocks(request: Request, heights: Heights) -> list[Block]:
    if request.waits("law", costly=_scene(request) != _scene(request, fitted=True)):
        return [Waiting("law"), Waiting("chances")]
    tol = DRAFT_TOL if request.dragging else binned_laws.TOL
    return survivors.blocks(_scene(request), heights, request.fit.law, tol)


def _heights(request: Request) -> Heights:
    whole = _scene(request, fitted=True)._replace(share=1)
    if not _has_one_path(request):
        return survivors.heights_for(whole)
    return Heights.fitting(Path.of(whole), linear=request.options["linear"] or request.options["majorant"])


def _span(request: Request) -> tuple[float, float]:
    """Times end at the horizon itself; a log axis holds still during a drag."""
    return binned_laws.window(_question(request, fitted=request.options["law"] in binned_laws.ON_LOG_AXIS))


@lru_cache(maxsize=2)
def _stops_below_zero(heights: Heights) -> list[float]:
    stops = {heights.level(place) for place in np.linspace(0, 1, 200).tolist()}
    return sorted(stop for stop in stops if stop < 0)


def _binned_laws(request: Request, rough: bool = False) -> tuple[BinnedLaw, ...]:
    return binned_laws.for_question(_question(request), _span(request), request.options["seed"], rough)


def _law_blocks(request: Request, path: Path) -> list[Block]:
    """The histogram, its readouts, and any note on gaps."""
    options, fitted = request.options, _question(request, fitted=True)
    moved = request.dragging and _question(request) != fitted
    if request.waits("law", costly=moved):
        return [Waiting("law"), Waiting("chances")]
    drawn = _binned_laws(request, rough=request.preview or moved)
    chances = Readouts("chances", [_chance(binned, request) for binned in drawn], width=4, about=["law"])
    if not drawn:
        text = "This process cannot pass a₂ by T, so it has no overshoot."
        return [Note("law", text, width=4, about=["law"]), chances]
    if _has_log_axes(options):
        curve = waiting.survival_curve(request.state.law, path.upper, request.fit.T, request.preview or moved)
        if np.isnan(curve.on_log_axis()).all():
            text = "Paths pass a₂ so soon that the chance of survival cannot be told from 0. Raise a₂."
            return [Note("law", text, "warning", width=4, about=["law"]), chances]
        figure = waiting.survival_figure(request.state.law, curve, drawn[0], options["time"])
        return [Plot("law", figure, title="No passage yet", width=4, height=0.87), chances]
    at_rest = binned_laws.for_question(fitted, binned_laws.window(fitted), options["seed"], request.preview)
    heights = histogram.reach(at_rest or drawn)
    figure = histogram.histogram_figure(drawn, options["time"], heights, _own_value(path, options["law"]))
    count = sum(int(binned.counts(options["time"]).sum()) for binned in drawn)
    paths = round(options["time"] * binned_laws.SAMPLES)
    title = f"{_TITLES[options['law']]} of {f'{count:,} in ' * (count != paths)}{paths:,} paths"
    gaps = gap_notes(*(binned.shares().on_linear_axis() for binned in drawn))
    gaps += [Note("unsimulated", _FROM_THE_CURVE, about=["law"])] * (not drawn[0].simulated)
    handles = []
    if options["law"] == "drawdown":
        place = histogram.place_of(_span(request), options["depth"])
        figure["layout"]["shapes"] = [guide("x", place, picture.DRAWDOWN, "dash")]
        tip = "Drag to move the depth."
        handles = [Handle("depth", place, 0.93, tip, "<i>d</i>", picture.DRAWDOWN, "x", yref="paper")]
    return [Plot("law", figure, title=title, width=4, height=0.87, handles=handles), chances, *gaps]


def _handles(scene: Scene, heights: Heights) -> list[Handle]:
    handles = []
    for name, level, tip, label, colour in (
        ("a2", scene.upper, "Drag to move a₂.", "<i>a</i><sub>2</sub>", theme.SUPREMUM),
        ("lower", scene.lower, "Drag to move the lower barrier.", "<i>ℓ</i>", picture.LOWER),
    ):
        if math.isfinite(level):
            x, y = picture.HANDLE_PLACES[name], float(heights.place(level))
            handles.append(Handle(name, x, y, tip, label, colour, "y", xref="paper", yref="paper"))
    return handles


def _own_value(path: Path, kind: str) -> tuple[str, float]:
    """The pile that this path falls in so far, and where."""
    if kind == "peak":
        return "peak", float(path.times[path.peak])
    if kind == "drawdown":
        return "drawdown", path.max_drawdown
    if kind == "passage":
        return ("", math.nan) if path.passage is None else ("passage", float(path.times[path.passage]))
    if kind == "overshoot":
        return ("" if path.passage is None else "overshoot"), path.overshoot
    if path.exit is None:
        return "", math.nan
    return ("upper" if path.exit == path.passage else "lower"), float(path.times[path.exit])


def _parts(path: Path) -> list[Readout]:
    top = float(path.values[path.peak])
    passage = "none" if path.passage is None else number(path.times[path.passage], 3)
    overshoot = "none" if path.passage is None else number(path.overshoot, 3) if path.overshoot else "≈ 0"
    landing = "How far beyond a₂ it landed; ≈ 0 if no visible jump took it there."
    parts = (
        ("peak time", number(path.times[path.peak], 3), picture.PEAK, "When this path was highest."),
        ("rise", number(top, 3), theme.SUPREMUM, "From the start up to the maximum."),
        ("fall", number(top - path.values[-1], 3), theme.INFIMUM, "From the maximum down to the end."),
        ("deepest fall", number(path.max_drawdown, 3), picture.DRAWDOWN, "This path’s maximum drawdown."),
        ("first passage", passage, theme.PASSAGE, "When this path was first seen above a₂."),
        ("overshoot", overshoot, picture.OVERSHOOT, landing),
    )
    return [Readout(label, value, colour=colour, tooltip=tooltip) for label, value, colour, tooltip in parts]


def _chance(binned: BinnedLaw, request: Request) -> Readout:
    """One number of the law, beside its frequency among the samples."""
    bar = binned_laws.BARS if binned.name in ("passage", "upper", "lower") else binned_laws.BARS // 2
    at, count = binned.cdf.at(binned.edges[[bar]]), binned.counts()[: bar + 1].sum()
    if binned.name == "drawdown":
        at = binned_laws.deeper_than(request.state.law, request.options["depth"], request.hurried)
        count = np.sum(binned.samples > at.x[0])
    label = {
        "peak": "P[<i>G</i> ≤ <i>T</i>/2]",
        "overshoot": f"P[<i>O</i> ≤ {number(at.x[0], 3)}], given a passage",
        "drawdown": f"P[deepest fall > {number(at.x[0], 6)}]",
        "passage": "P[<i>τ</i> ≤ <i>T</i>]",
        "upper": "top by <i>T</i>",
        "lower": "bottom by <i>T</i>",
    }[binned.name]
    value, error = estimate(at.value[0], at.error[0], decimals=4)
    sampled = f"{count / binned.trials:.3f}" if binned.trials else "none"
    tooltip = f"The exact chance ({error}), and its frequency among all the Monte Carlo samples."
    return Readout(label, value, f"MC {sampled}" * binned.simulated, histogram.COLOURS[binned.name], tooltip)
