"""The upper tail of the supremum or of X_T, and its integral: by the engine, or by the asymptote."""

import math
from dataclasses import replace

import numpy as np

from stableviz.laws.horizon import Horizon
from stableviz.numerics.arrays import EPSILON, Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents.light_tails import light_tail_end
from stableviz.numerics.jump_tail import log_jump_tail
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import Kernel, Term, rate

FAR_AWAY = 1e13  # Beyond this level, the integral of a heavy tail is taken from its asymptote.


def upper_tail(horizon: Horizon, levels: Reals, density: bool = False) -> Estimate:
    """The upper tail, or its density, at levels > 0 in natural units."""
    size = np.minimum(1, 1 / levels) if density else None
    tail, near = replace(Estimate.exact(np.zeros(levels.shape)), size=size), levels < horizon.asymptote_from
    if horizon.is_heavy and np.any(far := ~near & np.isfinite(levels)):  # a single jump passes these levels
        jumps = log_jump_tail(horizon.exponent, np.log(levels[far]), int(density)).exp()
        error = jumps.error + jumps.value * _beyond_asymptote(horizon, levels[far])
        tail = tail.placed(far, replace(jumps, error=error))
    if near.any():
        term = Term(Profile(horizon.resolvable(levels[near])), kernel=Kernel(rate if density else None))
        summands = horizon.summands(levels[near]) * (horizon.density_summands(levels[near]) if density else 1)
        tail = tail.placed(near, horizon.solve([term], None if size is None else size[near], summands))
    return tail


def tail_integral(horizon: Horizon, start: Reals, length: Reals | float = math.inf) -> Estimate:
    """∫ of the upper tail over `length` from `start` ≥ 0, all in the user's units."""
    start, length = np.broadcast_arrays(start / horizon.unit, length / horizon.unit)
    near, beyond = split_integral(horizon, start, length)
    doubt = np.nan_to_num(beyond, posinf=0) * _beyond_asymptote(horizon, np.array([FAR_AWAY]))
    estimate = Estimate(beyond, doubt, size=np.minimum(length, 1))
    if near.length is None or not np.all(np.isinf(beyond) | (near.length == 0)):
        estimate = estimate + horizon.solve([Term(near)], estimate.size, summands=10.0)
    return estimate * horizon.unit


def split_integral(horizon: Horizon, start: Reals, length: Reals) -> tuple[Profile, Reals]:
    """The part of an integral of the tail that the engine takes, and the rest, from the asymptote."""
    beyond = np.zeros(start.shape)
    if not horizon.is_heavy:
        end = np.full(start.shape, light_tail_end(horizon.exponent))
    elif horizon.exponent.upper_power <= 1:
        end, beyond = np.where(np.isinf(length), 0, math.inf), np.where(np.isinf(length), math.inf, 0)
    else:
        end = np.full(start.shape, FAR_AWAY)
        beyond = _jump_tail_beyond(horizon, start) - _jump_tail_beyond(horizon, start + length)
    length = np.clip(end - start, 0, length)
    return Profile(np.where(length > 0, horizon.off_zero(start, length), 1), length), beyond


def _beyond_asymptote(horizon: Horizon, levels: Reals) -> Reals:
    """The relative error of the asymptote at a level a. The next terms are as large as ψ(1/a) and 1/a."""
    logs = np.log(np.clip(levels, 1, 1e300))
    return 20 * (np.abs(horizon.exponent(0j - logs)) + np.exp(-logs)) + 2 * EPSILON * (2 + logs)


def _jump_tail_beyond(horizon: Horizon, levels: Reals) -> Reals:
    """The integral of the rate of jumps over a, for all a beyond both the level and FAR_AWAY."""
    distinct, places = np.unique(np.maximum(levels, FAR_AWAY), return_inverse=True)
    integrals, finite = np.zeros(distinct.shape), np.isfinite(distinct)
    integrals[finite] = np.exp(log_jump_tail(horizon.exponent, np.log(distinct[finite]), -1).value)
    return integrals[places]
