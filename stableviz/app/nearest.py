"""The member of one family that is nearest to a process of another, so that the picture does not jump.

Nearness is that of the characteristic functions of X_T, at frequencies around 1 over its scale.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.exponents import Exponent
from stableviz.processes.base import LevyProcess
from stableviz.processes.parameters import Parameter
from stableviz.processes.stable import StableProcess

# The frequencies that are compared, times the scale. The first one fixes the centre.
_LOG_FREQUENCIES = np.log([1, 0.1, 0.25, 0.5, 1.5, 2.5]) + 0j
# The weight of a slight pull towards the guess. It decides the parameters that the law leaves open.
_PULL = 2e-3
_STEPS = 12


@dataclass(frozen=True)
class Likeness:
    """What X_T looks like: its centre and scale, and the index and skew of a stable law of that shape."""

    exponent: Exponent
    T: float
    centre: float
    scale: float
    index: float
    skew: float

    @classmethod
    def of(cls, process: LevyProcess, T: float) -> "Likeness":
        exponent, index = process._exponent, min(process._exponent.local_index(T), 1.99)
        centre, scale = exponent.bulk(T)
        # In the S0 form, Im ψ(ξ)/ξ bends in proportion to the skew.
        bends = [
            float(np.diff(each.per_xi(np.log([0.5, 1]) - math.log(unit) + 0j).imag)[0]) * time / unit
            for each, time, unit in (
                (exponent, T, scale),
                (StableProcess.from_scipy(index, 1)._exponent, 1, 1),
            )
        ]
        return cls(exponent, T, centre, scale, index, min(max(round(bends[0] / bends[1], 6), -1), 1))

    @property
    def volatility(self) -> float:
        """That of the Brownian part, or 0."""
        far = self.exponent.log_radius_limit - 20
        return (
            math.sqrt(2 * abs(self.exponent.per_xi(np.array([far + 0j]))[0]) / math.exp(far))
            * self.exponent.has_gaussian_part
        )

    def stable(self, alpha: float | None = None, share: float = 1.0) -> dict[str, float]:
        """Stable jumps that make this share of Re ψ at 1 over the scale."""
        alpha = alpha or self.index
        X = StableProcess.from_scipy(alpha, self.skew, scale=self.scale * (share / self.T) ** (1 / alpha))
        return {"alpha": alpha, "c_plus": X.c_plus, "c_minus": X.c_minus}

    def tempered(self) -> dict[str, float]:
        """The same, tempered as the process is."""
        rates = [
            rate if rate < math.inf else 0.0 for rate in (self.exponent.upper_rate, self.exponent.lower_rate)
        ]
        skewed = self.stable(max(min(self.index, self.exponent.power_at_infinity), 0.2))
        if any(rates):  # the skew is then mostly that of the tempering
            skewed |= dict.fromkeys(("c_plus", "c_minus"), (skewed["c_plus"] + skewed["c_minus"]) / 2)
        return skewed | {"lambda_plus": rates[0], "lambda_minus": rates[1]}

    def transform(self, exponent: Exponent) -> Complexes:
        """The characteristic function of X_T less its centre."""
        per_xi = exponent.per_xi(_LOG_FREQUENCIES - math.log(self.scale))
        return np.exp(-self.T / self.scale * np.exp(_LOG_FREQUENCIES) * (per_xi - 1j * per_xi[0].imag))


def refined(
    like: Likeness,
    build: Callable[..., LevyProcess],
    guess: Mapping[str, float],
    free: Sequence[Parameter],
) -> dict[str, float]:
    """The guess, improved in the `free` parameters by the Levenberg-Marquardt method, rounded, and with μ."""
    target = like.transform(like.exponent)

    def values_at(moves: Reals) -> dict[str, float]:
        values = dict(guess)
        for parameter, move in zip(free, moves.tolist(), strict=True):
            (low, high), start = parameter.allowed, guess[parameter.name]
            if high - low < 10:  # an index or a chance
                values[parameter.name] = min(max(start + move, parameter.usual[0]), parameter.usual[1])
            else:
                values[parameter.name] = start * (math.exp(move) if low >= 0 else 1 + 20 * move)
        return values

    def misses(moves: Reals) -> Reals:
        try:
            gap = like.transform(build(**values_at(moves), mu=0.0)._exponent) - target
        except ValueError:
            gap = np.ones_like(target)
        return np.concatenate([gap.real, gap.imag, _PULL * moves])

    moves, damping, identity = np.zeros(len(free)), 1e-3, np.eye(len(free))
    miss = misses(moves)
    for _ in range(_STEPS):
        slopes = np.array([(miss - misses(moves - 1e-5 * each)) / 1e-5 for each in identity])
        step = np.linalg.solve(slopes @ slopes.T + damping * identity, -slopes @ miss).clip(-1, 1)
        tried = misses(moves + step)
        moves, miss, damping = (
            (moves + step, tried, damping / 5) if tried @ tried < miss @ miss else (moves, miss, damping * 20)
        )
        if np.abs(step).max() < 1e-4:
            break
    values = {name: float(f"{value:.4g}") for name, value in values_at(moves).items()}
    at_centre = np.array([-math.log(like.scale) + 0j])
    mu = (build(**values, mu=0.0)._exponent.per_xi(at_centre) - like.exponent.per_xi(at_centre))[0].imag
    return values | {"mu": round(float(mu), 3 - math.floor(math.log10(like.scale / like.T))) + 0.0}
