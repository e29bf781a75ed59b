"""The climb from one point to the local maximum above it: Newton's method, damped and within bounds."""

from collections.abc import Generator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stableviz.data.fitting.density import OutOfReach
from stableviz.data.fitting.likelihood import Trial
from stableviz.numerics.arrays import Flags, Reals

_MAX_STEPS = 120
# Newton's decrement, step · gradient, is twice the log-likelihood that the step is expected to gain.
SETTLED = 1e-6
CLOSE_ENOUGH = 1e-3  # A decrement this small is accepted if rounding stops the line search.
_GENTLE = 0.05  # A search that is stopped on a slope of more than this, over a longest step, has failed.
_SADDLE = 0.5  # A negative curvature of less than this, over a longest step, counts as a level ridge.
_UNDETERMINED = 30  # A coordinate whose standard error is this many of its longest steps has none.


class Maximum(NamedTuple):
    trial: Trial
    moving: Flags  # the coordinates that are neither held, nor on a bound, nor undetermined
    # The covariance of the moving coordinates. It is None if the search did not end on a maximum.
    covariance: Reals | None


def ascend(trial: Trial, to_beat: float) -> Generator[None, None, Maximum]:
    """It yields after each step, and gives up once the maximum is seen to lie below `to_beat`."""
    moving, trust, heights = trial.coordinates.free, 1.0, list[float]()
    with suppress(OutOfReach, np.linalg.LinAlgError):  # a neighbour out of reach leaves no gradient
        while len(heights) < _MAX_STEPS and trust > 1e-7:
            yield
            heights.append(trial.loglik)
            step, moving, is_exact = _newton_step(trial, trust)
            decrement = float(step @ trial.gradient)
            is_creeping = len(heights) > 5 and heights[-1] - heights[-6] < CLOSE_ENOUGH / 5
            if decrement < SETTLED * trust or (is_creeping and decrement < _GENTLE * trust):
                return _settled(trial, moving)
            if is_exact and decrement < 0.1 and trial.loglik + 10 * decrement / trust < to_beat:
                break
            higher, length = _line_search(trial, step, decrement)
            if higher is None and decrement < min(CLOSE_ENOUGH, _GENTLE * trust):
                return _settled(trial, moving)
            # Along a curved ridge only short steps gain, so the next one is planned to be as short.
            taken = length * float(np.abs(step / trial.coordinates.longest_step).max())
            trial, trust = higher or trial, min(2 * trust, 1) if length >= 1 else max(taken, trust / 30)
    return Maximum(trial, moving, None)


def _settled(trial: Trial, moving: Flags) -> Maximum:
    """Where the top is a level ridge, the coordinate that runs most along it is taken as known."""
    kept, longest = moving.copy(), trial.coordinates.longest_step
    # At a narrow peak, the curvature at the few values near it can be of any size, or lost to rounding.
    is_rough = trial.is_sharp or (trial.is_spiky and _inverse(trial.information[np.ix_(kept, kept)]) is None)
    while True:
        information = (trial.score_products if is_rough else trial.information)[np.ix_(kept, kept)]
        covariance = _inverse(information)
        if covariance is not None and (covariance.diagonal() < (_UNDETERMINED * longest[kept]) ** 2).all():
            return Maximum(trial, kept, covariance)
        curvatures, directions = np.linalg.eigh(information * np.outer(longest[kept], longest[kept]))
        if not curvatures[0] > -_SADDLE:
            return Maximum(trial, kept, None)
        kept[np.flatnonzero(kept)[np.abs(directions[:, 0]).argmax()]] = False


def _newton_step(trial: Trial, trust: float) -> tuple[Reals, Flags, bool]:
    """The step, the coordinates that it moves, and whether it comes from the exact information.

    No coordinate moves by more than the share `trust` of its longest step.
    """
    coordinates, theta = trial.coordinates, trial.theta

    def blocked(step: Reals) -> Flags:
        return ((theta <= coordinates.lower) & (step < 0)) | ((theta >= coordinates.upper) & (step > 0))

    moving = trial.scores.any(axis=1) & ~blocked(trial.gradient)
    while True:
        gradient, limits = trial.gradient[moving], trust * coordinates.longest_step[moving]
        step, block = np.zeros(theta.size), np.ix_(moving, moving)
        step[moving] = _damped(trial.score_products[block], gradient, limits)
        # The exact information is costly. It helps near the maximum, and where the rough one has misled.
        if is_near := bool(step @ trial.gradient < 4 or trust < 0.1):
            step[moving] = _damped(trial.information[block], gradient, limits)
        if not blocked(step).any():
            return step, moving, is_near
        moving = moving & ~blocked(step)


def _damped(information: Reals, gradient: Reals, limits: Reals) -> Reals:
    """Levenberg and Marquardt's step: Newton's, with enough curvature added to keep it within the limits."""
    damping = 0.0
    while damping < 1e50:
        inverse = _inverse(information + np.diag(damping / limits**2))
        excess = 4.0 if inverse is None else float(np.abs(inverse @ gradient / limits).max(initial=0))
        if inverse is not None and excess <= 1:
            return inverse @ gradient
        damping = max(damping * min(2 * excess, 10), 1e-7)
    raise OutOfReach


def _inverse(matrix: Reals) -> Reals | None:
    """None unless the matrix is positive definite. Its entries may be many decades apart."""
    if not (np.isfinite(matrix).all() and (np.diag(matrix) > 0).all()):
        return None
    sizes = np.outer(*2 * [np.sqrt(np.diag(matrix))])
    if matrix.size and np.linalg.eigvalsh(matrix / sizes)[0] < 1e-12:
        return None
    return np.linalg.inv(matrix / sizes) / sizes


def _line_search(trial: Trial, step: Reals, decrement: float) -> tuple[Trial | None, float]:
    """A likelier point along the step, if there is one, and the multiple of the step that leads to it."""
    coordinates = trial.coordinates
    with np.errstate(divide="ignore", over="ignore"):
        room = np.where(step > 0, coordinates.upper - trial.theta, trial.theta - coordinates.lower)
        # Just beyond the nearest bound, so that clipping lands on it exactly.
        longest = float(np.min(np.minimum(room + 1e-14, coordinates.longest_step) / np.abs(step)))

    length = min(1.0, longest)
    for _ in range(4):
        best = trial.at(trial.theta + length * step * trial.units)
        if best and best.loglik - trial.loglik > 0.1 * length * decrement - 1e-9 * (length == longest):
            break
        length /= 3
    else:
        return None, length
    # On a parabola the step gains half the decrement. If it gains much more, the maximum is farther on.
    while best.loglik - trial.loglik > 0.67 * decrement and length < longest:
        length = min(3 * length, longest)
        farther = trial.at(trial.theta + length * step * trial.units)
        if farther is None or farther.loglik <= best.loglik:
            break
        best = farther
    return best, length / min(1.0, longest)
