"""The exponent of a process that is given by a plain formula, which its powers continue to 0 and to ∞."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from stableviz.numerics.arrays import Complexes
from stableviz.numerics.exponents import inference
from stableviz.numerics.exponents.admissible import Function, check_admissible
from stableviz.numerics.exponents.inference import BESIDE_AXIS, AtInfinity, AtZero
from stableviz.numerics.exponents.interface import Exponent, Jumps

# The derivative is Cauchy's integral, from twelve points on a circle that reaches a sixteenth of the way to
# the nearest singularity. Beside a cut there is no room for that, and the points lie along the cut instead.
_ON_CIRCLE = np.exp(2j * math.pi * np.arange(12) / 12)[:, None] / 16
_ALONG_CUT = 1j * np.array([-6, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6])[:, None] / 256
_CIRCLE_WEIGHTS = 1 / (12 * _ON_CIRCLE)
_CUT_WEIGHTS = np.array([-1, 12, -66, 220, -495, 792, 792, -495, 220, -66, 12, -1])[:, None] / (
    924 * _ALONG_CUT
)


@dataclass(frozen=True, eq=False)
class Shape:
    """ψ without its drift, as a function of x = ξ/scale: the formula, and what continues it at both ends."""

    jumps: Function
    zero: AtZero
    infinity: AtInfinity
    sides: tuple[Jumps | None, Jumps | None]
    has_gaussian_part: bool

    def between(self, x: Complexes) -> Complexes:
        """The formula's own values. They are only asked for on the right, and conjugated on the left."""
        values = self.jumps(np.maximum(np.abs(x.real), BESIDE_AXIS * np.abs(x)) + 1j * x.imag)
        return np.where(x.real < 0, values.conj(), values)

    def slope_between(self, x: Complexes) -> Complexes:
        to_start, is_past = np.abs(x) + 1, np.zeros(x.shape, dtype=bool)
        for side, turn in zip(self.sides, (1j, -1j), strict=True):
            if side:
                past = turn * x - side.tail_rate  # from the start of this side's cut
                to_start, is_past = np.minimum(to_start, np.abs(past)), is_past | (past.real > 0)
        beside = is_past & (x.real < to_start / 32)
        # A power of two as the distance keeps the points' offsets nearly free of rounding.
        distance = np.maximum(np.where(is_past & ~beside, x.real, to_start), 1e-12 * np.abs(x))
        distance = np.exp2(np.floor(np.log2(distance)))
        values = self.between(x + distance * np.where(beside, _ALONG_CUT, _ON_CIRCLE))
        return ((values - values[0]) * np.where(beside, _CUT_WEIGHTS, _CIRCLE_WEIGHTS)).sum(axis=0) / distance


@dataclass(frozen=True)
class FormulaExponent(Exponent):
    """ψ(ξ) = time·shape(ratio·ξ) − i·drift·ξ, or the exponent of minus that process if it is `flipped`."""

    shape: Shape
    ratio: float
    drift: float
    time: float = 1.0
    flipped: bool = False

    @classmethod
    def of(cls, psi: Function, given: Mapping[str, Any]) -> Self:
        """Checks the formula, and infers whichever of its `facts` are not `given`."""
        scale, floor = check_admissible(psi)

        def f(x: Complexes) -> Complexes:
            return psi(scale * x)

        with np.errstate(all="ignore"):
            power = inference.power_at_infinity(f)
            up = inference.upward_side(f, power, scale, floor)
            down = inference.upward_side(lambda x: f(x.conj()).conj(), power, scale, floor)
            # Only a Brownian part makes ψ grow faster than the jumps do. It may not yet have overtaken them.
            activity = max((side.jumps.activity for side in (up, down) if side.jumps), default=-1)
            is_gaussian = given.get("has_gaussian_part", power == 2 or 1 < activity < power)
            power = 2.0 if is_gaussian else power
            drift = given.get("drift", inference.drift_of(f, power, scale))

            def jumps(x: Complexes) -> Complexes:
                return f(x) + (1j * drift * scale) * x

            zero, far = (
                inference.at_zero(jumps, (up, down)),
                inference.at_infinity(jumps, power, drift * scale),
            )
        sides = _overruled(up.jumps, "upper", given, scale), _overruled(down.jumps, "lower", given, scale)
        shape = Shape(jumps, zero, far, sides, is_gaussian)
        return cls(shape, 1 / scale, drift)

    def _evaluated(self, xi: Complexes, with_slope: bool) -> tuple[Complexes, Complexes]:
        """ψ and dψ/dξ for Re ξ ≥ 0. The derivative costs twelve more values, so it is optional."""
        shape, own = self.shape, (xi.conj() if self.flipped else xi).ravel()
        psi, derivative = np.zeros((2, own.size), dtype=complex)
        size, log_time, speed = np.abs(own) * self.ratio, math.log(self.time), self.time * self.ratio
        near, far = size < shape.zero.radius / 8, size > shape.infinity.radius
        if (between := ~(near | far)).any():
            psi[between] = self.time * shape.between(x := own[between] * self.ratio)
            if with_slope:
                derivative[between] = speed * shape.slope_between(x)
        if near.any():
            per_x, slope = shape.zero.series_per_x(own[near] * self.ratio)
            psi[near], derivative[near] = speed * own[near] * per_x, speed * slope
        for end, part in (
            (shape.zero, near & any(side.weight for side in shape.zero.sides)),
            (shape.infinity, far),
        ):
            if part.any():
                value, slope = end.with_slope(np.log(own[part]) + complex(math.log(self.ratio)), log_time)
                psi[part] += value
                derivative[part] += slope / own[part]
        if self.flipped:
            psi, derivative = psi.conj(), derivative.conj()
        return psi.reshape(xi.shape) - 1j * self.drift * xi, derivative.reshape(xi.shape) - 1j * self.drift

    def psi(self, xi: Complexes) -> tuple[Complexes, Complexes]:
        return self._evaluated(xi, with_slope=True)

    def __call__(self, z: Complexes) -> Complexes:
        xi = np.exp(np.asarray(z, dtype=complex))
        psi = self._evaluated(np.abs(xi.real) + 1j * xi.imag, with_slope=False)[0]
        return np.where(xi.real < 0, psi.conj(), psi)

    def mirrored(self) -> Self:
        return replace(self, flipped=not self.flipped, drift=0.0 - self.drift)

    def rescaled(self, T: float, unit: float) -> Self:
        return replace(self, time=self.time * T, ratio=self.ratio / unit, drift=self.drift * T / unit)

    @property
    def upward(self) -> Jumps | None:
        side = self.shape.sides[self.flipped]
        return side and replace(side, tail_rate=side.tail_rate / self.ratio, pole=side.pole / self.ratio)

    @property
    def has_gaussian_part(self) -> bool:
        return self.shape.has_gaussian_part

    def _finite_mean(self) -> float:
        of_jumps = self.time * self.ratio * self.shape.zero.series[0] / self.shape.zero.radius
        return self.drift + (-of_jumps if self.flipped else of_jumps)


def facts(exponent: Exponent) -> dict[str, Any]:
    """What the method knows of an exponent besides its values. A side with no jumps has no activity."""
    found: dict[str, Any] = {"drift": float(exponent.drift), "has_gaussian_part": exponent.has_gaussian_part}
    for name, side in (("upper", exponent), ("lower", exponent.mirrored())):
        found[f"{name}_activity"] = side.upward and float(side.upward.activity)
        found |= {f"{name}_power": float(side.upper_power), f"{name}_rate": float(side.upper_rate)}
    return found


def _overruled(found: Jumps | None, name: str, given: Mapping[str, Any], scale: float) -> Jumps | None:
    activity = given.get(f"{name}_activity", found and found.activity)
    power, rate = given.get(f"{name}_power", math.inf), given.get(f"{name}_rate", 0.0) / scale
    if activity is None:
        return None
    if power < math.inf or rate:
        rate = rate if power == math.inf else 0.0
        return Jumps(activity, power, rate, pole=max(found.pole, rate) if found else rate)
    if found is None:
        raise ValueError(f"the formula shows no {name} tail, so give {name}_power or {name}_rate as well")
    return replace(found, activity=activity)
