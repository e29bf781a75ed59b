"""The sum of independent processes, whose exponents add."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.exponents.interface import Exponent, Jumps, RandomSource


def sum_of(exponents: Iterable[Exponent]) -> Exponent:
    """Parts of one family are merged where they can be, and the first part takes all the drifts."""
    flat = [part for each in exponents for part in (each.parts if isinstance(each, SumExponent) else [each])]
    random = [part for part in flat if part.has_gaussian_part or part.jumps_up or part.jumps_down] or flat[:1]
    parts: list[Exponent] = []
    # Near α = 1 a large drift cancels a part's skew, and is best left with that part.
    for part in sorted(random, key=lambda part: abs(part.drift) < 100):
        part = part.shifted(-part.drift)
        for place, earlier in enumerate(parts):
            if merged := earlier.plus(part):
                parts[place] = merged
                break
        else:
            parts.append(part)
    parts[0] = parts[0].shifted(sum(part.drift for part in flat))
    return SumExponent(tuple(parts)) if len(parts) > 1 else parts[0]


@dataclass(frozen=True)
class SumExponent(Exponent):
    parts: tuple[Exponent, ...]

    @property
    def drift(self) -> float:
        return sum(part.drift for part in self.parts)

    def psi(self, xi: Complexes) -> tuple[Complexes, Complexes]:
        return _added(part.psi(xi) for part in self.parts)

    def with_slope(self, z: Complexes) -> tuple[Complexes, Complexes]:
        return _added(part.with_slope(z) for part in self.parts)

    def on_ray(self, y: Reals, angle: float) -> Complexes:
        return np.sum([part.on_ray(y, angle) for part in self.parts], axis=0)

    def mirrored(self) -> Self:
        return type(self)(tuple(part.mirrored() for part in self.parts))

    def rescaled(self, T: float, unit: float) -> Self:
        return type(self)(tuple(part.rescaled(T, unit) for part in self.parts))

    def shifted(self, by: float) -> Self:
        return type(self)((self.parts[0].shifted(by), *self.parts[1:]))

    @cached_property
    def upward(self) -> Jumps | None:
        sides = [part.upward for part in self.parts if part.upward]
        if not sides:
            return None
        return Jumps(
            max(side.activity for side in sides),
            min(side.tail_power for side in sides),
            min(side.tail_rate for side in sides),
            min(side.pole for side in sides),
        )

    @property
    def cancelling_drift(self) -> float:
        return max(part.cancelling_drift for part in self.parts)

    @property
    def has_gaussian_part(self) -> bool:
        return any(part.has_gaussian_part for part in self.parts)

    @property
    def log_radius_limit(self) -> float:
        return min(part.log_radius_limit for part in self.parts)

    def _finite_mean(self) -> float:
        return sum(part.mean for part in self.parts)

    def sample(self, durations: Reals, uniforms: Reals, source: RandomSource) -> Reals:
        first = source.increments(self.parts[0], durations, uniforms)
        return first + sum(source.increments(part, durations) for part in self.parts[1:])


def _added(pairs: Iterable[tuple[Complexes, Complexes]]) -> tuple[Complexes, Complexes]:
    values, slopes = zip(*pairs, strict=True)
    return sum(values[1:], values[0]), sum(slopes[1:], slopes[0])
