"""The joint law of X_T and its supremum M. With the drawdown D = M − X_T, {X_T ≤ a₁} is {D ≥ M − a₁}."""

import math
from dataclasses import replace
from functools import partial
from typing import Generic, overload

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.described import Described
from stableviz.laws.extrema import supremum_at
from stableviz.laws.horizon import Horizon, clipped
from stableviz.laws.law import RandomState, Size, generator, sample_shape
from stableviz.laws.marginal import marginal_at
from stableviz.laws.result import Floats, Number, Result, Scalar, Value, gathered
from stableviz.numerics import checks
from stableviz.numerics.arrays import Flags, Reals
from stableviz.numerics.estimate import Estimate, where
from stableviz.numerics.exponents.light_tails import light_tail_end
from stableviz.numerics.planner import smallest_level
from stableviz.numerics.profiles import Profile
from stableviz.numerics.terms import Kernel, Term, rate

_UNSEEN = 1e-17  # a probability that is lost in rounding

crossing_kernel = Kernel(rate, slope=1.0)  # p/(p + r) = ∫ p·e^(−pm)·e^(−rm) dm over the overshoot m above a₂


class SingleJoint:
    """The joint law at one time. Its methods take flat arrays without NaN, and never warn."""

    def __init__(self, horizon: Horizon) -> None:
        self.horizon, self.settings = horizon, horizon.settings

    def values(self, quantity: str, a1: Reals, a2: Reals) -> Estimate:
        """The "cdf", "crossed" or "pdf"."""
        return joint_at(self.horizon, quantity, a1, a2)

    def sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return np.stack(self.horizon.sample(shape, rng), axis=-1)

    def judged(self, quantity: str, a1: Reals, a2: Reals) -> tuple[Estimate, Flags]:
        """The same or a logarithm, and whether each value meets the tolerance."""
        estimate = self.values(quantity.removeprefix("log"), a1, a2)
        if not quantity.startswith("log"):
            return estimate, estimate.meets(self.settings.tol)
        possible = (a2 > (0 if quantity == "logcdf" else np.maximum(a1, 0))) & np.isfinite(a1)
        logs = estimate.log(underflowed=possible)
        return logs, logs.meets_as_log(self.settings.relative_tol)


class Joint(Described[SingleJoint], Generic[Number]):
    """The joint law of X_T and its supremum, from `X.joint(T)`.

    Methods broadcast a1 against a2 and T, and warn with `AccuracyWarning` where the tolerance is missed.

    Attributes
    ----------
    process : LevyProcess
        The process that the law belongs to.

    Examples
    --------
    >>> import stableviz as sv
    >>> W = sv.BrownianMotion()
    >>> W.joint(1).cdf([[-1], [0]], [0.5, 1, 2]).shape
    (2, 3)
    """

    @overload
    def cdf(self, a1: Scalar, a2: Scalar) -> Number: ...
    @overload
    def cdf(self, a1: ArrayLike, a2: ArrayLike) -> Floats: ...
    def cdf(self, a1: ArrayLike, a2: ArrayLike) -> Value:
        """P[X_T ≤ `a1`, sup ≤ `a2`].

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.joint(1).cdf(0, 1):.6f}")
        0.477250
        """
        return self._checked(self.evaluate("cdf", a1, a2), "cdf")

    @overload
    def crossed(self, a1: Scalar, a2: Scalar) -> Number: ...
    @overload
    def crossed(self, a1: ArrayLike, a2: ArrayLike) -> Floats: ...
    def crossed(self, a1: ArrayLike, a2: ArrayLike) -> Value:
        """P[X_T ≤ `a1`, sup > `a2`].

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.joint(1).crossed(0, 1):.6f}")
        0.022750
        """
        return self._checked(self.evaluate("crossed", a1, a2), "crossed")

    @overload
    def pdf(self, a1: Scalar, a2: Scalar) -> Number: ...
    @overload
    def pdf(self, a1: ArrayLike, a2: ArrayLike) -> Floats: ...
    def pdf(self, a1: ArrayLike, a2: ArrayLike) -> Value:
        """The density where `a2` > max(`a1`, 0), and 0 elsewhere. Mass on that region's edges is left out.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.joint(1).pdf(0, 1):.6f}")
        0.215964
        """
        return self._checked(self.evaluate("pdf", a1, a2), "pdf")

    @overload
    def logcdf(self, a1: Scalar, a2: Scalar) -> Number: ...
    @overload
    def logcdf(self, a1: ArrayLike, a2: ArrayLike) -> Floats: ...
    def logcdf(self, a1: ArrayLike, a2: ArrayLike) -> Value:
        """The logarithm of `cdf` at (`a1`, `a2`). It warns where that is too small to keep its digits.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.joint(1).logcdf(0, 1):.6f}")
        -0.739715
        """
        return self._checked(self.evaluate("logcdf", a1, a2), "logcdf")

    @overload
    def logpdf(self, a1: Scalar, a2: Scalar) -> Number: ...
    @overload
    def logpdf(self, a1: ArrayLike, a2: ArrayLike) -> Floats: ...
    def logpdf(self, a1: ArrayLike, a2: ArrayLike) -> Value:
        """The logarithm of `pdf` at (`a1`, `a2`). It warns where that is too small to keep its digits.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(f"{W.joint(1).logpdf(0, 1):.6f}")
        -1.532644
        """
        return self._checked(self.evaluate("logpdf", a1, a2), "logpdf")

    def rvs(self, size: Size = None, random_state: RandomState = None) -> Floats:
        """Independent samples in an array of the shape `size`, with a last axis for X_T and its supremum.

        `random_state` is a seed or a NumPy generator.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> W.joint(1).rvs(5, random_state=0).shape
        (5, 2)
        """
        return self._drawn(sample_shape(size), generator(random_state), (2,))

    @overload
    def evaluate(self, quantity: str, a1: Scalar, a2: Scalar) -> Result[Number]: ...
    @overload
    def evaluate(self, quantity: str, a1: ArrayLike, a2: ArrayLike) -> Result[Floats]: ...
    def evaluate(self, quantity: str, a1: ArrayLike, a2: ArrayLike) -> Result[Value]:
        """The method named `quantity` at (`a1`, `a2`), with each point's error. It never warns.

        >>> import stableviz as sv
        >>> W = sv.BrownianMotion()
        >>> print(W.joint(1).evaluate("crossed", 0, 1).error < 1e-12)
        True
        """
        checks.choice("quantity", quantity, ("cdf", "crossed", "pdf", "logcdf", "logpdf"))
        computations = [partial(member.judged, quantity) for member in self._members]
        return gathered(computations, *self._against(a1=a1, a2=a2))


def joint_at(horizon: Horizon, quantity: str, a1: Reals, a2: Reals) -> Estimate:
    if quantity == "pdf":
        return _density(horizon, a1, a2)
    levels, places = np.unique(a1, return_inverse=True)
    below = marginal_at(horizon, "cdf", levels)[places]
    nothing = Estimate.exact(np.zeros(a1.shape))
    process = horizon.process

    # Each region yields one of the two probabilities directly; they add up to P[X_T ≤ a1].
    if horizon.T == 0 or process.never_rises:
        return _either(quantity, below, cdf=where(a2 >= 0, lambda chosen: below[chosen], nothing))
    if process.never_falls:
        return _either(quantity, below, cdf=marginal_at(horizon, "cdf", np.minimum(a1, a2)))

    is_inside = (a2 > 0) & (a1 < a2)

    def on_diagonal(chosen: Flags) -> Estimate:
        levels, places = np.unique(a2[chosen], return_inverse=True)
        if is_inside.any():  # the same reach as the points inside, so the same factors
            distances = np.append(a2[is_inside], (a2 - a1)[is_inside])
            levels = np.append(levels, [distances.min(), distances.max()])
        return _either(quantity, below[chosen], cdf=supremum_at(horizon, "cdf", levels)[places])

    def at_zero(chosen: Flags) -> Estimate:
        return _either(quantity, below[chosen], cdf=_never_above_zero(horizon, -a1[chosen]))

    def inside(chosen: Flags) -> Estimate:
        return _either(quantity, below[chosen], crossed=_crossed(horizon, a1[chosen], a2[chosen]))

    estimate = where(is_inside, inside, _either(quantity, below, cdf=nothing))
    estimate = where((a2 >= 0) & (a1 >= a2), on_diagonal, estimate)
    if horizon.has_atom:
        estimate = where((a2 == 0) & (a1 < 0), at_zero, estimate)
    return clipped(estimate, horizon.settings, below.value)


def _either(
    quantity: str, below: Estimate, cdf: Estimate | None = None, crossed: Estimate | None = None
) -> Estimate:
    wanted, other = (cdf, crossed) if quantity == "cdf" else (crossed, cdf)
    return wanted or below - (other or below)


def _beyond_sight(horizon: Horizon) -> float:
    """A level, in natural units, that the supremum passes with a probability lost in rounding."""
    exponent = horizon.exponent
    if not horizon.is_heavy:
        return min(max(exponent.support(1)[1], 0.0), light_tail_end(exponent))
    return max(
        math.exp(min(-exponent.log_damping_radius(_UNSEEN), 700)), 64.0
    )  # a jump's chance is below Re ψ(1/a)


def _in_sight(horizon: Horizon, height: Reals, drop: Reals) -> Flags:
    return (height < _beyond_sight(horizon)) & (drop < _beyond_sight(horizon.mirrored()))


def _crossed(horizon: Horizon, a1: Reals, a2: Reals) -> Estimate:
    height, drop = a2 / horizon.unit, (a2 - a1) / horizon.unit

    def compute(chosen: Flags) -> Estimate:
        upper, lower = (Profile(horizon.resolvable(levels[chosen])) for levels in (height, drop))
        return horizon.solve([Term(upper, lower, crossing_kernel)])

    crossed = where(_in_sight(horizon, height, drop), compute, Estimate.exact(np.zeros(a1.shape)))
    unreached = height < smallest_level(horizon.exponent)
    if unreached.any():
        crossed = replace(crossed, error=crossed.error + unreached * supremum_at(horizon, "cdf", a2).error)
    return crossed


def _never_above_zero(horizon: Horizon, drop: Reals) -> Estimate:
    """P[M = 0, D ≥ drop]: at an exponential time, the atom times the drawdown's tail."""
    drop = drop / horizon.unit

    def compute(chosen: Flags) -> Estimate:
        term = Term(lower=Profile(horizon.resolvable(drop[chosen])), clock=horizon.atom)
        return horizon.solve([term], summands=10.0)

    return where(drop < _beyond_sight(horizon.mirrored()), compute, Estimate.exact(np.zeros(drop.shape)))


def _density(horizon: Horizon, a1: Reals, a2: Reals) -> Estimate:
    nothing = Estimate.exact(np.zeros(a1.shape))
    if horizon.T == 0 or horizon.process.never_rises or horizon.process.never_falls:
        return nothing
    height, drop = a2 / horizon.unit, (a2 - a1) / horizon.unit

    def compute(chosen: Flags) -> Estimate:
        a, b = height[chosen], drop[chosen]
        term = Term(Profile(horizon.resolvable(a)), Profile(horizon.resolvable(b)), Kernel(rate, rate))
        summands = horizon.density_summands(a) * horizon.mirrored().density_summands(b)
        density = horizon.solve([term], np.minimum(1, 1 / a) * np.minimum(1, 1 / b), summands)
        unreached = np.minimum(a, b) < smallest_level(horizon.exponent)
        density = replace(density, error=np.where(unreached, np.inf, density.error))
        return clipped(density, horizon.settings, math.inf) * (1 / horizon.unit) * (1 / horizon.unit)

    return where((height > 0) & (drop > 0) & _in_sight(horizon, height, drop), compute, nothing)
