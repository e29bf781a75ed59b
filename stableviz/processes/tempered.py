"""The tempered stable process, whose large jumps are damped exponentially."""

from dataclasses import dataclass

from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.tempered import TemperedExponent
from stableviz.processes.base import LevyProcess, exponent_of
from stableviz.processes.parameters import C_MINUS, C_PLUS, DRIFT, WORKABLE, Parameter
from stableviz.processes.stable import MIN_ALPHA, StableProcess

_RATES = (0.0, WORKABLE[1])


@dataclass(frozen=True, repr=False)
class TemperedStableProcess(LevyProcess):
    """A process with the Lévy density c±·exp(−λ±·|x|)·|x|^(−1−α) on each side of 0.

    Parameters
    ----------
    alpha : float
        From −1 to below 2. The value 0 gives gamma processes, and −1 gives exponential jumps at the rate c/λ.
        Below 0 there are finitely many jumps, and such a process has laws only as a part of a sum.
    c_plus, c_minus : float
        The intensities of the upward and the downward jumps. One of them may be 0.
    lambda_plus, lambda_minus : float
        The rates of tempering. A side with the rate 0 keeps its heavy tail, and needs α ≥ 0.1.
    mu : float
        The drift. As both rates tend to 0, the process tends to the `StableProcess` with the same μ. It is
        not the mean, unless the two sides are alike.

    Examples
    --------
    >>> import stableviz as sv
    >>> gamma = sv.TemperedStableProcess(0, c_plus=1, c_minus=0, lambda_plus=2, lambda_minus=0)
    >>> print(f"{gamma.marginal(1).logsf(500):.6f}")  # at the time 1, an exponential law
    -1000.000000
    """

    parameters = (
        Parameter(
            "alpha",
            "α",
            "index",
            "The index of the small jumps. The higher it is, the more of them there are.",
            usual=(0, 1.99),
            allowed=(-1, 2),
        ),
        C_PLUS,
        C_MINUS,
        Parameter(
            "lambda_plus",
            "λ₊",
            "upward tempering",
            "An upward jump of size x is rarer by the factor exp(−λ₊x).",
            usual=(0, 50),
            allowed=_RATES,
        ),
        Parameter(
            "lambda_minus",
            "λ₋",
            "downward tempering",
            "A downward jump of size x is rarer by the factor exp(−λ₋x).",
            usual=(0, 50),
            allowed=_RATES,
        ),
        DRIFT,
    )

    alpha: float
    c_plus: float
    c_minus: float
    lambda_plus: float
    lambda_minus: float
    mu: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.alpha == 2:
            raise ValueError("alpha must be less than 2, got 2.0. For no jumps at all, use BrownianMotion.")
        if not 1e-200 < self.c_plus + self.c_minus < 1e200:
            raise ValueError(
                f"c_plus and c_minus must add up to between 1e-200 and 1e200, got {self.c_plus!r} and "
                f"{self.c_minus!r}; at least one of them must be positive"
            )
        for side in ("plus", "minus"):
            if self.alpha < MIN_ALPHA and getattr(self, f"c_{side}") and not getattr(self, f"lambda_{side}"):
                raise ValueError(
                    f"lambda_{side}=0 leaves that side untempered, which needs alpha to be at least "
                    f"{MIN_ALPHA}, got alpha={self.alpha!r}. Make lambda_{side} positive, or c_{side} 0."
                )

    def __neg__(self) -> "TemperedStableProcess":
        return TemperedStableProcess(
            self.alpha, self.c_minus, self.c_plus, self.lambda_minus, self.lambda_plus, 0.0 - self.mu
        )

    def _make_exponent(self) -> Exponent:
        rates = self.lambda_plus if self.c_plus else 0.0, self.lambda_minus if self.c_minus else 0.0
        if not any(rates):
            return exponent_of(StableProcess(self.alpha, self.c_plus, self.c_minus, self.mu))
        return TemperedExponent(self.alpha, self.c_plus, self.c_minus, *rates, self.mu)
