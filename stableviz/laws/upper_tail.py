"""The upper tail of the supremum or of X_T: by the engine, or by the asymptote."""

from dataclasses import replace

import numpy as np

from stableviz.laws.horizon import Horizon
from stableviz.numerics.arrays import Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.jump_tail import log_jump_tail
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import Kernel, Term, rate


def upper_tail(horizon: Horizon, levels: Reals, density: bool = False) -> Estimate:
    """The upper tail, or its density, at levels > 0 in natural units."""
    size = np.minimum(1, 1 / levels) if density else None
    tail, near = replace(Estimate.exact(np.zeros(levels.shape)), size=size), levels < horizon.asymptote_from
    if horizon.is_heavy and np.any(far := ~near & np.isfinite(levels)):  # a single jump passes these levels
        jumps = log_jump_tail(horizon.exponent, np.log(levels[far]), int(density)).exp()
        error = jumps.error + jumps.value * horizon.asymptote_error(levels[far])
        tail = tail.placed(far, replace(jumps, error=error))
    if near.any():
        term = Term(Profile(horizon.resolvable(levels[near])), kernel=Kernel(rate if density else None))
        summands = horizon.summands(levels[near]) * (horizon.density_summands(levels[near]) if density else 1)
        tail = tail.placed(near, horizon.solve([term], None if size is None else size[near], summands))
    return tail
