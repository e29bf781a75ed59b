"""A scheme: every numerical choice of one computation, as a frozen value."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from stableviz.numerics import checks
from stableviz.numerics.arrays import Reals
from stableviz.numerics.laplace import LaplaceRule

MAX_GRID_NODES = 40_000
MAX_LOG_RADIUS = 700.0
MAX_FACTOR_VALUES = 12_000_000
MAX_MULTIPLICATIONS = 30_000_000_000


@dataclass(frozen=True)
class Grid:
    """Trapezoid nodes in y = ln|ξ·unit|, spaced by `step`, between `lower` and `upper`.

    The unit is the natural size of X_T, a power of two, so a grid does not depend on the user's units.

    Parameters
    ----------
    step, lower, upper : float

    Examples
    --------
    >>> import stableviz as sv
    >>> from dataclasses import replace
    >>> planned = sv.StableProcess(1.5, 1, 1).supremum(1).evaluate("cdf", 1).scheme
    >>> scheme = replace(planned, outer=sv.Grid(step=0.3, lower=-12, upper=6))
    >>> print(f"{sv.StableProcess(1.5, 1, 1).supremum(1, scheme=scheme, tol=1e-3).cdf(1):.3f}")
    0.345
    """

    step: float
    lower: float
    upper: float

    _most_nodes: ClassVar[int] = MAX_GRID_NODES

    def __post_init__(self) -> None:
        checks.settle(
            self,
            step=checks.number("step", self.step, 0, 10, strict=True),
            lower=checks.number("lower", self.lower, -MAX_LOG_RADIUS, MAX_LOG_RADIUS),
            upper=checks.number("upper", self.upper, -MAX_LOG_RADIUS, MAX_LOG_RADIUS),
        )
        if not 2 <= self.size <= self._most_nodes:
            raise ValueError(
                f"{self!r} has {self.size:,.0f} nodes; "
                f"it needs at least 2, and the limit is {self._most_nodes:,}"
            )

    @property
    def size(self) -> float:
        """The number of nodes, give or take one."""
        return (self.upper - self.lower) / self.step

    def nodes(self, shift: float = 0.0) -> Reals:
        """The points (k + shift)·step that lie on the grid's interval."""
        first, last = math.ceil(self.lower / self.step - shift), math.floor(self.upper / self.step - shift)
        return (np.arange(first, last + 1) + shift) * self.step


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """The contours, grids and Laplace rule of a computation.

    Parameters
    ----------
    laplace
        How time is inverted. `None` is the rotated ray, which applies to X_T alone.
    outer, omega_minus
        The inverse Fourier transform runs over the lower rays arg ξ = ω₋ and −π − ω₋, at the half-step
        nodes of `outer`. The drawdown's runs over the upper rays arg ξ = ω₊ and π − ω₊.
    inner, omega_plus, contour
        The factor integral runs over the nodes of `inner`: on the straight line arg η = ω₊, ω₊ − π if
        `contour` is "line", or on the paper's rays arg η = ω₊, π − ω₊ if it is "wedge".
    root_correction
        Add the root of q + ψ in the lower right quadrant as one more node.
    tail_closure
        Sum the outer nodes below `outer.lower` in closed form.

    Examples
    --------
    >>> import stableviz as sv
    >>> from dataclasses import replace
    >>> planned = sv.StableProcess(1.5, 1, 1).supremum(1).evaluate("cdf", 1).scheme
    >>> scheme = replace(planned, omega_minus=-0.6, tail_closure=False)
    >>> print(f"{sv.StableProcess(1.5, 1, 1).supremum(1, scheme=scheme, tol=1e-3).cdf(1):.3f}")
    0.345
    """

    laplace: LaplaceRule | None
    outer: Grid
    inner: Grid
    omega_plus: float = math.pi / 4
    omega_minus: float = -math.pi / 4
    contour: Literal["line", "wedge"] = "line"
    root_correction: bool = True
    tail_closure: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.laplace, LaplaceRule | None):
            raise TypeError(f"laplace must be a rule such as Sinh or Contour, or None, got {self.laplace!r}")
        for name in ("outer", "inner"):
            if not isinstance(getattr(self, name), Grid):
                raise TypeError(f"{name} must be a Grid, got {getattr(self, name)!r}")
        checks.settle(
            self,
            omega_plus=checks.number("omega_plus", self.omega_plus, -math.pi / 2, math.pi / 2),
            omega_minus=checks.number("omega_minus", self.omega_minus, -math.pi / 2, math.pi / 2),
            contour=checks.choice("contour", self.contour, ("line", "wedge")),
            root_correction=checks.flag("root_correction", self.root_correction),
            tail_closure=checks.flag("tail_closure", self.tail_closure),
        )
        self._refuse_absurd_size()

    @property
    def rate_count(self) -> int:
        with np.errstate(all="ignore"):
            return 1 if self.laplace is None else len(self.laplace.nodes())

    def _refuse_absurd_size(self) -> None:
        rates = self.rate_count
        refuse_above(MAX_FACTOR_VALUES, 2 * rates * (self.outer.size + self.inner.size), "factor values")
        neighbours = 2 * min(self.inner.size, 12 / self.inner.step)  # the factor integral's near field
        refuse_above(MAX_MULTIPLICATIONS, (rates + 30) * 2 * self.outer.size * neighbours, "multiplications")


def exact_step(half_width: float, depth: float) -> float:
    """The step 2πd/depth, which gives the error e^(−depth), rounded to few bits so that k·step is exact."""
    mantissa, power = math.frexp(2 * math.pi * half_width / depth)
    return math.ldexp(math.floor(256 * mantissa), power - 8)


def refuse_above(limit: int, amount: float, what: str) -> None:
    if amount > limit:
        raise ValueError(
            f"this scheme needs {amount:.1e} {what}; the limit is {limit:.1e}. "
            "Use longer steps, shorter grids, fewer Laplace nodes or a looser tol."
        )
