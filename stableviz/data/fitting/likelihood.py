"""The likelihood of any family, from its exponent, with its scores and its observed information.

A density with a cusp gives the likelihood a local maximum for each value near the cusp, and one with a pole
gives it no maximum at all. So a little Gaussian noise, the *blur*, is added to the law. The search starts
with much of it, and ends with so little that a smooth law is left as it was.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations_with_replacement

import numpy as np

from stableviz.data.fitting.coordinates import Coordinates
from stableviz.data.fitting.density import DAMPED, LogDensity, OutOfReach, tabulated
from stableviz.data.fitting.families import OWN
from stableviz.data.fitting.sample import Sample
from stableviz.numerics.arrays import Complexes, Flags, Reals
from stableviz.processes.base import LevyProcess

_RADII = np.exp(np.arange(-40, 70) / 2)  # the points of the real axis at which ψ is surveyed
_ONE = 40  # the place of 1 among them
_STEP = 3e-5  # of the differences in θ
_NEAREST = 50  # In the final check, this many points next to the peak are not read from a table.


@dataclass(frozen=True, eq=False)
class Likelihood:
    coordinates: Coordinates
    sample: Sample
    blur: float  # the standard deviation of the noise, in the unit `width`

    def at(self, theta: Reals, radius: float) -> "Trial | None":
        """None if that law cannot have given the sample."""
        with suppress(OutOfReach):
            return Trial(self, theta, radius)
        return None


class Trial:
    """The likelihood at one point θ. Steps, scores and the information are measured in its `units`.

    The location in θ is −Im ψ(r)/r, where r is `radius` on arrival, and then the trial's own `radius`. That
    is the frequency which says most about the location. For a smooth law it is near 1, and the location is
    near the mean. For a law with a cusp it is high, and the location is the cusp.
    """

    @np.errstate(all="ignore")
    def __init__(self, likelihood: Likelihood, theta: Reals, radius: float) -> None:
        coordinates, blur, self.counts = likelihood.coordinates, likelihood.blur, likelihood.sample.counts
        self.likelihood, self.coordinates = likelihood, coordinates
        self.theta = theta.clip(coordinates.lower, coordinates.upper)
        # The sign of a step toward the middle of each coordinate's range.
        self.inward = np.where(coordinates.upper - self.theta < self.theta - coordinates.lower, -1.0, 1.0)
        self._steps = _STEP * self.inward
        shape, width = coordinates.shape(self.theta), coordinates.sizes.width
        psi, radii = coordinates.exponent(shape), _RADII[max(20 / blur, 3) > _RADII]
        survey = psi(np.append(radii, radius) + 0j)
        factor, drift = coordinates.factor_and_drift(self.theta, radius, survey[_ONE], survey[-1])
        damping = factor * survey[:-1].real + (blur * radii) ** 2 / 2
        centres, end = drift - factor * survey[:-1].imag / radii, int((damping > DAMPED).argmax())
        if not (end and np.isfinite(centres[: end + 1]).all()):
            raise OutOfReach
        self.is_gaussian = bool(abs(survey[_ONE + 2].real / survey[_ONE].real / math.e**2 - 1) < 1e-4)

        # The information on the location is about ∫ r²·exp(−2 Re ψ) dr. The density's curvature is like
        # ∫ r²·exp(−Re ψ) dr, and the law is sharp if only the blur keeps that from being very large.
        telling = int((3 * np.log(radii) - 2 * damping)[:end].argmax())
        self.is_sharp = bool(blur * radii[(2.5 * np.log(radii) - damping)[:end].argmax()] > 0.2)
        self.radius, self.peak, peak_width = radii[telling], centres[end], 10 / radii[end]
        self.is_spiky = bool(peak_width * width < coordinates.sizes.gap)
        self.theta[coordinates.is_location] = centres[telling]
        self.units = np.where(coordinates.is_location, 1 / self.radius, 1.0)

        @cache
        def rates() -> tuple[float, float]:
            try:
                exponent = coordinates.family.build(**shape)._exponent
            except ValueError:
                raise OutOfReach from None
            return width * exponent.lower_rate, width * exponent.upper_rate

        if coordinates.family.title == OWN:
            rates()  # This checks that the formula is an exponent with these parameters.
        self.cells = likelihood.sample.cells(coordinates.origin + self.peak * width, width, peak_width)
        self._density = LogDensity(
            lambda xi: self._blurred(xi, psi(xi), factor, drift), self.cells.points, radii[end], rates
        )
        self._nodes = np.append(self._density.nodes, [1, self.radius])
        self._shapes: dict[tuple[float, ...], Complexes] = {}
        self.logs = self._logs_nearby(self.theta)  # the log-likelihood of each of the sample's values
        self.loglik = float(self.counts @ self.logs)
        if not math.isfinite(self.loglik):
            raise OutOfReach

    def _blurred(self, xi: Complexes, psi: Complexes, factor: float, drift: float) -> Complexes:
        """The exponent of an increment with its noise, less the peak."""
        return factor * psi - 1j * (drift - self.peak) * xi + (self.likelihood.blur * xi) ** 2 / 2

    @np.errstate(all="ignore")
    def _logs_nearby(self, theta: Reals) -> Reals:
        """On this trial's own nodes. Points that differ only in size and place share their values of ψ."""
        shape = self.coordinates.shape(theta)
        if (key := tuple(shape.values())) not in self._shapes:
            self._shapes[key] = self.coordinates.exponent(shape)(self._nodes)
        psi = self._shapes[key]
        factor, drift = self.coordinates.factor_and_drift(theta, self.radius, *psi[-2:])
        return self.cells.logs(self._density(self._blurred(self._nodes[:-2], psi[:-2], factor, drift)))

    def at(self, theta: Reals) -> "Trial | None":
        return self.likelihood.at(theta, self.radius)

    def _change(self, *indices: int) -> Reals:
        """The change of each value's log-likelihood, after a small step in each of these coordinates."""
        steps = np.bincount(indices, minlength=self.theta.size) * self._steps * self.units
        return self._logs_nearby(self.theta + steps) - self.logs

    @cached_property
    def _changes(self) -> Reals:
        """A row for each coordinate. One that moves a narrow peak far takes a shorter step."""
        changes = np.zeros((self.theta.size, self.logs.size))
        for index in np.flatnonzero(self.coordinates.free).tolist():
            changes[index] = self._change(index)
            if (excess := np.sqrt(self.counts @ changes[index] ** 2 / self.counts.sum()) / _STEP) > 10:
                self._steps[index] /= min(excess, 1e5)
                changes[index] = self._change(index)
        return changes

    @cached_property
    def _is_mild(self) -> Flags:
        """Differences of the density are the more exact ones, but not where it changes by a large factor."""
        return np.abs(self._changes).max(axis=0) < 1e-3

    def _linear(self, changes: Reals) -> Reals:
        return np.expm1(changes, out=changes.copy(), where=self._is_mild)

    @cached_property
    def scores(self) -> Reals:
        """The gradient of each value's log-likelihood, with one row for each coordinate."""
        return self._linear(self._changes) / self._steps[:, None]

    @cached_property
    def gradient(self) -> Reals:
        return self.scores @ self.counts

    @cached_property
    def score_products(self) -> Reals:
        """Berndt, Hall, Hall and Hausman's approximation of the information. It is never indefinite."""
        return (self.scores * self.counts) @ self.scores.T

    @cached_property
    def information(self) -> Reals:
        """For a density f with the scores s, minus the Hessian of ln f is s·sᵀ − f″/f."""
        information, steps = (self.scores * self.counts * self._is_mild) @ self.scores.T, self._steps
        for i, j in combinations_with_replacement(np.flatnonzero(self.coordinates.free).tolist(), 2):
            second = self.counts @ self._linear(self._change(i, j)) - (self.gradient * steps)[[i, j]].sum()
            information[i, j] = information[j, i] = information[i, j] - second / (steps[i] * steps[j])
        return information

    @np.errstate(all="ignore")
    def confirmed(self, process: LevyProcess) -> float:
        """The log-likelihood of the process that this trial stands for, by its law's own method."""
        sizes, x = self.coordinates.sizes, self.cells.points
        law, peak = process.marginal(sizes.dt), self.coordinates.origin + self.peak * sizes.width

        def exact(distances: Reals) -> Reals:
            return law.evaluate("logpdf", peak + distances * sizes.width).value + math.log(sizes.width)

        def tabulated_side(sign: int, u: Reals) -> Reals:
            return tabulated(lambda nodes: exact(sign * np.exp(nodes)), u, 1.5, 1e-9)(u)

        logs, nearest = np.full(x.size, np.nan), np.abs(x).argsort()[:_NEAREST]
        logs[nearest] = exact(x[nearest])
        for sign in (1, -1):
            if (side := np.isnan(logs) & (sign * x > 0)).any():
                logs[side] = tabulated_side(sign, np.log(sign * x[side]))
        loglik = float(self.counts @ self.cells.logs(logs))
        # With a sharp law, a value may lie on the pole, or just outside the support.
        return self.loglik if self.is_sharp and not math.isfinite(loglik) else loglik
