"""What every one-dimensional law offers, in the manner of a frozen scipy.stats distribution."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Generic, overload

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws import means
from stableviz.laws.described import Described
from stableviz.laws.horizon import LawAtHorizon
from stableviz.laws.integration import vectorised
from stableviz.laws.quantiles import quantiles
from stableviz.laws.result import Floats, Number, Result, Scalar, Value, gathered
from stableviz.laws.single import Mirrored, SingleLaw
from stableviz.numerics import checks
from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.exponents.inference import Imprecision
from stableviz.numerics.exponents.vetting import imprecisions
from stableviz.numerics.tolerance import SMALL_PROBABILITY

Size = int | Sequence[int] | None
RandomState = int | np.random.Generator | np.random.RandomState | None

MAX_SAMPLES = 100_000_000
MAX_ORDER = 50
_SMALLEST = 1e-300  # Floats smaller than this have too few digits for a relative error to mean anything.
QUANTITIES = ("cdf", "sf", "pdf", "logcdf", "logsf", "logpdf", "ppf", "isf")


class Law(Described[SingleLaw], Generic[Number]):
    """A law on the line, such as `X.supremum(T)`, with the methods of a frozen `scipy.stats` distribution.

    Methods broadcast their argument against the law's own arrays, and give NaN for NaN. They warn with
    `AccuracyWarning` where the tolerance is missed.

    A law comes from a process, which supplies its `description`, its `members` and their `places`.

    Attributes
    ----------
    process : LevyProcess
        The process that the law belongs to.

    Examples
    --------
    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> law = W.supremum([1, 4])
    >>> isinstance(law, sv.Law), law.process == W
    (True, True)
    >>> law.cdf(1).round(6)
    array([0.682689, 0.382925])
    """

    @overload
    def cdf(self, x: Scalar) -> Number: ...
    @overload
    def cdf(self, x: ArrayLike) -> Floats: ...
    def cdf(self, x: ArrayLike) -> Value:
        """P[· ≤ x] at the levels `x`.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.first_passage(1).cdf(0.01):.6e}")
        1.523971e-23
        """
        return self._checked(self.evaluate("cdf", x), "cdf")

    @overload
    def sf(self, x: Scalar) -> Number: ...
    @overload
    def sf(self, x: ArrayLike) -> Floats: ...
    def sf(self, x: ArrayLike) -> Value:
        """P[· > x] at the levels `x`.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.first_passage(1).sf(1e30):.6e}")
        7.978846e-16
        """
        return self._checked(self.evaluate("sf", x), "sf")

    @overload
    def pdf(self, x: Scalar) -> Number: ...
    @overload
    def pdf(self, x: ArrayLike) -> Floats: ...
    def pdf(self, x: ArrayLike) -> Value:
        """The density at the levels `x`, without any atom.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> W.supremum(1).pdf([0, 1]).round(6)
        array([0.797885, 0.483941])
        """
        return self._checked(self.evaluate("pdf", x), "pdf")

    @overload
    def logcdf(self, x: Scalar) -> Number: ...
    @overload
    def logcdf(self, x: ArrayLike) -> Floats: ...
    def logcdf(self, x: ArrayLike) -> Value:
        """ln P[· ≤ x] at the levels `x`. It goes on where `cdf` underflows.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.first_passage(1).logcdf(1e-4):.4f}")
        -5004.8311
        """
        return self._checked(self.evaluate("logcdf", x), "logcdf")

    @overload
    def logsf(self, x: Scalar) -> Number: ...
    @overload
    def logsf(self, x: ArrayLike) -> Floats: ...
    def logsf(self, x: ArrayLike) -> Value:
        """ln P[· > x] at the levels `x`. It goes on where `sf` underflows.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.supremum(1).logsf(100):.4f}")
        -5004.8311
        """
        return self._checked(self.evaluate("logsf", x), "logsf")

    @overload
    def logpdf(self, x: Scalar) -> Number: ...
    @overload
    def logpdf(self, x: ArrayLike) -> Floats: ...
    def logpdf(self, x: ArrayLike) -> Value:
        """The logarithm of the density at the levels `x`. It goes on where `pdf` underflows.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.marginal(1).logpdf(100):.4f}")
        -5000.9189
        """
        return self._checked(self.evaluate("logpdf", x), "logpdf")

    @overload
    def ppf(self, p: Scalar) -> Number: ...
    @overload
    def ppf(self, p: ArrayLike) -> Floats: ...
    def ppf(self, p: ArrayLike) -> Value:
        """The least x with cdf(x) ≥ `p`; NaN for p outside [0, 1].

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> W.supremum(1).ppf([0.5, 0.95]).round(6)
        array([0.67449 , 1.959964])
        """
        return self._checked(self.evaluate("ppf", p), "ppf")

    @overload
    def isf(self, p: Scalar) -> Number: ...
    @overload
    def isf(self, p: ArrayLike) -> Floats: ...
    def isf(self, p: ArrayLike) -> Value:
        """The least x with sf(x) ≤ `p`; NaN for p outside [0, 1].

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.supremum(1).isf(1e-100):.6f}")
        21.305940
        """
        return self._checked(self.evaluate("isf", p), "isf")

    def median(self) -> Number:
        """The quantile at ½.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.first_passage(1).median():.6f}")
        2.198109
        """
        return self._checked(self.evaluate("ppf", 0.5), "ppf")

    @overload
    def interval(self, confidence: Scalar) -> tuple[Number, Number]: ...
    @overload
    def interval(self, confidence: ArrayLike) -> tuple[Floats, Floats]: ...
    def interval(self, confidence: ArrayLike) -> tuple[Value, Value]:
        """The range that holds the share `confidence` of the law, and leaves equal tails.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print("{:.6f} {:.6f}".format(*W.marginal(1).interval(0.95)))
        -1.959964 1.959964
        """
        share = checks.numbers("confidence", confidence)
        if np.any(bad := (share < 0) | (share > 1)):
            raise ValueError(f"confidence must be between 0 and 1, got {float(share[bad][0])!r}")
        return self.ppf((1 - share) / 2), self.isf((1 - share) / 2)

    def mean(self) -> Number:
        """The mean: ±inf where it is infinite, and NaN where it is undefined.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.supremum(1).mean():.6f}", W.first_passage(1).mean())
        0.797885 inf
        """
        return self._moment("mean", 1, central=False)

    def var(self) -> Number:
        """The variance: inf in a heavy tail, and NaN where the mean is undefined.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.supremum(1).var():.6f}")
        0.363380
        """
        return self._moment("var", 2, central=True)

    def std(self) -> Number:
        """The square root of the variance.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.marginal(4).std():.6f}")
        2.000000
        """
        return self._moment("std", 2, central=True) ** 0.5

    def moment(self, order: float) -> Number:
        """The mean of the power `order`, a whole number: ±inf or NaN where it does not exist.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.supremum(1).moment(4):.6f}")
        3.000000
        """
        if isinstance(order, float) and order.is_integer():
            order = int(order)
        return self._moment("moment", checks.integer("order", order, 0, MAX_ORDER), central=False)

    def expect(
        self,
        func: Callable[[Floats], ArrayLike] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
    ) -> Number:
        """The mean of a function, by quadrature, atoms included.

        Parameters
        ----------
        func : callable, optional
            A function of one level; vectorised is quicker. The default is the level itself.
        lb, ub : float, optional
            Count only the levels from `lb` to `ub`.
        conditional : bool
            Divide by the probability of those levels.

        Raises `ValueError` if `func` outgrows the law's tails.

        Examples
        --------
        >>> import numpy as np
        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.supremum(1).expect(np.log):.6f}")
        -0.635181
        """
        if func is not None and not callable(func):
            raise TypeError(f"func must be a function of one level, got {func!r:.80}")
        low, high = checks.bound("lb", lb, -np.inf), checks.bound("ub", ub, np.inf)
        if low > high:
            raise ValueError(f"lb must be at most ub, got lb={lb!r} and ub={ub!r}")
        if func is None and (low, high) == (-np.inf, np.inf):
            return self.mean()
        f, conditional = vectorised(func or np.asarray), checks.flag("conditional", conditional)

        def compute(law: SingleLaw) -> tuple[Estimate, Flags]:
            total = means.mean_between(law, f, low, high, conditional)
            return total, total.meets(law.settings.quadrature_tol)

        return self._summary("the expectation", compute)

    @overload
    def rvs(self, size: None = None, random_state: RandomState = None) -> Number: ...
    @overload
    def rvs(self, size: int | Sequence[int], random_state: RandomState = None) -> Floats: ...
    def rvs(self, size: Size = None, random_state: RandomState = None) -> Value:
        """Independent samples in an array of the shape `size`. `random_state` is a seed or a NumPy generator.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> W.supremum(1).rvs((2, 3), random_state=0).shape
        (2, 3)
        """
        return self._drawn(sample_shape(size), generator(random_state))[()]

    def support(self) -> tuple[Number, Number]:
        """The ends of the range of values.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> W.infimum(1).support()
        (-inf, 0.0)
        """
        low, high = np.reshape([member.support() for member in self._members], (-1, 2)).T
        return unboxed(low[self._places]), unboxed(high[self._places])

    @overload
    def evaluate(self, quantity: str, x: Scalar) -> Result[Number]: ...
    @overload
    def evaluate(self, quantity: str, x: ArrayLike) -> Result[Floats]: ...
    def evaluate(self, quantity: str, x: ArrayLike) -> Result[Value]:
        """A method's values with each point's error. It never warns.

        Parameters
        ----------
        quantity : {"cdf", "sf", "pdf", "logcdf", "logsf", "logpdf", "ppf", "isf"}
        x : array_like
            Levels, or probabilities for "ppf" and "isf".

        Examples
        --------
        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> W.supremum(1).evaluate("logsf", [1, 100]).converged
        array([ True,  True])
        """
        checks.choice("quantity", quantity, QUANTITIES)
        x = checks.numbers("p" if quantity in ("ppf", "isf") else "x", x)
        if quantity in ("ppf", "isf"):
            x = np.where((x < 0) | (x > 1), np.nan, x)
        flaws = imprecisions(self.process._exponent)
        return gathered(
            [partial(judged, law, quantity, flaws=flaws) for law in self._members], *self._against(x=x)
        )

    def _moment(self, name: str, order: int, central: bool) -> Value:
        return self._summary(name, partial(means.moment, order=order, central=central))

    def _summary(self, name: str, compute: Callable[[SingleLaw], tuple[Estimate, Flags]]) -> Value:
        """One number for each member, such as a moment."""
        result = gathered([partial(compute, law) for law in self._members], self._places)
        tols = [law.mean_tol if name == "mean" else law.settings.quadrature_tol for law in self._members]
        return unboxed(self._checked(result, name, max(tols, default=None)))


def judged(
    law: SingleLaw, quantity: str, x: Reals, flaws: Sequence[Imprecision] = ()
) -> tuple[Estimate, Flags]:
    """Any of the QUANTITIES, and whether each value keeps the promise that the tolerance makes for it.

    `flaws` are the errors of the exponent itself, which no route can see.
    """
    settings = law.settings
    if quantity in ("ppf", "isf"):
        return quantiles(law, quantity, x)
    if quantity.startswith("log"):
        logs = law.logs(quantity.removeprefix("log"), x, near_one=True)
        logs = replace(logs, error=logs.error + _inherited(law, flaws, x, logs.value))
        return logs, logs.meets_as_log(settings.relative_tol)
    values = law.values(quantity, x)
    if flaws:
        values = replace(
            values, error=values.error + values.value * _inherited(law, flaws, x, np.log(values.value))
        )
    met = values.meets(settings.tol)
    if (law.warns_of_small_values or flaws) and settings.keeps_small_values and quantity != "pdf":
        met &= values.error <= settings.relative_tol * values.value + _SMALLEST
    return values, met


def _inherited(law: SingleLaw, flaws: Sequence[Imprecision], x: Reals, logs: Reals) -> Reals:
    """The relative error that ψ gives the values at x, which have these logarithms.

    The absolute bound grows with the time. Where that is unknown or endless, it is taken to be very long, but
    the bound then stops where the small values begin, since the planner has counted it in the ordinary ones.
    """
    law = law.original if isinstance(law, Mirrored) else law
    T = law.horizon.T if isinstance(law, LawAtHorizon) else x if law.is_time else np.inf
    errors = np.zeros(logs.shape)
    for absolute, relative in flaws:
        most = np.where(np.isinf(T), min(1e6 * absolute, relative * SMALL_PROBABILITY), absolute * T)
        errors += np.fmin(relative * (1 + np.abs(logs)), most * np.exp(-logs))
    return np.where(np.isfinite(logs), errors, 0)


def unboxed(value: Any) -> Value:
    """A plain float in place of an array with no dimensions."""
    return value if np.ndim(value) else float(value)


def sample_shape(size: Size) -> tuple[int, ...]:
    lengths = () if size is None else size if isinstance(size, tuple | list) else (size,)
    shape = tuple(checks.integer("size", length, 0, MAX_SAMPLES) for length in lengths)
    if np.prod(shape, dtype=float) > MAX_SAMPLES:
        raise ValueError(f"size={size!r} is too many samples; the limit is {MAX_SAMPLES:,} a call")
    return shape


def generator(random_state: RandomState) -> np.random.Generator:
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31, size=4))
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"random_state must be None, a seed (an integer ≥ 0) or a NumPy generator, got {random_state!r}"
        ) from None
