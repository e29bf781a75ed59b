"""The mean of a function of one variable, by adaptive quadrature against its tabulated tails."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.horizon import FAR_AWAY, Horizon
from stableviz.laws.panels import Panels, series
from stableviz.laws.result import Floats
from stableviz.numerics import checks
from stableviz.numerics.arrays import EPSILON, Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents.light_tails import light_tail_end
from stableviz.numerics.jump_tail import log_jump_tail
from stableviz.numerics.table import Table

IN_BULK = np.array([0, 1e-6, 1e-3, 0.03, 0.2, 0.5, 1, 2])  # in natural units
# Below this multiple of min(1, unit), f is taken as constant, provided that it is seen to be so.
SMALLEST = 1e-10
OVERFLOW_ADVICE = (
    "If a factor overflows there, inf·0 is NaN: write np.where(x < 1, np.exp(x), 0), not np.exp(x) * (x < 1)."
)

_BUDGET = 2_000_000  # The most nodes that refinement may spend.
_PANEL = 3.0  # The width in ln u of a first panel, and of the intervals on which f is first sampled.
_NARROWEST = 1e-10  # A panel is not halved below this width in ln u.
_PROBE_STEP = 0.5  # in ln u
_LOG_FURTHEST = 690.0
_SETTLED = 1e-10  # A tail's slope has settled once it is this close to its limit.
_SCAN = np.array([0, 0.5, 1, 1.5, 2, 3, 4.5, 7, 10, 15, 22, 33, 50, 75, 110, 170, 250, 380, 570, 850, 1300])

Tail = Callable[[Reals], Estimate]
Samples = Callable[[Reals], Reals]  # f at distances u, a row for each value of any other variable


class Undefined(ValueError):
    """f is NaN at a distance that matters."""

    def __init__(self, distance: float) -> None:
        self.distance = distance


@dataclass(frozen=True)
class HalfLaw:
    """The part of a law on one side of `origin`. `tail(u)` is its mass beyond the distance u.

    `mass` includes any atom at the origin. The tail falls like u^(−power), and nothing lies beyond `end`.
    `log_weight`, if known, is ln lim u^power·tail(u), and `log_bound` bounds the logarithm of a light tail.
    The tail is steep near `marks`.
    """

    tail: Tail
    origin: float
    sign: int
    mass: float | None
    unit: float
    power: float
    marks: Reals
    end: float = math.inf
    log_weight: float | None = None
    log_bound: Callable[[Reals], Reals | None] = lambda u: None

    @classmethod
    def of(
        cls, horizon: Horizon, tail: Tail, origin: float = 0.0, sign: int = 1, whole: bool = True
    ) -> "HalfLaw":
        """The upper tail of X_T or its supremum. Unless `whole`, another side has the rest of the mass."""
        exponent, unit, mass = horizon.exponent, horizon.unit, 1.0 if whole else None
        half = cls(tail, origin, sign, mass, unit, exponent.upper_power, horizon.front_levels())
        if not horizon.is_heavy:
            return replace(half, end=light_tail_end(exponent) * unit, log_bound=horizon.log_tail_bound)
        if not (exponent.upward and exponent.upward.is_pareto):
            return half
        return replace(half, log_weight=float(log_jump_tail(exponent, np.array([-math.log(unit)])).value[0]))

    def outline(self, probes: Reals) -> tuple[Reals, Reals]:
        """Roughly ln tail at the distances e^probes, and how far its slope may be from −power there."""
        log_unit = math.log(self.unit)
        if (bound := self.log_bound(np.exp(probes))) is not None:
            return bound, np.full(probes.shape, np.inf)
        if self.log_weight is not None:
            settled = probes - log_unit > math.log(FAR_AWAY) / min(self.power, 1)
            # With faint jumps the tail has a light part, which falls at least as fast as this Gaussian.
            light = -(np.maximum(np.exp(probes - log_unit) - 1.5, 0) ** 2) / 8
            outline = np.maximum(np.minimum(self.log_weight - self.power * probes, 0), light)
            return outline, np.where(settled, 0, np.inf)
        scan, logs = self._scanned(np.unique(np.minimum(log_unit + _SCAN, probes[-1])))
        if math.isinf(self.power):
            finer = np.linspace(scan[max(len(scan) - 3, 0)], scan[-1], 25)
            scan, logs = np.append(scan[:-3], finer), np.append(logs[:-3], self._log_tail(finer))
            return _light_tail_bound(np.exp(scan), logs, np.exp(probes)), np.full(probes.shape, np.inf)
        scan, logs = scan[np.isfinite(logs)], logs[np.isfinite(logs)]
        if len(scan) < 2:
            return np.zeros(probes.shape), np.full(probes.shape, np.inf)
        strays = np.abs(np.diff(logs) / np.diff(scan) + self.power)
        outline = np.interp(probes, scan, logs) - self.power * np.maximum(probes - scan[-1], 0)
        return outline, np.concatenate([[np.inf], strays, strays[-1:]])[np.searchsorted(scan, probes)]

    def _scanned(self, scan: Reals) -> tuple[Reals, Reals]:
        """ln tail at these log-distances, up to the first at which it is lost or has settled to its power."""
        logs = self._log_tail(scan[:8])
        while len(logs) < len(scan) and np.isfinite(logs).all():
            if abs(np.diff(logs)[-1] / np.diff(scan)[len(logs) - 2] + self.power) < _SETTLED:
                break
            logs = np.append(logs, self._log_tail(scan[len(logs) : len(logs) + 1]))
        count = min(int(np.argmax(np.append(np.isinf(logs), True))) + 1, len(logs))
        return scan[:count], logs[:count]

    def _log_tail(self, log_distances: Reals) -> Reals:
        tail = self.tail(np.exp(log_distances))
        return np.log(np.where(tail.value > tail.error, tail.value, 0))


def _light_tail_bound(known: Reals, logs: Reals, distances: Reals) -> Reals:
    """From each known distance on, ln tail falls at least as fast as the gentler of its two chords."""
    slopes = np.nan_to_num(np.diff(logs) / np.diff(known), nan=0.0, neginf=-1e300)
    gentler = np.minimum(np.maximum(np.append(0, slopes), np.append(slopes, 0)), 0)
    last = np.searchsorted(known, distances, side="right") - 1
    bound = logs[last] + gentler[last] * (distances - known[last])
    return np.minimum.accumulate(np.where(last < 0, 0, bound))


@dataclass(frozen=True)
class Variable:
    """One tabulated variable, and what its table's errors can add to the expectation."""

    panels: Panels
    tail: Reals  # the whole mass, then the tail at the panels' levels
    envelope: Reals  # the size of f at those levels
    error: float


def vectorised(func: Callable[[Floats], ArrayLike]) -> Callable[[Reals], Reals]:
    """`func` for arrays, also if it was written for one number at a time, as SciPy's `expect` allows."""

    def at_one(x: Any) -> Any:
        try:
            return func(x)
        except OverflowError:
            return math.inf

    def f(x: Reals) -> Reals:
        try:
            values = checks.numbers("the value of func", func(x.astype(float)))
            if values.shape == x.shape:
                return values
        except (TypeError, ValueError):
            pass
        return checks.numbers("the value of func", [at_one(item) for item in x.ravel().tolist()]).reshape(
            x.shape
        )

    return f


def typical_size(in_bulk: Reals, anywhere: Reals, least: float = 1.0) -> float:
    """The measure of errors: f's size over the bulk, or its largest size anywhere, up to `least`."""
    largest = min(np.abs(anywhere[~np.isnan(anywhere)]).max(initial=0), least)
    return float(max(np.abs(in_bulk[np.isfinite(in_bulk)]).max(initial=0), largest)) or 1.0


def integrate_sides(
    sides: list[HalfLaw], f: Callable[[Reals], Reals], kinks: Reals, tol: float, size: float
) -> Estimate:
    """E f(·) to within tol·size. Raises `Undefined` with the level at which f is NaN."""
    total = Estimate(np.zeros(1), np.zeros(1), size=np.array([size]))
    for side in sides:

        def pays(u: Reals, side: HalfLaw = side) -> Reals:
            return f(side.origin + side.sign * u)

        marks = side.sign * (kinks - side.origin)
        try:
            variable = tabulate(side, lambda u: pays(u)[None, :], marks, tol * size / 30, size)
            density = variable.panels.densities(variable.tail)

            def weighted(
                _: np.ndarray, slots: np.ndarray, positions: Reals, u: Reals, density: Reals = density
            ) -> tuple[Reals, float]:
                if np.any(bad := np.isnan(values := pays(u))):
                    raise Undefined(u[bad][0])
                return series(density[slots], positions) * values, 0.0

            edges = variable.panels.edges
            breaks = np.append(marks, np.exp(np.arange(edges[0], edges[-1], _PANEL)))
            value, error = variable.panels.integrate(weighted, breaks[None, :], tol * size * 1e-5, _BUDGET)
        except Undefined as undefined:
            raise Undefined(side.origin + side.sign * undefined.distance) from None
        total = total + Estimate(value, error + variable.error)
    return total


def tabulate(side: HalfLaw, samples: Samples, marks: Reals, allowance: float, size: float) -> Variable:
    """Panels for one variable, over the distances at which its mass times the size of f matters."""
    at_zero, log_unit = side.tail(np.zeros(1)), math.log(side.unit)
    first = _near_end(side, samples, float(at_zero.value[0]), allowance)
    top = min(math.log(side.end), _LOG_FURTHEST)
    top -= 4 * EPSILON * (1 + abs(top))  # just short of any atom at the end
    probes = np.append(np.arange(first, top, _PROBE_STEP), top)
    if math.isinf(side.power):  # an f that grows exponentially changes too much between those
        closer = log_unit + _PROBE_STEP / 16 * (np.arange(32, 320) + 0.3)
        probes = np.union1d(probes, closer[closer < top])
    values = samples(np.exp(probes))
    sizes = np.maximum(np.abs(values).max(axis=0), size)
    middle = int(np.searchsorted(probes, log_unit))
    sizes[:middle] = np.fmax.accumulate(sizes[:middle][::-1])[::-1]
    sizes[middle:] = np.maximum.accumulate(sizes[middle:])
    last, far_weight, far_error = _far_end(side, probes, sizes, _swings(values) / sizes, allowance)

    def envelope(u: Reals) -> Reals:
        so_far = sizes[np.maximum(np.searchsorted(probes, np.log(u)) - 1, 0)]
        here = np.nan_to_num(np.abs(samples(np.maximum(u, math.exp(first)))).max(axis=0), posinf=0)
        return np.maximum(np.nan_to_num(so_far, posinf=0), here)

    closing = (
        side.end * (1 - 5.0 ** -np.arange(1, 18)) if last == top and side.end < math.inf else np.empty(0)
    )
    inner = np.concatenate([marks, side.marks, closing])
    inner = np.log(inner[inner > 0])
    edges = _first_edges(first, last, log_unit, _PANEL / np.clip(side.power, 0.1, 1), widen=len(values) == 1)
    edges = np.union1d(edges, inner[(inner > first) & (inner < last)])

    def variation(levels: Reals) -> Reals:
        """Of f over each row of levels. A panel has its true mass, so a misplaced share counts that much."""
        values = np.nan_to_num(samples(levels.ravel()), posinf=0, neginf=0)
        return np.ptp(values.reshape(-1, *levels.shape), axis=2).max(axis=0)

    def allowed(table: Table) -> Reals:
        """The samples may miss a variation, so only a narrow panel is trusted to have little."""
        levels, width = np.exp(table.nodes), table.highs - table.lows
        size = envelope(levels[:, -1])
        return np.where(
            width > _NARROWEST, allowance / np.minimum(variation(levels) + 10 * width * size, size), np.inf
        )

    # The two ends go with every call, so that each has the same plan, and reuses its factors.
    table = Table.resolved(lambda t: side.tail(np.exp(np.append(t, [first, last])))[:-2], edges, allowed)
    mass = at_zero.value[0] if side.mass is None else side.mass
    panels = Panels(table, far_weight, has_atom=bool(mass > at_zero.value[0]))
    misplaced = table.roughness @ variation(np.exp(table.nodes))
    sizes_there = envelope(panels.levels)
    noise = 4 * np.max(np.append(at_zero.error, table.samples.error) * sizes_there)
    tail = np.concatenate([[mass], at_zero.value, table.samples.value.ravel()])
    return Variable(panels, tail, sizes_there, float(misplaced + noise + far_error))


def _first_edges(first: float, last: float, middle: float, width: float, widen: bool) -> Reals:
    """Panels of about this width in ln u. Far from the bulk a tail is small, so they may `widen` there."""
    scale = 1.5 * width if widen else 1e6
    low, high = scale * np.arcsinh((np.array([first, last]) - middle) / scale)
    inner = np.linspace(low, high, math.ceil((high - low) / width) + 1)[1:-1]
    return np.concatenate([[first], middle + scale * np.sinh(inner / scale), [last]])


def _near_end(side: HalfLaw, samples: Samples, mass: float, allowance: float) -> float:
    """ln of the distance below which f is constant, or the mass too small for that to matter."""
    start = math.log(SMALLEST * min(side.unit, 1))
    # A costly law is often negligible that far out.
    for first in math.log(side.unit) - np.array([6.0, 12.0]):
        values = samples(np.exp(np.arange(first, start - 7, -_PROBE_STEP / 4)))
        if len(values) == 1 and np.exp(first) < side.end:
            tail = side.tail(np.exp([first]))
            if np.ptp(values) * (abs(mass - tail.value[0]) + tail.error[0]) < allowance / 3:
                return float(first)
    best, least = start, math.inf
    for first in np.maximum(start - np.array([0, 8, 20, 40, 80, 140, 220]), -_LOG_FURTHEST):
        u = np.exp([first])
        doubt = np.abs(samples(u) - samples(u / 1000)).max()
        if doubt > allowance:
            tail = side.tail(u)
            doubt *= abs(mass - tail.value[0]) + tail.error[0]
        if doubt < least:
            best, least = float(first), doubt
        if not allowance < doubt <= least:
            break
    return best


def _swings(values: Reals) -> Reals:
    """How much f varies beyond each probe. With a second variable the probes miss where both are large."""
    if len(values) > 1:
        return np.full(values.shape[1], np.inf)
    return (np.maximum.accumulate(values[0, ::-1]) - np.minimum.accumulate(values[0, ::-1]))[::-1]


def _far_end(
    side: HalfLaw, probes: Reals, sizes: Reals, swings: Reals, allowance: float
) -> tuple[float, float, float]:
    """ln of the table's last distance, how many times the mass beyond counts, and the error of that.

    If f grows like u^g in a tail u^(−α), the mass beyond a level counts α/(α − g) times. The error is the
    whole remainder, unless both powers are seen to hold from that level on, or f `swings` by only a share
    of its size.
    """
    outline, unsettled = side.outline(probes)
    known = int(np.argmax(np.append(~np.isfinite(sizes), True)))
    undefined = known < len(sizes) and np.isnan(sizes[known])
    if known < 3:
        raise Undefined(math.exp(probes[known])) if undefined else _outgrown(side.power, math.inf)
    weights = np.exp(outline[:known] + np.log(sizes[:known]))
    growths = np.diff(np.log(sizes[:known])) / np.diff(probes[:known])
    growth, complete = (
        growths[-2],
        known == len(probes) and math.isfinite(side.end) and side.log_bound(probes[:1]) is None,
    )
    if complete and weights[-1] > allowance / 3:  # the rest is an atom at the end
        return float(probes[-1]), 1.0, 0.0
    room = side.power - growth
    if weights[-1] > 0 and growth > 1e-9 and room < 1e-8 and not complete:
        raise _outgrown(side.power, growth if abs(growth - growths[known // 2]) < 1 else math.inf)
    lump = side.power / room if growth > 1e-9 and math.isfinite(side.power) else 1.0
    shares = -np.expm1(np.nan_to_num(np.diff(outline[:known]), nan=0.0))
    steps = np.append(weights[:-1] * shares * np.exp(growths * np.diff(probes[:known])), weights[-1] * lump)
    remainders = np.cumsum(steps[::-1])[::-1]
    strays = np.abs(np.append(growths[:-1], [growth, growth]) - growth) + unsettled[:known]
    doubts = np.minimum(np.maximum.accumulate(strays[::-1])[::-1] / room, 1) if 0 < room < math.inf else 1.0
    errors = remainders * (np.fmin(swings[:known], 1) if undefined or growth <= 1e-9 else doubts)
    enough = (errors <= allowance / 3) & (probes[:known] >= math.log(side.unit))
    if not enough.any() and known < len(sizes):
        raise Undefined(math.exp(probes[known])) if undefined else _outgrown(side.power, math.inf)
    place = int(np.argmax(enough)) if enough.any() else known - 1
    return float(probes[place]), lump if errors[place] < remainders[place] else 1.0, float(errors[place])


def _outgrown(power: float, growth: float) -> ValueError:
    grows = f"like the power {growth:.3g}" if math.isfinite(growth) else "faster than any power"
    falls = f"a tail that falls like the power −{power:.3g}" if math.isfinite(power) else "the tail"
    return ValueError(
        f"the function grows {grows} in {falls}, so its expectation is infinite or undefined, or beyond the "
        "range of floats. Cap or damp it."
    )
