"""How a family declares a parameter. Validation, sliders, links, traits, keywords and fits read this."""

import math
from dataclasses import dataclass

from stableviz.numerics import checks

POSITIVE = (0.0, math.inf)
# The range of a positive parameter that will be squared, or multiplied by another, without overflow.
WORKABLE = (1e-100, 1e100)


@dataclass(frozen=True)
class Parameter:
    """`caption` is a word or two, and `meaning` a sentence. `usual` is the range that a slider covers.

    `allowed` is the range that is accepted. Its ends belong to it, unless they are infinite or it is
    `strict`.
    """

    name: str
    symbol: str
    caption: str
    meaning: str
    usual: tuple[float, float]
    allowed: tuple[float, float] = (-math.inf, math.inf)
    strict: bool = False

    def checked(self, value: object) -> float:
        return checks.number(self.name, value, *self.allowed, strict=self.strict)


DRIFT = Parameter("mu", "μ", "drift", "A steady motion, which is added to all the rest.", (-2, 2))
C_PLUS = Parameter(
    "c_plus",
    "c₊",
    "upward jumps",
    "Small upward jumps of size x arrive at the rate c₊ x^(−1−α) dx.",
    (0, 2),
    POSITIVE,
)
C_MINUS = Parameter(
    "c_minus",
    "c₋",
    "downward jumps",
    "Small downward jumps of size x arrive at the rate c₋ x^(−1−α) dx.",
    (0, 2),
    POSITIVE,
)
VOLATILITY = Parameter(
    "sigma",
    "σ",
    "volatility",
    "The Brownian motion has the variance σ² per unit of time.",
    (0.01, 2),
    WORKABLE,
)
