"""The expectation of any function f(x, m), by adaptive quadrature against the tabulated joint law.

The variables are the supremum M and the drawdown D = M − X_T, whose joint tail is one product of the two
sums. The inner integral, over D, is cut wherever x passes a kink.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from stableviz.laws.extrema import supremum_at
from stableviz.laws.horizon import FAR_AWAY, LIGHT_TAIL_END, Horizon
from stableviz.laws.marginal import marginal_at
from stableviz.laws.tabulated import DEGREES, Panels, resolve, series
from stableviz.numerics.accuracy import Estimate
from stableviz.numerics.arrays import Reals
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import Term

DEFAULT_QUADRATURE_TOL = 1e-7

_TABLE_SHARE = 0.01  # of the tolerance, for the tabulated probabilities
_SMALLEST = 1e-10  # times the lesser of 1 and the natural unit: below it f is taken as constant, and checked
_OUTER_BUDGET, _INNER_BUDGET, _SINGLE_BUDGET = 3000, 1500, 4_000_000  # nodes spent on refinement
_BULK = np.array([0, 1e-6, 1e-3, 0.03, 0.2, 0.5, 1, 2])  # in natural units

Surface = Callable[[Reals, Reals], Reals]
Tail = Callable[[Reals], Estimate]


@dataclass(frozen=True)
class _Variable:
    """One tabulated variable, and what its table's errors can add to the expectation."""

    panels: Panels
    tail: Reals  # the whole mass, then the tail at the panels' levels
    error: float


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
        self._tol, self._horizon = horizon.settings.tol, horizon.with_share(_TABLE_SHARE)
        self._f, self._x1, self._x2 = f, x1, x2
        self._x_marks = np.append(x_kinks, 0) - x1  # a smooth f most likely varies near x = 0
        self._m_marks = np.append(m_kinks, x2) - x1
        unit = horizon.unit
        self._bulk = np.append(unit * _BULK, _BULK[unit > _BULK])
        far = LIGHT_TAIL_END * unit if horizon.process.alpha == 2 else 1e9 * max(unit, 1)
        wide = np.geomspace(_SMALLEST * min(unit, 1), far, 150)
        self._probes = np.concatenate([[0], wide, unit * np.linspace(0, 4, 100)])
        self._probed = self._pays(self._probes[:, None], self._probes)
        # Errors are measured against the size of f over the bulk, or its largest size anywhere, up to 1.
        in_bulk = np.abs(self._pays(self._bulk[:, None], self._bulk)).max()
        self._size = float(max(in_bulk, min(np.abs(self._probed).max(), 1))) or 1.0

    def expectation(self) -> Estimate:
        process = self._horizon.process
        if process.never_rises or process.never_falls or self._ignores_supremum():
            return self._over_end_point()
        return self._over_both()

    def _pays(self, height: Reals, drop: Reals) -> Reals:
        """f for a supremum and a drawdown."""
        return self._pays_at(height - drop, height)

    def _pays_at(self, end: Reals, height: Reals) -> Reals:
        x, m = np.broadcast_arrays(self._x1 + end, np.maximum(self._x2, self._x1 + height))
        values = self._f(x, m)
        if np.any(bad := np.isnan(values)):
            raise ValueError(
                f"f(x, m) must be a number for all x ≤ m, but is NaN at x={x[bad][0]:g}, m={m[bad][0]:g}"
            )
        return values

    def _ignores_supremum(self) -> bool:
        """Then one dimension will do, and its budget can follow an oscillating f much further."""
        end = self._probes[:, None] - self._probes
        return len(self._m_marks) == 1 and np.array_equal(
            self._probed, self._pays_at(end, np.maximum(end, 0))
        )

    def _over_end_point(self) -> Estimate:
        centred, centre = self._horizon.automatic().centred()
        marks = np.append(self._x_marks, self._m_marks) - centre
        total = Estimate(np.zeros(1), np.zeros(1), size=np.array([self._size]))
        for sign, side in ((1, centred), (-1, centred.mirrored())):

            def pays(u: Reals, sign: int = sign) -> Reals:
                end = centre + sign * u
                return self._pays_at(end, np.maximum(end, 0))

            variable = self._tabulate(
                side, partial(marginal_at, side, "sf"), lambda u: np.abs(pays(u)), sign * marks
            )
            density = variable.panels.densities(np.append(variable.tail[1], variable.tail[1:]))

            def weighted(
                _: np.ndarray, slots: np.ndarray, positions: Reals, u: Reals, density: Reals = density
            ) -> tuple[Reals, float]:
                return series(density[slots], positions) * pays(u), 0.0

            threshold = self._tol * self._size * 1e-5
            value, error = variable.panels.integrate(
                weighted, sign * marks[None, :], threshold, _SINGLE_BUDGET // 2
            )
            total = total + Estimate(value, error + variable.error)
        return total

    def _over_both(self) -> Estimate:
        up, down, bulk = self._horizon, self._horizon.mirrored(), self._bulk[:, None]
        m_marks = np.append(self._x_marks, self._m_marks)
        M = self._tabulate(
            up, partial(supremum_at, up, "sf"), lambda u: np.abs(self._pays(u, bulk)).max(axis=0), m_marks
        )
        D = self._tabulate(
            down,
            partial(supremum_at, down, "sf"),
            lambda u: np.abs(self._pays(bulk, u)).max(axis=0),
            -self._x_marks,
        )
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
                return series(coefficients, positions) * self._pays(height[owners, None], u), 0.0

            breaks = height[:, None] - np.append(self._x_marks, 0)
            value, error = D.panels.integrate(weighted, breaks, threshold / 20, _INNER_BUDGET * len(height))
            return (value / widths).reshape(heights.shape), (error / widths).reshape(heights.shape)

        value, error = M.panels.integrate(over_drawdown, m_marks[None, :], threshold, _OUTER_BUDGET)
        error = error + M.error + D.error + 4 * self._size * joint.error.max()
        return Estimate(value, error, joint.scheme, np.array([self._size]))

    def _joint_tail(self, M: _Variable, D: _Variable) -> tuple[Reals, Estimate]:
        """P[M > a, D > b] on the tables' levels, bordered by the two margins."""
        horizon = self._horizon
        a, b = (horizon.resolvable(variable.panels.levels[1:] / horizon.unit) for variable in (M, D))
        joint = horizon.solve([Term(Profile(a.repeat(len(b))), Profile(np.tile(b, len(a))))])
        table = np.ones((len(M.tail), len(D.tail)))
        table[:, :2], table[:2], table[2:, 2:] = M.tail[:, None], D.tail, joint.value.reshape(len(a), len(b))
        table[1, :2], table[0, 1] = M.tail[1], D.tail[1]
        table[1, 1] = M.tail[1] + D.tail[1] - 1  # at most one of the two has an atom
        for side, edge, levels in ((horizon, table[1, 2:], b), (horizon.mirrored(), table[2:, 1], a)):
            if side.exponent.supremum_has_atom:
                # Seen from the other variable's side, this reuses the factors of that variable's table.
                edge -= side.mirrored().solve([Term(Profile(levels), clock=side.atom)]).value
        return table, joint

    def _tabulate(
        self, side: Horizon, tail: Tail, magnitude: Callable[[Reals], Reals], marks: Reals
    ) -> _Variable:
        """Panels for one variable, out to where its tail times the size of f is negligible."""
        exponent, unit, allowance = side.exponent, side.unit, self._tol * self._size / 30
        alpha, intensity = exponent.alpha, exponent.upward_intensity
        furthest = (
            LIGHT_TAIL_END if not intensity else FAR_AWAY if alpha > 1 else 100 * FAR_AWAY ** (0.8 / alpha)
        )
        first, last = math.log(_SMALLEST * min(unit, 1)), min(math.log(furthest) + math.log(unit), 690)
        probes = np.linspace(first, last, 400)
        sizes = np.maximum.accumulate(np.maximum(magnitude(np.exp(probes)), self._size))

        def envelope(u: Reals) -> Reals:
            return np.interp(np.log(np.maximum(u, 1e-300)), probes, sizes)

        if intensity:
            beyond = intensity / alpha * np.exp(-alpha * (probes - math.log(unit))) * sizes
            last = max(
                probes[min(np.flatnonzero(beyond > allowance / 3).max(initial=0) + 1, 399)],
                math.log(8 * unit),
            )
            far_weight, far_doubt = _far_lump(probes, sizes, alpha)
        else:
            candidates = unit * np.geomspace(1, LIGHT_TAIL_END, 25)
            far = tail(candidates)
            last = math.log(candidates[np.argmax(np.append(far.value[:-1] <= far.error[:-1], True))])
            far_weight, far_doubt = 1.0, 1.0
        inner = np.log(np.concatenate([marks[marks > 0], side.front_levels()]))
        edges: Reals = np.linspace(first, last, math.ceil((last - first) * min(alpha, 1) / 3) + 1)
        edges = np.union1d(edges, inner[(inner > first) & (inner < last)])
        edges, table = resolve(tail, edges, lambda u: allowance / envelope(u))
        panels = Panels(edges, far_weight, far_doubt)
        error = 2 * allowance + 4 * float(np.max(table.error * envelope(panels.levels)))
        return _Variable(panels, np.append(1, table.value), error)


def _far_lump(probes: Reals, sizes: Reals, alpha: float) -> tuple[float, float]:
    """If f grows like u^g in a tail u^(−α), the mass beyond a level counts α/(α − g) times."""
    earlier, growth = np.diff(np.log(sizes[[-61, -31, -1]])) / (probes[-1] - probes[-31])
    if not growth < alpha - 1e-3:
        power = f"like the power {growth:.3g}" if math.isfinite(growth) else "faster than any power"
        raise ValueError(
            f"f(x, m) grows {power} in a tail that falls like the power −{alpha:g}, so its expectation is "
            "infinite or undefined. Cap or damp f."
        )
    steady = growth > 0.01 and abs(earlier - growth) < 1e-6
    return alpha / (alpha - growth), 1e-4 if steady else 1.0
