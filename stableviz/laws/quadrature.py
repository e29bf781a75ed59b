"""The expectation of any function f(x, m), by adaptive quadrature against the tabulated joint law.

The variables are the supremum M and the drawdown D = M − X_T, whose joint tail is one product of the two
sums. The inner integral, over D, is cut wherever x passes a kink.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from stableviz.laws.extrema import Supremum, supremum_at
from stableviz.laws.horizon import Horizon
from stableviz.laws.integration import (
    IN_BULK,
    OVERFLOW_ADVICE,
    SMALLEST,
    HalfLaw,
    Samples,
    Undefined,
    Variable,
    integrate_sides,
    tabulate,
    typical_size,
)
from stableviz.laws.marginal import Marginal
from stableviz.laws.means import marginal_halves
from stableviz.laws.panels import DEGREES, series
from stableviz.numerics.arrays import Reals
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents.light_tails import cumulant, light_tail_end
from stableviz.numerics.exponents.tilted import TiltedExponent
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import Term
from stableviz.numerics.tolerance import AccuracySettings

DEFAULT_QUADRATURE_TOL = 1e-7

_TABLE_SHARE = 0.01  # The tabulated probabilities may use this share of the tolerance.
# The most nodes that refinement may spend, in the outer and the inner integral.
_OUTER_BUDGET, _INNER_BUDGET = 3000, 1500

Surface = Callable[[Reals, Reals], Reals]


def integrate(horizon: Horizon, f: Surface, x_kinks: Reals, m_kinks: Reals, x1: Reals, x2: Reals) -> Estimate:
    """E f(x1 + X_T, max(x2, x1 + sup)) for each start."""
    starts = [
        _Start(horizon, f, x_kinks, m_kinks, start, record) for start, record in zip(x1, x2, strict=True)
    ]
    parts = [start.expectation() for start in starts]
    value, error, size = (
        np.array([getattr(part, name) for part in parts]) for name in ("value", "error", "size")
    )
    return Estimate(value[:, 0], error[:, 0], parts[0].scheme, size[:, 0])


class _Start:
    def __init__(
        self, horizon: Horizon, f: Surface, x_kinks: Reals, m_kinks: Reals, x1: float, x2: float
    ) -> None:
        self._tol, self.horizon = horizon.settings.tol, horizon.with_share(_TABLE_SHARE)
        self._f, self._x1, self._x2, self._kinks = f, x1, x2, (x_kinks, m_kinks)
        self._x_marks = np.append(x_kinks, 0) - x1  # a smooth f most likely varies near x = 0
        self._m_marks = np.append(m_kinks, x2) - x1
        unit = horizon.unit
        self._in_bulk = np.append(unit * IN_BULK, IN_BULK[unit > IN_BULK])
        if not np.isfinite(
            self._pays(self._in_bulk[:, None], self._in_bulk)
        ).all():  # singular at 0, like ln m
            self._in_bulk = unit * IN_BULK[IN_BULK > 0.01]
        sides, far = (horizon, horizon.mirrored()), 1e9 * max(unit, 1)
        if not any(side.is_heavy for side in sides):
            far = unit * max(light_tail_end(side.exponent) for side in sides)
        wide = np.geomspace(SMALLEST * min(unit, 1), far, 150)
        self._probes = np.concatenate([[0], wide, unit * np.linspace(0, 4, 100)])
        self._probed = self._pays(self._probes[:, None], self._probes)
        self._size = typical_size(self._pays(self._in_bulk[:, None], self._in_bulk), self._probed)

    def expectation(self) -> Estimate:
        """An f that grows exponentially magnifies the errors of a far tail, which the later routes avoid."""
        process = self.horizon.process
        estimate, routes = self._integrated(), (self._after_tilting, self._to_rounding)
        for route in (
            routes if any(0 < rate < math.inf for rate in (process.upper_rate, process.lower_rate)) else ()
        ):
            if not estimate.meets(self._tol).all():
                estimate = estimate.or_better(route())
        return estimate

    def _integrated(self) -> Estimate:
        """If f depends on one variable, one dimension will do, which is quicker and more accurate."""
        process, end, height = (
            self.horizon.process,
            self._probes[:, None] - self._probes,
            self._probes[:, None],
        )

        def is_same(values: Reals) -> bool:
            return np.array_equal(self._probed, np.broadcast_to(values, end.shape), equal_nan=True)

        ignores_supremum = len(self._m_marks) == 1 and is_same(self._pays_at(end, np.maximum(end, 0)))
        if process.never_rises or process.never_falls or ignores_supremum:
            halves = marginal_halves(Marginal(self.horizon.automatic().with_share(0.1)))
            return self._over_one(halves, lambda x: (np.maximum(x, 0), np.maximum(-x, 0)))
        if len(self._x_marks) == 1 and is_same(self._pays(height, 0 * height)):
            half = HalfLaw.of(self.horizon, partial(Supremum(self.horizon).values, "sf"))
            return self._over_one([half], lambda m: (m, 0 * m))
        return self._over_both()

    def _to_rounding(self) -> Estimate:
        self.horizon = self.horizon.with_share(0)
        return self._integrated()

    def _after_tilting(self) -> Estimate:
        """Under the weights exp(θX_T − TΨ(θ)), the function to integrate is f divided by those.

        θ is the rate at which f grows, along whichever of M and D it grows the more before their mass ends.
        """
        horizon, rises = self.horizon, {}
        for sign, side in ((1, horizon), (-1, horizon.mirrored())):
            if rate := side.process.upper_rate:
                u = side.unit * light_tail_end(side.exponent, -20) * np.array([0.5, 1])
                sizes = np.abs(self._pays(*(u, np.full(2, side.unit))[::sign]))
                if 1 < (factor := sizes[1] / sizes[0]) < math.inf:
                    rises[sign * min(math.log(factor) / u[0], 0.95 * rate)] = factor
        if not rises:
            return unknown(1)
        tilt = max(rises, key=rises.__getitem__)
        log_mean = horizon.T * cumulant(horizon.process, np.array([tilt]))[0]

        def f(x: Reals, m: Reals) -> Reals:
            values = self._f(x, m)
            return np.sign(values) * np.exp(np.log(np.abs(values)) + log_mean - tilt * (x - self._x1))

        tilted = replace(
            horizon, process=TiltedExponent.of(horizon.process, tilt), settings=AccuracySettings(self._tol)
        )
        try:
            start = _Start(tilted, f, *self._kinks, self._x1, self._x2)
            found = start._integrated()
            return found if found.meets(self._tol).all() else start._to_rounding()
        except ValueError:  # f grows too fast in the other direction now
            return unknown(1)

    def _pays(self, height: Reals, drop: Reals) -> Reals:
        """f for a supremum and a drawdown."""
        return self._pays_at(height - drop, height)

    def _pays_at(self, end: Reals, height: Reals) -> Reals:
        return self._f(*np.broadcast_arrays(self._x1 + end, np.maximum(self._x2, self._x1 + height)))

    def _pays_a_number(self, height: Reals, drop: Reals) -> Reals:
        values = self._pays(height, drop)
        if np.any(bad := np.isnan(values)):
            height, drop = (array[bad][0] for array in np.broadcast_arrays(height, drop))
            x, m = self._x1 + (height - drop), max(self._x2, self._x1 + height)
            raise ValueError(
                f"f(x, m) must be a number for all x ≤ m, but is NaN at x={x:g}, m={m:g}. {OVERFLOW_ADVICE}"
            )
        return values

    def _over_one(self, halves: list[HalfLaw], path: Callable[[Reals], tuple[Reals, Reals]]) -> Estimate:
        """`path` gives a supremum and a drawdown for each value of the variable."""
        marks = np.append(self._x_marks, self._m_marks)
        try:
            return integrate_sides(halves, lambda u: self._pays(*path(u)), marks, self._tol, self._size)
        except Undefined as undefined:
            self._pays_a_number(*path(np.array([undefined.distance])))
            raise

    def _tabulate(self, side: Horizon, marks: Reals, at: Callable[[Surface], Samples]) -> Variable:
        tail = HalfLaw.of(side, partial(supremum_at, side, "sf"))
        try:
            return tabulate(tail, at(self._pays), marks, self._tol * self._size / 30, self._size)
        except Undefined as undefined:
            at(self._pays_a_number)(np.array([undefined.distance]))
            raise

    def _over_both(self) -> Estimate:
        in_bulk, m_marks = self._in_bulk[:, None], np.append(self._x_marks, self._m_marks)
        M = self._tabulate(self.horizon, m_marks, lambda pays: lambda u: pays(u, in_bulk))
        D = self._tabulate(self.horizon.mirrored(), -self._x_marks, lambda pays: partial(pays, in_bulk))
        table, joint = self._joint_tail(M, D)
        by_drop = D.panels.densities(table).reshape(len(table), -1)
        density = M.panels.densities(by_drop.T).transpose(
            1, 2, 0
        )  # [M's slot, M's degree, D's slot and degree]
        threshold = self._tol * self._size / 100

        def over_drawdown(
            _: np.ndarray, slots: np.ndarray, positions: Reals, heights: Reals
        ) -> tuple[Reals, Reals]:
            rows = chebyshev.chebvander(positions, DEGREES - 1) @ density[slots]
            rows, height = rows.reshape(heights.size, -1, DEGREES), heights.ravel()
            # A row is a density in ln M, so its error counts in proportion to its panel's width.
            widths = np.append(np.ones(3), np.diff(M.panels.edges))[slots].repeat(heights.shape[1])

            def weighted(
                owners: np.ndarray, slots: np.ndarray, positions: Reals, u: Reals
            ) -> tuple[Reals, float]:
                coefficients = rows[owners, slots] * widths[owners, None]
                return series(coefficients, positions) * self._pays_a_number(height[owners, None], u), 0.0

            breaks = height[:, None] - np.append(self._x_marks, 0)
            value, error = D.panels.integrate(weighted, breaks, threshold / 20, _INNER_BUDGET * len(height))
            return (value / widths).reshape(heights.shape), (error / widths).reshape(heights.shape)

        value, error = M.panels.integrate(over_drawdown, m_marks[None, :], threshold, _OUTER_BUDGET)
        sizes = np.maximum.outer(M.envelope[1:], D.envelope[1:]).ravel()
        error = error + M.error + D.error + 4 * np.max(sizes * joint.error)
        return Estimate(value, error, joint.scheme, np.array([self._size]))

    def _joint_tail(self, M: Variable, D: Variable) -> tuple[Reals, Estimate]:
        """P[M > a, D > b] on the tables' levels, bordered by the two margins."""
        horizon = self.horizon
        a, b = (horizon.resolvable(variable.panels.levels[1:] / horizon.unit) for variable in (M, D))
        table = np.ones((len(M.tail), len(D.tail)))
        table[:, :2], table[:2] = M.tail[:, None], D.tail
        table[1, :2], table[0, 1] = M.tail[1], D.tail[1]
        table[1, 1] = M.tail[1] + D.tail[1] - 1  # at most one of the two has an atom
        for side, edge, levels in ((horizon, table[1, 2:], b), (horizon.mirrored(), table[2:, 1], a)):
            if side.has_atom:
                # Seen from the other variable's side, this reuses the factors of that variable's table.
                edge -= side.mirrored().solve([Term(Profile(levels), clock=side.atom)]).value
        term = Term(Profile(a.repeat(len(b))), Profile(np.tile(b, len(a))))
        joint = horizon.solve([term], summands=np.outer(horizon.summands(a), horizon.summands(b)).ravel())
        table[2:, 2:] = joint.value.reshape(len(a), len(b))
        return table, joint
