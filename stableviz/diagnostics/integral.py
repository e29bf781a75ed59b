"""One integral at one point, and what a scheme makes of it.

As in the engine, time is measured in units of T and length in the natural unit of X_T.
"""

import cmath
import math
import sys
import time
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stableviz.laws.horizon import Horizon
from stableviz.laws.joint import crossing_kernel
from stableviz.numerics import checks
from stableviz.numerics.accuracy import planned_depth
from stableviz.numerics.arrays import EPSILON, Complexes
from stableviz.numerics.engine import cached_sums
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.factors import plus_factor
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.problem import SumOfTerms
from stableviz.numerics.profiles import Profile
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.sums import factor_integral, mirrored_scheme
from stableviz.numerics.terms import Term
from stableviz.numerics.tolerance import AccuracySettings
from stableviz.processes.base import LevyProcess

KINDS = ("supremum", "joint", "marginal", "factor")
LAB_TOL = 1e-10
_REFERENCE_TOL = 1e-13
_LONGEST_RAY = 1500  # A ray with more nodes than this costs more than a Laplace inversion does.

# Processor time does not count the waits on a busy machine, but Windows measures it too coarsely.
clock = time.perf_counter if sys.platform in ("win32", "emscripten") else time.thread_time


@dataclass(frozen=True)
class Trial:
    """One run of a scheme. `error` is the distance to the automatic method; infinite after overflow."""

    value: float | complex
    error: float
    nodes: int
    seconds: float


class Transform(NamedTuple):
    """One inverse Fourier transform: of an upper tail (sign 1), or of a lower one, seen through ξ → −ξ."""

    sign: int
    exponent: Exponent
    scheme: Scheme
    level: float


@dataclass(frozen=True)
class Integral:
    """One of the method's integrals, by `kind`:

    "marginal"  P[X_T ≤ a1]
    "factor"    φ⁺(i/a2) = E exp(−sup/a2), at an exponential time of rate q/T
    "supremum"  P[sup ≤ a2]
    "joint"     P[X_T ≤ a1, sup > a2]

    Parameters
    ----------
    process : LevyProcess
    kind : str
    T, a1, a2 : float
        The time and the levels.
    q : complex
        The factor's rate times T.

    Examples
    --------
    >>> import stableviz as sv
    >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
    >>> print(integral.trial(integral.plan()).error < 1e-10)
    True
    """

    process: LevyProcess
    kind: str
    T: float
    _: KW_ONLY
    a1: float = 0.0
    a2: float = 0.0
    q: complex = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.process, LevyProcess):
            raise TypeError(f"process must be a process, such as a StableProcess, got {self.process!r}")
        checks.choice("kind", self.kind, KINDS)
        q = checks.numbers("q", self.q, real=False)
        if q.ndim or not cmath.isfinite(q) or q.imag < 0:
            raise ValueError(f"q must be one finite number with Im q ≥ 0, got {self.q!r}")
        levels = {name: checks.number(name, getattr(self, name)) for name in ("a1", "a2")}
        checks.settle(self, T=checks.number("T", self.T, 0, strict=True), q=complex(q), **levels)
        if self.kind != "marginal":
            checks.number("a2", self.a2, *level_range(self.process, self.T))
        if self.kind == "joint":
            checks.number("a2 - a1", self.a2 - self.a1, *level_range(self.process, self.T))

    def plan(self, method: str = "auto", tol: float = LAB_TOL) -> Scheme:
        """The planner's scheme. For the marginal, "auto" is the rotated ray where that has room to turn.

        `method` and `tol` are as for a law.

        >>> import stableviz as sv
        >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
        >>> integral.plan("gwr").laplace
        GaverWynnRho(order=16)
        """
        if self.kind == "marginal" and method == "auto":
            with suppress(ValueError):
                if (ray := self.plan("ray", tol)).outer.size <= _LONGEST_RAY:
                    return ray
        return self._plan(method, planned_depth(AccuracySettings(tol).tol))

    def trial(self, scheme: Scheme) -> Trial:
        """Runs the scheme as it is. A bad one gives a wrong value, and no warning.

        >>> import stableviz as sv
        >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
        >>> print(f"{integral.trial(scheme=integral.plan()).value:.6f}")
        0.345001
        """
        if not isinstance(scheme, Scheme):
            raise TypeError(f"scheme must be a Scheme, got {scheme!r}")
        return _trial(self, scheme)

    def reference(self) -> tuple[float | complex, float]:
        """The automatic method's value, and its estimated error.

        >>> import stableviz as sv
        >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
        >>> print(f"{integral.reference()[0]:.6f}")
        0.345001
        """
        return _reference(self)

    def _plan(self, method: str, depth: float) -> Scheme:
        sign, problem = self._problem(AccuracySettings(method=method))
        scheme = problem.plan(method, depth)
        return scheme if sign > 0 else mirrored_scheme(scheme)

    def _horizon(self, settings: AccuracySettings) -> Horizon:
        return self.process._horizon(self.T, settings, needs_supremum=self.kind != "marginal")

    def _problem(self, settings: AccuracySettings) -> tuple[int, SumOfTerms]:
        """What the engine sums; the sign is −1 if it does so for the mirrored process."""
        horizon, sign = self._horizon(settings), 1
        height = np.array([self.a2 / horizon.unit])
        term = Term(Profile(height))
        if self.kind == "joint":
            drop = np.array([(self.a2 - self.a1) / horizon.unit])
            term = Term(Profile(height), Profile(drop), kernel=crossing_kernel)
        elif self.kind == "marginal":
            horizon, centre = horizon.centred()
            distance = np.array([abs(self.a1 - centre) / horizon.unit])
            if self.a1 <= centre:
                horizon, sign = horizon.mirrored(), -1
            term = Term(Profile(horizon.off_zero(distance, math.exp(-4 / horizon.exponent.local_index(1)))))
        return sign, SumOfTerms(horizon.exponent, [term], factorised=horizon.factorised)


def level_range(process: LevyProcess, T: float) -> tuple[float, float]:
    """The barriers whose tail is an integral. Beyond them the library takes a limit or an asymptote."""
    horizon = process._horizon(T, AccuracySettings())
    far = max(horizon.asymptote_from, horizon.mirrored().asymptote_from)
    return max(smallest_level(horizon.exponent), 1e-100) * horizon.unit, far * horizon.unit


def natural_unit(integral: Integral) -> float:
    """The length that the engine takes as 1."""
    horizon = integral._horizon(AccuracySettings())
    return (horizon.centred()[0] if integral.kind == "marginal" else horizon).unit


@lru_cache(maxsize=16)
def sides(integral: Integral, scheme: Scheme) -> tuple[Transform, ...]:
    """The joint law has two, the supremum's and the drawdown's. The factor has the supremum's."""
    first, problem = integral._problem(AccuracySettings(scheme=scheme))
    found = []
    for lower, profile in problem.terms[0].profiles.items():
        sign, exponent = (-1, problem.exponent.mirrored()) if lower else (first, problem.exponent)
        own = scheme if sign > 0 else mirrored_scheme(scheme)
        found.append(Transform(sign, exponent, own, float(profile.start[0])))
    return tuple(found)


def rates(integral: Integral, scheme: Scheme) -> Complexes:
    """The q-nodes; the rotated ray has none."""
    if integral.kind == "factor":
        return np.array([integral.q])
    return np.zeros(0, dtype=complex) if scheme.laplace is None else scheme.laplace.nodes()


def grids(integral: Integral) -> tuple[str, ...]:
    """The names of the scheme's grids that this integral uses."""
    return {"marginal": ("outer",), "factor": ("inner",)}.get(integral.kind, ("outer", "inner"))


def node_counts(integral: Integral, scheme: Scheme) -> tuple[int, int]:
    """The q-nodes, and the ξ-nodes that each of them takes."""
    rays = 1 if scheme.laplace is None else 4 if integral.kind == "joint" else 2
    sizes = {"outer": len(scheme.outer.nodes(0.5)), "inner": len(scheme.inner.nodes())}
    return max(len(rates(integral, scheme)), 1), rays * sum(sizes[name] for name in grids(integral))


def operations(integral: Integral, scheme: Scheme) -> float:
    """The cost of a trial, foretold in units of about a nanosecond. The constants are empirical."""
    count, each = node_counts(integral, scheme)
    cost = 200.0 * count * each
    if integral.kind in ("supremum", "joint"):  # the Cauchy kernels' near fields
        near = 44 * scheme.outer.size / scheme.inner.step
        if integral.kind == "joint":
            near = 2 * near + 88 * scheme.outer.size / scheme.outer.step
        cost += (count / 2 + 30) * near
    return cost


def judged(integral: Integral, value: float | complex, nodes: int, seconds: float) -> Trial:
    error = abs(value - integral.reference()[0]) if cmath.isfinite(value) else math.inf
    return Trial(value, math.inf if math.isnan(error) else error, nodes, seconds)


@lru_cache(maxsize=4096)
def _trial(integral: Integral, scheme: Scheme) -> Trial:
    sign, problem = integral._problem(AccuracySettings(scheme=scheme))
    side = sides(integral, scheme)[0]
    cached_sums.cache_clear()  # the time must include the factors
    start = clock()
    value: float | complex
    if integral.kind == "factor":
        target = np.array([0.5j * math.pi - math.log(side.level)])
        with np.errstate(all="ignore"):
            logarithm = factor_integral(side.exponent, rates(integral, scheme), scheme).at(target)
            value = complex(np.exp(logarithm[0, 0]))
    else:
        tail = float(problem.run(side.scheme)[0])
        value = tail if integral.kind == "joint" or sign < 0 else 1 - tail
    seconds = clock() - start
    return judged(integral, value, math.prod(node_counts(integral, scheme)), seconds)


@lru_cache(maxsize=64)
def _reference(integral: Integral) -> tuple[float | complex, float]:
    X, T, a1, a2 = integral.process, integral.T, integral.a1, integral.a2
    if integral.kind == "factor":
        horizon = integral._horizon(AccuracySettings())
        xi = np.array([1j * horizon.unit / a2])
        try:
            with np.errstate(all="ignore"):
                factor = complex(plus_factor(horizon.exponent, integral.q, xi)[0])
        except (ValueError, OverflowError, ZeroDivisionError):  # q is on the negative axis, or next to it
            return math.nan, math.inf
        return factor, 8 * EPSILON * abs(factor)
    if integral.kind == "joint":
        result = X.joint(T, tol=_REFERENCE_TOL).evaluate("crossed", a1, a2)
    elif integral.kind == "supremum":
        result = X.supremum(T, tol=_REFERENCE_TOL).evaluate("cdf", a2)
    else:
        result = X.marginal(T, tol=_REFERENCE_TOL).evaluate("cdf", a1)
    return float(result.value), float(result.error)
