"""The routes that give a small probability of the supremum its digits. See docs/explanation/tails.md."""

from functools import singledispatch

import numpy as np

from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.tails.long_run import long_run_logs
from stableviz.numerics.tails.low import low_levels
from stableviz.numerics.tails.question import Question, TailRoute, in_natural_units
from stableviz.numerics.tails.tilt import by_tilting

# If ln of a value in natural units is below this, the engine gives few of its digits at any depth.
_DROWNED = -25.0


def for_ever(exponent: Exponent, question: Question, known: Estimate) -> Estimate:
    def limit(at: Question) -> Estimate:
        logs = long_run_logs(exponent, "ever" if at.quantity == "above" else "never", float(at.levels[0]))
        return logs[np.zeros(len(at.times), dtype=int)]

    return question.answered(~question.ends & question.in_range, limit)


@in_natural_units
def at_low_levels(exponent: Exponent, question: Question, known: Estimate) -> Estimate:
    # With no drift and few small jumps, the path stays low for long, so no low level has a small chance.
    leaves_at_once = bool(exponent.drift) or exponent.power_at_infinity >= 0.1
    return question.answered(
        question.ends & leaves_at_once,
        lambda at: low_levels(exponent, at.quantity, at.log_levels, at.times, at.tol),
    )


@in_natural_units
def in_exponential_tail(exponent: Exponent, question: Question, known: Estimate) -> Estimate:
    applies = question.ends & question.in_range & (question.levels > 0)
    return question.answered(applies, lambda at: by_tilting(exponent, at))


@in_natural_units
def by_deepest_plan(exponent: Exponent, question: Question, known: Estimate) -> Estimate:
    applies = question.ends & question.in_range & ~((known.value < _DROWNED) & (known.error < 1))
    return question.answered(applies, lambda at: at.by_engine(exponent, at.levels, at.times))


GENERAL_ROUTES = (for_ever, at_low_levels, in_exponential_tail, by_deepest_plan)


@singledispatch
def supremum_routes(exponent: Exponent) -> tuple[TailRoute, ...]:
    """The routes in the order tried. A family may register a list of its own."""
    return GENERAL_ROUTES
