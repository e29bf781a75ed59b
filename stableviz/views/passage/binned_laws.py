"""The laws of the Passage view, each as exact values and samples on the same bars."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stableviz.app.model import Model
from stableviz.figures.curves import Curve
from stableviz.figures.levels import centre_and_scale
from stableviz.numerics.arrays import Reals
from stableviz.numerics.tolerance import DRAFT_TOL
from stableviz.views.passage.anatomy import Scene
from stableviz.views.passage.simulation import simulate_exits
from stableviz.views.shared.sampled import deepest_falls

BARS = 24
SAMPLES = 2000
TOL, DRAWDOWN_TOL = 1e-6, 1e-5
KINDS = ("peak", "passage", "overshoot", "exit", "drawdown")
ON_LOG_AXIS = ("overshoot", "drawdown")
_POINTS_PER_BAR = 4


class Question(NamedTuple):
    """Which law is asked for. A barrier that it does not depend on is infinite, so that caches ignore it."""

    kind: str
    law: Model
    lower: float
    upper: float

    @classmethod
    def of(cls, kind: str, scene: Scene) -> "Question":
        upper = scene.upper if kind in ("passage", "overshoot", "exit") else math.inf
        return cls(kind, scene.law, scene.lower if kind == "exit" else -math.inf, upper)


@dataclass(frozen=True)
class BinnedLaw:
    """A cdf at the bars' edges and between them, and a sample for each path: NaN if it has none here."""

    name: str
    cdf: Curve
    samples: Reals
    trials: int  # the number of paths that the shares refer to
    simulated: bool = True  # If not, the samples were drawn from `cdf` itself, and are no check of it.

    @property
    def _stride(self) -> int:
        return (len(self.cdf.x) - 1) // BARS

    @property
    def edges(self) -> Reals:
        return self.cdf.x[:: self._stride]

    def shares(self) -> Curve:
        """The chance of a bar centred on each point, which is counted in bars from the first edge."""
        value, error, stride = self.cdf.value, self.cdf.error, self._stride
        places = np.arange(len(value) - stride) / stride + 0.5
        return Curve(places, value[stride:] - value[:-stride], error[stride:] + error[:-stride])

    def outside(self) -> Curve:
        """The chances at or below the first edge, and at or beyond the last."""
        value, error = self.cdf.value[[0, -1]], self.cdf.error[[0, -1]]
        return Curve(self.edges[[0, -1]], np.array([value[0], 1 - value[1]]), error)

    def counts(self, share: float = 1.0) -> np.ndarray:
        """Of the first `share` of the paths: how many fall below the bars, in each, and beyond them."""
        samples = self.samples[: round(share * len(self.samples))]
        return np.bincount(self.bar_of(samples[~np.isnan(samples)]), minlength=BARS + 2)

    def bar_of(self, values: Reals) -> np.ndarray:
        return np.where(values >= self.edges[-1], BARS + 1, np.searchsorted(self.edges, values))


def can_be_asked(question: Question) -> bool:
    """An overshoot needs a passage."""
    kind, law, _, upper = question
    return kind != "overshoot" or law.process.first_passage(upper).support()[0] < law.T


@lru_cache(maxsize=6)
def window(question: Question) -> tuple[float, float]:
    """The first and the last edge. On a log axis they are powers of ten around the bulk."""
    law = question.law
    if question.kind == "drawdown":
        depths, resolved = deepest_falls(law.process, law.T, SAMPLES, 0)
        least, most = np.log10(np.quantile(depths[depths > 0], [0.02, 0.95])) if depths.any() else (-1, 1)
        if not resolved:  # the true depths can be far smaller than a step's
            powers = math.ceil(most) + np.arange(-6.0, 2)
            cdf = np.nan_to_num(
                law.process.max_drawdown(law.T, tol=DRAFT_TOL).evaluate("cdf", 10**powers).value
            )
            least, most = powers[np.sum(cdf[1:] < 0.02)], powers[np.sum(cdf[:-1] < 0.95)]
        return 10.0 ** min(math.floor(least), math.ceil(most) - 2), 10.0 ** math.ceil(most)
    if question.kind != "overshoot":
        return 0.0, law.T
    decades = 2 + 3 / law.exponent.local_index(law.T)
    powers = round(math.log10(_size(question))) + np.arange(-math.ceil(2 * decades), math.ceil(decades) + 1.0)
    middle = powers[math.ceil(2 * decades)]
    low, high = middle - 3, middle + 1
    if can_be_asked(question):
        overshoot = law.process.overshoot(question.upper, law.T, tol=DRAFT_TOL)
        tail = np.nan_to_num(overshoot.evaluate("sf", 10**powers).value)
        if tail[0] > 1e-4:
            high = powers[max(int(np.sum(tail[:-1] > 0.03 * tail[0])), 3)]
            low = powers[int(np.sum(tail[1:] > 0.97 * tail[0]))]
            low = np.clip(low, high - math.ceil(decades + 1), high - 3)
    return float(10**low), float(10**high)


def points(question: Question, span: tuple[float, float], rough: bool = False) -> Reals:
    """Exit times and drawdowns are costly, so a rough curve of them has only the bars' edges."""
    count = BARS * (1 if rough and question.kind in ("passage", "exit", "drawdown") else _POINTS_PER_BAR) + 1
    return np.geomspace(*span, count) if question.kind in ON_LOG_AXIS else np.linspace(*span, count)


@lru_cache(maxsize=6)
def for_question(
    question: Question, span: tuple[float, float], seed: int, rough: bool
) -> tuple[BinnedLaw, ...]:
    X, T, x = question.law.process, question.law.T, points(question, span, rough)
    tol = DRAFT_TOL if rough else TOL
    if question.kind == "peak":
        law = X.peak_time(T, tol=tol)
        cdf, at_end = Curve.of(law, "cdf", x), X.drawdown(T, tol=tol).evaluate("cdf", 0.0)
        cdf.value[-1], cdf.error[-1] = 1 - at_end.value, at_end.error  # the atom at T has a bar of its own
        return (BinnedLaw("peak", cdf, law.rvs(SAMPLES, random_state=seed), SAMPLES),)
    if question.kind == "drawdown":
        cdf = Curve.of(X.max_drawdown(T, tol=max(tol, DRAWDOWN_TOL)), "cdf", x)
        samples, resolved = deepest_falls(X, T, SAMPLES, seed)
        if not resolved:
            chances = np.random.default_rng(seed).random(SAMPLES)
            samples = np.interp(chances, np.fmax.accumulate(cdf.value), cdf.x)
        return (BinnedLaw("drawdown", cdf, samples, SAMPLES, resolved),)
    if not can_be_asked(question):
        return ()
    exits = simulate_exits(X, (question.lower, question.upper), T, SAMPLES, seed, exit_floor(question, span))
    if question.kind == "passage":
        cdf = Curve.of(X.first_passage(question.upper, tol=tol), "cdf", x)
        return (BinnedLaw("passage", cdf, np.where(np.isfinite(exits.times), exits.times, np.nan), SAMPLES),)
    if question.kind == "overshoot":
        cdf = Curve.of(X.overshoot(question.upper, T, tol=tol), "cdf", x)
        return (BinnedLaw("overshoot", cdf, exits.overshoots, int(exits.upward.sum())),)
    return tuple(
        BinnedLaw(
            side,
            Curve.of(X.exit_time(question.lower, question.upper, side, tol=tol), "cdf", x),
            np.where((exits.upward == (side == "upper")) & np.isfinite(exits.times), exits.times, np.nan),
            SAMPLES,
        )
        for side in ("upper", "lower")
    )


def exit_floor(question: Question, span: tuple[float, float]) -> float:
    """A simulated path that creeps to within this distance of a barrier has reached it."""
    if question.kind == "overshoot":
        return max(span[0] / 10, 1e-9 * question.upper)
    return 1e-3 * min(_size(question), -question.lower)


@lru_cache(maxsize=4)
def deeper_than(law: Model, depth: float, rough: bool) -> Curve:
    """The chance that the maximum drawdown exceeds this depth."""
    return Curve.of(law.process.max_drawdown(law.T, tol=DRAFT_TOL if rough else TOL), "sf", np.array([depth]))


def _size(question: Question) -> float:
    centre, scale = centre_and_scale(question.law.process, question.law.T)
    return question.upper or max(scale, min(abs(centre), abs(question.law.exponent.drift * question.law.T)))
