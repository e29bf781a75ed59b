"""The coordinates θ in which any family's likelihood is searched, from its parameters' ranges.

Lengths are measured in the sample's `width`, from its median, and time in increments. The coordinate of the
intensity is ln Re ψ(1), and that of the location is −Im ψ(r)/r at some radius r. Those two are the size and
the place of an increment, which the data fix well whatever the other parameters are. Every other parameter
is unit·sinh θ, which is linear near 0 and logarithmic far from it.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np

from stableviz.data.fitting.density import OutOfReach
from stableviz.data.fitting.families import Family, Sizes, Values
from stableviz.data.fitting.sample import Sample
from stableviz.numerics.arrays import Complexes, Reals

# A rate this many times its usual size leaves a law that is Gaussian to eight digits.
_WIDEST = 1e4
_MOST_SKEW = 7.0  # A parameter that lies within ±a is a·tanh θ, with |θ| at most this.


class Coordinates:
    """`starts` holds the points θ to search from, and `longest_step` how far one iteration may move."""

    def __init__(self, family: Family, sample: Sample, dt: float, held: Mapping[str, float]) -> None:
        self.family, self.held, self.names = family, held, list(family.symbols)
        self.sizes = sizes = Sizes(dt, *sample.lengths())
        self.origin = sample.median if family.location else 0.0
        self.intensity = None if family.intensity in held else family.intensity
        roles, count = (family.location, self.intensity), len(self.names)
        starts = [
            {name: start[name] for name in start if name not in roles} for start in family.starts(sizes)
        ]
        self._units, self._ranges = np.ones(count), np.tile([-np.inf, np.inf], (count, 1))
        self.free = np.array([name not in held for name in self.names])
        self.is_location = np.array(self.names) == family.location
        self.longest_step = np.where(self.is_location, 30.0, 1.0)
        for index, parameter in enumerate(family.parameters):
            if parameter.name in starts[0].keys() - held.keys() - family.within.keys():
                self._choose_unit(index, starts[0][parameter.name], *parameter.allowed)
        self.lower, self.upper = np.arcsinh(self._ranges.T / self._units)
        for index in map(self.names.index, family.within):
            self.lower[index], self.upper[index] = -_MOST_SKEW, _MOST_SKEW
        self.starts = [self.theta_of(start) for start in starts]

    def _choose_unit(self, index: int, usual: float, low: float, high: float) -> None:
        name, sizes = self.names[index], self.sizes
        if not low <= usual <= high:
            raise ValueError(
                f"Increments of about {sizes.width:.0e}, with dt={sizes.dt:g}, are out of the range of the "
                f"{self.family.title} family's parameters. Change the unit of length or of time."
            )
        inner = [abs(self.held.get(part, 0)) for part, whole in self.family.within.items() if whole == name]
        low, size = (
            max(low, self.family.floors(sizes).get(name, low), *inner),
            abs(usual) or min(high - low, 1),
        )
        if low >= 0 and high > 20 * size:  # A rate or a scale matters until it passes the farthest value.
            extent = sizes.reach / sizes.width
            self._units[index] = size / extent / 100
            low = low and max(low, self._units[index] / _WIDEST / 100)
            high = min(high, _WIDEST * extent * max(size, low))
        else:
            self._units[index] = size
            self.longest_step[index] = min(1, (math.asinh(high / size) - math.asinh(low / size)) / 4)
        self._ranges[index] = low, high

    def theta_of(self, values: Values) -> Reals:
        """A law of this shape, with about the sample's size and place."""
        theta = np.arcsinh([values.get(name, 0.0) for name in self.names] / self._units)
        for part, whole in self.family.within.items():
            theta[self.names.index(part)] = math.atanh(values[part] / values[whole])
        return theta.clip(self.lower, self.upper)

    def shape(self, theta: Reals) -> Values:
        """The parameters, with the location at 0 and a free intensity at 1."""
        inside = (self._units * np.sinh(theta.clip(-700, 700))).clip(*self._ranges.T)
        low, high = self._ranges.T
        exact = np.where(theta <= self.lower, low, np.where(theta >= self.upper, high, inside))
        values = dict(zip(self.names, exact.tolist(), strict=True)) | dict(self.held)
        for name, index in self.family.per_step.items():
            values[name] = self.held.get(name, values[name] / np.power(self.sizes.dt, 1 / values[index]))
        for part, whole in self.family.within.items():
            values[part] = self.held.get(part, values[whole] * math.tanh(theta[self.names.index(part)]))
        return values | {
            name: fixed for name, fixed in ((self.family.location, 0.0), (self.intensity, 1.0)) if name
        }

    def exponent(self, shape: Values) -> Callable[[Complexes], Complexes]:
        """ψ of one increment with this shape."""
        try:
            psi = self.family.exponent(shape)
        except (ValueError, ArithmeticError):
            raise OutOfReach from None
        return lambda xi: self.sizes.dt * psi(xi / self.sizes.width)

    def factor_and_drift(self, theta: Reals, radius: float, at_one: complex, at_radius: complex) -> Reals:
        """The a and b for which a·ψ(ξ) − ibξ is the exponent at θ, from two values of its shape's ψ."""
        factor, location = 1.0, self.family.location
        if self.intensity:
            factor = np.exp(theta[self.names.index(self.intensity)]) / at_one.real
        if location is None or location in self.held:
            held = self.held[location] if location else 0.0
            return np.array([factor, (held * self.sizes.dt - self.origin) / self.sizes.width])
        return np.array([factor, theta[self.names.index(location)] + factor * at_radius.imag / radius])

    def parameters(self, theta: Reals, radius: float) -> Reals:
        values = self.shape(theta)
        factor, drift = self.factor_and_drift(
            theta, radius, *self.exponent(values)(np.array([1, radius + 0j]))
        )
        if self.intensity:
            values[self.intensity] = factor
        if self.family.location:
            values[self.family.location] = (self.origin + drift * self.sizes.width) / self.sizes.dt
        return np.array([values[name] for name in self.names])
