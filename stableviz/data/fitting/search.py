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
# A negative curvature below this share of the greatest one counts as a level ridge, and not as a saddle.
_LEVEL_RIDGE = 1e-3
_HUGE_SCORE = 1e5
_THINNED_SIZE = 4000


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
    if likelihood.sample.values.size > 5 * _THINNED_SIZE:
        with suppress(OutOfReach):
            rough = yield from maximise(likelihood.of_sample(likelihood.sample.thinned(_THINNED_SIZE)))
            return (yield from _ascend_and_jump(rough.trial.at(rough.trial.theta, likelihood)))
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
    while (other := found.trial.likelihood.likelier_neighbour(found.trial)) is not None:
        found = yield from _ascend(other, to_beat)
    return found


def _ascend(trial: Trial, to_beat: float) -> Generator[None, None, Maximum]:
    """The local maximum above `trial`. It gives up once that is seen to lie below `to_beat`."""
    moving = trial.likelihood.free
    with suppress(OutOfReach, np.linalg.LinAlgError):  # a neighbour out of reach leaves no gradient
        for _ in range(_MAX_STEPS):
            yield
            trial = _off_the_bound(trial.prepared())
            step, moving, covariance = _newton_step(trial)
            decrement = float(step @ trial.gradient)
            if decrement < _SETTLED:
                return _settled(trial, moving, covariance)
            if covariance is not None and decrement < 0.1 and trial.loglik + 3 * decrement < to_beat:
                break
            higher = _line_search(trial, step, decrement)
            if higher is None or (covariance is None and decrement < 0.1):
                higher = (higher or trial).at_corner() or higher
            if higher is None:
                return (
                    _settled(trial, moving, covariance)
                    if decrement < _CLOSE_ENOUGH
                    else Maximum(trial, moving, None)
                )
            trial = higher
    return Maximum(trial, moving, None)


def _settled(trial: Trial, moving: np.ndarray, covariance: Reals | None) -> Maximum:
    """Where the top is a level ridge, the coordinate that runs most along it is taken as known."""
    if covariance is not None or not trial.may_have_ridges:
        return Maximum(trial, moving, covariance)
    information, kept, places = trial.information(moving), moving.copy(), np.flatnonzero(moving)
    while np.isfinite(information).all():
        part = information[np.ix_(kept[places], kept[places])]
        if (covariance := _inverse(part)) is not None:
            break
        curvatures, directions = np.linalg.eigh(part)
        if curvatures[0] < -_LEVEL_RIDGE * curvatures[-1]:  # a saddle
            break
        kept[np.flatnonzero(kept)[np.abs(directions[:, 0]).argmax()]] = False
    return Maximum(trial, kept, covariance)


def _off_the_bound(trial: Trial) -> Trial:
    """On a bound, a value in a light tail has so large a score that Newton's step rounds to nothing."""
    lower, upper = trial.likelihood.lower, trial.likelihood.upper
    for index in np.flatnonzero((trial.theta == lower) | (trial.theta == upper)).tolist():
        if np.abs(trial.scores[index]).max() > _HUGE_SCORE:
            inward = (1 if trial.theta[index] == lower[index] else -1) * np.eye(lower.size)[index]
            thetas = (trial.theta + distance * inward for distance in (0, *np.logspace(-6, -1, 6)))
            trial = likeliest(trial, thetas) or trial
    return trial


def _newton_step(trial: Trial) -> tuple[Reals, np.ndarray, Reals | None]:
    """The step, the coordinates that it moves, and the inverse of the information if that was used."""
    at_lower, at_upper = trial.theta <= trial.likelihood.lower, trial.theta >= trial.likelihood.upper

    def blocked(direction: Reals) -> np.ndarray:
        return (at_lower & (direction < 0)) | (at_upper & (direction > 0))

    moving = trial.likelihood.free & ~blocked(trial.gradient) & ~trial.inert
    while True:
        step, gradient, covariance = np.zeros(moving.size), trial.gradient[moving], None
        products = trial.score_products[np.ix_(moving, moving)]
        inverse = _inverse(products)
        if inverse is None:
            inverse = np.diag(1 / np.maximum(np.diag(products), 1e-300))
        if (
            gradient @ inverse @ gradient < 4
        ):  # The exact information is costly, and helps only near the maximum.
            covariance = _inverse(trial.information(moving))
        step[moving] = (inverse if covariance is None else covariance) @ gradient
        if not blocked(step).any():
            return step, moving, covariance
        moving = moving & ~blocked(step)


def _inverse(matrix: Reals) -> Reals | None:
    """None unless the matrix is positive definite. Its entries may be many decades apart."""
    if not (np.isfinite(matrix).all() and (np.diag(matrix) > 0).all()):
        return None
    sizes = np.outer(*2 * [np.sqrt(np.diag(matrix))])
    if matrix.size and np.linalg.eigvalsh(matrix / sizes)[0] < 1e-12:
        return None
    return np.linalg.inv(matrix / sizes) / sizes


def _line_search(trial: Trial, step: Reals, decrement: float) -> Trial | None:
    likelihood = trial.likelihood
    with np.errstate(divide="ignore", over="ignore"):
        room = np.where(step > 0, likelihood.upper - trial.theta, trial.theta - likelihood.lower)
        # Just beyond the nearest bound, so that clipping lands on it exactly.
        longest = float(np.min(np.minimum(room + 1e-14, likelihood.longest_step) / np.abs(step)))

    def reached(length: float) -> Trial | None:
        with suppress(OutOfReach):
            return trial.moved(length * step)
        return None

    length = min(1.0, longest)
    for _ in range(10 if trial.may_have_ridges else 25):
        best = reached(length)
        if best and best.loglik - trial.loglik > 0.1 * length * decrement - 1e-9 * (length == longest):
            break
        length /= 3
    else:
        return None
    # On a parabola the step gains half the decrement. If it gains much more, the maximum is farther on.
    while best.loglik - trial.loglik > 0.67 * decrement and length < longest:
        length = min(3 * length, longest)
        farther = reached(length)
        if farther is None or farther.loglik <= best.loglik:
            break
        best = farther
    return best
