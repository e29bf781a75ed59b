"""The families on the app's menu. Their sliders, link keys and traits come from their declared parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from stableviz.app.nearest import Likeness
from stableviz.processes.base import LevyProcess
from stableviz.processes.brownian import BrownianMotion
from stableviz.processes.drift import Drift
from stableviz.processes.models import Kou, NormalInverseGaussian, VarianceGamma
from stableviz.processes.parameters import C_MINUS, C_PLUS, DRIFT, VOLATILITY, Parameter
from stableviz.processes.stable import MIN_ALPHA, StableProcess
from stableviz.processes.subordinated import Subordinated
from stableviz.processes.sum import Sum
from stableviz.processes.tempered import TemperedStableProcess

Values = Mapping[str, float]

STABLE = "stable"
OWN = "own"  # This stands in for a family's name when a process from Python is in none of them.


@dataclass(frozen=True)
class Family:
    """`build` takes the parameters as keywords.

    `guess` gives values near to any process, all but μ. `nearest.refined` improves those that are not `held`.
    `read` gives the values of a process that may belong to the family, and may raise if it does not.
    """

    title: str
    about: str
    parameters: tuple[Parameter, ...]
    defaults: tuple[float, ...]
    build: Callable[..., LevyProcess]
    guess: Callable[[Likeness], Values]
    held: tuple[str, ...] = ()
    read: Callable[[Any], Values] = vars
    # The ranges of those parameters whose limits depend on the other values.
    ranges: Callable[[Values], Mapping[str, tuple[float, float]]] = lambda values: {}

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    def values_of(self, process: LevyProcess) -> Values | None:
        """The values that build this process again, or None if it is not in the family."""
        try:
            found = self.read(process)
            values = {name: found[name] for name in self.names}
            rebuilt = self.build(**values)
        except (AttributeError, KeyError, TypeError, ValueError, ZeroDivisionError):
            return None
        points = [1e-3, 1.0, 1e3]
        is_alike = type(rebuilt) is type(process) or isinstance(process, Sum | Subordinated)
        return (
            values if is_alike and max(abs(rebuilt.psi(points) / process.psi(points) - 1)) < 1e-12 else None
        )


def _stable(alpha: float, c_plus: float, c_minus: float, mu: float, scale: float = 0.0) -> StableProcess:
    if alpha == 2:
        return StableProcess.from_scipy(2, 0, mu, scale)
    if c_plus == c_minus == 0:
        raise ValueError("With c₊ = c₋ = 0 a stable process has no jumps. Raise c₊ or c₋ above 0.")
    return StableProcess(alpha, c_plus, c_minus, mu)


def _tempered(**values: float) -> LevyProcess:
    if values["c_plus"] == values["c_minus"] == 0:
        raise ValueError("With c₊ = c₋ = 0 the process has no jumps. Raise c₊ or c₋ above 0.")
    for side, sign in (("plus", "₊"), ("minus", "₋")):
        if values["alpha"] < MIN_ALPHA and values[f"c_{side}"] and not values[f"lambda_{side}"]:
            raise ValueError(f"With α below {MIN_ALPHA}, jumps must be tempered. Raise λ{sign} or α first.")
    return TemperedStableProcess(**values)


def _tempered_ranges(values: Values) -> Mapping[str, tuple[float, float]]:
    """A side that is not tempered needs an index that a stable process can have."""
    sides = [side for side in ("plus", "minus") if values[f"c_{side}"]]
    untempered = any(not values[f"lambda_{side}"] for side in sides)
    rates = {
        f"lambda_{side}": (0.0 if values["alpha"] < MIN_ALPHA and side in sides else -1.0, math.inf)
        for side in ("plus", "minus")
    }
    return rates | {"alpha": (MIN_ALPHA * untempered, math.inf)}


def _with_brownian(sigma: float, **stable: float) -> LevyProcess:
    return _stable(**stable) + BrownianMotion(sigma)


def _two_stable(alpha2: float, c2_plus: float, c2_minus: float, **first: float) -> LevyProcess:
    if c2_plus == c2_minus == 0:
        raise ValueError(
            "With c′₊ = c′₋ = 0 there is no second part. For one part, choose the family Stable."
        )
    return _stable(**first) + _stable(alpha2, c2_plus, c2_minus, 0.0)


def _on_clock(gamma: float, nu: float, mu: float, **stable: float) -> LevyProcess:
    """The clock is a tempered stable process of index γ, with the mean t and the variance ν·t."""
    rate = (1 - gamma) / nu
    clock = TemperedStableProcess(gamma, rate ** (1 - gamma) / math.gamma(1 - gamma), 0, rate, 0)
    return _stable(mu=0.0, **stable).subordinate(clock) + Drift(mu)


def _parts(process: LevyProcess) -> tuple[list[Any], float]:
    """The random parts of a sum, with Brownian motion last, and the sum of all the drifts."""
    parts = process.parts if isinstance(process, Sum) else (process,)
    random = [part for part in parts if not isinstance(part, Drift)]
    drift = sum(getattr(part, "mu", 0.0) for part in parts)
    return sorted(random, key=lambda part: isinstance(part, BrownianMotion)), drift


def _read_with_brownian(process: LevyProcess) -> Values:
    (stable, brownian), mu = _parts(process)
    return {**vars(stable), "sigma": brownian.sigma, "mu": mu}


def _read_two_stable(process: LevyProcess) -> Values:
    (first, second), mu = _parts(process)
    return {
        **vars(first),
        "alpha2": second.alpha,
        "c2_plus": second.c_plus,
        "c2_minus": second.c_minus,
        "mu": mu,
    }


def _read_on_clock(process: LevyProcess) -> Values:
    (timed,), mu = _parts(process)
    gamma, rate = timed.clock.alpha, timed.clock.lambda_plus
    return {**vars(timed.process), "gamma": gamma, "nu": float(f"{(1 - gamma) / rate:.15g}"), "mu": mu}


def _guess_two_stable(like: Likeness) -> Values:
    second = like.stable(0.7 if like.index > 1.5 else 1.8, share=0.1)
    return {
        **like.stable(),
        "alpha2": second["alpha"],
        "c2_plus": second["c_plus"],
        "c2_minus": second["c_minus"],
    }


_INDEX = replace(StableProcess.parameters[0], usual=(0.1, 1.99), allowed=(0.1, 1.999999))
_JUMPS = (_INDEX, C_PLUS, C_MINUS)
_SECOND_JUMPS = tuple(
    replace(each, name=name, symbol=each.symbol[0] + "′" + each.symbol[1:], caption=f"second {word}")
    for each, name, word in zip(
        _JUMPS, ("alpha2", "c2_plus", "c2_minus"), ("index", "part, up", "part, down"), strict=True
    )
)
_CLOCK = (
    Parameter(
        "gamma",
        "γ",
        "clock’s index",
        "The index of the clock’s jumps. At 0 it is a gamma clock.",
        (0, 0.95),
        (0, 0.99),
    ),
    Parameter(
        "nu",
        "ν",
        "clock’s variance",
        "The clock’s variance at the time 1, when its mean is 1.",
        (0.002, 5),
        (1e-9, 1e9),
    ),
)

FAMILIES = {
    STABLE: Family(
        "Stable",
        "Jumps of every size, at a rate that falls like a power of the size.",
        StableProcess.parameters,
        (1.2, 0.04, 0.06, 0.0),
        _stable,
        Likeness.stable,
    ),
    "tempered": Family(
        "Tempered stable",
        "Raise λ₊ or λ₋ from 0, and jumps larger than 1/λ die out on that side.",
        (
            replace(TemperedStableProcess.parameters[0], allowed=(0, 1.999999)),
            *TemperedStableProcess.parameters[1:],
        ),
        (1.2, 0.05, 0.05, 2.0, 2.0, 0.0),
        _tempered,
        Likeness.tempered,
        held=("lambda_plus", "lambda_minus"),
        ranges=_tempered_ranges,
    ),
    "stable_brownian": Family(
        "Stable plus Brownian",
        "The Brownian part rules the small moves, and the jumps make the tails.",
        (*_JUMPS, VOLATILITY, DRIFT),
        (1.2, 0.04, 0.06, 0.1, 0.0),
        _with_brownian,
        lambda like: {**like.stable(), "sigma": like.volatility or 0.3 * like.scale / math.sqrt(like.T)},
        held=("sigma",),
        read=_read_with_brownian,
    ),
    "two_stable": Family(
        "Two stable parts",
        "The higher index rules the small moves, and the lower one makes the tails.",
        (*_JUMPS, *_SECOND_JUMPS, DRIFT),
        (0.7, 0.03, 0.03, 1.7, 0.01, 0.01, 0.0),
        _two_stable,
        _guess_two_stable,
        held=("alpha2", "c2_plus", "c2_minus"),
        read=_read_two_stable,
    ),
    "clock": Family(
        "Stable on a random clock",
        "The process runs on a clock that only jumps forward, so calm and busy moments mix.",
        (*_JUMPS, *_CLOCK, DRIFT),
        (1.7, 0.02, 0.02, 0.5, 0.1, 0.0),
        _on_clock,
        lambda like: {**like.stable(), "gamma": 0.5, "nu": 0.2 * like.T},
        held=("gamma", "nu"),
        read=_read_on_clock,
    ),
    "nig": Family(
        "NIG",
        "Normal inverse Gaussian: like a Cauchy process at short times, but with light tails.",
        NormalInverseGaussian.parameters,
        (15.0, -5.0, 0.5, 0.0),
        NormalInverseGaussian,
        lambda like: {"alpha": 0.5 / like.scale, "beta": 0.02 / like.scale, "delta": like.scale / like.T},
        ranges=lambda values: {
            "beta": (-values["alpha"], values["alpha"]),
            "alpha": (abs(values["beta"]), math.inf),
        },
    ),
    "variance_gamma": Family(
        "Variance gamma",
        "Brownian motion on a gamma clock. Its small jumps are so few that a path has a finite length.",
        VarianceGamma.parameters,
        (0.2, -0.1, 0.2, 0.0),
        VarianceGamma,
        lambda like: {
            "sigma": 2 * like.scale / math.sqrt(like.T),
            "theta": 0.05 * like.scale / like.T,
            "nu": like.T / 2,
        },
    ),
    "kou": Family(
        "Kou",
        "Brownian motion with an occasional jump, whose size is exponential.",
        Kou.parameters,
        (0.2, 3.0, 0.5, 10.0, 10.0, 0.0),
        Kou,
        lambda like: {
            "sigma": like.scale / math.sqrt(like.T),
            "rate": 0.7 / like.T,
            "p": 0.5 + 0.45 * like.skew,
            **dict.fromkeys(("eta_plus", "eta_minus"), 0.4 / like.scale),
        },
        held=("rate",),
    ),
}
