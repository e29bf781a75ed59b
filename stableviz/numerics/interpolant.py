"""A costly function of one variable, interpolated wherever it is needed often enough to save time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import chebyshev

from stableviz.numerics.adaptive import lobatto
from stableviz.numerics.arrays import Reals
from stableviz.numerics.estimate import Estimate, unknown

_WIDTH = 2.0  # The width of a panel that has not been halved.
_POINTS = 17
_LEBESGUE = 2.8  # the most by which interpolation at that many points magnifies the errors at its nodes
_HALVINGS = 12


@dataclass
class _Panel:
    asked: float = 0
    coefficients: Reals | None = None
    error: float = math.inf
    is_halved: bool = False


@dataclass
class LazyInterpolant:
    """Chebyshev panels from `origin` on. Each is built once it has been asked for as many points as it has.

    A panel's highest coefficients measure its error. One that misses `tol` is halved, so the points next to a
    kink are computed directly in the end.
    """

    function: Callable[[Reals], Estimate]
    tol: float
    origin: float = 0.0
    _panels: dict[tuple[int, int], _Panel] = field(default_factory=dict)

    def __call__(self, t: Reals) -> Estimate:
        distinct, places = np.unique(t, return_inverse=True)
        result, direct = unknown(len(distinct)), np.zeros(len(distinct), dtype=bool)
        waiting, credit = np.arange(len(distinct)), np.ones(len(distinct))
        for halvings in range(_HALVINGS):
            width = _WIDTH / 2**halvings
            indices, positions = np.divmod((distinct - self.origin) / width, 1)
            for index in np.unique(indices[waiting]).tolist():
                points = waiting[indices[waiting] == index]
                panel = self._panels.setdefault((halvings, int(index)), _Panel())
                panel.asked += credit[points].sum()
                if panel.asked >= _POINTS and panel.coefficients is None:
                    self._build(panel, self.origin + index * width, width)
                    credit[points] *= max(1 - _POINTS / credit[points].sum(), 0)  # it has been spent
                if panel.is_halved:
                    continue
                waiting = np.setdiff1d(waiting, points)
                if panel.coefficients is None:
                    direct[points] = True
                else:
                    result.value[points] = chebyshev.chebval(2 * positions[points] - 1, panel.coefficients)
                    result.error[points] = panel.error
        direct[waiting] = True
        return (result.placed(direct, self.function(distinct[direct])) if direct.any() else result)[places]

    def _build(self, panel: _Panel, start: float, width: float) -> None:
        nodes, to_coefficients = lobatto(_POINTS)
        table = self.function(start + width * nodes)
        panel.coefficients, inherited = table.value @ to_coefficients, _LEBESGUE * float(table.error.max())
        roughness = 2 * float(np.abs(panel.coefficients[-3:]).sum())
        panel.error = roughness + inherited
        # A far tail keeps its own digits, because moments depend on them.
        allowed = self.tol / 2 * min(1, 1e4 * float(np.abs(table.value).min()))
        panel.is_halved = not roughness <= max(allowed, inherited) or math.isinf(inherited)
