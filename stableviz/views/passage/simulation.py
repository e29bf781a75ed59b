"""Exits from an interval by simulation, with steps that shrink near an end.

An even grid would miss brief crossings, and could not tell creeping from a small overshoot. Here a step
is so short that the process moves by a small part of its distance from the nearer end, unless it jumps.
"""

from typing import NamedTuple

import numpy as np

from stableviz.laws.sampling import increments
from stableviz.numerics.arrays import Flags, Reals
from stableviz.processes.base import LevyProcess

_DRIFT_PACE = 3.0  # a drift is predictable, so its steps may be this many times longer
_ON_AN_END = 1e-30  # a start on an end is this far inside, in units of `floor`


class Exits(NamedTuple):
    """For each path; the time is inf and the overshoot NaN where it stays inside."""

    times: Reals
    upward: Flags
    overshoots: Reals
    positions: Reals  # a row for each of the even `stops` after 0, with NaN once the path has left


def simulate_exits(
    process: LevyProcess,
    ends: tuple[float, float],
    T: float,
    count: int,
    seed: int,
    floor: float,
    pace: float = 0.03,
    stops: int = 1,
) -> Exits:
    """The bias is of the order of `pace`. A path that creeps to within `floor` of an end has reached it.

    A drift that outruns the jumps is followed to the end itself, in steps that stop shrinking at `floor`.
    Most paths are then near the drift's front, so it matters on which side of the end that is.
    """
    rng, exponent = np.random.default_rng(seed), process._exponent
    unknown = np.full(count, np.nan)
    exits = Exits(np.full(count, np.inf), np.zeros(count, dtype=bool), unknown, np.tile(unknown, (stops, 1)))
    # The two distances are carried apart, so that each keeps its digits near its own end.
    below, above = (np.full(count, max(abs(end), _ON_AN_END * floor)) for end in ends)
    sides = exponent.mirrored(), exponent
    margins = np.array([0.0 if side.supremum_has_atom else floor for side in sides])
    sinking, rising = margins * [side.bounded_variation and side.drift > 0 for side in sides]
    bottom, top = margins - [sinking, rising]
    active, (now, position), passed = np.arange(count), np.zeros((2, count)), np.zeros(count, dtype=int)
    with np.errstate(all="ignore"):
        while active.size:
            nearest = np.minimum(np.maximum(above, rising), np.maximum(below, sinking))
            psi = exponent(-np.log(np.minimum(nearest, 1e300)) + 0j)
            to_stop = T * (passed + 1) / stops - now
            steps = np.fmin(pace / (psi.real + np.abs(psi.imag) / _DRIFT_PACE), to_stop)
            moves = increments(exponent, steps, rng)
            above, below, position = above - moves, below + moves, position + moves
            left = (above <= top) | (below <= bottom)
            if left.any():
                gone = active[left]
                exits.times[gone] = now[left] + steps[left] * rng.random(len(gone))
                exits.upward[gone] = above[left] <= top
                exits.overshoots[gone] = np.maximum(-np.minimum(above[left], below[left]), 0)
            stopped = ~left & (steps >= to_stop)
            exits.positions[passed[stopped], active[stopped]] = position[stopped]
            going = ~left & (passed + stopped < stops)
            active, now, passed = active[going], (now + steps)[going], (passed + stopped)[going]
            above, below, position = above[going], below[going], position[going]
    if margins[np.equal(ends, 0)].any():  # a start on an end that is passed at once
        exits.times[:] = 0
    creeps = np.where(exits.upward, not exponent.jumps_up, not exponent.jumps_down)
    creeps |= exits.overshoots < np.where(exits.upward, rising, sinking)
    exits.overshoots[creeps & np.isfinite(exits.times)] = 0  # What is beyond the end is only the last step's.
    return exits
