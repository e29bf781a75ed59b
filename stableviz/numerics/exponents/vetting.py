"""How far an exponent can be trusted: whether the method applies to it, and how precise its values are."""

import math

from stableviz.numerics.exponents.admissible import check_admissible
from stableviz.numerics.exponents.formula import FormulaExponent
from stableviz.numerics.exponents.inference import Imprecision
from stableviz.numerics.exponents.interface import Exponent
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.exponents.subordinated import SubordinatedExponent
from stableviz.numerics.exponents.sum import SumExponent
from stableviz.numerics.exponents.tempered import TemperedExponent

# The first two are in the class by theory, and sums and clocks keep it. A formula is checked when it is made.
_ADMISSIBLE = (StableExponent, TemperedExponent, SumExponent, SubordinatedExponent, FormulaExponent)


def vetted(exponent: Exponent) -> Exponent:
    """The exponent itself, or a ValueError if the method does not apply to it."""
    if not isinstance(exponent, _ADMISSIBLE):
        check_admissible(exponent.at)
    return exponent


def imprecisions(exponent: Exponent) -> list[Imprecision]:
    """The errors that ψ brings with it. Only a plain formula has any: one for each of its two ends."""
    if isinstance(exponent, FormulaExponent):
        return _for_time([exponent.shape.zero.error, exponent.shape.infinity.error], exponent.time)
    if isinstance(exponent, SumExponent):
        return [each for part in exponent.parts for each in imprecisions(part)]
    if isinstance(exponent, SubordinatedExponent):
        inner = imprecisions(exponent.process)  # It runs for about as long as the clock's centre and scale.
        return imprecisions(exponent.clock) + (
            inner and _for_time(inner, math.hypot(*exponent.clock.bulk(1)))
        )
    return []


def rounding_of(exponent: Exponent) -> float:
    """What those errors can do to a probability at the time 1."""
    return sum(min(each) for each in imprecisions(exponent))


def _for_time(errors: list[Imprecision], T: float) -> list[Imprecision]:
    return [Imprecision(T * absolute, relative) for absolute, relative in errors]
