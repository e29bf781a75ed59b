"""The search for the highest maximum of a likelihood: from which points to climb, and under what blur."""

import math
from collections.abc import Generator, Iterable, Iterator
from typing import TypeVar, cast

import numpy as np

from stableviz.data.fitting.ascent import CLOSE_ENOUGH, SETTLED, Maximum, ascend
from stableviz.data.fitting.coordinates import Coordinates
from stableviz.data.fitting.density import OutOfReach
from stableviz.data.fitting.likelihood import Likelihood, Trial
from stableviz.data.fitting.sample import Sample
from stableviz.data.fitting.scan import scan
from stableviz.numerics.arrays import Reals

_FIRST_BLUR, _FIRST_SIZE = 0.03, 120  # The starts are compared on this many values, under this blur.
_LATER_SIZE = 4000
_LEAST_BLUR = 1e-13
_SPIKES_TRIED = 12  # on each side of the peak

Result = TypeVar("Result")
Search = Generator[None, None, Maximum]


def finished(steps: Generator[None, None, Result]) -> Result:
    """What a search returns, once all its steps have been taken."""
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return cast(Result, stop.value)


def maximise(coordinates: Coordinates, sample: Sample) -> Search:
    """It yields after each step, so that progress can be shown. Raises OutOfReach if no law suits the sample.

    The last blur is a quarter of the gap between neighbouring values. A stable density is bounded, so exact
    values need none, and the search then looks among the many maxima that a small α makes.
    """
    is_exact = coordinates.family.title == "stable" and sample.resolutions is None
    blur = 0 if is_exact else coordinates.sizes.gap / coordinates.sizes.width / 4
    last = Likelihood(coordinates, sample, max(blur, _LEAST_BLUR))
    best = yield from _from_starts(
        Likelihood(coordinates, sample.thinned(_FIRST_SIZE), max(blur, _FIRST_BLUR))
    )
    while (trial := best.trial).likelihood is not last:
        blur = max(trial.is_sharp * trial.likelihood.blur / 8, last.blur)
        is_early = blur > last.blur or (
            trial.logs.size < _LATER_SIZE / 10 and sample.values.size > 5 * _LATER_SIZE
        )
        stage = Likelihood(coordinates, sample.thinned(_LATER_SIZE), blur) if is_early else last
        start = stage.at(trial.theta, trial.radius)
        best = yield from (_climbed(start) if start else _from_starts(stage))
    return (yield from _best_of(best, _scanned(best.trial))) if is_exact else best


def _from_starts(likelihood: Likelihood) -> Search:
    """From the likeliest few starts, since the maximum may lie on either side of a Gaussian law.

    If no start suits the sample, as with a law that is bounded on one side, they move to its ends.
    """
    coordinates = likelihood.coordinates
    ends = (likelihood.sample.values[[0, -1]] - coordinates.origin) / coordinates.sizes.width
    for places in ([0.0], ends):
        thetas = [theta + place * coordinates.is_location for place in places for theta in coordinates.starts]
        if starts := _likeliest_first(likelihood.at(theta, 1.0) for theta in thetas):
            best = yield from _climbed(starts[0])
            least = best.trial.loglik - 10 - likelihood.sample.size / 10
            others = starts[1 : 3 if likelihood.sample.size > 100 else 6]  # A small sample has more maxima.
            return (yield from _best_of(best, (each for each in others if each.loglik > least)))
    raise OutOfReach


def _likeliest_first(trials: Iterable[Trial | None]) -> list[Trial]:
    return sorted(filter(None, trials), key=lambda trial: -trial.loglik)


def _best_of(best: Maximum, starts: Iterable[Trial | None]) -> Search:
    for start in filter(None, starts):
        # A search that failed is replaced by one that succeeds at the same height.
        to_beat = best.trial.loglik + (-CLOSE_ENOUGH if best.covariance is None else SETTLED)
        other = yield from _climbed(start, to_beat)
        if other.trial.loglik > to_beat + CLOSE_ENOUGH * (other.covariance is None):
            best = other
    return best


def _climbed(start: Trial, to_beat: float = -math.inf) -> Search:
    """After each ascent it looks for a likelier point that no smooth step would find."""
    while True:
        found = yield from ascend(start, to_beat)
        jumps = (
            each
            for gain, theta in _jumps(found)
            if (each := found.trial.at(theta)) and each.loglik > found.trial.loglik + gain
        )
        if not (likelier := _likeliest_first(jumps)):
            return found
        start = likelier[0]


def _jumps(found: Maximum) -> Iterator[tuple[float, Reals]]:
    """Points to try, each after the gain in log-likelihood that would justify the jump."""
    trial, coordinates = found.trial, found.trial.coordinates
    usual, places = coordinates.starts[0], np.arange(trial.theta.size)
    if "scores" not in vars(trial):  # It could not even be left by a small step.
        return
    # Near a limit of the family a parameter has almost no effect, so its slope is no guide. It is tried on
    # the way back to its usual size, and at 0 if its range ends there.
    for index in places[trial.scores.any(axis=1) & (trial.score_products.diagonal() < 0.01)]:
        for value in np.linspace(usual[index], trial.theta[index], 4, endpoint=False):
            yield 1e-5, np.where(places == index, value, trial.theta)
        if coordinates.lower[index] == 0 < trial.theta[index]:
            yield -1e-8, np.where(places == index, 0, trial.theta)
    # A parameter with no effect at all, like β at α = 2, may get one just inside the bounds, at either end.
    is_idle = coordinates.free & ~trial.scores.any(axis=1)
    is_bound = (trial.theta == coordinates.lower) | (trial.theta == coordinates.upper)
    for ends in (coordinates.lower, coordinates.upper)[: 2 * is_idle.any()]:
        yield SETTLED, np.where(is_idle, ends, trial.theta + 1e-4 * trial.inward * is_bound)
    # If no blur hides it, a peak that is narrower than the gap between values makes a maximum at each value.
    if (
        trial.is_spiky
        and trial.likelihood.blur == _LEAST_BLUR
        and coordinates.free[coordinates.is_location].any()
    ):
        distances = trial.cells.points
        for distance in distances[np.abs(distances).argsort()[: 2 * _SPIKES_TRIED]]:
            yield CLOSE_ENOUGH, trial.theta + distance * coordinates.is_location


def _scanned(best: Trial) -> Iterator[Trial | None]:
    """Starts for a stable law from a coarse scan. A large sample with a large α has only one maximum."""
    coordinates, sample, width = best.coordinates, best.likelihood.sample, best.coordinates.sizes.width
    if sample.size <= 300 or coordinates.shape(best.theta)["alpha"] < 0.75:
        held = coordinates.held
        for alpha, beta, place, scale, radius in scan(
            sample, held.get("alpha"), held.get("beta"), best.loglik
        ):
            theta = coordinates.theta_of({"alpha": alpha, "beta": beta, "scale": scale})
            theta[coordinates.is_location] = (place - coordinates.origin) / width
            yield best.likelihood.at(theta, radius * width)
