"""The likelihood of any family, from its exponent.

A density with a cusp gives the likelihood a local maximum for each value near the cusp, and one with a pole
gives it no maximum at all. So the search adds a little Gaussian noise to the law, the *blur*. It starts with
much, and ends with a quarter of the gap between neighbouring values, which leaves a smooth law as it was.
The log-likelihood that is reported is that of the law itself, by the law's own method.
"""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from stableviz.data.fitting.coordinates import Coordinates
from stableviz.data.fitting.density import DAMPED, LogDensity, tabulated
from stableviz.data.fitting.families import OWN, Family
from stableviz.data.fitting.likelihood import Likelihood, OutOfReach, Trial, likeliest
from stableviz.data.fitting.sample import Sample
from stableviz.numerics.arrays import Complexes, Reals
from stableviz.processes.base import LevyProcess

_RADII = np.exp(np.arange(-40, 70) / 2)  # the points of the real axis at which ψ is surveyed
_ONE = 40  # the place of 1 among them
_STEP = 3e-5  # of the differences in θ
_FIRST_BLUR, _FIRST_SIZE = 0.03, 120  # The starts are compared on this many values, under this blur.
_NEAREST = 50  # In the final check, this many points next to the peak are not read from a table.


@dataclass(frozen=True, eq=False)
class GeneralLikelihood(Likelihood):
    coordinates: Coordinates
    blur: float  # the standard deviation of the noise, in the unit `width`

    @classmethod
    def of(cls, family: Family, sample: Sample, dt: float, held: Mapping[str, float]) -> Self:
        coordinates = Coordinates(family, sample, dt, held)
        blur = max(coordinates.sizes.gap / coordinates.sizes.width / 4, 1e-12)
        return cls(family, sample, dt, held, coordinates, blur)

    @property
    def bounds(self) -> tuple[Reals, Reals, Reals]:
        return self.coordinates.lower, self.coordinates.upper, self.coordinates.longest_step

    def coarse(self) -> Likelihood:
        if self.sample.resolutions is not None and self.sample.values.size <= _FIRST_SIZE:
            return self
        return replace(self, sample=self.sample.thinned(_FIRST_SIZE), blur=max(self.blur, _FIRST_BLUR))

    def finer(self, best: Trial) -> Likelihood:
        assert isinstance(best, GeneralTrial)
        blur = best.likelihood.blur / 8
        return (
            replace(self, sample=self.sample.thinned(4000), blur=blur)
            if best.is_sharp and blur > self.blur
            else self
        )

    def start(self) -> Trial:
        if not self._starts:
            raise OutOfReach
        return self._starts[0]

    def other_starts(self, best: Trial) -> Iterable[Trial]:
        """The next two, unless they are far behind. The maximum may lie on either side of a Gaussian law."""
        return [
            trial for trial in self._starts[1:3] if trial.loglik > best.loglik - 10 - self.sample.size / 10
        ]

    @cached_property
    def _starts(self) -> list[Trial]:
        trials: list[Trial] = []
        for theta in self.coordinates.starts:
            with suppress(OutOfReach):
                trials.append(GeneralTrial(self, theta))
        return sorted(trials, key=lambda trial: -trial.loglik)

    def likelier_neighbour(self, best: Trial) -> Trial | None:
        """Near a limit of the family a parameter has almost no effect, so its slope is no guide.

        Such a parameter is tried on the way back to its usual size, and at 0 if its range ends there.
        """
        usual, places = self.coordinates.starts[0], np.arange(best.theta.size)
        for index in places[self.free & (best.score_products.diagonal() < 0.01)]:
            values = np.linspace(usual[index], best.theta[index], 4, endpoint=False)
            other = likeliest(best, (np.where(places == index, value, best.theta) for value in values))
            if other and other.loglik > best.loglik + 1e-5:
                return other
            if self.bounds[0][index] == 0 < best.theta[index]:
                other = likeliest(best, [np.where(places == index, 0, best.theta)])
                if other and other.loglik > best.loglik - 1e-8:
                    return other
        return None

    def confirmed(self, best: Trial, process: LevyProcess) -> tuple[float, list[str]]:
        assert isinstance(best, GeneralTrial)
        law, width, x = process.marginal(self.dt), self.coordinates.sizes.width, best.cells.points
        peak = self.coordinates.origin + best.peak * width

        def exact(distances: Reals) -> Reals:
            return law.evaluate("logpdf", peak + distances * width).value + math.log(width)

        def tabulated_side(sign: int, u: Reals) -> Reals:
            return tabulated(lambda nodes: exact(sign * np.exp(nodes)), u.min(), u.max(), 1.5, 1e-9)(u)

        logs, nearest = np.full(x.size, np.nan), np.abs(x).argsort()[:_NEAREST]
        logs[nearest], rest = exact(x[nearest]), ~np.isin(np.arange(x.size), nearest)
        with np.errstate(all="ignore"):
            for sign in (1, -1):
                if (side := rest & (sign * x > 0)).any():
                    logs[side] = tabulated_side(sign, np.log(sign * x[side]))
            loglik = float(self.sample.counts @ best.cells.logs(logs))
        if (
            not math.isfinite(loglik) and best.is_sharp
        ):  # A value lies on the pole, or just outside the support.
            return best.loglik, []
        if best.is_sharp or abs(loglik - best.loglik) < 0.05:
            return loglik, []
        return loglik, [
            f"The search took the log-likelihood to be {best.loglik:.2f}, but the law's own density gives "
            f"{loglik:.2f}, so this may not be the maximum."
        ]


class GeneralTrial(Trial):
    """The location in θ is −Im ψ(r)/r, where r is `radius` on arrival, and then the trial's own `radius`.

    That is the frequency which says most about the location. For a smooth law it is near 1, and the location
    is near the mean. For a law with a cusp it is high, and the location is the cusp.
    """

    likelihood: GeneralLikelihood
    may_have_ridges = True

    @np.errstate(all="ignore")
    def __init__(self, likelihood: GeneralLikelihood, theta: Reals, radius: float = 1.0) -> None:
        coordinates, blur = likelihood.coordinates, likelihood.blur
        self.likelihood, self.theta = likelihood, theta.clip(coordinates.lower, coordinates.upper)
        shape, width = coordinates.shape(self.theta), coordinates.sizes.width
        psi, radii = coordinates.exponent(shape), _RADII[max(20 / blur, 3) > _RADII]
        *survey, at_radius = psi(np.append(radii, radius) + 0j)
        factor, drift = coordinates.factor_and_drift(self.theta, radius, survey[_ONE], at_radius)
        self._survey = factor * np.array(survey)
        damping, centres = self._survey.real + (blur * radii) ** 2 / 2, drift - self._survey.imag / radii
        end = int((damping > DAMPED).argmax())
        if not (end and np.isfinite(centres[: end + 1]).all()):
            raise OutOfReach

        # The information on the location is about ∫ r²·exp(−2 Re ψ) dr. The density's curvature is like
        # ∫ r²·exp(−Re ψ) dr, and the law is sharp if only the blur keeps that from being very large.
        telling = int((3 * np.log(radii) - 2 * damping)[:end].argmax())
        self.is_sharp = bool(blur * radii[(2.5 * np.log(radii) - damping)[:end].argmax()] > 0.2)
        self.radius, self.peak, self.units = radii[telling], centres[end], np.ones(theta.size)
        if location := coordinates.family.location:
            place = coordinates.names.index(location)
            self.theta[place], self.units[place] = centres[telling], 1 / self.radius

        @cache
        def rate(sign: int) -> float:
            try:
                exponent = coordinates.family.build(**shape)._exponent
            except ValueError:
                raise OutOfReach from None
            return width * (exponent.upper_rate if sign > 0 else exponent.lower_rate)

        if coordinates.family.title == OWN:
            rate(1)  # This checks that the formula is an exponent with these parameters.
        self.cells = likelihood.sample.cells(coordinates.origin + self.peak * width, width, 10 / radii[end])
        self._density = LogDensity(
            lambda xi: self._blurred(xi, psi(xi), factor, drift), self.cells.points, radii[end], rate
        )
        self._nodes = np.append(self._density.nodes, [1, self.radius])
        self._shapes: dict[tuple[float, ...], Complexes] = {}
        self.logs = self._logs_nearby(self.theta)
        if not np.isfinite(self.logs).all():
            raise OutOfReach

    def _blurred(self, xi: Complexes, psi: Complexes, factor: float, drift: float) -> Complexes:
        """The exponent of an increment with its noise, less the peak."""
        return factor * psi - 1j * (drift - self.peak) * xi + (self.likelihood.blur * xi) ** 2 / 2

    @np.errstate(all="ignore")
    def _logs_nearby(self, theta: Reals) -> Reals:
        """On this trial's own nodes. Points that differ only in size and place share their values of ψ."""
        coordinates = self.likelihood.coordinates
        shape = coordinates.shape(theta)
        if (key := tuple(shape.values())) not in self._shapes:
            self._shapes[key] = coordinates.exponent(shape)(self._nodes)
        psi = self._shapes[key]
        factor, drift = coordinates.factor_and_drift(theta, self.radius, *psi[-2:])
        return self.cells.logs(self._density(self._blurred(self._nodes[:-2], psi[:-2], factor, drift)))

    def at(self, theta: Reals, likelihood: Likelihood | None = None) -> Self:
        likelihood = likelihood or self.likelihood
        assert isinstance(likelihood, GeneralLikelihood)
        return type(self)(likelihood, theta, self.radius)

    def parameters(self, theta: Reals) -> Reals:
        return self.likelihood.coordinates.parameters(theta, self.radius)

    def _change(self, *indices: int) -> Reals:
        """The relative change of each value's likelihood, after a small step in each of these coordinates."""
        steps = np.bincount(indices, minlength=self.theta.size) * self.inward * _STEP * self.units
        return np.expm1(np.minimum(self._logs_nearby(self.theta + steps) - self.logs, 30))

    def _score(self, index: int) -> Reals:
        return self._change(index) / (self.inward[index] * _STEP)

    @cached_property
    def _information(self) -> Reals:
        """For a density f with the scores s, minus the Hessian of ln f is s·sᵀ − f″/f."""
        information, steps = self.score_products.copy(), self.inward * _STEP
        for i, j in combinations_with_replacement(np.flatnonzero(self.likelihood.free).tolist(), 2):
            second = (
                self.likelihood.sample.counts @ self._change(i, j) - (self.gradient * steps)[[i, j]].sum()
            )
            information[i, j] = information[j, i] = information[i, j] - second / (steps[i] * steps[j])
        return information

    def information(self, moving: np.ndarray) -> Reals:
        return self._information[np.ix_(moving, moving)]

    def remarks(self) -> list[str]:
        likelihood, (at_one, farther) = self.likelihood, self._survey[[_ONE, _ONE + 2]]
        if abs(farther.real / at_one.real / math.e**2 - 1) < 1e-4:
            return ["The fit is the family's Gaussian limit, in which its other parameters have no effect."]
        if not self.is_sharp or likelihood.sample.resolutions is not None:
            return []
        return [
            "The density has a cusp, a pole or a very narrow peak. The likelihood has a spike wherever that "
            "meets a value, and may be unbounded. This is its maximum when each value is blurred by noise of "
            f"size {likelihood.blur * likelihood.coordinates.sizes.width:.1e}, which removes the spikes. The "
            "standard errors are rough, and the log-likelihood depends on how near the peak a value falls."
        ]
