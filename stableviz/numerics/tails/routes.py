"""Which route gives a small probability of the supremum its digits. See docs/explanation/tails.md."""

import numpy as np

from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.tails.long_run import for_ever
from stableviz.numerics.tails.low import low_levels
from stableviz.numerics.tails.question import Question
from stableviz.numerics.tails.tilt import by_tilting


def answer(question: Question, process: Exponent, known: Estimate) -> Estimate:
    """Better logarithms than the `known` ones, in the user's units."""
    own = process.supremum_logs(question, known)
    if own is not None:
        return own
    return question.in_natural_units(process, for_ever(question, process, known), _general_routes)


def _general_routes(question: Question, exponent: Exponent, known: Estimate) -> Estimate:
    quantity, finite = question.quantity, np.isfinite(question.times)
    if exponent.drift or exponent.power_at_infinity >= 0.1:  # otherwise no low level has a small chance
        known = question.tried(
            known, lambda at: low_levels(exponent, quantity, at.log_levels, at.times, at.tol), finite
        )
    known = question.tried(
        known, lambda at: by_tilting(exponent, at), finite & question.in_range & (question.levels > 0)
    )
    return question.tried_deepest(known, exponent)
