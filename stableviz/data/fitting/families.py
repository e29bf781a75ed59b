"""The families that can be fitted: their declared parameters, and where a search for them should begin."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stableviz.numerics import checks
from stableviz.numerics.arrays import Complexes
from stableviz.processes.base import LevyProcess
from stableviz.processes.brownian import BrownianMotion
from stableviz.processes.formula import FormulaProcess
from stableviz.processes.models import Kou, NormalInverseGaussian, VarianceGamma, cgmy
from stableviz.processes.parameters import DRIFT, VOLATILITY, Parameter
from stableviz.processes.stable import StableProcess

Values = dict[str, float]

OWN = "formula"  # the title of a user's own family


class Sizes(NamedTuple):
    """Lengths that describe a sample of increments, each of which spans the time `dt`."""

    dt: float
    width: float  # half the interquartile range
    deviation: float  # the mean distance from the median
    reach: float  # the greatest distance from the median
    gap: float  # the usual distance between neighbouring values, where they are densest


@dataclass(frozen=True)
class Family:
    """What a fit needs to know of a family. `build` and `formula` take the parameters as keywords."""

    title: str  # as in "a stable fit"
    parameters: tuple[Parameter, ...]
    build: Callable[..., LevyProcess]
    # Points to search from, without the location and the intensity. The first has the usual sizes.
    starts: Callable[[Sizes], Iterable[Values]]
    location: str | None = "mu"  # the parameter that adds a drift of its own size
    intensity: str | None = None  # the parameter to which the rest of ψ is proportional
    formula: Callable[..., Complexes] | None = None  # ψ(ξ), where that is much quicker than `build`
    within: Mapping[str, str] = field(default_factory=dict)  # {"b": "a"} says that |b| ≤ a.
    # {"s": "a"} says that an increment has the scale s·dt^(1/a). The starts and the search use that for s.
    per_step: Mapping[str, str] = field(default_factory=dict)
    floors: Callable[[Sizes], Values] = lambda sizes: {}  # The search keeps above these values.

    @property
    def symbols(self) -> dict[str, str]:
        return {each.name: each.symbol for each in self.parameters}

    def exponent(self, values: Values) -> Callable[[Complexes], Complexes]:
        return partial(self.formula, **values) if self.formula else self.build(**values)._exponent.at


def _declared(name: str, symbol: str, low: float, high: float, strict: bool = False) -> Parameter:
    """A parameter that only fits have, since the process itself is declared in other terms."""
    return Parameter(name, symbol, "", "", (low, high), (low, high), strict)


_STABLE = (StableProcess.parameters[0], _declared("beta", "β", -1, 1), replace(DRIFT, name="loc", symbol="δ"))


def _stable(alpha: float, beta: float, loc: float, scale: float) -> StableProcess:
    return StableProcess.from_scipy(alpha, beta, loc, scale, "S0")


def _stable_starts(sizes: Sizes) -> Iterable[Values]:
    for alpha in (1.5, 1.9, 1, 0.6, 0.3, 0.15):
        yield {"alpha": alpha, "beta": 0, "scale": sizes.width}
    yield {"alpha": 1.9, "beta": 0, "scale": sizes.reach / 10}  # This one suits a held α = 2 in any case.


def _stable_brownian(alpha: float, beta: float, loc: float, scale: float, sigma: float) -> LevyProcess:
    if not scale:
        return BrownianMotion(sigma, loc)
    stable = _stable(alpha, beta, loc, scale)
    return stable + BrownianMotion(sigma) if sigma else stable


def _stable_brownian_starts(sizes: Sizes) -> Iterable[Values]:
    """The stable part has a given share in Re ψ(1/width) = 1/dt."""
    for alpha, beta, share in (
        (1.5, 0, 0.7),
        (1.1, 0, 0.1),
        (0.6, 0, 0.8),
        (1.7, 0.9, 0.3),
        (1.7, -0.9, 0.3),
    ):
        scale, sigma = share ** (1 / alpha), math.sqrt(2 * (1 - share) / sizes.dt)
        yield {"alpha": alpha, "beta": beta, "scale": scale * sizes.width, "sigma": sigma * sizes.width}


def _cgmy_starts(sizes: Sizes) -> Iterable[Values]:
    for index, down, up in ((1, 0.3, 0.3), (0.1, 0.5, 0.5), (1.6, 0.3, 3), (1.6, 3, 0.3), (0.5, 4, 4)):
        yield {"G": down / sizes.deviation, "M": up / sizes.deviation, "Y": index}
    for index in (0.3, 0.7, 1.3):
        yield {"G": 1 / sizes.reach, "M": 1 / sizes.reach, "Y": index}


def _nig_starts(sizes: Sizes) -> Iterable[Values]:
    for steepness, skew in ((0.5, 0), (4, 0.5), (4, -0.5), (sizes.deviation / sizes.reach, 0)):
        yield {"alpha": steepness / sizes.deviation, "beta": skew * steepness / sizes.deviation}


def _nig_exponent(xi: Complexes, alpha: float, beta: float, delta: float, mu: float) -> Complexes:
    """δ·(√(α² − (β + iξ)²) − √(α² − β²)) − iμξ, in a form that keeps its digits near ξ = 0."""
    roots = np.sqrt(alpha - beta - 1j * xi) * np.sqrt(alpha + beta + 1j * xi)
    return delta * xi * (xi - 2j * beta) / (roots + math.sqrt((alpha - beta) * (alpha + beta))) - 1j * mu * xi


def _variance_gamma_starts(sizes: Sizes) -> Iterable[Values]:
    for variance, skew in ((0.8, 0.3), (0.1, 1), (0.1, -1), (4, 0), (20, 0)):
        sigma = sizes.deviation * math.sqrt((1.5 + variance / 2) / sizes.dt)
        yield {"sigma": sigma, "theta": skew * sizes.deviation / sizes.dt, "nu": variance * sizes.dt}


def _kou_starts(sizes: Sizes) -> Iterable[Values]:
    """From many small jumps to a few that are as large as the farthest value."""
    far = sizes.reach / sizes.deviation / 2
    shapes = ((1, 0.5, 0.5, 1.2), (0.5, 3, 0.5, 0.5), (1.3, 0.2, 0.9, 1), (1.3, 0.2, 0.1, 1))
    for sigma, rate, p, jump in (*shapes, (1.4, 0.03, 0.5, far), (1, 0.3, 0.5, 3)):
        decay = 1 / (jump * sizes.deviation)
        diffusion = {"sigma": sigma * sizes.width / math.sqrt(sizes.dt)}
        yield diffusion | {"rate": rate / sizes.dt, "p": p, "eta_plus": decay, "eta_minus": decay}


FAMILIES = {
    "stable": Family(
        "stable",
        (*_STABLE, _declared("scale", "σ", 1e-140, 1e140, strict=True)),
        _stable,
        _stable_starts,
        location="loc",
        per_step={"scale": "alpha"},
    ),
    "cgmy": Family(
        "CGMY",
        (
            _declared("C", "C", 1e-200, 1e200),
            _declared("G", "G", 0, 1e100),
            _declared("M", "M", 0, 1e100),
            _declared("Y", "Y", 0, 1.999),
            DRIFT,
        ),
        cgmy,
        _cgmy_starts,
        intensity="C",
    ),
    "nig": Family(
        "NIG",
        NormalInverseGaussian.parameters,
        NormalInverseGaussian,
        _nig_starts,
        intensity="delta",
        formula=_nig_exponent,
        within={"beta": "alpha"},
    ),
    "stable_brownian": Family(
        "stable plus Brownian",
        (*_STABLE, _declared("scale", "scale", 0, 1e140), replace(VOLATILITY, allowed=(0, 1e100))),
        _stable_brownian,
        _stable_brownian_starts,
        location="loc",
        per_step={"scale": "alpha"},
    ),
    "variance_gamma": Family(
        "variance gamma", VarianceGamma.parameters, VarianceGamma, _variance_gamma_starts
    ),
    # As σ falls to 0, the steps without a jump become an atom, which has no density.
    "kou": Family(
        "Kou",
        Kou.parameters,
        Kou,
        _kou_starts,
        floors=lambda sizes: {"sigma": sizes.gap / math.sqrt(sizes.dt)},
    ),
}


def family_of(given: str | LevyProcess) -> Family:
    """The family of this name, or that of a process from `from_exponent`, which starts from that process."""
    if not isinstance(given, FormulaProcess):
        if isinstance(given, LevyProcess):
            raise TypeError(f"family must be one of {', '.join(FAMILIES)}, or a process from from_exponent.")
        return FAMILIES[checks.choice("family", given, tuple(FAMILIES))]

    if not given.parameters:
        raise ValueError("This process has no parameters to fit. Give them to from_exponent as keywords.")
    unbounded = tuple(replace(each, allowed=DRIFT.allowed) for each in given.parameters)
    probes = np.array([0.3, 1, 3 + 1j]) / given._exponent.bulk(1)[1]

    def formula(xi: Complexes, **values: float) -> Complexes:
        psi = given.formula(xi.conj() if given.is_mirrored else xi.copy(), **values)
        return np.conj(psi) if given.is_mirrored else np.asarray(psi, dtype=complex)

    def build(**values: float) -> LevyProcess:
        """The search sets the location to 0 and the intensity to 1, which need not lie in their ranges."""
        is_inside = all(low <= values[name] <= high for name, (low, high) in given.ranges.items())
        return (given if is_inside else replace(given, parameters=unbounded)).with_values(**values)

    @np.errstate(all="ignore")
    def doubled(gain: Callable[[Complexes, float], Complexes], fixed: Values) -> str | None:
        """The first parameter whose doubling adds this to ψ. At a round value, that could be an accident."""
        values = {name: 0.987 * value or 0.0123 for name, value in given.values.items()} | fixed
        psi = formula(probes, **values)
        for name, value in values.items():
            if value and np.allclose(
                formula(probes, **values | {name: 2 * value}), psi + gain(psi, value), 1e-9, 0
            ):
                return name
        return None

    location = doubled(lambda _, value: -1j * value * probes, {})
    intensity = doubled(lambda psi, _: psi, {location: 0.0} if location else {})
    return Family(OWN, given.parameters, build, lambda _: [given.values], location, intensity, formula)
