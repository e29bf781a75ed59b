"""The search for the maximum of a likelihood: Newton's method within bounds, from several starts."""

import math
from collections.abc import Generator
from contextlib import suppress
from typing import NamedTuple, TypeVar, cast

import numpy as np

from stableviz.data.fitting.likelihood import Likelihood, OutOfReach, Trial, likeliest
from stableviz.numerics.arrays import Reals

_MAX_STEPS = 120
# Newton's decrement, step · gradient, is twice the log-likelihood that the step is expected to gain.
_SETTLED = 1e-6
_CLOSE_ENOUGH = 1e-3  # A decrement this small is accepted if rounding stops the line search.
_SADDLE = 0.5  # A negative curvature of less than this, over a longest step, counts as a level ridge.
_GENTLE = 0.05  # A search that is stopped on a slope of more than this, over a longest step, has failed.
_HUGE_SCORE = 1e5
_UNDETERMINED = 30  # A coordinate whose standard error is this many of its longest steps has none.


Result = TypeVar("Result")


class Maximum(NamedTuple):
    trial: Trial
    moving: np.ndarray  # the coordinates that are neither held nor on a bound
    # The covariance of the moving coordinates. It is None if the search did not end on a maximum.
    covariance: Reals | None


def finished(steps: Generator[None, None, Result]) -> Result:
    """What a search returns, once all its steps have been taken."""
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return cast(Result, stop.value)


def maximise(likelihood: Likelihood) -> Generator[None, None, Maximum]:
    """The highest maximum that any start leads to. It yields after each step, so that progress can be shown.

    Raises OutOfReach if no law with the held parameters can have given the sample.
    """
    if (coarse := likelihood.coarse()) is not likelihood:
        with suppress(OutOfReach):
            best = yield from _from_all_starts(coarse)
            while best.trial.likelihood is not likelihood:
                best = yield from _ascend_and_jump(
                    best.trial.at(best.trial.theta, likelihood.finer(best.trial))
                )
            return best
    return (yield from _from_all_starts(likelihood))


def _from_all_starts(likelihood: Likelihood) -> Generator[None, None, Maximum]:
    best = yield from _ascend_and_jump(likelihood.start())
    for start in likelihood.other_starts(best.trial):
        # A search that failed is replaced by one that succeeds at the same height.
        to_beat = best.trial.loglik + (-_CLOSE_ENOUGH if best.covariance is None else _SETTLED)
        other = yield from _ascend_and_jump(start, to_beat)
        if other.trial.loglik > to_beat + _CLOSE_ENOUGH * (other.covariance is None):
            best = other
    return best


def _ascend_and_jump(start: Trial, to_beat: float = -math.inf) -> Generator[None, None, Maximum]:
    found = yield from _ascend(start, to_beat)
    with suppress(OutOfReach):
        while (other := found.trial.likelihood.likelier_neighbour(found.trial)) is not None:
            found = yield from _ascend(other, to_beat)
    return found


def _ascend(trial: Trial, to_beat: float) -> Generator[None, None, Maximum]:
    """The local maximum above `trial`. It gives up once that is seen to lie below `to_beat`."""
    moving, trust, heights = trial.likelihood.free, 1.0, []
    with suppress(OutOfReach, np.linalg.LinAlgError):  # a neighbour out of reach leaves no gradient
        for _ in range(_MAX_STEPS):
            yield
            trial = _off_the_bound(trial.prepared())
            heights.append(trial.loglik)
            step, moving, is_exact = _newton_step(trial, trust)
            decrement = float(step @ trial.gradient)
            is_creeping = len(heights) > 5 and heights[-1] - heights[-6] < _CLOSE_ENOUGH / 5
            if decrement < _SETTLED * trust or (is_creeping and decrement < _GENTLE * trust):
                return _settled(trial, moving)
            if is_exact and decrement < 0.1 and trial.loglik + 10 * decrement / trust < to_beat:
                break
            higher, length = _line_search(trial, step, decrement)
            if higher is None and decrement < min(_CLOSE_ENOUGH, _GENTLE * trust):
                return _settled(trial, moving)
            if higher is None and (trust < 1e-4 or not trial.may_have_ridges):
                break
            # Along a curved ridge only short steps gain, so the next one is planned to be as short.
            taken = length * float(np.abs(step / trial.likelihood.bounds[2]).max())
            trust = min(2 * trust, 1) if length >= 1 or not trial.may_have_ridges else max(taken, trust / 30)
            trial = higher or trial
    return Maximum(trial, moving, None)


def _settled(trial: Trial, moving: np.ndarray) -> Maximum:
    """Where the top is a level ridge, the coordinate that runs most along it is taken as known."""
    kept, longest = moving.copy(), trial.likelihood.bounds[2]
    while True:
        information = trial.score_products[np.ix_(kept, kept)] if trial.is_sharp else trial.information(kept)
        covariance = _inverse(information)
        if not trial.may_have_ridges or not np.isfinite(information).all():
            return Maximum(trial, kept, covariance)
        if covariance is not None and (covariance.diagonal() < (_UNDETERMINED * longest[kept]) ** 2).all():
            return Maximum(trial, kept, covariance)
        curvatures, directions = np.linalg.eigh(information * np.outer(longest[kept], longest[kept]))
        if curvatures[0] < -_SADDLE:
            return Maximum(trial, kept, None)
        kept[np.flatnonzero(kept)[np.abs(directions[:, 0]).argmax()]] = False


def _off_the_bound(trial: Trial) -> Trial:
    """On a bound, a value in a light tail has so large a score that Newton's step rounds to nothing."""
    lower, upper, _ = trial.likelihood.bounds
    for index in np.flatnonzero((trial.theta == lower) | (trial.theta == upper)).tolist():
        if np.abs(trial.scores[index]).max() > _HUGE_SCORE:
            inward = trial.inward * np.eye(lower.size)[index]
            thetas = (trial.theta + distance * inward for distance in (0, *np.logspace(-6, -1, 6)))
            trial = likeliest(trial, thetas) or trial
    return trial


def _newton_step(trial: Trial, trust: float) -> tuple[Reals, np.ndarray, bool]:
    """The step, the coordinates that it moves, and whether it comes from the exact information.

    No coordinate moves by more than the share `trust` of its longest step.
    """
    lower, upper, longest = trial.likelihood.bounds

    def blocked(direction: Reals) -> np.ndarray:
        return ((trial.theta <= lower) & (direction < 0)) | ((trial.theta >= upper) & (direction > 0))

    moving = trial.likelihood.free & ~blocked(trial.gradient) & ~trial.inert
    while True:
        step, gradient, limits = np.zeros(moving.size), trial.gradient[moving], trust * longest[moving]
        products, exact = trial.score_products[np.ix_(moving, moving)], None
        rough = _damped(products, gradient, limits)
        if rough is None:
            rough = gradient / np.maximum(np.diag(products), 1e-300)
        if rough @ gradient < 4:  # The exact information is costly, and helps only near the maximum.
            exact = _damped(trial.information(moving), gradient, limits)
        step[moving] = rough if exact is None else exact
        if not blocked(step).any():
            return step, moving, exact is not None
        moving = moving & ~blocked(step)


def _damped(information: Reals, gradient: Reals, limits: Reals) -> Reals | None:
    """Levenberg and Marquardt's step: Newton's, with enough curvature added to keep it within the limits."""
    damping = 0.0
    while damping < 1e15:
        inverse = _inverse(information + np.diag(damping / limits**2))
        excess = 4.0 if inverse is None else float(np.abs(inverse @ gradient / limits).max(initial=0))
        if inverse is not None and excess <= 1:
            return inverse @ gradient
        damping = max(damping * min(2 * excess, 10), 1e-7)
    return None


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
    lower, upper, longest_step = trial.likelihood.bounds
    with np.errstate(divide="ignore", over="ignore"):
        room = np.where(step > 0, upper - trial.theta, trial.theta - lower)
        # Just beyond the nearest bound, so that clipping lands on it exactly.
        longest = float(np.min(np.minimum(room + 1e-14, longest_step) / np.abs(step)))

    def reached(length: float) -> Trial | None:
        with suppress(OutOfReach):
            return trial.moved(length * step)
        return None

    length = min(1.0, longest)
    for _ in range(4 if trial.may_have_ridges else 25):
        best = reached(length)
        if best and best.loglik - trial.loglik > 0.1 * length * decrement - 1e-9 * (length == longest):
            break
        length /= 3
    else:
        return None, length
    # On a parabola the step gains half the decrement. If it gains much more, the maximum is farther on.
    while best.loglik - trial.loglik > 0.67 * decrement and length < longest:
        length = min(3 * length, longest)
        farther = reached(length)
        if farther is None or farther.loglik <= best.loglik:
            break
        best = farther
    return best, length / min(1.0, longest)
