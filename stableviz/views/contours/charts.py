"""The two sets of coordinates for the ξ-plane. A point is given as ξ = half·e^z, as in the geometry."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stableviz.figures import theme
from stableviz.figures.text import number
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Complexes, Flags, Reals

Points = tuple[Reals, Reals]
Span = tuple[float, float]

_RUNGS = 34
_TALLEST = 1.5  # equal scales stretch the vertical range to fill a tall box


@dataclass(frozen=True)
class Chart(ABC):
    unit: float  # the true ξ that the engine, and so every argument here, takes as 1

    @property
    @abstractmethod
    def spans(self) -> tuple[Span, Span]:
        """The ranges of the two axes that the picture covers."""

    @property
    @abstractmethod
    def radii(self) -> Span:
        """The ln|ξ| between which points can be told apart on the chart."""

    @abstractmethod
    def place(self, half: ArrayLike, z: ArrayLike) -> Points: ...

    @abstractmethod
    def xi(self, x: Reals, y: Reals) -> Complexes: ...

    @abstractmethod
    def angle(self, x: float, y: float) -> float:
        """The angle of the right-hand ray that is nearest to a point."""

    @abstractmethod
    def radius(self, fraction: float) -> float:
        """ln|ξ| at this fraction of the way out to an edge of the chart, where little else is drawn."""

    @abstractmethod
    def axes(self) -> Spec: ...

    def shows(self, y: Reals) -> Flags:
        return (self.radii[0] <= y) & (y <= self.radii[1])

    def locate(self, xi: Complexes) -> Points:
        half = np.where(xi.real < 0, -1, 1)
        return self.place(half, np.log(half * xi))

    def ray(self, half: int, angle: float, span: Span = (-math.inf, math.inf)) -> Points:
        return self.place(half, np.clip(span, *self.radii) + 1j * angle)

    def arc(self, half: int, y: float, angles: Span) -> Points:
        return self.place(half, y + 1j * np.linspace(*angles, 13))


@dataclass(frozen=True)
class Cartesian(Chart):
    """Its axes hold the true ξ."""

    reach: float  # in true ξ

    @property
    def spans(self) -> tuple[Span, Span]:
        return (-self.reach, self.reach), (-_TALLEST * self.reach, _TALLEST * self.reach)

    @property
    def radii(self) -> Span:
        return self.radius(1 / 150), self.radius(math.hypot(1, _TALLEST))

    def place(self, half: ArrayLike, z: ArrayLike) -> Points:
        xi = self.unit * np.asarray(half) * np.exp(z)
        return xi.real, xi.imag

    def xi(self, x: Reals, y: Reals) -> Complexes:
        return x / self.unit + 1j * (y / self.unit)

    def angle(self, x: float, y: float) -> float:
        return math.atan2(y, max(x, 0))

    def radius(self, fraction: float) -> float:
        return math.log(fraction * self.reach / self.unit)

    def axes(self) -> Spec:
        look = {"range": list(self.spans[0]), "showgrid": False, "nticks": 5, "tickangle": 0}
        return {
            "xaxis": theme.axis("Re <i>ξ</i>", **look, constrain="domain", constraintoward="left"),
            "yaxis": theme.axis("Im <i>ξ</i>", **look, scaleanchor="x"),
        }


@dataclass(frozen=True)
class Logarithmic(Chart):
    """The right half-plane lies above the left one, so that the lower half-plane is in one piece."""

    low: float
    high: float

    @property
    def spans(self) -> tuple[Span, Span]:
        return self.radii, (-1.5 * math.pi, 0.5 * math.pi)

    @property
    def radii(self) -> Span:
        return self.low, self.high

    def place(self, half: ArrayLike, z: ArrayLike) -> Points:
        z = np.asarray(z)
        return z.real, z.imag - math.pi * (np.asarray(half) < 0)

    def xi(self, x: Reals, y: Reals) -> Complexes:
        return np.exp(x + 1j * y)

    def angle(self, x: float, y: float) -> float:
        return min(max(y, -math.pi / 2), math.pi / 2)

    def radius(self, fraction: float) -> float:
        return self.low + (1 - fraction) * (self.high - self.low) * 0.9

    def axes(self) -> Spec:
        """ln|ξ| is the engine's, as in the controls for the ends of the grids."""
        units = f", with <i>ξ</i> in units of {number(self.unit, 3)}" * (self.unit != 1)
        ticks = {"tickvals": math.pi / 2 * np.arange(-3, 2), "ticktext": ["−3π/2", "−π", "−π/2", "0", "π/2"]}
        return {
            "xaxis": theme.axis(
                f"ln |<i>ξ</i>|{units}",
                range=list(self.radii),
                showgrid=False,
            ),
            "yaxis": theme.axis("arg <i>ξ</i>", range=list(self.spans[1]), showgrid=False, **ticks),
        }
