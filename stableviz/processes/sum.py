"""The sum of independent processes, which the paper calls a mixture."""

from collections import Counter
from dataclasses import dataclass

from stableviz.numerics import checks
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.sum import sum_of
from stableviz.processes.base import LevyProcess, exponent_of


@dataclass(frozen=True, repr=False, eq=False)
class Sum(LevyProcess):
    """What `X + Y` returns. Two sums are equal if they have the same parts, in any order."""

    parts: tuple[LevyProcess, ...]

    def __post_init__(self) -> None:
        flat = [part for each in self.parts for part in (each.parts if isinstance(each, Sum) else [each])]
        checks.settle(self, parts=tuple(flat))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sum) and Counter(self.parts) == Counter(other.parts)

    def __hash__(self) -> int:
        return hash(frozenset(self.parts))

    def __repr__(self) -> str:
        return f"({' + '.join(map(repr, self.parts))})"

    def __neg__(self) -> "Sum":
        return Sum(tuple(-part for part in self.parts))

    def _make_exponent(self) -> Exponent:
        """Equal sums must draw equal samples, so the parts are put in an order of their own."""
        return sum_of(exponent_of(part) for part in sorted(self.parts, key=_place))


def _place(part: LevyProcess) -> tuple[bool, str]:
    """Brownian motion comes last. The first part draws the random numbers that it would draw alone."""
    return exponent_of(part).has_gaussian_part, repr(part)
