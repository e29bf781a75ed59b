"""How a family declares a parameter. Validation, sliders, links, traits, keywords and fits read this."""

import math
from dataclasses import dataclass

from stableviz.numerics import checks

POSITIVE = (0.0, math.inf)
WORKABLE = (1e-100, 1e100)  # for a positive parameter that is squared or multiplied by another


@dataclass(frozen=True)
class Parameter:
    """`usual` is the range that a slider covers, and `allowed` the range that is accepted.

    The ends of `allowed` belong to it, unless they are infinite or it is `strict`.
    """

    name: str
    symbol: str
    meaning: str
    usual: tuple[float, float]
    allowed: tuple[float, float] = (-math.inf, math.inf)
    strict: bool = False

    def checked(self, value: object) -> float:
        return checks.number(self.name, value, *self.allowed, strict=self.strict)


DRIFT = Parameter("mu", "μ", "the drift", usual=(-2, 2))
C_PLUS = Parameter("c_plus", "c₊", "the intensity of upward jumps", usual=(0, 2), allowed=POSITIVE)
C_MINUS = Parameter("c_minus", "c₋", "the intensity of downward jumps", usual=(0, 2), allowed=POSITIVE)
VOLATILITY = Parameter(
    "sigma", "σ", "the volatility of the Brownian motion", usual=(0.01, 2), allowed=WORKABLE
)
