"""The numbers behind the Laws view. They are cached, so that moving a level recomputes nothing."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from stableviz.app.model import Model
from stableviz.app.request import DRAG_TOL, REST_TOL, Request
from stableviz.figures.axes import LevelAxis
from stableviz.figures.curves import Curve
from stableviz.figures.laws import cdf_placing, density_placing, density_range, tail_placing
from stableviz.figures.levels import (
    centre_and_scale,
    level_grid,
    shared_axis,
    supremum_quantiles,
    survey_levels,
    tail_distances,
)
from stableviz.figures.refinement import refined
from stableviz.numerics.arrays import Reals
from stableviz.numerics.tolerance import DRAFT_TOL
from stableviz.process import StableProcess
from stableviz.processes.base import LevyProcess
from stableviz.views.shared.dates import TOL_ON_DATES

SAMPLES = 5000
_LEVELS = 120

# Each is this sign times a depth. For the first two, the depth has the law of the supremum of −X.
DEPTHS = {"infimum": -1, "drawdown": 1, "max_drawdown": 1}
EXTRAS = DEPTHS | {"walk": 1}  # The walk's maximum lies below the supremum, so it needs no room of its own.


class Fit(NamedTuple):
    """What the axes are fitted to."""

    laws: tuple[Model, ...]
    extras: tuple[str, ...]


@dataclass(frozen=True)
class Curves:
    marginal_cdf: Curve
    marginal_pdf: Curve
    marginal_sf: Curve
    marginal_left_tail: Curve  # P[X_T ≤ −x] against x
    sup_cdf: Curve
    sup_pdf: Curve
    sup_sf: Curve
    atom: float  # P[sup = 0]


@dataclass(frozen=True)
class Extra:
    """The infimum, the final drawdown, the maximum drawdown, or the maximum on dates."""

    cdf: Curve  # on its own side of 0; at 0 the infimum's is the limit from the left
    pdf: Curve
    tail: Curve  # P[I < −x], which is P[D > x]
    atom: float  # at 0


@dataclass(frozen=True)
class Axes:
    levels: LevelAxis
    distances: Reals  # the grid of the tail plot


def fit_of(request: Request) -> Fit:
    """Axes make room for a pinned law too, unless they are locked."""
    law, pin = request.fit.law, request.fit.pin
    laws = (law,) if not pin or pin == law or request.fit.lock else (law, pin)
    return Fit(laws, tuple(name for name in DEPTHS if request.fit_options[name]))


@lru_cache(maxsize=4)
def axes_for(fit: Fit) -> Axes:
    first, *others = ((law.process, law.T) for law in fit.laws)
    depths = [(EXTRAS[name], -law.process, law.T) for law in fit.laws for name in fit.extras]
    more = [np.sort(sign * supremum_quantiles(process, T)[0]) for sign, process, T in depths]
    return Axes(shared_axis(*first, *others, more=more), tail_distances(*first))


@lru_cache(maxsize=4)
def density_heights(fit: Fit, preview: bool) -> tuple[float, float]:
    tol = DRAFT_TOL if preview else REST_TOL
    fitted = [curves_for(law, fit, tol) for law in fit.laws]
    densities = [pdf for curves in fitted for pdf in (curves.marginal_pdf, curves.sup_pdf)]
    densities += [extra_for(name, law, fit, tol).pdf for law in fit.laws for name in fit.extras]
    return density_range(axes_for(fit).levels, densities)


@lru_cache(maxsize=8)
def curves_for(law: Model, fit: Fit, tol: float) -> Curves:
    return _curves(law, axes_for(fit), tol)


def tolerance_of(name: str, tol: float) -> float:
    """Each depth of the maximum drawdown takes a solve of its own, so it gets only the digits that show."""
    return tol if name != "max_drawdown" else 1e-5 if tol == REST_TOL else DRAFT_TOL


@lru_cache(maxsize=8)
def extra_for(name: str, law: Model, fit: Fit, tol: float, dates: int | None = None) -> Extra:
    axes, sign = axes_for(fit), EXTRAS[name]
    depth, fine = (law.process.drawdown(law.T, tol=each) for each in (tol, 100 * tol))
    if name == "max_drawdown":
        depth = fine = law.process.max_drawdown(law.T, tol=tolerance_of(name, tol))
    elif name == "walk":
        depth = fine = law.process.supremum(law.T, tol=tol, dates=dates)

    def cdf(x: Reals) -> Curve:
        return replace(Curve.of(depth, "cdf" if sign > 0 else "sf", np.abs(x)), x=x)

    def pdf(x: Reals) -> Curve:
        return replace(Curve.of(fine, "pdf", np.abs(x)), x=x)

    centre = centre_and_scale(law.process, law.T)[0]
    x = level_grid(axes.levels, _LEVELS, (0.0, centre if name == "walk" else -sign * centre))
    x = x[sign * x > 0]
    tail = partial(Curve.of, depth, "sf")
    far = _tail_levels(law.process, law.T, axes)
    beyond = tail(np.unique([0.0, *np.abs(x), *far]))  # One call shares its factors among all the levels.
    x = np.union1d(x, [0.0])
    near = replace(beyond.at(np.abs(x)), x=x)
    near = replace(near, value=1 - near.value) if sign > 0 else near
    extra = Extra(near, pdf(x[x != 0]), beyond.at(far), 1 - float(beyond.value[0]))
    if tol != (TOL_ON_DATES if name == "walk" else REST_TOL):
        return extra
    heights = density_range(axes.levels, [extra.pdf])
    return replace(
        extra,
        cdf=refined(extra.cdf, cdf, cdf_placing(axes.levels)),
        pdf=refined(extra.pdf, pdf, density_placing(axes.levels, heights)),
        tail=refined(extra.tail, tail, tail_placing(axes.distances)),
    )


def brownian_analogue(law: Model) -> LevyProcess:
    """The Brownian motion whose value at T has the same centre and scale."""
    centre, scale = centre_and_scale(law.process, law.T)
    return StableProcess.from_scipy(2, 0, centre / law.T, scale / math.sqrt(law.T))


@lru_cache(maxsize=2)
def brownian_curves(law: Model, fit: Fit, tol: float) -> Curves:
    return _curves(Model.of(brownian_analogue(law), law.T), axes_for(fit), tol)


@lru_cache(maxsize=2)
def samples(law: Model) -> Reals:
    """Sorted samples of X_T, its supremum and its drawdown. The seed is fixed, so they move smoothly."""
    ends, tops = law.process.joint(law.T).rvs(SAMPLES, random_state=0).T
    return np.sort([ends, tops, tops - ends])


def _tail_levels(process: LevyProcess, T: float, axes: Axes) -> Reals:
    """A light tail, or the tail in front of a distant centre, falls off the plot within a few scales."""
    centre, scale = centre_and_scale(process, T)
    cliff = abs(centre) + scale * np.array([-8, -5, -3, -2, -1, *np.arange(0.5, 8, 0.5), 9])
    return np.union1d(axes.distances, cliff[(axes.distances[0] < cliff) & (cliff < axes.distances[-1])])


def _curves(law: Model, axes: Axes, tol: float) -> Curves:
    process, T = law.process, law.T
    same, unit = law.standardised() if tol == DRAG_TOL else (law, 1.0)
    centre = centre_and_scale(process, T)[0]
    x = level_grid(axes.levels, _LEVELS, (0.0, centre))
    barriers = x[x > 0]
    far = _tail_levels(process, T, axes)
    marginal = same.process.marginal(same.T, tol=tol)
    ends = np.unique([*x, *far, *-far])  # on the same levels, the three share one quadrature
    below, beyond, around = (Curve.of(marginal, quantity, ends, unit) for quantity in ("cdf", "sf", "pdf"))

    # Factors are most of the cost, and are shared by calls that reach equally far and are equally deep.
    # A density is planned 100 times finer than its tolerance.
    levels = np.unique(
        [0.0, *barriers, *far, *(survey_levels(process, T)[[1, -1]] if tol == DRAFT_TOL else ())]
    )
    above = Curve.of(same.process.supremum(same.T, tol=tol), "sf", levels, unit)
    density = Curve.of(same.process.supremum(same.T, tol=100 * tol), "pdf", levels[1:], unit)
    stays, left = above.at(np.append(0.0, barriers)), below.at(-far)
    curves = Curves(
        marginal_cdf=below.at(x),
        marginal_pdf=around.at(x),
        marginal_sf=beyond.at(far),
        marginal_left_tail=Curve(far, left.value, left.error),
        sup_cdf=Curve(stays.x, 1 - stays.value, stays.error),
        sup_pdf=density.at(barriers),
        sup_sf=above.at(far),
        atom=1 - float(stays.value[0]),
    )
    return _refined(curves, process, T, axes) if tol == REST_TOL else curves


def _refined(curves: Curves, process: LevyProcess, T: float, axes: Axes) -> Curves:
    marginal, supremum = process.marginal(T, tol=REST_TOL), process.supremum(T, tol=REST_TOL)
    heights = density_range(axes.levels, [curves.marginal_pdf, curves.sup_pdf])
    cdf, pdf = cdf_placing(axes.levels), density_placing(axes.levels, heights)
    tail = tail_placing(axes.distances)
    sup_pdf = partial(Curve.of, process.supremum(T, tol=100 * REST_TOL), "pdf")
    return Curves(
        marginal_cdf=refined(curves.marginal_cdf, partial(Curve.of, marginal, "cdf"), cdf),
        marginal_pdf=refined(curves.marginal_pdf, partial(Curve.of, marginal, "pdf"), pdf),
        marginal_sf=refined(curves.marginal_sf, partial(Curve.of, marginal, "sf"), tail),
        marginal_left_tail=refined(
            curves.marginal_left_tail, lambda x: replace(Curve.of(marginal, "cdf", -x), x=x), tail
        ),
        sup_cdf=refined(curves.sup_cdf, partial(Curve.of, supremum, "cdf"), cdf),
        sup_pdf=refined(curves.sup_pdf, sup_pdf, pdf),
        sup_sf=refined(curves.sup_sf, partial(Curve.of, supremum, "sf"), tail),
        atom=curves.atom,
    )
