"""The classical rivals of the sinh contour: Talbot's, Euler's and de Hoog's inversions in time.

Each is made from one number, `count`, which is the number of its nodes with Im q ≥ 0. None of them looks at
the process, so nothing keeps its nodes clear of the transform's singularities.
"""

import math
from dataclasses import dataclass

import numpy as np

from stableviz.numerics import checks
from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.laplace import (
    BromwichRule,
    GaverStehfest,
    GaverWynnRho,
    LaplaceRule,
    Sinh,
    Vertical,
)

MAX_COUNT = 400
# Euler's rule averages at most this many partial sums. Its line is then at Re q = 13, where the aliasing
# error e^(−2·13) meets the rounding error that e^13 magnifies.
_MOST_AVERAGED = 17
_DE_HOOG_DEPTH = 32.0  # −ln of the least aliasing error that rounding leaves it worth asking for


@dataclass(frozen=True)
class _Counted:
    count: int

    def __post_init__(self) -> None:
        checks.settle(self, count=checks.integer("count", self.count, 2, MAX_COUNT))


@dataclass(frozen=True)
class Talbot(_Counted, BromwichRule):
    """Talbot's contour q = 2·count·(0.5017·θ·cot(0.6407·θ) − 0.6122 + 0.2645·iθ), for 0 ≤ θ < π.

    The constants are Weideman's (SIAM J. Numer. Anal. 44, 2006). They are the best for a transform that is
    singular only on the negative axis. A skew or a drift moves the singularities across the contour.

    Parameters
    ----------
    count : int
        The number of nodes with Im q ≥ 0. Beyond about 20, the rounding error grows with it.

    Examples
    --------
    >>> import stableviz as sv
    >>> from dataclasses import replace
    >>> planned = sv.StableProcess(1.5, 1, 1).supremum(1).evaluate("cdf", 1).scheme
    >>> scheme = replace(planned, laplace=sv.Talbot(count=12))
    >>> print(f"{sv.StableProcess(1.5, 1, 1).supremum(1, scheme=scheme, tol=1e-9).cdf(1):.6f}")
    0.345001
    """

    def _angles(self) -> Reals:
        return math.pi * np.arange(self.count) / self.count

    def nodes(self) -> Complexes:
        theta = self._angles()
        cotangent_term = np.cos(0.6407 * theta) / (0.6407 * np.sinc(0.6407 * theta / math.pi))
        return 2 * self.count * (0.5017 * cotangent_term - 0.6122 + 0.2645j * theta)

    def _increments(self) -> Complexes:
        x = 0.6407 * self._angles()[1:]
        slope = np.append(0, 1 / np.tan(x) - x / np.sin(x) ** 2)
        return 2 * math.pi * (0.2645 - 0.5017j * slope)


@dataclass(frozen=True)
class Euler(_Counted, BromwichRule):
    """Abate and Whitt's rule: a binomial mean of the last partial trapezoid sums at q = σ + iπk.

    With count = 2M + 1 it is the rule of their unified framework, σ = M·ln(10)/3. Beyond M = 17 rounding
    would take over, so further nodes only lengthen the sum.

    Parameters
    ----------
    count : int
        The number of nodes with Im q ≥ 0.

    Examples
    --------
    >>> import stableviz as sv
    >>> from dataclasses import replace
    >>> planned = sv.StableProcess(1.5, 1, 1).supremum(1).evaluate("cdf", 1).scheme
    >>> scheme = replace(planned, laplace=sv.Euler(count=25))
    >>> print(f"{sv.StableProcess(1.5, 1, 1).supremum(1, scheme=scheme, tol=1e-6).cdf(1):.6f}")
    0.345001
    """

    @property
    def _averaged(self) -> int:
        return min(self.count // 2, _MOST_AVERAGED)

    def nodes(self) -> Complexes:
        return self._averaged * math.log(10) / 3 + 1j * math.pi * np.arange(self.count)

    def _increments(self) -> Complexes:
        M = self._averaged
        window = np.cumsum([math.comb(M, k) / 2**M for k in range(M)])[::-1]
        return math.pi * np.concatenate([np.ones(self.count - M), window]).astype(complex)


@dataclass(frozen=True)
class DeHoog(_Counted, LaplaceRule):
    """De Hoog, Knight and Stokes's rule: the trapezoid sum at q = σ + iπk/2, as a continued fraction.

    The sum is a power series in z = e^(iπ/2), and the continued fraction is its Padé approximant. So the
    rule is not linear in the transform.

    Parameters
    ----------
    count : int
        The number of nodes with Im q ≥ 0.

    Examples
    --------
    >>> import stableviz as sv
    >>> from dataclasses import replace
    >>> planned = sv.StableProcess(1.5, 1, 1).supremum(1).evaluate("cdf", 1).scheme
    >>> scheme = replace(planned, laplace=sv.DeHoog(count=21))
    >>> print(f"{sv.StableProcess(1.5, 1, 1).supremum(1, scheme=scheme, tol=1e-6).cdf(1):.6f}")
    0.345001
    """

    def nodes(self) -> Complexes:
        """The aliasing error is e^(−4σ). It is matched to the error that the continued fraction leaves."""
        return min(1.2 * self.count, _DE_HOOG_DEPTH) / 4 + 0.5j * math.pi * np.arange(self.count)

    def weights(self) -> Complexes:
        """The rows give the real parts of the series' coefficients, and then their imaginary parts."""
        q = self.nodes()
        coefficients = np.diag(math.exp(q[0].real) / (2 * q))
        coefficients[0, 0] /= 2
        return np.vstack([coefficients, -1j * coefficients])

    def finish(self, functionals: Reals) -> Reals:
        """d₀/(1 + d₁z/(1 + d₂z/…)) by the quotient-difference algorithm; shorter where that breaks down."""
        series = functionals[: self.count] + 1j * functionals[self.count :]
        with np.errstate(all="ignore"):
            # The table's columns are quotients and differences in turn, and −d_n is the top of the nth.
            before, column = np.zeros_like(series), series[1:] / series[:-1]
            # The convergents' numerator and denominator obey one recurrence, so they are stacked.
            earlier = np.stack([np.zeros_like(series[0]), np.ones_like(series[0])])
            latest, estimate = np.stack([series[0], earlier[1]]), series[0].real
            for n in range(1, self.count):
                earlier, latest = latest, latest - 1j * column[0] * earlier
                value = (latest[0] / latest[1]).real
                estimate = np.where(np.isfinite(value) | np.isnan(series).any(axis=0), value, estimate)
                inner = before[1 : len(column)]
                following = inner + np.diff(column, axis=0) if n % 2 else inner * column[1:] / column[:-1]
                before, column = column, following
        return estimate


# The rules that have a name in a link and in the app. A user's own rule has none.
NAMED_RULES: dict[str, type[LaplaceRule]] = {
    "sinh": Sinh,
    "vertical": Vertical,
    "gwr": GaverWynnRho,
    "stehfest": GaverStehfest,
    "talbot": Talbot,
    "euler": Euler,
    "de_hoog": DeHoog,
}


def name_of(rule: LaplaceRule | None) -> str | None:
    return next((name for name, kind in NAMED_RULES.items() if type(rule) is kind), None)
