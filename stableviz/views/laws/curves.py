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
from stableviz.laws.law import Law
from stableviz.numerics.arrays import Reals
from stableviz.numerics.tolerance import DRAFT_TOL
from stableviz.process import StableProcess
from stableviz.processes.base import LevyProcess
from stableviz.views.shared.dates import TOL_ON_DATES

SAMPLES = 5000
_LEVELS = 120

# These extend the axes. Each is its sign times a depth, and the first two have the law of the supremum of −X.
DEPTHS = {"infimum": -1, "drawdown": 1, "max_drawdown": 1}
EXTRAS = (*DEPTHS, "walk")  # the laws that a switch adds to "marginal" and "sup"

# A law's "cdf", its "pdf", and its tails against the distance from 0: "sf" and "left_tail", or "tail".
# An extremum has them on its own side of 0. At 0 the infimum's cdf is the limit from the left.
Curves = dict[str, Curve]


class Fit(NamedTuple):
    """What the axes are fitted to."""

    laws: tuple[Model, ...]
    extras: tuple[str, ...]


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
    depths = [(DEPTHS[name], -law.process, law.T) for law in fit.laws for name in fit.extras]
    more = [np.sort(sign * supremum_quantiles(process, T)[0]) for sign, process, T in depths]
    return Axes(shared_axis(*first, *others, more=more), tail_distances(*first))


@lru_cache(maxsize=4)
def density_heights(fit: Fit, preview: bool) -> tuple[float, float]:
    tol = DRAFT_TOL if preview else REST_TOL
    names = ("marginal", "sup", *fit.extras)
    densities = [curves_for(name, law, fit, tol, None)["pdf"] for law in fit.laws for name in names]
    return density_range(axes_for(fit).levels, densities)


def tolerance_of(name: str, tol: float) -> float:
    """Each depth of the maximum drawdown takes a solve of its own, so it gets only the digits that show."""
    return tol if name != "max_drawdown" else 1e-5 if tol == REST_TOL else DRAFT_TOL


def _law(name: str, law: Model, quantity: str, tol: float, dates: int | None) -> Law[float]:
    X, T = law.process, law.T
    if name == "marginal":
        return X.marginal(T, tol=tol)
    # The engine plans a density 100 times finer than its tolerance. So this one shares the tail's factors.
    tol = tolerance_of(name, tol) * (100 if quantity == "pdf" and not dates else 1)
    if name == "max_drawdown":
        return X.max_drawdown(T, tol=min(tol, 1e-3))
    return X.drawdown(T, tol=tol) if name in DEPTHS else X.supremum(T, tol=tol, dates=dates)


@lru_cache(maxsize=32)
def curves_for(name: str, law: Model, fit: Fit, tol: float, dates: int | None) -> Curves:
    axes, sign, centre = axes_for(fit), DEPTHS.get(name, 1), centre_and_scale(law.process, law.T)[0]
    same, unit = law.standardised() if tol == DRAG_TOL else (law, 1.0)
    x = level_grid(axes.levels, _LEVELS, (0.0, -sign * centre if name in DEPTHS else centre))
    far, side = _tail_levels(law.process, law.T, axes), x[sign * x > 0]
    if name == "max_drawdown" and law.process._exponent.bounded_variation:
        # Here each depth is slow, and a drift's front lets few share a table.
        far, side = far[::3], side[::3]
    # A curve at the levels x is a quantity at sign·x.
    if name == "marginal":
        plan = {
            "cdf": ("cdf", 1, x),
            "pdf": ("pdf", 1, x),
            "sf": ("sf", 1, far),
            "left_tail": ("cdf", -1, far),
        }
    else:
        plan = {"cdf": ("cdf" if sign > 0 else "sf", sign, np.union1d(side, [0])), "pdf": ("pdf", sign, side)}
        plan["sf" if name == "sup" else "tail"] = "sf", 1, far

    def compute(quantity: str, sign: int, x: Reals) -> Curve:
        return replace(Curve.of(_law(name, same, quantity, tol, dates), quantity, sign * x, unit), x=x)

    # Factors and quadratures are most of the cost, and calls on the same levels share them.
    survey = survey_levels(law.process, law.T)[[1, -1]] if name == "sup" and tol == DRAFT_TOL else far[:0]
    levels = np.unique(np.concatenate([survey, *(sign * x for _, sign, x in plan.values())]))
    if name == "marginal":
        found = {quantity: compute(quantity, 1, levels) for quantity in ("cdf", "sf", "pdf")}
    else:
        found = {"sf": compute("sf", 1, levels)}
        found["pdf"] = compute("pdf", 1, levels[1:] if name == "sup" else np.sort(sign * side))
        found["cdf"] = replace(found["sf"], value=1 - found["sf"].value)
    curves = {key: replace(found[quantity].at(sign * x), x=x) for key, (quantity, sign, x) in plan.items()}
    if tol != (TOL_ON_DATES if dates else REST_TOL):
        return curves
    heights = density_range(axes.levels, [curves["pdf"]])
    placings = {"cdf": cdf_placing(axes.levels), "pdf": density_placing(axes.levels, heights)}
    return {
        key: refined(curve, partial(compute, *plan[key][:2]), placings.get(key, tail_placing(axes.distances)))
        for key, curve in curves.items()
    }


def brownian_analogue(law: Model) -> Model:
    """The Brownian motion whose value at T has the same centre and scale."""
    centre, scale = centre_and_scale(law.process, law.T)
    return Model.of(StableProcess.from_scipy(2, 0, centre / law.T, scale / math.sqrt(law.T)), law.T)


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
