"""Which route gives a small probability of the supremum its digits. See docs/tails.md."""

import numpy as np

from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.passage.long_run import long_run_logs
from stableviz.numerics.tails.low import low_levels
from stableviz.numerics.tails.question import Question
from stableviz.numerics.tails.tilt import by_tilting


def answer(question: Question, process: Exponent, known: Estimate) -> Estimate:
    """Better logarithms than the `known` ones, in the user's units."""

    def for_ever(part: Question) -> Estimate:
        logs = long_run_logs(process, "ever" if part.quantity == "above" else "never", float(part.levels[0]))
        return logs[np.zeros(len(part.times), dtype=int)]

    known = question.tried(known, for_ever, np.isinf(question.times) & question.in_range)
    own = process.supremum_logs(question, known)
    return question.in_natural_units(process, known, _general_routes) if own is None else own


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
