"""The coordinates of the (x, m) plane."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stableviz.figures import theme
from stableviz.figures.axes import power
from stableviz.figures.text import number
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Reals

Window = tuple[float, float]

# If a smaller share of the outcomes than this lies in the windows, the plane gets logarithmic margins.
_FEWEST_INSIDE = 0.4
_HELD = 0.95  # the share of the outcomes that the margins reach out to
_MARGIN = 0.45  # The width of each margin, as a share of the window's.


@dataclass(frozen=True)
class Plane:
    """Linear over the windows about the levels, where the payoff has its shape.

    If most outcomes lie farther out, logarithmic margins of so many `decades` take them in.
    """

    across: Window  # it holds 0, and `up` has the same upper end
    up: Window
    decades: float = 0.0

    @classmethod
    def holding(cls, across: Window, up: Window, outcomes: Reals) -> "Plane":
        x, m = outcomes.T
        beyond = np.maximum(x / across[0], m / across[1])
        if not len(beyond) or np.mean(beyond <= 1) >= _FEWEST_INSIDE:
            return cls(across, up)
        return cls(across, up, math.ceil(math.log10(np.quantile(beyond, _HELD))))

    @property
    def ranges(self) -> tuple[Window, Window]:
        """Of the two axes, as drawn."""
        (left, right), margin = self.across, self._per_decade * self.decades
        return (left - margin, right + margin), (self.up[0], right + margin)

    @property
    def _per_decade(self) -> float:
        return _MARGIN * (self.across[1] - self.across[0]) / max(self.decades, 1)

    def drawn(self, level: ArrayLike) -> Reals:
        level = np.asarray(level, dtype=float)
        if not self.decades:
            return level
        edge = np.where(level < 0, *self.across)
        outward = np.sign(edge) * self._per_decade * np.log10(np.maximum(level / edge, 1))
        return np.clip(level, *self.across) + outward

    def level(self, drawn: ArrayLike) -> Reals:
        drawn = np.asarray(drawn, dtype=float)
        inside = np.clip(drawn, *self.across)
        return inside * 10 ** (np.abs(drawn - inside) / self._per_decade) if self.decades else drawn

    def axes(self) -> Spec:
        (across, up), scale = self.ranges, " (log scale past the dotted lines)" * bool(self.decades)
        look: Spec = {"showgrid": False, **self._ticks()}
        return {
            "xaxis": theme.axis(
                f"end point <i>x</i>{scale}", range=list(across), nticks=6, tickangle=0, **look
            ),
            "yaxis": theme.axis("maximum <i>m</i>", range=list(up), **look),
        }

    def _ticks(self) -> Spec:
        """0, a round level on each side of it, and a power of ten far into each margin."""
        if not self.decades:
            return {}
        near = [float(f"{0.6 * edge:.1g}") for edge in self.across]
        far = [math.copysign(10.0 ** math.floor(math.log10(abs(e)) + self.decades), e) for e in self.across]
        far = [level for level in far if not 2 * self.across[0] < level < 2 * self.across[1]]
        return {
            "tickvals": self.drawn([0, *near, *far]).tolist(),
            "ticktext": ["0", *map(number, near), *map(power, far)],
        }
