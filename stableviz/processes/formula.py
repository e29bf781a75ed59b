"""A process that is given by a formula for its characteristic exponent."""

import inspect
import math
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stableviz.numerics import checks
from stableviz.numerics.arrays import Complexes
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.exponents.formula import FormulaExponent, facts
from stableviz.numerics.exponents.inference import tidy
from stableviz.processes.base import LevyProcess, exponent_of
from stableviz.processes.parameters import Parameter
from stableviz.processes.stable import StableProcess

_PROBES: Complexes = 4.0 ** np.arange(-6, 7) * (1 - 0.5j)
_LIMITS = {"drift": (-math.inf, math.inf), "activity": (-1, 2), "power": (0, math.inf), "rate": (0, math.inf)}


@dataclass(frozen=True, repr=False)
class FormulaProcess(LevyProcess):
    """What `from_exponent` returns. Each parameter is an attribute.

    >>> import stableviz as sv
    >>> sv.from_exponent(lambda xi, c: c * xi, c=2).c
    2.0
    """

    formula: Callable[..., Any]
    parameters: tuple[Parameter, ...] = ()  # type: ignore[misc]  # of this process, and not of its class
    numbers: tuple[float, ...] = ()
    overrides: tuple[tuple[str, Any], ...] = ()
    is_mirrored: bool = False
    # Some values of ψ are compared too, since one function gives another process once a global has changed.
    _samples: bytes = field(init=False)

    def __post_init__(self) -> None:
        numbers = tuple(
            each.checked(value) for each, value in zip(self.parameters, self.numbers, strict=True)
        )
        checks.settle(self, numbers=numbers)
        checks.settle(self, _samples=self._psi(_PROBES).tobytes())
        exponent_of(self)  # checks the formula now, and not at its first use

    def __getattr__(self, name: str) -> float:
        if "numbers" in vars(self) and name in self.values:
            return self.values[name]
        raise AttributeError(f"this process has no attribute or parameter called {name!r}")

    def __repr__(self) -> str:
        name = getattr(self.formula, "__name__", "")
        words = [name if name.isidentifier() else "psi", *(f"{k}={v!r}" for k, v in self.values.items())]
        text = f"from_exponent({', '.join(words + [f'ranges={self.ranges}'] * bool(self.ranges))})"
        if self.overrides:
            text += f".overruled({', '.join(f'{key}={value!r}' for key, value in self.overrides)})"
        return f"(-{text})" if self.is_mirrored else text

    def __neg__(self) -> "FormulaProcess":
        return replace(self, is_mirrored=not self.is_mirrored)

    @property
    def values(self) -> dict[str, float]:
        """The value of each parameter.

        >>> import stableviz as sv
        >>> sv.from_exponent(lambda xi, c: c * xi, c=2).values
        {'c': 2.0}
        """
        return {each.name: value for each, value in zip(self.parameters, self.numbers, strict=True)}

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The range of each parameter that has one.

        >>> import stableviz as sv
        >>> sv.from_exponent(lambda xi, c: c * xi, c=2, ranges={"c": (1, 5)}).ranges
        {'c': (1.0, 5.0)}
        """
        return {each.name: each.allowed for each in self.parameters if math.isfinite(each.allowed[0])}

    @property
    def inferred(self) -> dict[str, Any]:
        """What the library has read from the formula, or been told by `overruled`.

        `drift` is that of paths with bounded variation. On each side, the rate of jumps larger than x grows
        like x^(−activity) as x → 0, where 0 stands for a logarithm, and None for no jumps at all. As x → ∞ it
        falls like x^(−power) or exp(−rate·x).

        >>> import stableviz as sv
        >>> found = sv.from_exponent(lambda xi: (3 - 1j * xi) ** 0.5 - 3**0.5 - 2j * xi).inferred
        >>> found["drift"], found["upper_activity"], found["upper_rate"], found["lower_activity"]
        (2.0, 0.5, 3.0, None)
        """
        return facts(exponent_of(self))

    def with_values(self, **values: float) -> "FormulaProcess":
        """The same formula with other `values` for some of its parameters.

        >>> import stableviz as sv
        >>> sv.from_exponent(lambda xi, c: c * xi, c=2).with_values(c=3)
        from_exponent(psi, c=3.0)
        """
        for name in values:
            checks.choice("each keyword", name, list(self.values))
        return replace(self, numbers=tuple((self.values | values).values()))

    def overruled(self, **given: Any) -> "FormulaProcess":
        """The same process, with what is `given` in place of those entries of `inferred`.

        An entry may be a function that takes the parameters as keywords, so that it follows them.

        >>> import stableviz as sv
        >>> X = sv.from_exponent(lambda xi, lam: (lam - 1j * xi) ** 0.5 - lam**0.5, lam=3)
        >>> X.overruled(upper_rate=lambda lam: lam).with_values(lam=4).inferred["upper_rate"]
        4.0
        """
        if self.is_mirrored:
            raise ValueError(
                "overrule the process before it is mirrored, since the facts are about its formula"
            )
        for name in given:
            checks.choice("each keyword", name, list(self.inferred))
        return replace(self, overrides=tuple((dict(self.overrides) | given).items()))

    def _psi(self, xi: Complexes) -> Complexes:
        """The formula always gets a flat array of its own, and must answer with one of the same length."""
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.formula(xi.flatten(), **self.values), dtype=complex)
            return values.reshape(xi.shape)
        except (TypeError, ValueError, ArithmeticError) as error:
            raise ValueError(
                f"ψ must take an array of complex ξ and return an array of that shape, but it failed with "
                f"{error!r} at the parameters {self.values}. The usual cause is a function from math or "
                "cmath, or an `if` on ξ: use NumPy's functions and np.where, or np.vectorize."
            ) from error

    def _make_exponent(self) -> Exponent:
        if self.is_mirrored:
            return exponent_of(-self).mirrored()
        given = {
            name: _fact(name, how(**self.values) if callable(how) else how) for name, how in self.overrides
        }
        exponent = FormulaExponent.of(self._psi, given)
        return (not given and self._as_stable(exponent)) or exponent

    def _as_stable(self, exponent: FormulaExponent) -> Exponent | None:
        """A formula that is a stable exponent to rounding gets that family's own routes and samples."""
        alpha, xi = exponent.shape.infinity.power, _PROBES / exponent.ratio
        real = np.array([0.25, 4]) / exponent.ratio
        with suppress(ValueError), np.errstate(all="ignore"):
            values = self._psi(real.astype(complex))
            scale = (values[0].real / real[0] ** alpha) ** (1 / alpha) if alpha > 0 else 0.0
            # Im ψ is linear in the drift and in the skewness.
            skewed = StableProcess.from_scipy(alpha, 1, 0, scale).psi(real).imag
            mu, beta = np.linalg.lstsq(np.column_stack([-real, skewed]), values.imag, rcond=None)[0].tolist()
            doubt = 1e-14 * abs(values[1] / real[1])
            stable = StableProcess.from_scipy(alpha, tidy(beta, 1e-13), tidy(mu, doubt), scale)
            is_same = np.allclose(stable.psi(xi), self._psi(xi), rtol=1e-13, atol=0)
            if is_same and facts(exponent_of(stable))["upper_rate"] == exponent.upper_rate:
                return exponent_of(stable)
        return None


def _fact(name: str, value: object) -> Any:
    kind = name.rpartition("_")[2]
    if kind == "part":
        return checks.flag(name, value)
    if (kind, value) in (("activity", None), ("power", math.inf)):
        return value
    return checks.number(name, value, *_LIMITS[kind])


def from_exponent(
    psi: Callable[..., Any], ranges: Mapping[str, tuple[float, float]] | None = None, **values: float
) -> FormulaProcess:
    """The Lévy process with E exp(iξX_t) = exp(−t·psi(ξ)). It has every law, and all the views.

    Parameters
    ----------
    psi : callable
        Takes an array of complex ξ with Re ξ > 0, and the parameters as keywords. It must be finite within
        29 decades of the ξ at which it is about 1. It needs no derivative, and may cancel near 0.
    ranges : dict, optional
        Maps a parameter's name to (low, high). Such a parameter gets a slider and a trait, and a fit keeps
        within its range.
    **values : float
        The parameters.

    Raises
    ------
    ValueError
        If the method does not apply to this exponent. The message names the condition and the usual cause.

    Examples
    --------
    >>> import numpy as np
    >>> import stableviz as sv
    >>> X = sv.from_exponent(lambda xi, a: np.log(1 + (a * xi) ** 2), a=1, ranges={"a": (0.1, 3)})
    >>> print(f"{X.marginal(1).sf(2):.9f}")  # Laplace's law, exp(−2)/2
    0.067667642
    """
    if not callable(psi):
        raise TypeError(f"psi must be a function of xi, got {psi!r:.80}")
    if not isinstance(ranges := {} if ranges is None else ranges, Mapping):
        raise TypeError(f"ranges must be a dict from a parameter's name to (low, high), got {ranges!r:.80}")
    with suppress(ValueError):  # a compiled function may have no signature
        try:
            bound = inspect.signature(psi).bind(None, **values)
        except TypeError as error:
            raise TypeError(f"psi must take xi, and then the keywords {list(values)}: {error}") from None
        bound.apply_defaults()
        values |= {
            name: bound.arguments[name] for name in ranges.keys() & bound.arguments.keys() - values.keys()
        }
    for name in ranges:
        checks.choice("each key of ranges", name, list(values))
    parameters = tuple(_declared(name, ranges.get(name)) for name in values)
    return FormulaProcess(psi, parameters, tuple(values.values()))


def _declared(name: str, span: object) -> Parameter:
    if not name.isidentifier() or name in ("T", *dir(FormulaProcess), *FormulaProcess.__annotations__):
        raise ValueError(
            f"a parameter cannot be called {name!r}, since that cannot be its attribute; rename it"
        )
    ends = (-math.inf, math.inf)
    if span is not None:
        given = checks.numbers(f"ranges[{name!r}]", span)  # type: ignore[arg-type]
        if given.shape != (2,) or not -math.inf < given[0] < given[1] < math.inf:
            raise ValueError(f"ranges[{name!r}] must be two finite numbers with low < high, got {span!r:.80}")
        ends = float(given[0]), float(given[1])
    symbol = name
    with suppress(KeyError):  # Unicode spells λ as "lamda"
        symbol = unicodedata.lookup(f"greek small letter {'lamda' if name in ('lam', 'lambda_') else name}")
    return Parameter(
        name, symbol if name.islower() else name, "", f"The parameter {name} of the exponent.", ends, ends
    )
