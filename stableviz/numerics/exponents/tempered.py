"""Tempered stable jumps, with the Lévy density c·e^(−λx)·x^(−1−α) on each side, for −1 ≤ α < 2.

A side adds −c·Γ(−α)·((λ + s)^α − λ^α) to ψ, where s = −iξ for upward jumps and s = iξ for downward ones. At
α = 0 that is c·ln(1 + s/λ), and at α = 1 it is −c·((λ + s)·ln(λ + s) − λ·ln λ).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals, exp, expm1, log, log1p, powers
from stableviz.numerics.exponents.interface import Exponent, Jumps, RandomSource
from stableviz.numerics.exponents.samplers import (
    StableSampler,
    gamma_variates,
    poisson_variates,
    spread_per_intensity,
)

# The series is used for |s/λ| below the first number. With this many terms, the next is below rounding.
_SERIES_WITHIN, _SERIES_TERMS = 0.1, 17
_NEAR_ONE = 0.25
# An increment that needs more pieces than this is quicker to draw from a table than by rejection.
_MOST_PIECES = 4


class _Term(NamedTuple):
    """One side's part of ψ is body + (pole + linear)·s, and its derivative in s is slope + pole + linear.

    The terms in s are kept apart because those of the two sides, and the drift, can cancel: `linear` is the
    mean near s = 0, and `pole` grows like 1/(α − 1).
    """

    body: Complexes
    slope: Complexes
    pole: Reals
    linear: Reals


@dataclass(frozen=True)
class _Side:
    alpha: float
    intensity: float
    rate: float

    def term(self, s: Complexes) -> _Term:
        """For Im s ≥ 0."""
        alpha, rate, delta = self.alpha, self.rate, self.alpha - 1
        weight = self.intensity * math.gamma(2 - alpha)  # c·Γ(−α) is this over α·(α − 1)
        term = _Term(np.empty_like(s), np.empty_like(s), np.zeros(s.shape), np.zeros(s.shape))
        log_rate, power = (math.log(rate), rate**alpha) if rate else (-math.inf, 0.0)
        size, logs = np.abs(s), log(rate + s)
        if alpha > 0:  # At the branch point itself, (λ + s)^α is 0.
            logs.real = np.maximum(logs.real, -1e4)
        near = size < _SERIES_WITHIN * rate
        ratio = logs - log_rate  # ln(1 + s/λ)
        if np.any(modest := size < rate / 2):
            ratio[modest] = log1p(s[modest] / rate)

        if near.any():
            term.body[near] = -weight * power * (self._series @ powers(s[near] / rate, _SERIES_TERMS + 2)[2:])
            term.slope[near] = -weight * power / rate * _power_less_one(delta, ratio[near])
            if abs(delta) < _NEAR_ONE and abs(delta * log_rate) < 0.5:
                growth = math.expm1(delta * log_rate) / delta if delta else log_rate
                term.pole[near] = -weight / (alpha * delta) if delta else 0.0
                term.linear[near] = -weight / alpha * (growth + power / rate)
            else:
                term.linear[near] = -weight * power / rate / delta

        centred = ~near & ~(np.abs(delta * logs.real) >= 0.5) & (abs(delta) < _NEAR_ONE)
        if centred.any():  # x^α is x + (α − 1)·x·growth
            growth_at = _power_less_one(delta, logs[centred])
            rest = power * _power_less_one(delta, ratio[centred]) if rate else 0
            term.body[centred] = -weight / alpha * (s[centred] * growth_at + rest)
            term.slope[centred] = -weight / alpha * (1 + alpha * growth_at)
            term.pole[centred] = -weight / (alpha * delta) if delta else 0.0

        if np.any(plain := ~near & ~centred):
            grown = exp(alpha * logs[plain])
            difference = (grown - power) / (alpha or 1)
            if np.any(close := np.abs(alpha * ratio.real[plain]) < 1):
                difference[close] = power * _power_less_one(alpha, ratio[plain][close])
            term.body[plain] = -weight / delta * difference
            term.slope[plain] = -weight / delta * grown / (rate + s[plain])
        return term

    @cached_property
    def _series(self) -> Reals:
        """The coefficients of ((1 + u)^α − 1 − αu)/(α·(α − 1)), from that of u² on."""
        n = np.arange(3, _SERIES_TERMS + 2)
        return 0.5 * np.cumprod(np.append(1, (self.alpha - n + 1) / n))

    @cached_property
    def _untempered(self) -> StableSampler:
        return StableSampler(self.alpha, self.intensity * spread_per_intensity(self.alpha), 1.0, 0.0)

    @property
    def _cut(self) -> float:
        """The untempered law has less than 1e-9 of its mass this many scales below its S0 location."""
        return 3 + 6.5 * max(self.alpha - 1, 0)

    @property
    def longest_piece(self) -> float:
        """The duration at which the rejection method still accepts about a third of its proposals."""
        if self.alpha <= 0 or not self.rate:
            return math.inf
        return 1 / (self._untempered.spread * (self._cut * self.rate) ** self.alpha)

    def increments(self, durations: Reals, rng: np.random.Generator) -> Reals:
        alpha, rate = self.alpha, self.rate
        if alpha == 0:
            return gamma_variates(self.intensity * durations, 1 / rate, rng)
        if alpha < 0:  # finitely many jumps, each a gamma variate of shape −α
            for_counts, for_sizes = rng.spawn(2)
            means = self.intensity * math.gamma(-alpha) * rate**alpha * durations
            return gamma_variates(-alpha * poisson_variates(means, for_counts), 1 / rate, for_sizes)
        pieces, total = np.maximum(np.ceil(durations / self.longest_piece), 1), np.zeros(durations.shape)
        for piece, stream in enumerate(rng.spawn(int(pieces.max(initial=1)))):
            total += self._by_rejection(np.where(pieces > piece, durations / pieces, 0), stream)
        return total

    def _by_rejection(self, durations: Reals, rng: np.random.Generator) -> Reals:
        """An untempered increment Y is accepted with the chance e^(−λ·(Y − lowest)).

        For α ≥ 1 there is no lowest value, so one is set far in the light tail (Baeumer and Meerschaert,
        2010).
        """
        stable, result, waiting = self._untempered, np.zeros(durations.shape), durations > 0
        while waiting.any():
            uniforms, lengths = rng.random((*durations.shape, 3))[waiting], durations[waiting]
            lowest = stable.centre(lengths) - self._cut * stable.scale(lengths)
            result[waiting] = proposals = stable.increments(lengths, uniforms)
            excess = proposals - (np.maximum(lowest, 0) if self.alpha < 1 else lowest)
            waiting[waiting] = self.rate * excess > -np.log1p(-uniforms[:, 2])
        return result


def _power_less_one(power: float, logs: Complexes) -> Complexes:
    """(x^power − 1)/power from ln x, which is ln x at the power 0."""
    return expm1(power * logs) / power if power else logs


@dataclass(frozen=True)
class TemperedExponent(Exponent):
    """With both intensities 0, it is a pure drift."""

    alpha: float
    c_plus: float
    c_minus: float
    lambda_plus: float
    lambda_minus: float
    drift: float = 0.0

    @cached_property
    def _sides(self) -> list[tuple[int, _Side]]:
        both = ((1, self.c_plus, self.lambda_plus), (-1, self.c_minus, self.lambda_minus))
        return [(sign, _Side(self.alpha, c, rate)) for sign, c, rate in both if c]

    def psi(self, xi: Complexes) -> tuple[Complexes, Complexes]:
        psi, derivative = np.zeros((2, *xi.shape), dtype=complex)
        poles, linear = np.zeros((2, *xi.shape))
        for sign, side in self._sides:
            s = np.empty_like(psi)  # iξ for the downward side, and the conjugate of −iξ for the upward one
            s.real, s.imag = sign * xi.imag, np.abs(xi.real)
            term = side.term(s)
            psi += term.body.conj() if sign > 0 else term.body
            derivative += -1j * term.slope.conj() if sign > 0 else 1j * term.slope
            poles += sign * term.pole
            linear += sign * term.linear
        velocity = -1j * ((self.drift + poles) + linear)
        return psi + velocity * xi, derivative + velocity

    def mirrored(self) -> Self:
        return type(self)(
            self.alpha, self.c_minus, self.c_plus, self.lambda_minus, self.lambda_plus, -self.drift
        )

    def rescaled(self, T: float, unit: float) -> Self:
        half_power, drift = unit ** (self.alpha / 2), self.drift  # in two halves, so that neither overflows
        if self.alpha == 1:
            drift += (self.c_plus - self.c_minus) * math.log(unit)
        return replace(
            self,
            c_plus=self.c_plus / half_power * T / half_power,
            c_minus=self.c_minus / half_power * T / half_power,
            lambda_plus=self.lambda_plus * unit,
            lambda_minus=self.lambda_minus * unit,
            drift=drift * T / unit,
        )

    @cached_property
    def upward(self) -> Jumps | None:
        if not self.c_plus:
            return None
        pole = self.lambda_plus if self.alpha < 0 else math.inf
        return Jumps(self.alpha, math.inf if self.lambda_plus else self.alpha, self.lambda_plus, pole)

    @cached_property
    def cancelling_drift(self) -> float:
        """Each side's own mean is such a term, but two sides that are alike cancel exactly."""
        if (self.c_plus, self.lambda_plus) == (self.c_minus, self.lambda_minus):
            return abs(self.drift)
        means = [abs(side.term(np.array([1j])).linear[0]) for _, side in self._sides]
        return max([abs(self.drift), *means])

    def _finite_mean(self) -> float:
        """An untempered side adds nothing, as for a stable process."""
        tempered = replace(
            self, c_plus=self.c_plus * (self.lambda_plus > 0), c_minus=self.c_minus * (self.lambda_minus > 0)
        )
        return Exponent._finite_mean(tempered)

    def sample(self, durations: Reals, uniforms: Reals, source: RandomSource) -> Reals:
        streams = {sign: source.generator() for sign in (1, -1)}
        longest = _MOST_PIECES * min((side.longest_piece for _, side in self._sides), default=math.inf)
        total: Reals = np.zeros(durations.shape)
        if durations.max(initial=0) > longest:
            rest = np.fmod(durations, 2.0 ** math.floor(math.log2(longest))) * (np.ptp(durations) > 0)
            total, durations = source.by_inversion(self, durations - rest), rest
        for sign, side in self._sides:
            total += sign * side.increments(durations, streams[sign])
        return total + self.drift * durations
