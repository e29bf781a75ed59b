"""The routes that give a stable supremum's small probabilities their digits, in the order tried."""

from dataclasses import replace
from functools import partial

import numpy as np

from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.stable import faint, light
from stableviz.numerics.stable.heavy import heavy_tail
from stableviz.numerics.tails.long_run import for_ever
from stableviz.numerics.tails.low import low_levels
from stableviz.numerics.tails.question import Question

# Each neighbouring process gets this share of the tolerance, because interpolation magnifies its error.
_MEMBER_SHARE = 0.1


def answer(question: Question, process: StableExponent, known: Estimate) -> Estimate:
    """Better logarithms than the `known` ones, in the user's units."""

    def in_natural_units(natural: Question, exponent: StableExponent, known: Estimate) -> Estimate:
        return _by_interpolation(natural, exponent, _by_contours(natural, exponent, known))

    return question.in_natural_units(process, _in_closed_form(question, process, known), in_natural_units)


def _in_closed_form(question: Question, exponent: StableExponent, known: Estimate) -> Estimate:
    """The routes that need no natural unit."""
    quantity, finite = question.quantity, np.isfinite(question.times) & question.in_range
    known = for_ever(question, exponent, known)
    if not exponent.jumps_up and quantity != "below":
        known = question.tried(
            known, lambda at: light.upper_tail(exponent, quantity, at.levels, at.times), finite
        )
    if not exponent.jumps_down and quantity != "above":
        known = question.tried(
            known, lambda at: light.lower_tail(exponent, quantity, at.levels, at.times), finite
        )
    return known


def _by_contours(question: Question, exponent: StableExponent, known: Estimate) -> Estimate:
    quantity, finite = question.quantity, np.isfinite(question.times)
    if exponent.jumps_up and quantity != "below":
        above_zero = finite & np.isfinite(question.log_levels)
        known = question.tried(
            known, lambda at: heavy_tail(exponent, quantity, at.log_levels, at.times, at.tol), above_zero
        )
    known = question.tried(
        known, lambda at: low_levels(exponent, quantity, at.log_levels, at.times, at.tol), finite
    )
    return question.tried_deepest(known, exponent)


def _by_interpolation(question: Question, exponent: StableExponent, known: Estimate) -> Estimate:
    """By interpolation in the faintness of the jumps that lead to each point: the slowest route."""
    beyond_bulk, in_range = question.levels > exponent.bulk(1)[0] * question.times, question.in_range
    upward = np.full(
        question.times.shape, {"above": True, "below": False}.get(question.quantity, beyond_bulk)
    )
    choices = [(neighbours, in_range) for neighbours in faint.by_index(exponent)]
    for side in (True, False):
        choices += [(neighbours, in_range & (upward == side)) for neighbours in faint.by_side(exponent, side)]
    for neighbours, where in choices:
        known = question.tried(known, partial(_across, neighbours), where & ~known.meets_as_log(question.tol))
    return known


def _across(neighbours: faint.Neighbours, question: Question) -> Estimate:
    strict, nothing = replace(question, tol=question.tol * _MEMBER_SHARE), unknown(len(question.times))
    return neighbours.interpolate(
        lambda member: _by_contours(strict, member, _in_closed_form(strict, member, nothing))
    )
