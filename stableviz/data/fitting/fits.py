"""`fit`: the checks on a sample, and the maximum of its likelihood as a process with standard errors."""

import math
import warnings
from collections.abc import Generator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stableviz.data.fitting.ascent import Maximum
from stableviz.data.fitting.coordinates import Coordinates
from stableviz.data.fitting.density import OutOfReach
from stableviz.data.fitting.families import OWN, Family, Values, family_of
from stableviz.data.fitting.sample import Sample, checked_sample
from stableviz.data.fitting.search import finished, maximise
from stableviz.data.fitting.uncertainty import covariance_of, drawn
from stableviz.laws.law import RandomState, generator
from stableviz.laws.result import AccuracyWarning
from stableviz.numerics import checks
from stableviz.numerics.arrays import Reals
from stableviz.processes.base import LevyProcess

_FIELDS = ("alpha", "beta", "loc", "scale")


@dataclass(frozen=True)
class Fit:
    """What `stableviz.fit` found. `print` shows it as a table.

    Attributes
    ----------
    process : LevyProcess
    family : str
        The family's name, which is "formula" for a process from `from_exponent`.
    parameters : dict
        The family's parameters, by name. Each is an attribute too, as in `fit.Y`.
    alpha, beta, loc, scale : float
        For a stable part, those of X₁. `loc` is the S0 location; the drift, or S1 location, is `process.mu`.
        They are NaN where the family has no parameter of that name.
    others : tuple
        The name and the value of each further parameter.
    aic : float
        Akaike's information criterion. Of two fits to the same data, the one with the lower value is better.
    stderr : dict
        The standard error of each parameter, by name: 0 if it was held, NaN where there is none.
    covariance : ndarray
        That of the parameters, in their order. One that has no standard error is taken as known, so its row
        is 0. It is None in a fit that found no maximum, or that was pickled by version 0.3 or earlier.
    loglik : float
        For rounded increments, this sums the logarithms of their probabilities, and not of their densities.
    converged : bool
        Whether the search ended on a maximum.
    n : int
        The number of increments.
    dt : float
        The time that each spans.
    resolution : float
        The usual unit to which they were taken to be rounded, or 0 if they were taken as exact.
    notes : tuple of str
        Why a standard error is missing, and any reason to doubt the fit.

    Examples
    --------
    >>> import stableviz as sv
    >>> fit = sv.fit(range(101), alpha=2)
    >>> round(fit.loc, 6), round(fit.stderr["loc"], 3), fit.converged
    (50.0, 2.901, True)
    """

    process: Any  # a LevyProcess of the family's own class
    alpha: float
    beta: float
    loc: float
    scale: float
    stderr: dict[str, float]
    loglik: float
    converged: bool
    n: int
    notes: tuple[str, ...]
    family: str = "stable"
    others: tuple[tuple[str, float], ...] = ()
    covariance: Reals | None = field(default=None, compare=False, repr=False)
    dt: float = field(default=1.0, compare=False, repr=False)
    resolution: float = field(default=0.0, repr=False)

    @property
    def parameters(self) -> dict[str, float]:
        return {name: dict(self.others).get(name, getattr(self, name)) for name in self.stderr}

    @property
    def aic(self) -> float:
        return 2 * sum(error != 0 for error in self.stderr.values()) - 2 * self.loglik

    def draw(self, count: int, random_state: RandomState = None) -> list[LevyProcess]:
        """`count` processes, drawn with the fit's `covariance`, to show how uncertain a result is.

        A parameter that has no standard error keeps its value.

        >>> import numpy as np
        >>> import stableviz as sv
        >>> fit = sv.fit(range(101), alpha=2)
        >>> round(float(np.std([X.mu for X in fit.draw(2000, random_state=0)])))
        3
        """
        if self.covariance is None or not self.converged:
            raise ValueError("This fit has no covariance: it found no maximum, or it is from an old release.")
        count, rng = checks.integer("count", count, 1, 10**6), generator(random_state)
        return drawn(
            family_of(self.process if self.family == OWN else self.family),
            self.parameters,
            self.covariance,
            self.dt,
            count,
            rng,
        )

    def __getattr__(self, name: str) -> float:
        try:
            return float(dict(self.others)[name])
        except KeyError:
            raise AttributeError(f"A {self.family} fit has no attribute {name!r}.") from None

    def __str__(self) -> str:
        lines = []
        for name, error in self.stderr.items():
            spread = "no standard error" if math.isnan(error) else f"± {error:.2g}" if error else "held"
            label = name + " (S0)" * (name == "loc" and self.family != OWN)
            lines.append(f"{label:<9}{self.parameters[name]:>12.5g}  {spread}")
        return "\n".join([*lines, f"log-likelihood {self.loglik:.3f} on {self.n:,} increments", *self.notes])


def fit(
    increments: ArrayLike,
    dt: float = 1,
    *,
    family: str | LevyProcess = "stable",
    alpha: float | None = None,
    beta: float | None = None,
    loc: float | None = None,
    scale: float | None = None,
    resolution: float | None = None,
    **held: float | None,
) -> Fit:
    """The process of a family under which these independent increments are likeliest.

    Parameters
    ----------
    increments : array_like
        At least 20 finite numbers: a list, an array or a pandas Series.
    dt : float
        The time that each increment spans.
    family : {"stable", "cgmy", "nig", "stable_brownian", "variance_gamma", "kou"} or LevyProcess
        "stable_brownian" has the parameters of "stable", and the volatility sigma. The other names have those
        of their functions in `stableviz.models`. For a process from `from_exponent`, the search starts from
        its parameters, and stays within their ranges.
    resolution : float, optional
        The unit to which the increments, or the levels that they are differences of, were rounded. By default
        it is found from the data if many are equal. With 0 they are taken as exact.
    alpha, beta, loc, scale : float, optional
        Parameters of X₁ to hold fixed. `loc` is the S0 location.
    **held : float
        Any other parameters of the family to hold fixed.

    Warns
    -----
    AccuracyWarning
        If the numbers look like prices rather than increments, if more are equal than rounding explains, or
        if the search found no maximum.

    Examples
    --------
    >>> import stableviz as sv
    >>> X = sv.StableProcess.from_scipy(1.5, -0.3, scale=2)
    >>> fit = sv.fit(X.marginal(0.1).rvs(5000, random_state=1), dt=0.1)
    >>> abs(fit.process.alpha - 1.5) < 2 * fit.stderr["alpha"], round(fit.stderr["alpha"], 2)
    (True, 0.02)
    """
    given = {"alpha": alpha, "beta": beta, "loc": loc, "scale": scale} | held
    result, doubts = finished(fitting(increments, dt, family, given, resolution))
    if doubts:
        warnings.warn(" ".join(doubts), AccuracyWarning, stacklevel=2)
    return result


def fitting(
    increments: ArrayLike,
    dt: float = 1,
    family: str | LevyProcess = "stable",
    given: Mapping[str, float | None] | None = None,
    resolution: float | None = None,
    is_differenced: bool = False,
) -> Generator[None, None, tuple[Fit, list[str]]]:
    """`fit`, and those of its notes that it would warn of. It yields after each step of the search."""
    dt, kind = checks.number("dt", dt, 0, strict=True), family_of(family)
    family = family if isinstance(family, str) else kind.title
    given = {name: value for name, value in (given or {}).items() if value is not None}
    if strange := given.keys() - kind.symbols.keys():
        raise TypeError(
            f"The family {family!r} has no parameter {min(strange)!r}. It has {', '.join(kind.symbols)}."
        )
    held = {each.name: each.checked(given[each.name]) for each in kind.parameters if each.name in given}
    resolution = None if resolution is None else checks.number("resolution", resolution, 0)
    sample, doubts, rounding = checked_sample(increments, resolution, is_differenced)
    maximum, estimate = yield from _estimated(kind, sample, dt, held)
    if family == OWN and any(
        estimate[each.name] != np.clip(estimate[each.name], *each.allowed) for each in kind.parameters
    ):
        # The location and the intensity can keep to their ranges only as plain coordinates.
        maximum, estimate = yield from _estimated(
            replace(kind, location=None, intensity=None), sample, dt, held
        )
    if maximum.covariance is None:
        doubts.append("The search found no maximum of the likelihood, so these values are not a fit.")

    trial = maximum.trial
    try:
        process = kind.build(**estimate)
    except ValueError as error:
        raise ValueError(f"The fit is out of range: {error}. Change the unit, or dt={dt:g}.") from None
    if not (abs((loglik := trial.confirmed(process)) - trial.loglik) < 0.05 or trial.is_sharp):
        doubts.append(
            f"The search took the log-likelihood to be {trial.loglik:.2f}, but the law's own density gives "
            f"{loglik:.2f}, so this may not be the maximum."
        )
    doubts += sample.excess(trial.logs)
    covariance, remarks = covariance_of(maximum)
    return Fit(
        process,
        **{name: estimate.get(name, math.nan) for name in _FIELDS},
        stderr=dict(zip(estimate, np.sqrt(covariance.diagonal()).tolist(), strict=True)),
        loglik=loglik,
        converged=maximum.covariance is not None and math.isfinite(loglik),
        n=sample.size,
        notes=(*doubts, *rounding, *remarks),
        family=family,
        others=tuple((name, value) for name, value in estimate.items() if name not in _FIELDS),
        covariance=None if maximum.covariance is None else np.nan_to_num(covariance),
        dt=dt,
        resolution=0.0 if sample.resolutions is None else float(np.median(sample.resolutions)),
    ), doubts


def _estimated(
    family: Family, sample: Sample, dt: float, held: Values
) -> Generator[None, None, tuple[Maximum, Values]]:
    try:
        maximum = yield from maximise(coordinates := Coordinates(family, sample, dt, held), sample)
    except OutOfReach:
        remedy = (
            "Hold fewer parameters"
            if held
            else "Start nearer to the data"
            if family.title == OWN
            else "Change the unit"
        )
        problem = "Some increments lie where the laws that were tried have no density."
        raise ValueError(f"{problem} {remedy}, or look for a wrong value.") from None
    # A parameter that has no effect, like β at α = 2, is reported at its usual value.
    trial = maximum.trial
    is_idle = ~trial.scores.any(axis=1) & coordinates.free if maximum.covariance is not None else False
    values = coordinates.parameters(
        np.where(is_idle, coordinates.starts[0], trial.theta), trial.radius
    ).tolist()
    return maximum, dict(zip(family.symbols, values, strict=True)) | held
