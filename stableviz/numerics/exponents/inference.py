"""What a plain formula for ψ says about its process: the drift, the jumps, and ψ's powers at 0 and at ∞.

The formula is f(x) = ψ(scale·x), which is asked for within `OCTAVES` of |x| = 1. Each limit is read where
the formula follows it most closely, between its rounding on one side and its next term on the other.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stableviz.numerics.arrays import EPSILON, Complexes, Flags, Reals, nan_as_inf, powers
from stableviz.numerics.exponents.admissible import OCTAVES, Function
from stableviz.numerics.exponents.interface import Jumps

_PER_OCTAVE = 16  # the points that are scanned along the imaginary axis
_SPAN = 4  # A power is measured over this many octaves.
_TERMS = 14  # of the series at 0, which is used within a sixteenth of its radius of convergence
BESIDE_AXIS = 1e-100  # Re ξ/|ξ| at a point that stands for the limit on the imaginary axis from the right


class Imprecision(NamedTuple):
    """Two bounds on what one continuation of ψ does to a probability; the smaller one holds.

    `absolute` is for the time 1, and grows with the time. `relative` is the error of the powers, and grows
    with the logarithm of the probability.
    """

    absolute: float
    relative: float


_EXACT = Imprecision(0.0, 0.0)


@dataclass(frozen=True)
class Side:
    """One side's jumps. A heavy tail adds weight·w^p to f near 0, with w = ∓ix; times ln w for a whole p."""

    jumps: Jumps | None
    weight: float = 0.0
    doubt: float = 0.0  # the error of the tail's power


@dataclass(frozen=True)
class AtInfinity:
    """Beyond |x| = radius, the jumps' part of f is u^m·(a + b·u^(power − m)), where u = x/radius.

    m is 1 for a power of at least 1, and otherwise 0. If the power is m itself, ln u takes the place of u⁰.
    """

    power: float
    radius: float
    a: complex
    b: complex
    error: Imprecision

    def with_slope(self, log_x: Complexes, log_factor: float) -> tuple[Complexes, Complexes]:
        """The value and its derivative in ln x, times a factor that may be what keeps them in range."""
        z, m = log_x - math.log(self.radius), int(self.power >= 1)
        first = np.exp(z + log_factor if m else log_factor)
        if self.power == m:
            return first * (self.a + self.b * z), first * (m * (self.a + self.b * z) + self.b)
        second = np.exp(self.power * z + log_factor)
        return self.a * first + self.b * second, m * self.a * first + self.power * self.b * second


@dataclass(frozen=True)
class AtZero:
    """Within |x| = radius/8, the jumps' part of f is the heavy tails' terms plus a series.

    The series is Σ series[k]·(−ix/radius)^(k+1).
    """

    sides: tuple[Side, Side]
    radius: float = 1.0
    series: tuple[float, ...] = (0.0, 0.0)
    error: Imprecision = _EXACT

    def with_slope(self, log_x: Complexes, log_factor: float) -> tuple[Complexes, Complexes]:
        """The heavy tails' terms and their derivative in ln x, times a factor."""
        value, slope = np.zeros((2, *log_x.shape), dtype=complex)
        for side, turn in zip(self.sides, (-0.5j, 0.5j), strict=True):
            if side.jumps and side.weight:
                p, log_w = side.jumps.tail_power, log_x + turn * math.pi
                term = side.weight * np.exp(p * log_w + log_factor)
                value += term * log_w if p.is_integer() else term
                slope += term * (p * log_w + 1) if p.is_integer() else p * term
        return value, slope

    def series_per_x(self, x: Complexes) -> tuple[Complexes, Complexes]:
        """The series divided by x, and its derivative in x. Neither underflows."""
        table = powers(-1j * x / self.radius, len(self.series))
        coefficients = -1j * np.array(self.series) / self.radius
        return coefficients @ table, (coefficients * np.arange(1, len(self.series) + 1)) @ table


def tidy(value: float, doubt: float) -> float:
    """The number with the fewest digits within the doubt, since a formula's constants are often such."""
    short = (0.0, *(float(f"{value:.{digits}g}") for digits in range(1, 11)))
    return next((each for each in short if abs(each - value) <= doubt), value)


def _limiting_power(values: Reals, per_octave: int) -> tuple[float, float, int]:
    """The power that a sequence follows at its start, its error, and the place that shows it best."""
    stride = _SPAN * per_octave
    slopes = np.log2(values[stride:] / values[:-stride]) / _SPAN
    doubts = nan_as_inf(np.abs(np.diff(slopes[::per_octave])))
    slopes, doubts = slopes[::per_octave], np.maximum(doubts[1:], doubts[:-1])
    if not np.isfinite(doubts).any():
        return math.nan, math.inf, 0
    first = int(np.argmax(doubts <= max(doubts.min(), 0.01)))
    steady = np.logical_and.accumulate(np.abs(slopes[first : len(doubts)] - slopes[first]) < 0.02)
    best = first + int(np.argmin(doubts[first:][steady]))
    doubt = float(doubts[best]) + 2 * EPSILON
    return tidy(float(slopes[best]), 4 * doubt), 4 * doubt, best * per_octave


def power_at_infinity(f: Function) -> float:
    """That of Re f, which has no drift. Differences remove a constant, and turn ln x into the power 0."""
    power = -_limiting_power(np.diff(f(2.0 ** np.arange(-8, OCTAVES + 1) + 0j).real)[::-1], 1)[0] + 0.0
    return -1.0 if math.isnan(power) else min(power, 2.0)


def drift_of(f: Function, power: float, scale: float) -> float:
    """The limit of −Im ψ(ξ)/ξ, by Richardson's extrapolation. Paths of unbounded variation have no drift."""
    if power >= 1:
        return 0.0
    x, ratio = 2.0 ** (OCTAVES - _SPAN * np.arange(3)), 2.0 ** (_SPAN * (power - 1))
    speeds = -f(x + 0j).imag / (scale * x)
    limits = (speeds[:-1] - ratio * speeds[1:]) / (1 - ratio)
    return tidy(
        float(limits[0]), 10 * abs(limits[1] - limits[0]) + 4 * EPSILON * abs(speeds[0]) / (1 - ratio)
    )


def at_infinity(jumps: Function, power: float, drift: float) -> AtInfinity:
    """Two values fix a and b. The radius is the one from which they best foretell two more."""
    m, u = int(power >= 1), 2.0 ** np.array([0, _SPAN, -2, 2 * _SPAN])
    radii, basis = 2.0 ** np.arange(OCTAVES - 2 * _SPAN + 1), np.log(u) if power == m else u ** (power - m)
    x = np.outer(radii, u)
    values = jumps(x + 0j) / u**m
    b = (values[:, 1] - values[:, 0]) / (basis[1] - basis[0])
    a = values[:, 0] - b * basis[0]
    # Taking out the drift leaves its rounding error behind, even where that happens not to show.
    misses = (np.abs(a[:, None] + np.outer(b, basis) - values) + EPSILON * abs(drift) * x).max(axis=1)
    # An error further out does less harm, and one power may rule for a stretch before another takes over.
    best = int(np.argmin(nan_as_inf(misses / np.abs(values[:, 0])) / radii**0.25))
    size = abs(values[best, 0]) + abs(drift) * radii[best] + 1e-300
    error = float(misses[best] / size)
    return AtInfinity(power, radii[best], a[best], b[best], Imprecision(error / (1 + size), error))


def _breaks(s: Reals, cumulant: Complexes, noise: Reals, imaginary_noise: Reals) -> Flags:
    """Up to the first singularity, Ψ(s) = ln E exp(sX₁) is real and convex. These points show otherwise."""
    real, share = cumulant.real, (s[1:-1] - s[:-2]) / (s[2:] - s[:-2])
    concave = real[1:-1] > real[:-2] + share * (real[2:] - real[:-2]) + noise[1:-1]
    return ~(np.abs(cumulant.imag) <= imaginary_noise) | np.append([False, False], concave)


def _smooth_until(s: Reals, cumulant: Complexes, noise: Reals) -> float:
    """A bound below any pole on the cut: the first place at which Ψ has large differences of high order."""
    rough = ~(np.abs(np.diff(cumulant, 8)) <= 1e4 * noise[8:])
    return float(s[:-8][rough].min(initial=math.inf))


def upward_side(f: Function, power: float, scale: float, floor: float) -> Side:
    """The Lévy density is the Laplace transform of Im Ψ/π on the cut, plus an exponential for each pole.

    So the tail's rate is where Ψ is first singular. The powers of Im Ψ at the two ends of the cut are the
    tail's power and the activity. The rate is in the units of x.
    """

    def cumulant(s: Reals) -> Complexes:
        return -f(s * complex(BESIDE_AXIS, -1))

    s = 2.0 ** (np.arange(-OCTAVES * _PER_OCTAVE, OCTAVES * _PER_OCTAVE + 1) / _PER_OCTAVE)
    values = cumulant(s)
    noise = 1e-12 * np.maximum.accumulate(np.nan_to_num(np.abs(values), posinf=0)) + 100 * floor
    if not (broken := _breaks(s, values, noise, noise)).any():
        return Side(None)
    first, on_cut = int(np.argmax(broken)), np.where(values.imag > noise, values.imag, np.nan)

    activity = -_limiting_power(on_cut[::-1], _PER_OCTAVE)[0] + 0.0
    # If the cut shows nothing, there are only poles: endlessly many, if nothing else explains ψ's growth.
    if math.isnan(activity):
        is_endless = 0 <= power < 2 and np.flatnonzero(broken)[-1] > first + 16 * _PER_OCTAVE
        activity = power if is_endless else -1.0
    activity = power if abs(activity - power) < 1e-3 and power < 2 else activity

    if values.imag[first] > noise[first] and (not first or values.imag[first - 1] > values.imag[first] / 10):
        p, doubt, place = _limiting_power(on_cut, _PER_OCTAVE)
        size = on_cut[place] / s[place] ** p
        weight = size * (-1) ** round(p) / math.pi if p.is_integer() else size / math.sin(math.pi * p)
        return Side(Jumps(activity, tail_power=p, pole=_smooth_until(s, values, noise)), float(weight), doubt)

    # Rounding may give Ψ an imaginary part too. It grows with the slope as the singularity comes near.
    before = max(first - 3, 1)
    low, high, size = s[before], s[first], 1e12 * noise[before]
    share = 100 * np.abs(values.imag[max(first - 32, 0) : before]).max() / size + 1e-70
    while high > low * (1 + 1e-14):
        s = np.linspace(low, high, 129)
        values = cumulant(s)
        # Each point takes the slope from before it, which the singularity has not spoilt.
        slopes = np.pad(np.abs(np.diff(values.real[:-1])), (2, 0), "edge") * low / (s[1] - s[0])
        found = _breaks(s, values, 1e-12 * size + 8 * EPSILON * slopes, share * (size + slopes))
        place = np.flatnonzero(found).min(initial=128)
        low, high = s[max(place - 3, 0)], s[place]
    rate = tidy(low * scale, 1e-11 * low * scale) / scale
    s = rate * (1 + 2.0 ** np.arange(-16, 24, 1 / _PER_OCTAVE))
    values = cumulant(s)
    starts_with_pole = (
        abs(values[0]) > 4 * abs(values[8 * _PER_OCTAVE]) or not values.imag[8 * _PER_OCTAVE] > 1e-12 * size
    )
    noise = 1e-12 * (np.maximum.accumulate(np.abs(values)) + size)
    return Side(
        Jumps(activity, tail_rate=rate, pole=rate if starts_with_pole else _smooth_until(s, values, noise))
    )


def at_zero(jumps: Function, sides: tuple[Side, Side]) -> AtZero:
    """Less the heavy tails' terms, ψ is nearly analytic at 0, and Cauchy's formula gives its series.

    The circle is the largest of those on which the terms of order 0 and below are least, as they would vanish
    if it were analytic. The left half of a circle is the conjugate of the right half.
    """
    nearest = min([side.jumps.tail_rate for side in sides if side.jumps and side.jumps.tail_rate], default=8)
    radii = min(nearest / 2, 4) * 2.0 ** -np.arange(OCTAVES - 4)
    radii = radii[: max(np.count_nonzero(radii > 2.0**-OCTAVES), 1) if any(s.weight for s in sides) else 6]
    angles, orders = math.pi * (np.arange(32) + 0.5) / 32, np.arange(-6, _TERMS + 1)
    x = np.outer(radii, 1j * np.exp(-1j * angles))
    values = jumps(x)
    size, values = np.abs(values).max(axis=1), values - AtZero(sides).with_slope(np.log(x), 0)[0]
    terms = (values @ np.exp(1j * np.outer(angles, orders))).real / len(angles)
    # A formula that has cancelled to exactly 0 fits any series, but shows nothing.
    misses = nan_as_inf(np.abs(terms[:, orders <= 0]).max(axis=1) / size) + EPSILON
    best = int(np.argmax(misses <= 3 * misses.min()))
    series = terms[best, orders > 0]
    of_powers = max(side.doubt for side in sides) * (1 + abs(math.log(radii[best])))
    error = max(10 * float(misses[best]) if size[best] else 0.0, of_powers)
    series[np.abs(series) < error * size[best]] = 0
    model, seam = AtZero(sides, radii[best], tuple(series)), x[best] / 8
    continued = model.with_slope(np.log(seam), 0)[0] + seam * model.series_per_x(seam)[0]
    return replace(model, error=Imprecision(2 * float(np.abs(continued - jumps(seam)).max()), error))
