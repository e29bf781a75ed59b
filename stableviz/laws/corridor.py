"""A payoff that needs the path to stay between two barriers.

P[inside, X_T > x] is P[X_T > x], less the exits at the top that do not return below x, less the exits at
the bottom that return above it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.exits import DEFAULT_INTERVAL_TOL
from stableviz.laws.horizon import Horizon
from stableviz.laws.integration import HalfLaw, integrate_sides
from stableviz.laws.marginal import marginal_at
from stableviz.laws.payoffs import (
    Call,
    Digital,
    Function,
    Level,
    NoTouch,
    Payoff,
    Put,
    _marginal_tail_integral,
    _Terminal,
)
from stableviz.laws.result import Floats
from stableviz.numerics import checks
from stableviz.numerics.accuracy import solve
from stableviz.numerics.arrays import Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.passage.exits import ExitProblem, settling_time
from stableviz.numerics.planner import SAFE_METHODS
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import LOWER, UPPER

_WIDEST = 1e200  # in natural units


@dataclass(frozen=True)
class Corridor(Payoff[Level]):
    """`terminal` if the path stays between `lower` and `upper`, and 0 otherwise.

    A maximum so far above `upper` has ended it; the path is taken not to have been below `lower` before.
    Called with (x, m), it pays as on a path that has kept above `lower` until its end.

    Parameters
    ----------
    lower, upper : float or array_like
        Either may be infinite.
    terminal : Digital, Call, Put, a vectorised function of x alone, or None for the constant 1

    Examples
    --------
    A down-and-out call in the model of Black and Scholes, with the barrier at 90:

    >>> import numpy as np
    >>> import stableviz as sv
    >>> r, volatility = 0.05, 0.2
    >>> X = sv.StableProcess.from_scipy(2, 0, loc=r - volatility**2 / 2, scale=volatility / 2**0.5)
    >>> call = sv.payoffs.Corridor(np.log(0.9), np.inf, lambda x: np.maximum(100 * np.exp(x) - 100, 0))
    >>> print(f"{np.exp(-r) * X.expect(call, T=1):.5f}")
    8.66547
    """

    lower: Level
    upper: Level
    terminal: _Terminal[Level] | Callable[[Floats], ArrayLike] | None = None

    _default_tol = DEFAULT_INTERVAL_TOL

    def __post_init__(self) -> None:
        NoTouch(0.0, self.terminal)  # checks the terminal
        lower, upper = checks.broadcast(lower=self.lower, upper=self.upper)
        if np.any(bad := ~(lower < upper)):
            raise ValueError(
                f"lower must be less than upper, got lower={float(lower[bad][0])!r} "
                f"and upper={float(upper[bad][0])!r}"
            )
        checks.settle(self, lower=_frozen(self.lower), upper=_frozen(self.upper))

    @property
    def _by_quadrature(self) -> bool:
        return not (self.terminal is None or isinstance(self.terminal, _Terminal))

    @property
    def _levels(self) -> dict[str, ArrayLike]:
        strike = self.terminal._levels if isinstance(self.terminal, Payoff) else {}
        return {"lower": self.lower, "upper": self.upper, **strike}

    def _pays(
        self, x: Reals, m: Reals, lower: Reals | float, upper: Reals | float, *strike: Reals
    ) -> ArrayLike:
        inside = NoTouch(0.0, self.terminal)._pays(np.clip(x, lower, upper), m, upper, *strike)
        return np.where(x >= lower, inside, 0)

    def _expect(self, horizon: Horizon, x1: Reals, x2: Reals, *levels: Reals) -> Estimate:
        estimate = Estimate.exact(np.zeros(x1.shape))
        contracts, places = np.unique(np.column_stack(levels), axis=0, return_inverse=True)
        for place, (lower, upper, *strike) in enumerate(contracts.tolist()):
            if horizon.dates and math.isfinite(lower) and math.isfinite(upper):
                raise ValueError(
                    f"a corridor with two barriers, lower={lower!r} and upper={upper!r}, cannot be "
                    "watched on dates. Make one barrier infinite, or leave out dates."
                )
            alive = (places.ravel() == place) & (x1 >= lower) & (x2 <= upper)
            alive &= (x1 < upper) | horizon.has_atom
            alive &= (x1 > lower) | horizon.mirrored().has_atom
            terminal = type(self.terminal)(*strike) if isinstance(self.terminal, _Terminal) else self.terminal
            if alive.any():
                estimate = estimate.placed(alive, _alive(horizon, x1[alive], lower, upper, terminal))
        return estimate


def _frozen(value: ArrayLike) -> Any:
    """A float, or an array of them as nested tuples, which a frozen value can hash."""
    array = np.asarray(value, dtype=float)
    return tuple(map(_frozen, array)) if array.ndim else float(array)


def _alive(horizon: Horizon, x1: Reals, lower: float, upper: float, terminal: Any) -> Estimate:
    """The expectation for starts inside."""
    if math.isfinite(lower) and math.isfinite(upper) and not isinstance(terminal, Put):
        return _Band(horizon, x1, lower, upper).expectation(terminal)
    if math.isfinite(lower):
        return _mirrored(horizon, x1, lower, upper, terminal)
    if math.isfinite(upper):
        payoff: Payoff[Any] = NoTouch(upper, terminal)
    elif terminal is None:
        return Estimate.exact(np.ones(x1.shape))
    else:
        payoff = terminal if isinstance(terminal, Payoff) else Function(lambda x, m: terminal(x))
    levels = (np.full(x1.shape, level) for level in payoff._levels.values())
    return payoff._expect(horizon, x1, x1, *levels)


def _mirrored(horizon: Horizon, x1: Reals, lower: float, upper: float, terminal: Any) -> Estimate:
    """The same for −X, to which a lower barrier is an upper one, and a put a call."""

    def of(terminal: Any, share: float = 1.0) -> Estimate:
        return _alive(horizon.mirrored().with_share(share), 0.0 - x1, -upper, -lower, terminal)

    if isinstance(terminal, Digital):
        return of(None, 0.5) - of(Digital(-terminal.strike), 0.5)
    if isinstance(terminal, Call | Put):
        return of((Put if isinstance(terminal, Call) else Call)(-terminal.strike))
    return of(terminal and (lambda x: terminal(0.0 - x)))


@dataclass(frozen=True)
class _Band:
    """Starts between two finite barriers."""

    horizon: Horizon
    x1: Reals
    lower: float
    upper: float

    def __post_init__(self) -> None:
        settings, width = self.horizon.settings, self.upper - self.lower
        if settings.scheme is not None or settings.method not in SAFE_METHODS:
            raise ValueError(
                f"a corridor with two barriers takes no scheme, and its method must be one of {SAFE_METHODS}"
            )
        if width > _WIDEST * self.horizon.unit:
            raise ValueError(
                f"a corridor of width {width:.0e} is over {_WIDEST:.0e} times the size of X_T. "
                "Make the far barrier infinite."
            )

    def expectation(self, terminal: Any) -> Estimate:
        last = settling_time(self.horizon.process, self.upper - self.lower)
        if last < self.horizon.T:  # nearly every path has left by then
            staying = replace(self, horizon=replace(self.horizon, T=last))._staying()
            size = 1.0 if terminal is None else self._largest(terminal)
            error = (np.abs(staying.value) + staying.error) * size
            return Estimate(0 * error, error, staying.scheme, np.full(error.shape, size))
        if terminal is None or (isinstance(terminal, Digital) and terminal.strike <= self.lower):
            return self._staying()
        if not isinstance(terminal, _Terminal):
            parts = [replace(self, x1=self.x1[[n]])._function(terminal) for n in range(len(self.x1))]
            columns = (
                np.concatenate([getattr(part, name) for part in parts]) for name in ("value", "error", "size")
            )
            return Estimate(next(columns), next(columns), parts[0].scheme, next(columns))
        if terminal.strike >= self.upper:
            return Estimate.exact(0 * self.x1)
        return (
            self._digital(terminal.strike) if isinstance(terminal, Digital) else self._call(terminal.strike)
        )

    def _largest(self, terminal: Any) -> float:
        x = np.linspace(self.lower, self.upper, 203)[1:-1]
        return float(np.abs(Corridor(self.lower, self.upper, terminal)(x, x)).max()) or 1.0

    def _outputs(
        self, returns: tuple[tuple[int, Profile], ...] = (), summands: float = 1.0
    ) -> list[Estimate]:
        """Each output of `ExitProblem`, by start."""
        horizon = self.horizon.with_share(0.2)
        above, below = (self.upper - self.x1) / horizon.unit, (self.x1 - self.lower) / horizon.unit
        problem = ExitProblem(
            exponent=horizon.exponent, above=above, below=below, returns=returns, summands=summands
        )
        estimate = solve(problem, horizon.settings)
        return [estimate[slice(output, None, problem.outputs)] for output in range(problem.outputs)]

    def _distances(self, distances: ArrayLike, length: float | None = None) -> Profile:
        horizon = self.horizon
        start = horizon.off_zero(
            np.atleast_1d(distances) / horizon.unit, (self.upper - self.lower) / horizon.unit
        )
        return Profile(start, None if length is None else np.array([length / horizon.unit]))

    def _staying(self) -> Estimate:
        top, bottom = self._outputs()
        return 1 - top - bottom

    def _digital(self, strike: float) -> Estimate:
        returns = (UPPER, self._distances(self.upper - strike)), (LOWER, self._distances(strike - self.lower))
        top, _, fallen, risen = self._outputs(returns)
        return marginal_at(self.horizon, "sf", strike - self.x1) - top + fallen - risen

    def _call(self, strike: float) -> Estimate:
        """The digital's integral over its strike."""
        unit, first = self.horizon.unit, max(strike, self.lower)
        length = self.upper - first
        returns = (UPPER, self._distances(0.0, length)), (LOWER, self._distances(first - self.lower, length))
        top, bottom, fallen, risen = self._outputs(returns, summands=min(length / unit, 1))
        free = _marginal_tail_integral(self.horizon.automatic(), first - self.x1, self.upper - self.x1)
        total = free - top * length + (fallen - risen) * unit + (1 - top - bottom) * (first - strike)
        return replace(total, size=np.full(self.x1.shape, self.upper - strike))

    def _function(self, terminal: Callable[[Reals], ArrayLike]) -> Estimate:
        """For one start: the end point's law over the corridor, less those of the paths that return."""
        horizon, ends = self.horizon, (self.lower, self.upper)

        def pays(x: Reals) -> Reals:
            return np.asarray(Corridor(*ends, terminal)._pays(x, x, *ends), dtype=float)

        inside = Function(lambda x, m: pays(x), x_kinks=ends)
        free = inside._expect(horizon.automatic().with_share(0.5), self.x1, self.x1)
        sides = [self._returning(UPPER, self.upper, -1), self._returning(LOWER, self.lower, 1)]
        size = max(self._largest(terminal), abs(float(free.value[0])))
        returned = integrate_sides(
            sides, lambda x: pays(np.clip(x, *ends)), np.zeros(1), horizon.settings.tol / 4, size
        )
        return free - returned

    def _returning(self, end: int, origin: float, sign: int) -> HalfLaw:
        """The end points inside of the paths that left at this end, by their distance from it."""
        width, tight = self.upper - self.lower, replace(self, horizon=self.horizon.with_share(0.01))

        def tail(u: Reals) -> Estimate:
            outputs = tight._outputs(((end, self._distances(np.append(np.minimum(u, width), width))),))[2:]
            value, error = (
                np.concatenate([getattr(part, name) for part in outputs]) for name in ("value", "error")
            )
            return Estimate(value[:-1] - value[-1], error[:-1] + error[-1])

        seen = self.horizon if sign > 0 else self.horizon.mirrored()
        return HalfLaw(
            tail, origin, sign, None, min(self.horizon.unit, width / 2), math.inf, seen.front_levels(), width
        )
