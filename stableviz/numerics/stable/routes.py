"""What the stable family offers in place of the general methods. Importing this module registers it all."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from stableviz.numerics import at_zero, marginal
from stableviz.numerics.arrays import Reals
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.passage import exits, overshoot, peak
from stableviz.numerics.routes import by_routes
from stableviz.numerics.stable import brownian_exits, faint, light, limits, peak_tail, perpetual
from stableviz.numerics.stable.heavy import heavy_tail, log_asymptote
from stableviz.numerics.stable.marginal import marginal_values
from stableviz.numerics.tails import long_run, routes
from stableviz.numerics.tails.question import Question, in_natural_units

# Each neighbouring process gets this share of the tolerance, because interpolation magnifies its error.
_MEMBER_SHARE = 0.1


def in_light_tail(exponent: StableExponent, question: Question, known: Estimate) -> Estimate:
    quantity = question.quantity
    for tail, applies in (
        (light.upper_tail, not exponent.jumps_up and quantity != "below"),
        (light.lower_tail, not exponent.jumps_down and quantity != "above"),
    ):
        chosen = question.ends & question.in_range & applies & ~known.is_sharp(question.tol)
        if chosen.any():
            logs = tail(exponent, quantity, question.levels[chosen], question.times[chosen])
            known = known.placed(chosen, known[chosen].or_better(logs))
    return known


@in_natural_units
def in_heavy_tail(exponent: StableExponent, question: Question, known: Estimate) -> Estimate:
    by_one_jump = exponent.jumps_up and question.quantity != "below"
    return question.answered(
        question.ends & np.isfinite(question.log_levels) & by_one_jump,
        lambda at: heavy_tail(exponent, at.quantity, at.log_levels, at.times, at.tol),
    )


_DIRECT_ROUTES = (routes.for_ever, in_light_tail, in_heavy_tail, routes.at_low_levels, routes.by_deepest_plan)


@in_natural_units
def with_faint_jumps(exponent: StableExponent, question: Question, known: Estimate) -> Estimate:
    """By interpolation between processes whose jumps towards each point are stronger: the slowest route."""

    def of_member(at: Question, member: StableExponent) -> Estimate:
        strict, own = replace(at, tol=at.tol * _MEMBER_SHARE), [partial(r, member) for r in _DIRECT_ROUTES]
        return by_routes(own, strict, unknown(len(at.times)), lambda logs: logs.is_sharp(strict.tol))

    def across(neighbours: faint.Neighbours, side: bool | None, at: Question, _: Estimate) -> Estimate:
        beyond_bulk = at.levels > exponent.bulk(1)[0] * at.times
        upward = {"above": True, "below": False}.get(at.quantity, beyond_bulk)
        applies = at.in_range & (side is None or upward == side)
        return at.answered(applies, lambda part: neighbours.interpolate(partial(of_member, part)))

    choices = [partial(across, neighbours, None) for neighbours in faint.by_index(exponent)]
    choices += [partial(across, each, up) for up in (True, False) for each in faint.by_side(exponent, up)]
    return by_routes(choices, question, known, lambda logs: logs.meets_as_log(question.tol))


def in_marginal_tail(exponent: StableExponent, quantity: str, x: Reals, T: float, tol: float) -> Estimate:
    """A light tail comes from its saddle, and a heavy one from its asymptote."""
    logs = unknown(len(x))
    for sign, side, tail in ((1, exponent, "sf"), (-1, exponent.mirrored(), "cdf")):
        if quantity in (tail, "pdf"):
            route: Callable[..., Estimate] = log_asymptote if side.jumps_up else light.marginal_tail
            logs = logs.or_better(route(side, quantity == "pdf", sign * x, np.full(x.shape, T)))
    return logs


routes.supremum_routes.register(StableExponent, lambda _: (*_DIRECT_ROUTES, with_faint_jumps))
marginal.marginal_values.register(StableExponent, lambda *given: Estimate(*marginal_values(*given)))
marginal.small_marginal_logs.register(StableExponent, in_marginal_tail)
at_zero.log_atom.register(StableExponent, limits.log_atom)
at_zero.log_density_at_zero.register(StableExponent, limits.log_density_at_zero)
long_run.log_limit.register(StableExponent, limits.log_limit)
overshoot.recipe_at_rate_zero.register(StableExponent, lambda _: perpetual.AtAnyTime)
peak.early_peak_logs.register(StableExponent, peak_tail.light_tail_logs)
exits.exit_formula.register(StableExponent, brownian_exits.exit_logs)
