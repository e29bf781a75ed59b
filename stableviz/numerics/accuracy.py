"""The accuracy decision: which schemes to run for a tolerance, and how wrong the result may be.

A planned value is confirmed by a second, coarser plan that differs in every step and truncation. Their
difference bounds the finer one's error. Any other value is compared with a planned one.
The routes to limits and to small values are confirmed in the same way, at two depths.
A draft, at a very loose tolerance, is the one exception: its error is the planner's own bound, tripled.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stableviz.numerics import checks
from stableviz.numerics.arrays import EPSILON, Complexes, Flags, Reals, nan_as_inf
from stableviz.numerics.engine import Engine
from stableviz.numerics.exponent import Exponent
from stableviz.numerics.planner import MARGINAL_METHODS, Reach, plan
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.terms import Term

DEFAULT_TOL = 1e-12
TIGHTEST_TOL = 1e-15
TIGHTEST_RELATIVE = 1e-10  # densities and expectations are held to tol relative to their size, down to this
SMALL_PROBABILITY = 1e-5  # below it, a probability is held to tol/SMALL_PROBABILITY of its own size
_TIGHTEST_FOR_SMALL, _LOOSEST_FOR_SMALL = 1e-7, 0.1

# Empirical, from sweeps over all parameters (benchmarks/honesty.py). Depths are added to −ln tol.
_CHECK_MARGIN = 1.5
_STRIDE = 2.0  # from one plan to the next finer one
_OVERSHOOT = 4.0  # a plan's error is at most this many times its aim
_RETRIES = 2
DRAFT_TOL = 1e-3  # from here up, the shallowest plan has room to spare, and is not confirmed
_SHALLOWEST, _DEEPEST = 9.5, 39.0
_ROUNDING = 3 * EPSILON  # per unit of the Laplace weights' absolute sum
# Of a route's two runs: for a loose tolerance, for any other, and for limits. Each is the retry of the last.
_LOG_DEPTHS = ((16.0, 19.0), (25.0, 29.0), (33.0, 37.0))

_SELF_CHECKED = ("auto", "sinh", "vertical", "ray")


@dataclass(frozen=True)
class Settings:
    """How to compute: a tolerance, and either a method for the planner or a scheme made by hand."""

    tol: float = DEFAULT_TOL
    method: str = "auto"
    scheme: Scheme | None = None

    def __post_init__(self) -> None:
        tol = checks.number("tol", self.tol, 0, 1, strict=True)
        if tol < TIGHTEST_TOL:
            raise ValueError(
                f"tol must be at least {TIGHTEST_TOL:g}, the limit of double precision, got {tol!r}"
            )
        checks.settle(self, tol=tol, method=checks.choice("method", self.method, MARGINAL_METHODS))
        if not isinstance(self.scheme, Scheme | None):
            raise TypeError(f"scheme must be a Scheme or None, got {self.scheme!r}")
        if self.scheme is not None and self.method != "auto":
            raise ValueError(f"give either scheme or method={self.method!r}; a scheme holds its own method")

    @property
    def is_automatic(self) -> bool:
        return self.method == "auto" and self.scheme is None

    @property
    def relative_tol(self) -> float:
        """The relative error allowed in a small value, which is the error allowed in its logarithm."""
        return min(max(self.tol / SMALL_PROBABILITY, _TIGHTEST_FOR_SMALL), _LOOSEST_FOR_SMALL)

    @property
    def keeps_small_values(self) -> bool:
        """Whether plain values are held to `relative_tol` too. A loose tolerance asks for speed instead."""
        return self.is_automatic and self.tol <= TIGHTEST_RELATIVE

    @property
    def quantile_tol(self) -> float:
        """The relative error allowed in the mass that a quantile cuts off."""
        return self.relative_tol if self.keeps_small_values else _LOOSEST_FOR_SMALL

    @property
    def uses_ray(self) -> bool:
        return self.method == "ray" if self.scheme is None else self.scheme.laplace is None

    @property
    def uses_wedge(self) -> bool:
        return self.method.startswith("paper") if self.scheme is None else self.scheme.contour == "wedge"

    def automatic(self) -> "Settings":
        return Settings(self.tol)


DEEPEST = Settings(TIGHTEST_TOL)


@dataclass(frozen=True)
class Estimate:
    """Values with absolute errors. `size` is None for probabilities; else the magnitude that counts as 1."""

    value: Reals
    error: Reals
    scheme: Scheme | None = None
    size: Reals | None = None

    __array_ufunc__ = None  # so that array * estimate comes here

    @classmethod
    def exact(cls, value: Reals) -> "Estimate":
        return cls(np.asarray(value, dtype=float), np.zeros(np.shape(value)))

    def meets(self, tol: float) -> Flags:
        """Never where the value or its error is NaN."""
        if self.size is None:
            return (self.error <= tol) & ~np.isnan(self.value)
        allowed = max(tol, TIGHTEST_RELATIVE) * np.maximum(np.abs(self.value), self.size)
        return (self.error <= allowed) & np.isfinite(self.error)

    def log(self, underflowed: Flags | bool = False) -> "Estimate":
        """The logarithms. A value that has overflowed or `underflowed` has lost its digits."""
        value, error = np.maximum(self.value, 0), self.error + underflowed * math.ulp(0)
        share = np.where(error == 0, 0, np.where(np.isinf(value), 1, np.fmin(error / value, 1)))
        return Estimate(np.log(value), -np.log1p(-share), self.scheme)

    def exp(self) -> "Estimate":
        """The values whose logarithms these are."""
        value = np.exp(self.value)
        error = np.exp(self.value + np.log(np.expm1(np.minimum(self.error, 700))))
        return Estimate(value, np.where(np.isinf(self.error), np.inf, np.nan_to_num(error)), self.scheme)

    def log_complement(self) -> "Estimate":
        """From ln p to ln(1 − p)."""
        p = self.exp()
        return Estimate(np.log1p(-p.value), np.nan_to_num(p.error / (1 - p.value), nan=np.inf), self.scheme)

    def meets_as_log(self, tol: float, share: float = 1.0) -> Flags:
        """A large logarithm is held to ten digits."""
        digits = TIGHTEST_RELATIVE * np.where(np.isfinite(self.value), np.abs(self.value), 0)
        return (self.error <= share * (tol + digits)) & ~np.isnan(self.value)

    def is_sharp(self, tol: float) -> Flags:
        """Whether logarithms meet `tol` with room to spare, as quantiles need."""
        return self.meets_as_log(tol, 0.2)

    def or_better(self, other: "Estimate") -> "Estimate":
        """At each point, whichever has the smaller error."""
        better = (other.error < self.error) & ~np.isnan(other.value)
        return self.placed(better, other[better])

    def __add__(self, other: "Estimate | Reals | float") -> "Estimate":
        if not isinstance(other, Estimate):
            return replace(self, value=self.value + other)
        sizes = [size for size in (self.size, other.size) if size is not None]
        size = np.maximum(sizes[0], sizes[-1]) if sizes else None
        return Estimate(self.value + other.value, self.error + other.error, self.scheme or other.scheme, size)

    def __mul__(self, factor: Reals | float) -> "Estimate":
        size = None if self.size is None else self.size * np.abs(factor)
        return Estimate(self.value * factor, self.error * np.abs(factor), self.scheme, size)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self + other * -1.0

    def __rsub__(self, other: Reals | float) -> "Estimate":
        return self * -1.0 + other

    def __getitem__(self, points: int | slice | np.ndarray) -> "Estimate":
        size = None if self.size is None else self.size[points]
        return Estimate(self.value[points], self.error[points], self.scheme, size)

    def placed(self, chosen: Flags, part: "Estimate") -> "Estimate":
        """This estimate with `part` at the chosen points."""
        value, error = self.value.copy(), self.error.copy()
        value[chosen], error[chosen] = part.value, part.error
        size = self.size
        if part.size is not None:
            size = np.zeros(value.shape) if size is None else size.copy()
            size[chosen] = part.size
        return Estimate(value, error, self.scheme or part.scheme, size)


@dataclass(frozen=True)
class Limit:
    """A clock with a quadrature of its own, like the atom. Each plan sets its depth, and so checks it."""

    compute: Callable[[Complexes, float], Complexes]
    depth: float = _DEEPEST

    def __call__(self, q: Complexes) -> Complexes:
        return self.compute(q, self.depth)


@dataclass(frozen=True)
class Problem:
    """A sum of terms for a normalised exponent.

    `size` is as in `Estimate`. `bulk` is the magnitude of the summands, to which rounding is proportional.
    """

    exponent: Exponent
    terms: list[Term]
    size: Reals | None = None
    bulk: Reals | float = 1.0
    factorised: bool = True

    def plan(self, method: str, depth: float) -> Scheme:
        return plan(self.exponent, method, depth, Reach.of(self.terms, self.exponent))

    def run(self, scheme: Scheme) -> Reals:
        depth = max(math.pi**2 / 2 / scheme.inner.step, _SHALLOWEST) + 2
        terms = [
            replace(term, clock=replace(term.clock, depth=depth)) if isinstance(term.clock, Limit) else term
            for term in self.terms
        ]
        return Engine(self.exponent, scheme, self.factorised).run(terms)


def planned_depth(tol: float) -> float:
    """The depth of the plan whose value is returned, unless its check fails."""
    return min(max(_CHECK_MARGIN - math.log(tol), _SHALLOWEST) + _STRIDE, _DEEPEST)


def solve(problem: Problem, settings: Settings) -> Estimate:
    if settings.scheme is None and settings.method in _SELF_CHECKED:
        return _confirmed(problem, settings)
    scheme = settings.scheme or problem.plan(settings.method, planned_depth(settings.tol))
    value = problem.run(scheme)
    reference = _confirmed(problem, Settings(min(settings.tol / 10, DEFAULT_TOL) + TIGHTEST_TOL))
    return Estimate(value, _distance(value, reference.value) + reference.error, scheme, problem.size)


def confirmed_logs(
    route: Callable[[float], Estimate], tol: float = _TIGHTEST_FOR_SMALL, deep: bool = False
) -> Estimate:
    """Logarithms to `tol` by a route at two depths. The finer gives its rounding; the coarser checks it."""
    tol = _LOOSEST_FOR_SMALL if tol >= _LOOSEST_FOR_SMALL else _TIGHTEST_FOR_SMALL
    for depths in _LOG_DEPTHS[2 if deep else tol < _LOOSEST_FOR_SMALL :]:
        coarse, fine = map(route, depths)
        own, doubt = nan_as_inf(fine.error), _distance(fine.value, coarse.value)
        aim = tol * np.minimum(1 / 20, SMALL_PROBABILITY / 4 * np.exp(-np.minimum(fine.value, 0)))
        if not np.any((doubt > aim) & (doubt > own) & (own < 10 * tol)):
            break
    return replace(fine, error=own + doubt)


def _confirmed(problem: Problem, settings: Settings) -> Estimate:
    sized = problem.size is not None  # such a quantity is often one of several parts, and has larger summands
    depth = planned_depth(
        min(settings.tol, max(settings.tol, TIGHTEST_RELATIVE) / 100) if sized else settings.tol
    )
    if not sized:  # large summands would leave the plan's own aim above tol
        excess = 2 * _OVERSHOOT * math.exp(-depth) * float(np.max(problem.bulk)) / settings.tol
        depth = min(depth + math.log(max(excess, 1)), _DEEPEST)
    draft = settings.tol >= DRAFT_TOL
    coarse = None if draft else problem.run(problem.plan(settings.method, depth - _STRIDE))
    for retries_left in range(_RETRIES, -1, -1):
        scheme = problem.plan(settings.method, depth)
        value = problem.run(scheme)
        # The two plans' errors can agree by chance at a point, so the finer one's own aim is added.
        floor = (_OVERSHOOT * math.exp(-depth) + _rounding(problem.exponent, scheme)) * _magnitude(
            problem, value
        )
        doubt = _distance(value, value + 2 * floor if coarse is None else coarse)
        estimate = Estimate(value, doubt + floor, scheme, problem.size)
        if not retries_left or depth + _STRIDE > _DEEPEST or estimate.meets(settings.tol).all():
            break
        coarse, depth = value, depth + _STRIDE
    return estimate


def _magnitude(problem: Problem, value: Reals) -> Reals | float:
    if problem.size is None:
        return problem.bulk
    return np.maximum(problem.bulk * problem.size, np.nan_to_num(np.abs(value)))


def _rounding(exponent: Exponent, scheme: Scheme) -> float:
    magnification = 1.0 if scheme.laplace is None else float(np.abs(scheme.laplace.weights()).sum())
    # Very near α = 1 a huge drift cancels the skew term, and the rounding of either moves the whole law.
    displacement = (
        EPSILON * abs(exponent.drift) / max(exponent.spread, 1e-3) if abs(exponent.drift) > 4 else 0
    )
    return _ROUNDING * magnification + displacement / 4


def _distance(value: Reals, other: Reals) -> Reals:
    with np.errstate(invalid="ignore"):
        return nan_as_inf(np.abs(value - other))
