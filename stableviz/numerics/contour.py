"""The trapezoid rule on a Bromwich contour that the user gives as a Python function."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from stableviz.numerics import checks
from stableviz.numerics.arrays import Complexes
from stableviz.numerics.laplace import MAX_NODES, BromwichRule

# The path's derivative is a central difference of order 14, from points that divide each step into eight.
# A trapezoid rule that converges has a path that is analytic for several steps around, so that is exact to
# rounding.
_REACH = 7
_DIFFERENCE = np.array(
    [
        (-1) ** (k + 1) * math.comb(2 * _REACH, _REACH + k) / (k * math.comb(2 * _REACH, _REACH)) if k else 0
        for k in range(-_REACH, _REACH + 1)
    ]
)
_OFF_AXIS = 1e-12  # An imaginary part that is this much smaller than the modulus is rounding.


@dataclass(frozen=True)
class Contour(BromwichRule):
    """The trapezoid rule on the curve q = path(u), at u = 0, step, …, (count − 1)·step.

    Parameters
    ----------
    path : callable
        Takes one real u ≥ 0, and returns a complex q, which stands for qT. It starts on the real axis and
        stays on or above it. The lower half of the contour is its mirror image.
    step : float
    count : int
        The number of nodes.

    Examples
    --------
    >>> import stableviz as sv
    >>> from dataclasses import replace
    >>> planned = sv.StableProcess(1.5, 1, 1).supremum(1).evaluate("cdf", 1).scheme
    >>> parabola = sv.Contour(path=lambda u: 4 * (1 + 1j * u) ** 2, step=0.15, count=20)
    >>> scheme = replace(planned, laplace=parabola)
    >>> print(f"{sv.StableProcess(1.5, 1, 1).supremum(1, scheme=scheme, tol=1e-9).cdf(1):.6f}")
    0.345001
    """

    path: Callable[[float], complex] = field(compare=False)
    step: float
    count: int
    # Contours are compared by their points, since one function can give another curve once a global changes.
    _points: bytes = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not callable(self.path):
            raise TypeError(f"path must be a function from u to q, got {self.path!r:.80}")
        checks.settle(
            self,
            step=checks.number("step", self.step, 0, 1000, strict=True),
            count=checks.integer("count", self.count, 2, MAX_NODES),
        )
        u = self.step / (_REACH + 1) * np.arange(self.count * (_REACH + 1))
        with np.errstate(all="ignore"):
            q = checks.numbers("path(u)", [self.path(each) for each in u], real=False)
        if q.shape != u.shape:
            raise TypeError(f"path(u) must be one number, got an array of shape {q.shape[1:]}")
        for wrong, demand in (
            (~np.isfinite(q), "be finite"),
            ((u == 0) & (np.abs(q.imag) > _OFF_AXIS * np.abs(q)), "start on the real axis"),
            (q.imag < -_OFF_AXIS * np.abs(q), "have Im q ≥ 0, as the upper half of the contour"),
        ):
            if wrong.any():
                raise ValueError(f"path must {demand}, but path({u[wrong][0]:.6g}) = {q[wrong][0]:.6g}")
        q.imag = np.where(u == 0, 0, np.abs(q.imag))
        checks.settle(self, _points=q.tobytes())

    def nodes(self) -> Complexes:
        return np.frombuffer(self._points, dtype=complex)[:: _REACH + 1].copy()

    def _increments(self) -> Complexes:
        q = np.frombuffer(self._points, dtype=complex)
        mirrored = np.concatenate([q[_REACH:0:-1].conj(), q])
        return np.correlate(mirrored, _DIFFERENCE)[:: _REACH + 1] * (_REACH + 1) / 1j
