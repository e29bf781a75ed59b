"""A tail that is part light and part heavy, because the jumps towards it are faint.

They are faint if their side is, if the drift dwarfs them, or if α is next to 2. The value is smooth in that
faintness ε. It is known at ε = 0, where the tail is light, and where ε is large enough for the heavy part to
stand out of the rounding; in between it is interpolated.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from stableviz.numerics.arrays import Reals, nan_as_inf
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents.stable import NEAR_ONE, StableExponent

# The nodes are crowded at the ends, so that interpolation magnifies errors only a little.
_NODES = np.array([1, 2.5, 5, 8, 11, 13.5, 15])
_SPACING = 2e-3


@dataclass(frozen=True)
class Neighbours:
    """`member(j)` has the faintness j·spacing. The process itself lies at j = e^log_place, below 1."""

    member: Callable[[float], StableExponent]
    log_place: float

    def interpolate(self, logs_of: Callable[[StableExponent], Estimate]) -> Estimate:
        """From the members' logarithms. The error is what the nearest member adds, and the members' own."""
        base = self.member(0)
        members = [logs_of(self.member(j)) for j in _NODES.tolist()]
        top = np.max([member.value for member in members], axis=0)
        light = logs_of(base) if base.spread else Estimate.exact(np.full(top.shape, -np.inf))
        start, *others = ((logs + -top).exp() for logs in (light, *members))
        slopes = Estimate(
            np.array([other.value - start.value for other in others]) / _NODES[:, None],
            np.array([other.error + start.error for other in others]) / _NODES[:, None],
        )
        # Where ε moves the power of a very low level, it is the slope's logarithm that is smooth.
        slope = self._at_place(slopes).or_better(self._at_place(slopes.log(underflowed=True)).exp())
        # Both parts are scaled again, for ε may be hundreds of decades below the members'.
        scale = np.maximum(light.value, top + self.log_place)
        total = (light + -scale).exp() + slope * np.exp(top + self.log_place - scale)
        return total.log(underflowed=True) + scale

    def _at_place(self, rows: Estimate) -> Estimate:
        weights, fewer = (_lagrange(nodes, math.exp(self.log_place)) for nodes in (_NODES, _NODES[1:]))
        value = weights @ rows.value
        error = np.abs(value - fewer @ rows.value[1:]) + np.abs(weights) @ rows.error
        return Estimate(value, nan_as_inf(error))


def by_side(exponent: StableExponent, upward: bool) -> Iterator[Neighbours]:
    """Neighbours of a normalised exponent in which the jumps of one side grow."""
    own, other = exponent.sides if upward else exponent.sides[::-1]
    if exponent.alpha == 2 or not own or not exponent.spread:
        return
    log_own, fixed = math.log(own / 2) + math.log(exponent.spread), other * exponent.spread / 2
    spacings = [_SPACING * fixed, *(_SPACING * size for size in (1, 0.01) if size > 10 * fixed)]
    for spacing in spacings:

        def member(j: float, spacing: float = spacing) -> StableExponent:
            spread = fixed + j * spacing
            beta = (j * spacing - fixed) / spread * (1 if upward else -1) if spread else 0.0
            grown = replace(exponent, spread=spread, beta=beta, fainter=None)
            # Near α = 1 a side's jumps act as a huge drift, which is taken back.
            return (
                grown.shifted(exponent.skew - grown.skew) if 0 < abs(exponent.alpha - 1) < NEAR_ONE else grown
            )

        if spacing and log_own < math.log(spacing):
            yield Neighbours(member, log_own - math.log(spacing))


def by_index(exponent: StableExponent) -> Iterator[Neighbours]:
    """Neighbours in which α falls from 2."""
    for spacing in (_SPACING, _SPACING / 20):

        def member(j: float, spacing: float = spacing) -> StableExponent:
            return replace(exponent, alpha=2 - j * spacing)

        if 0 < 2 - exponent.alpha < spacing:
            yield Neighbours(member, math.log((2 - exponent.alpha) / spacing))


def _lagrange(nodes: Reals, place: float) -> Reals:
    """The weights of the values at the nodes in their polynomial's value at another place."""
    terms = 1 / (np.subtract.outer(nodes, nodes) + np.eye(len(nodes))).prod(axis=1) / (place - nodes)
    return np.asarray(terms / terms.sum())
