"""Paths that are absorbed at one wall or two, and the density of those that are left."""

import math
from functools import lru_cache

import numpy as np

from stableviz.app.export import literal
from stableviz.app.frame import Block, Plot, Readout, Readouts
from stableviz.app.model import Model
from stableviz.figures import theme
from stableviz.figures.curves import Curve
from stableviz.figures.levels import centre_and_scale
from stableviz.figures.text import estimate, number
from stableviz.figures.theme import INK, JOINT, MARGINAL, MUTED, Spec
from stableviz.numerics.arrays import Flags, Reals
from stableviz.views.passage.anatomy import Scene
from stableviz.views.passage.binned_laws import BARS, SAMPLES, TOL
from stableviz.views.passage.picture import Heights
from stableviz.views.passage.simulation import simulate_exits
from stableviz.views.shared.gaps import gap_notes
from stableviz.views.shared.styling import joined

_DRAWN, _DRAWN_STEPS = 20, 400
_STOPS = 200  # The simulated paths are noted at every position of the slider of time.
# There is room for the legend in both plots, so that they have the same levels.
_MARGIN = {"l": 56, "r": 8, "t": 38, "b": 48}


def stop_of(scene: Scene) -> tuple[int, float]:
    """The slider's stop, and its time. At the time 0 there is no density, so the first stop stands in."""
    stop = max(round(scene.share * _STOPS), 1)
    return stop, scene.law.T * stop / _STOPS


def _floor(scene: Scene) -> float:
    """A simulated path that creeps to within this distance of a wall is absorbed."""
    scale = centre_and_scale(scene.law.process, scene.law.T)[1]
    return 1e-3 * min(scene.upper or math.inf, -scene.lower, scale)


def is_symmetric(law: Model) -> bool:
    psi = law.process.psi([1e-3, 1.0, 1e3])
    return bool(np.all(np.abs(psi.imag) <= 1e-12 * psi.real))


def heights_for(scene: Scene) -> Heights:
    """From wall to wall, or as far as the paths go if that is less."""
    centre, scale = centre_and_scale(scene.law.process, scene.law.T)
    low, high = max(scene.lower, min(centre, 0) - 4 * scale), min(scene.upper, max(centre, 0) + 8 * scale)
    return Heights(low - 0.12 * (high - low), high + 0.2 * (high - low))


@lru_cache(maxsize=2)
def _drawn_paths(law: Model, seed: int) -> tuple[Reals, Reals]:
    paths = law.process.sample_paths(law.T, _DRAWN, _DRAWN_STEPS, seed)
    return paths.times, paths.values


def _fates(scene: Scene) -> tuple[Reals, Reals, np.ndarray, Flags]:
    """The drawn paths so far, the last moment of each, and whether it was absorbed then."""
    times, values = _drawn_paths(scene.law, scene.seed)
    values = values[:, : round(scene.share * _DRAWN_STEPS) + 1]
    outside = (values > scene.upper) | (values < scene.lower)
    absorbed = np.asarray(outside.any(axis=1))
    return times, values, np.where(absorbed, outside.argmax(axis=1), values.shape[1] - 1), absorbed


def counts(scene: Scene) -> list[Readout]:
    absorbed = int(_fates(scene)[3].sum())
    return [
        Readout("time <i>t</i>", number(scene.share * scene.law.T, 3)),
        Readout("absorbed", f"{absorbed} of {_DRAWN}", tooltip="Of the paths that are drawn."),
        Readout("surviving", str(_DRAWN - absorbed), colour=JOINT, tooltip="Of the paths that are drawn."),
    ]


def paths_figure(scene: Scene, heights: Heights, horizon: float) -> Spec:
    (times, values, ends, absorbed), traces = _fates(scene), []
    for name, chosen, colour, opacity, symbol in (
        ("absorbed", absorbed, MUTED, 0.35, "x"),
        ("surviving", ~absorbed, JOINT, 0.75, "circle"),
    ):
        lives = zip(heights.height(values[chosen]), ends[chosen] + 1, strict=True)
        lines = joined([(times[:length], path[:length]) for path, length in lives])
        last = times[ends[chosen]], values[chosen, ends[chosen]].clip(heights.low, heights.high)
        traces += [
            theme.line(*lines, name, theme.faint(colour, opacity), width=1.2, meta=name, hoverinfo="skip"),
            theme.dots(*last, name, colour, symbol, 8, meta=f"{name}_ends", cliponaxis=False),
        ]
    return theme.figure(
        traces,
        xaxis=theme.axis("time <i>t</i>", range=[0, 1.02 * horizon], showgrid=False),
        yaxis=heights.axis(),
        shapes=heights.barriers(scene.lower, scene.upper, "solid", xref="paper", x1=1),
        showlegend=False,
        margin=_MARGIN,
    )


@lru_cache(maxsize=2)
def _positions(scene: Scene) -> Reals:
    X, T, ends = scene.law.process, scene.law.T, (scene.lower, scene.upper)
    return simulate_exits(X, ends, T, SAMPLES, scene.seed, _floor(scene), stops=_STOPS).positions


def _levels(scene: Scene, heights: Heights) -> tuple[Reals, Reals]:
    """The bars' edges, and levels between the walls that crowd towards both, and towards the start."""
    low, high = max(scene.lower, heights.low), min(scene.upper, heights.high)
    shares = (1 - np.cos(np.linspace(0, np.pi, 101))) / 2
    near = (high - low) * np.sinh(np.linspace(-3, 3, 24)) / 200
    return np.linspace(low, high, BARS + 1), np.union1d(low + (high - low) * shares, near).clip(low, high)


def _image_shifts(scene: Scene) -> Reals:
    """Two walls reflect each other, so the images repeat with twice their distance."""
    width = scene.upper - scene.lower
    if math.isinf(width):
        return np.zeros(1)
    count = 8 + min(math.ceil(4 * centre_and_scale(scene.law.process, stop_of(scene)[1])[1] / width), 40)
    return 2 * width * np.arange(-count, count + 1.0)


@lru_cache(maxsize=4)
def curves(scene: Scene, heights: Heights, tol: float) -> dict[str, Curve]:
    """The densities at the time t, as shares of all the paths, and the chance of survival."""
    X, (edges, x), (stop, t) = scene.law.process, _levels(scene, heights), stop_of(scene)
    free, ends = X.marginal(t, tol=tol), _positions(scene._replace(share=1))[stop - 1]
    survival = Curve.of(X.exit_time(scene.lower, scene.upper, tol=tol), "sf", np.array([t]))
    inside = Curve(x, 0 * x, 0 * x)
    if survival.value[0] > tol:  # otherwise the density cannot be told from 0
        given = Curve.of(X.conditioned(t, scene.lower, scene.upper, tol=tol / 30), "pdf", x)
        error = given.error * survival.value + given.value * survival.error
        inside = Curve(x, given.value * survival.value, error if tol == TOL else given.error * survival.value)
    counts = np.histogram(ends[~np.isnan(ends)], edges)[0]
    per_path, middles = 1 / (SAMPLES * np.diff(edges)), (edges[1:] + edges[:-1]) / 2
    found = {
        "survival": survival,
        "survivors_pdf": inside,
        "free_pdf": Curve.of(free, "pdf", np.union1d(x, np.linspace(heights.low, heights.high, 60))),
        "mc_survival": Curve(survival.x, np.isfinite(ends).mean(keepdims=True), np.array([SAMPLES**-0.5])),
        "mc_survivors_pdf": Curve(middles, counts * per_path, 2 * np.sqrt(counts) * per_path),
    }
    if is_symmetric(scene.law):
        shifts = _image_shifts(scene)[:, None]
        real, image = (Curve.of(free, "pdf", level + shifts) for level in (x, 2 * scene.upper - x))
        found["images_pdf"] = Curve(
            x, (real.value - image.value).sum(axis=0), (real.error + image.error).sum(axis=0)
        )
    return found


def blocks(scene: Scene, heights: Heights, fitted: Model, tol: float) -> list[Block]:
    """The density axis is fitted to the free law at the horizon, so it holds still while the time runs."""
    found = curves(scene, heights, tol)
    levels = np.linspace(heights.low, heights.high, 2 * BARS)
    shares = np.diff(fitted.process.marginal(fitted.T, tol=1e-4).evaluate("cdf", levels).value)
    widest = max(1.5 * float(shares.max()), 0.02) / (levels[1] - levels[0])
    bars = found["mc_survivors_pdf"]
    traces: list[Spec] = [
        {"type": "bar", "orientation": "h", "x": bars.value, "y": bars.x, "meta": "survivors_bars"}
        | {"marker": {"color": theme.faint(JOINT, 0.3)}, "showlegend": False, "hoverinfo": "skip"}
    ]
    for key, name, look in (
        ("free_pdf", "free", (MARGINAL, "solid", 1.6)),
        ("survivors_pdf", "survivors", (JOINT, "solid", 3)),
        ("images_pdf", "images", (INK, "dash", 1.5)),
    ):
        if key in found:
            density = np.minimum(found[key].on_linear_axis(widest), 50 * widest)
            traces.append(theme.line(density, found[key].x, name, *look, meta=key))
    figure = theme.figure(
        traces,
        xaxis=theme.axis("density", range=[0, widest], showgrid=False, nticks=5),
        yaxis=heights.axis(),
        shapes=heights.barriers(scene.lower, scene.upper, "solid", xref="paper", x1=1),
        bargap=0.12,
        legend=theme.legend("bottom right"),
        margin=_MARGIN,
    )
    survival, sampled = found["survival"], float(found["mc_survival"].value[0])
    value, error = estimate(survival.value[0], survival.error[0], decimals=4)
    tooltip = f"The exact chance ({error}), and its frequency among the Monte Carlo samples."
    title = f"Survivors: {round(sampled * SAMPLES):,} of {SAMPLES:,} paths"
    chance = Readout("survival to <i>t</i>", value, f"MC {sampled:.3f}", JOINT, tooltip)
    return [
        Plot("law", figure, title=title, width=4, height=0.87),
        Readouts("chances", [chance], width=4, about=["law"]),
        *gap_notes(found["survivors_pdf"].on_linear_axis(widest)),
    ]


def script(scene: Scene, heights: Heights) -> str:
    found, edges, (stop, t) = curves(scene, heights, TOL), _levels(scene, heights)[0].tolist(), stop_of(scene)
    ends = f"{scene.lower!r}, {scene.upper!r}".replace("inf", "np.inf")
    images = f"""shifts = {literal(_image_shifts(scene))}[:, None]
images = (free.pdf(x + shifts) - free.pdf(2 * upper - x + shifts)).sum(axis=0)"""
    return f"""
t, lower, upper = {t!r}, {ends}
free, survival = X.marginal(t), X.exit_time(lower, upper).sf(t)
x = {literal(found["free_pdf"].x)}
free_pdf = free.pdf(x)
survivors_pdf = survival * X.conditioned(t, lower, upper).evaluate("pdf", x).value if survival else 0 * x
{images * ("images_pdf" in found)}

from stableviz.views.passage.simulation import simulate_exits
exits = simulate_exits(X, (lower, upper), T, {SAMPLES}, {scene.seed}, {_floor(scene)!r}, stops={_STOPS})
ends, edges = exits.positions[{stop - 1}], np.linspace({edges[0]!r}, {edges[-1]!r}, {BARS + 1})
frequency = np.isfinite(ends).mean()
bars = np.histogram(ends[np.isfinite(ends)], edges)[0] / {SAMPLES} / np.diff(edges)
"""
