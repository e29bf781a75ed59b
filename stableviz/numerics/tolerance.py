"""What a user asks for: a tolerance and a method, and the relative tolerances that follow from them."""

from dataclasses import dataclass

from stableviz.numerics import checks
from stableviz.numerics.estimate import TIGHTEST_RELATIVE
from stableviz.numerics.planner import MARGINAL_METHODS
from stableviz.numerics.scheme import Scheme

DEFAULT_TOL = 1e-12
TIGHTEST_TOL = 1e-15
# A value with this tolerance or a looser one is a draft. The shallowest plan meets it easily, and is not
# confirmed.
DRAFT_TOL = 1e-3
SMALL_PROBABILITY = 1e-5  # A probability below this is held to the relative error tol/SMALL_PROBABILITY.
TIGHTEST_FOR_SMALL, LOOSEST_FOR_SMALL = 1e-7, 0.1  # the range of that relative tolerance


@dataclass(frozen=True)
class AccuracySettings:
    """How to compute: a tolerance, and either a method for the planner or a scheme made by hand."""

    tol: float = DEFAULT_TOL
    method: str = "auto"
    scheme: Scheme | None = None

    def __post_init__(self) -> None:
        tol = checks.number("tol", self.tol, 0, 1, strict=True)
        if tol < TIGHTEST_TOL:
            raise ValueError(
                f"tol must be at least {TIGHTEST_TOL:g}, the limit of double precision, got {tol!r}"
            )
        checks.settle(self, tol=tol, method=checks.choice("method", self.method, MARGINAL_METHODS))
        if not isinstance(self.scheme, Scheme | None):
            raise TypeError(f"scheme must be a Scheme or None, got {self.scheme!r}")
        if self.scheme is not None and self.method != "auto":
            raise ValueError(f"give either scheme or method={self.method!r}; a scheme holds its own method")

    @property
    def is_automatic(self) -> bool:
        return self.method == "auto" and self.scheme is None

    @property
    def relative_tol(self) -> float:
        """The relative error allowed in a small value, which is the error allowed in its logarithm."""
        return min(max(self.tol / SMALL_PROBABILITY, TIGHTEST_FOR_SMALL), LOOSEST_FOR_SMALL)

    @property
    def keeps_small_values(self) -> bool:
        """Whether plain values are held to `relative_tol` too. A loose tolerance asks for speed instead."""
        return self.is_automatic and self.tol <= TIGHTEST_RELATIVE

    @property
    def quantile_tol(self) -> float:
        """The relative error allowed in the mass that a quantile cuts off."""
        return self.relative_tol if self.keeps_small_values else LOOSEST_FOR_SMALL

    @property
    def quadrature_tol(self) -> float:
        """The relative error allowed in a moment. A quadrature cannot confirm less than 1e-8."""
        return max(self.tol, 1e-8)

    @property
    def uses_ray(self) -> bool:
        return self.method == "ray" if self.scheme is None else self.scheme.laplace is None

    @property
    def uses_wedge(self) -> bool:
        return self.method.startswith("paper") if self.scheme is None else self.scheme.contour == "wedge"

    def automatic(self) -> "AccuracySettings":
        return AccuracySettings(self.tol)


TIGHT = AccuracySettings(1e-13)  # For a second try at a small value, and for the parts of a moment.
DEEPEST = AccuracySettings(TIGHTEST_TOL)
