"""A process and a horizon, in the terms of the app's controls."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

from stableviz.app.families import FAMILIES, OWN, STABLE, Values
from stableviz.app.nearest import Likeness, refined
from stableviz.numerics.exponents import Exponent
from stableviz.processes.base import LevyProcess
from stableviz.processes.brownian import BrownianMotion
from stableviz.processes.parameters import Parameter
from stableviz.processes.stable import StableProcess


class Model(NamedTuple):
    """It fixes the joint law of X_T and its supremum.

    `values` are the family's parameters by name. A stable process with α = 2 has "scale" too, and c± = 0.
    A process from Python that is in no family is kept whole, as `own`. Its `values` are then those of the
    parameters that it declares with a range.
    """

    family: str
    values: tuple[tuple[str, float], ...]
    T: float
    own: LevyProcess | None = None

    @classmethod
    def made(cls, family: str, values: Values, T: float) -> "Model":
        names = FAMILIES[family].names + ("scale",) * (family == STABLE and values["alpha"] == 2)
        return cls(family, tuple((name, values[name]) for name in names), T)

    @classmethod
    def of(cls, process: LevyProcess, T: float) -> "Model":
        if isinstance(process, BrownianMotion):
            process = StableProcess.from_scipy(2, 0, process.mu, process.sigma / math.sqrt(2))
        if isinstance(process, StableProcess):
            return cls.made(STABLE, {**vars(process), "scale": process.scale}, T)
        for name, family in FAMILIES.items():
            if values := family.values_of(process):
                return cls.made(name, values, T)
        ranged = [each.name for each in process.parameters if math.isfinite(each.usual[0])]
        return cls(OWN, tuple((name, getattr(process, name)) for name in ranged), T, process)

    @property
    def declared(self) -> tuple[Parameter, ...]:
        """The parameters that have sliders."""
        if self.own is None:
            return FAMILIES[self.family].parameters
        return tuple(each for each in self.own.parameters if each.name in dict(self.values))

    def with_values(self, given: Mapping[str, Any], T: float) -> "Model":
        """The same family with those of the `given` values that are its parameters."""
        values = {name: given.get(name, value) for name, value in self.values}
        process: Any = self.own
        if process is not None and values != dict(self.values):
            process = getattr(process, "with_values", partial(replace, process))(**values)
        return Model(self.family, tuple(values.items()), T, process)

    @property
    def process(self) -> LevyProcess:
        """Raises ValueError if there is no such process."""
        return self.own or _built(self.family, self.values)

    @property
    def exponent(self) -> Exponent:
        """What captions and axes ask about the process."""
        return self.process._exponent

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings that give this law. As in a link, they name no family if it is the stable one."""
        values = dict(self.values)
        scale = {"scale": values.pop("scale")} if "scale" in values else {}
        return ({} if self.family == STABLE else {"family": self.family}) | values | {"T": self.T} | scale

    @property
    def has_no_jumps_left(self) -> bool:
        """Whether c₊ = c₋ = 0 by the sliders, which can pass there. It is shown as a failed frame."""
        values = dict(self.values)
        return values.get("c_plus") == values.get("c_minus") == 0 and "scale" not in values

    @property
    def never_rises(self) -> bool:
        return self.exponent.never_rises

    @property
    def never_falls(self) -> bool:
        return self.exponent.never_falls

    def nearest_in(self, name: str) -> "Model":
        """The most similar law in another family."""
        family = FAMILIES[name]
        try:
            like = Likeness.of(self.process, self.T)
            guess = family.guess(like)
            free = [
                each for each in family.parameters if guess.get(each.name) and each.name not in family.held
            ]
            return Model.made(name, refined(like, family.build, guess, free), self.T)
        except (ValueError, OverflowError):  # the family has nothing of that size
            return Model.made(name, dict(zip(family.names, family.defaults, strict=True)), self.T)

    def standardised(self) -> tuple["Model", float]:
        """A law, and the unit of length in which this one is that one.

        For a stable process without a drift, T and σ only set the unit. So all along a drag of either, the
        law that comes back is the same, and the engine has its factors already. Skew at α = 1 acts as a
        drift, and near there it magnifies the rounding of β.
        """
        if not isinstance(process := self.process, StableProcess):
            return self, 1.0
        alpha, beta, mu, scale = process.to_scipy("S1")
        log_unit = math.log(scale) + math.log(self.T) / alpha
        if mu or (beta and abs(alpha - 1) < 1e-3) or abs(log_unit) > 300:
            return self, 1.0
        return Model.of(StableProcess.from_scipy(alpha, round(beta, 12)), 1.0), math.exp(log_unit)


@lru_cache(maxsize=64)
def _built(family: str, values: tuple[tuple[str, float], ...]) -> LevyProcess:
    return FAMILIES[family].build(**dict(values))
