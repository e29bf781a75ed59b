"""The climb to the maximum of the likelihood: Newton's method, within the bounds of α and β."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stableviz.data.density import OutOfReach, cusp
from stableviz.data.likelihood import ALPHA, BETA, CUSP_BELOW, LOC, LOWER, SCALE, UPPER, Problem, Trial
from stableviz.numerics.arrays import Reals

_MAX_STEPS = 120
_SETTLED = 1e-6  # twice the log-likelihood that Newton's step still promises
_CLOSE_ENOUGH = 1e-3  # the same, once rounding stops the line search
_LONGEST_STEP = np.array([0.2, 1, np.inf, 2])  # α never reaches 1 from where the location is the cusp
_CLIFF = 1e5
_REHEARSAL_SIZE = 4000
_SPIKY_BELOW = 0.5  # for smaller α, each value near the cusp can be a local maximum in the location
_SPIKES_TRIED = 24


class Summit(NamedTuple):
    trial: Trial
    moving: np.ndarray  # the parameters that are neither held nor on a bound
    covariance: Reals | None  # of those; None unless this is a maximum


def maximise(problem: Problem) -> Summit:
    """Raises OutOfReach if no law with the held parameters can have given the sample."""
    start = None
    if problem.values.size > 5 * _REHEARSAL_SIZE:
        with suppress(OutOfReach):
            rehearsed = _climb(_start(problem.thinned(_REHEARSAL_SIZE))).trial
            start = Trial(problem, rehearsed.theta, rehearsed.from_cusp)
    summit = _climb(start or _start(problem))
    while (rival := _better_spike(summit.trial)) is not None:
        summit = _climb(rival)
    return summit


def _start(problem: Problem) -> Trial:
    """α and the scale from the moments of ln|X − X′|, which is the logarithm of a symmetric stable law."""
    sample = problem.quantiles(1000)
    gaps = np.abs(sample - sample[np.arange(sample.size) * 617 % sample.size])  # pairs on a golden lattice
    logs = np.log(gaps[gaps > 0])
    alpha = problem.alpha or min(max(max(6 * logs.var() / math.pi**2 - 0.5, 0.25) ** -0.5, 0.12), 1.8)
    log_scale = logs.mean() - np.euler_gamma * (1 / alpha - 1) - math.log(2) / alpha
    centre, beta, from_cusp = float(np.median(sample)), 0.0, alpha < CUSP_BELOW
    if from_cusp:
        centre = _mode(sample)
        lean = math.tan(math.pi * alpha * (np.mean(sample > centre) - 0.5)) / -cusp(alpha, 1)
        beta = min(max(lean, -0.9), 0.9)
    if problem.beta is not None:
        beta = problem.beta

    def candidates() -> Iterable[Reals]:
        """With β = ±1 one side is light or empty, so the law may have to move or widen."""
        yield np.array([alpha, beta, centre, log_scale])
        if abs(beta) == 1:
            edge = problem.values[0 if beta > 0 else -1]
            for index in {alpha, problem.alpha or (0.5 if from_cusp else 1.5)}:
                for log_width in log_scale + np.arange(0, 40, 2.0):
                    margin = math.exp(log_width) * (0.1 if from_cusp else -1)
                    yield np.array([index, beta, edge - beta * margin, log_width])

    best = _best(problem, candidates(), from_cusp)
    if best is None and problem.alpha is None:
        best = _best(problem, (np.array([1.5, beta, centre, log_scale + k]) for k in range(0, 40, 2)), False)
    if best is None:
        raise OutOfReach
    return best


def _mode(sample: Reals) -> float:
    """The shortest half of the shortest half, and so on."""
    while sample.size > 3:
        half = sample.size // 2 + 1
        first = int(np.argmin(sample[half - 1 :] - sample[: sample.size - half + 1]))
        sample = sample[first : first + half]
    return float(np.median(sample))


def _best(problem: Problem, thetas: Iterable[Reals], from_cusp: bool) -> Trial | None:
    best = None
    for theta in thetas:
        with suppress(OutOfReach):
            trial = Trial(problem, theta, from_cusp)
            best = trial if best is None or trial.loglik > best.loglik else best
    return best


def _climb(trial: Trial) -> Summit:
    moving = trial.problem.free
    with suppress(OutOfReach, np.linalg.LinAlgError):  # a neighbour out of reach leaves no gradient
        for _ in range(_MAX_STEPS):
            trial = _off_a_cliff(_facing_its_jumps(trial.anchored()))
            step, moving, covariance = _newton_step(trial)
            promise = float(step @ trial.gradient)
            if promise < _SETTLED:
                return Summit(trial, moving, covariance)
            higher = _line_search(trial, step, promise)
            if higher is None:
                return Summit(trial, moving, covariance if promise < _CLOSE_ENOUGH else None)
            trial = higher
    return Summit(trial, moving, None)


def _facing_its_jumps(trial: Trial) -> Trial:
    """At α = 2 all β give one law. The gain from lowering α is linear in β, so it is greatest at an end."""
    if trial.theta[ALPHA] < 2 or not trial.problem.free[:LOC].all():
        return trial
    ends = (trial.moved((beta - trial.theta[BETA]) * np.eye(4)[BETA]) for beta in (-1, 1))
    return min(ends, key=lambda end: end.gradient[ALPHA])


def _off_a_cliff(trial: Trial) -> Trial:
    """On a bound, a value in a light tail has so large a score that Newton's step rounds to nothing."""
    for index in (ALPHA, BETA):
        if trial.theta[index] in (LOWER[index], UPPER[index]) and np.abs(trial.scores[index]).max() > _CLIFF:
            inward = -np.sign(trial.theta[index] - 0.5) * np.eye(4)[index]
            thetas = (trial.theta + distance * inward for distance in (0, *np.logspace(-6, -1, 6)))
            trial = _best(trial.problem, thetas, trial.from_cusp) or trial
    return trial


def _newton_step(trial: Trial) -> tuple[Reals, np.ndarray, Reals | None]:
    """The step, the parameters that it moves, and the inverse of the information if that was used."""
    at_lower, at_upper = trial.theta <= LOWER, trial.theta >= UPPER

    def blocked(direction: Reals) -> np.ndarray:
        return (at_lower & (direction < 0)) | (at_upper & (direction > 0))

    moving = trial.problem.free & ~blocked(trial.gradient)
    moving[BETA] &= trial.theta[ALPHA] < 2
    while True:
        step, gradient, covariance = np.zeros(4), trial.gradient[moving], None
        products = trial.score_products[np.ix_(moving, moving)]
        inverse = _inverse(products)
        if inverse is None:
            inverse = np.diag(1 / np.maximum(np.diag(products), 1e-300))
        if gradient @ inverse @ gradient < 4:  # near the top, the true curvature is worth its six tables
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


def _line_search(trial: Trial, step: Reals, promise: float) -> Trial | None:
    with np.errstate(divide="ignore", over="ignore"):
        room = np.where(step > 0, UPPER - trial.theta, trial.theta - LOWER)
        # A hair beyond the nearest bound, so that clipping lands on it exactly.
        longest = float(np.min(np.minimum(room + 1e-14, _LONGEST_STEP) / np.abs(step)))

    def reached(length: float) -> Trial | None:
        with suppress(OutOfReach):
            return trial.moved(length * step)
        return None

    length = min(1.0, longest)
    for _ in range(25):
        best = reached(length)
        if best and best.loglik - trial.loglik > 0.1 * length * promise - 1e-9 * (length == longest):
            break
        length /= 3
    else:
        return None
    # A parabola gains half of what its slope promises. Much more than that, and the top is farther on.
    while best.loglik - trial.loglik > 0.67 * promise and length < longest:
        length = min(3 * length, longest)
        farther = reached(length)
        if farther is None or farther.loglik <= best.loglik:
            break
        best = farther
    return best


def _better_spike(trial: Trial) -> Trial | None:
    """A likelier law with its cusp on one of the values nearest to this one's, if there is one."""
    problem, (alpha, beta, loc, _) = trial.problem, trial.theta
    if alpha >= _SPIKY_BELOW or problem.loc is not None:
        return None
    place = int(np.searchsorted(problem.values, loc))
    nearest = problem.values[max(place - _SPIKES_TRIED // 2, 0) : place + _SPIKES_TRIED // 2]
    best = _best(problem, (np.array([alpha, beta, x, trial.theta[SCALE]]) for x in nearest), True)
    return best if best and best.loglik > trial.loglik + _CLOSE_ENOUGH else None
