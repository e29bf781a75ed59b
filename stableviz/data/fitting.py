"""`fit`: the checks on a sample, and the maximum of its likelihood as a process with standard errors."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stableviz.data.density import OutOfReach, cusp
from stableviz.data.likelihood import ALPHA, BETA, LOWER, UPPER, Problem, drift_gap
from stableviz.data.search import Summit, maximise
from stableviz.laws.result import AccuracyWarning
from stableviz.numerics import checks
from stableviz.numerics.arrays import Reals
from stableviz.process import MIN_ALPHA, StableProcess

NAMES = ("alpha", "beta", "loc", "scale")
MIN_POINTS = 20

_SYMBOLS = "αβ"
_HEAP = MIN_ALPHA / (1 + MIN_ALPHA)  # a larger share of ties makes the likelihood grow as the scale shrinks
_SMALL_HEAP = 0.03


@dataclass(frozen=True)
class Fit:
    """What `stableviz.fit` found. `print` shows it as a table.

    Attributes
    ----------
    process : StableProcess
    alpha, beta, loc, scale : float
        Those of X₁. `loc` is the S0 location; the drift, or S1 location, is `process.mu`.
    stderr : dict
        The standard error of each of the four, by name: 0 if it was held, NaN where there is none.
    loglik : float
    converged : bool
        Whether the search ended on a maximum.
    n : int
        The number of increments.
    notes : tuple of str
        Why a standard error is missing, and any reason to doubt the fit.

    Examples
    --------
    >>> import stableviz as sv
    >>> fit = sv.fit(range(101), alpha=2)
    >>> round(fit.loc, 6), round(fit.stderr["loc"], 3), fit.converged
    (50.0, 2.901, True)
    """

    process: StableProcess
    alpha: float
    beta: float
    loc: float
    scale: float
    stderr: dict[str, float]
    loglik: float
    converged: bool
    n: int
    notes: tuple[str, ...]

    def __str__(self) -> str:
        lines = []
        for name, error in self.stderr.items():
            spread = "no standard error" if math.isnan(error) else f"± {error:.2g}" if error else "held"
            lines.append(f"{name + ' (S0)' * (name == 'loc'):<9}{getattr(self, name):>12.5g}  {spread}")
        return "\n".join([*lines, f"log-likelihood {self.loglik:.3f} on {self.n:,} increments", *self.notes])


def fit(
    increments: ArrayLike,
    dt: float = 1,
    *,
    alpha: float | None = None,
    beta: float | None = None,
    loc: float | None = None,
    scale: float | None = None,
) -> Fit:
    """The stable process under which these independent increments are likeliest.

    Parameters
    ----------
    increments : array_like
        At least 20 finite numbers: a list, an array or a pandas Series.
    dt : float
        The time that each increment spans.
    alpha, beta, loc, scale : float, optional
        Parameters of X₁ to hold fixed. `loc` is the S0 location.

    Warns
    -----
    AccuracyWarning
        If the search found no maximum, or if many increments are equal.

    Examples
    --------
    >>> import stableviz as sv
    >>> X = sv.StableProcess.from_scipy(1.5, -0.3, scale=2)
    >>> fit = sv.fit(X.marginal(0.1).rvs(5000, random_state=1), dt=0.1)
    >>> abs(fit.process.alpha - 1.5) < 2 * fit.stderr["alpha"], round(fit.stderr["alpha"], 2)
    (True, 0.02)
    """
    result, doubts = fit_with_doubts(increments, dt, alpha, beta, loc, scale)
    if doubts:
        warnings.warn(" ".join(doubts), AccuracyWarning, stacklevel=2)
    return result


def fit_with_doubts(
    increments: ArrayLike,
    dt: float = 1,
    alpha: float | None = None,
    beta: float | None = None,
    loc: float | None = None,
    scale: float | None = None,
) -> tuple[Fit, list[str]]:
    """`fit`, and those of its notes that it would warn of."""
    dt = checks.number("dt", dt, 0, strict=True)
    held = (
        None if alpha is None else checks.number("alpha", alpha, MIN_ALPHA, 2),
        None if beta is None else checks.number("beta", beta, -1, 1),
        None if loc is None else checks.number("loc", loc),
        None if scale is None else checks.number("scale", scale, 1e-140, 1e140, strict=True),
    )
    values, counts = np.unique(_sample(increments), return_counts=True)
    doubts = _ties(values, counts)
    try:
        summit = maximise(Problem(values, counts.astype(float), dt, *held))
    except OutOfReach:
        raise ValueError(
            "Some increments lie where a law with the held parameters has no density. Hold fewer of them."
            if any(value is not None for value in held)
            else "The increments are too many decades apart to be fitted. Look for a wrong value."
        ) from None
    if summit.covariance is None:
        doubts.append("The search found no maximum of the likelihood, so these values are not a fit.")

    found = _of_unit_time(summit, summit.trial.theta)
    estimate = [float(value if given is None else given) for value, given in zip(found, held, strict=True)]
    if estimate[ALPHA] == 2 and beta is None:
        estimate[BETA] = 0.0
    alpha, beta, loc, scale = estimate
    if not 1e-140 < scale < 1e140:
        raise ValueError(f"The fitted scale, {scale:.0e}, is out of range. Change the unit, or dt={dt:g}.")
    errors, remarks = _standard_errors(summit)
    return Fit(
        StableProcess.from_scipy(alpha, beta, loc, scale, "S0"),
        alpha,
        beta,
        loc,
        scale,
        stderr=dict(zip(NAMES, errors.tolist(), strict=True)),
        loglik=summit.trial.loglik,
        converged=summit.covariance is not None,
        n=int(counts.sum()),
        notes=(*doubts, *remarks),
    ), doubts


def _sample(increments: ArrayLike) -> Reals:
    sample = checks.numbers("increments", increments)
    if np.ma.is_masked(increments):
        raise ValueError("increments has masked values. Pass increments.compressed() to leave them out.")
    if sum(length > 1 for length in sample.shape) > 1:
        raise ValueError(f"increments has the shape {sample.shape}; pass one column of it.")
    sample = sample.ravel()
    if (bad := np.flatnonzero(~np.isfinite(sample))).size:
        raise ValueError(
            f"increments has NaN or infinite values: {bad.size:,} of {sample.size:,}, the first at position "
            f"{bad[0]}. Leave them out, with x[np.isfinite(x)] or x.dropna()."
        )
    if sample.size < MIN_POINTS:
        raise ValueError(f"Too few increments: a fit needs at least {MIN_POINTS}, and got {sample.size}.")
    if np.abs(sample).max() > 1e290:
        raise ValueError(f"An increment of size {np.abs(sample).max():.0e} is too large. Change the unit.")
    return sample


def _ties(values: Reals, counts: np.ndarray) -> list[str]:
    """Refuses a heap of equal values, and doubts a smaller one. Values that differ by rounding are equal."""
    firsts = np.flatnonzero(np.append(True, np.diff(values) > 1e-11 * np.abs(values[1:])))
    heaps = np.add.reduceat(counts, firsts)
    count, total, value = int(heaps.max()), int(counts.sum()), values[firsts[heaps.argmax()]] + 0.0
    if count == total:
        raise ValueError(f"The data are constant: all {total:,} increments equal {value:g}.")
    heap = f"{count:,} of the {total:,} increments are ties, equal to {value:g}"
    if count > max(_HEAP * total, 3):
        raise ValueError(
            f"{heap}. A stable law has no ties, and with so many its likelihood has no maximum. "
            "Use longer steps or unrounded values, or leave out the periods when nothing was recorded."
        )
    return [f"{heap}. A stable law has none, so α may be off."] if count > max(_SMALL_HEAP * total, 9) else []


def _of_unit_time(summit: Summit, theta: Reals) -> Reals:
    """α, β, the S0 location and the scale of X₁."""
    problem, (alpha, beta, loc, log_scale) = summit.trial.problem, theta.tolist()
    if problem.scale is not None:
        log_scale = math.log(problem.scale) + math.log(problem.dt) / alpha
    offset = drift_gap(alpha, beta, problem.dt) + (cusp(alpha, beta) if summit.trial.from_cusp else 0.0)
    scale = math.exp(min(log_scale - math.log(problem.dt) / alpha, 700))
    return np.array([alpha, beta, (loc - offset * math.exp(log_scale)) / problem.dt, scale])


def _standard_errors(summit: Summit) -> tuple[Reals, list[str]]:
    """From the observed information, carried to X₁'s parameters by the delta method."""
    trial, free = summit.trial, summit.trial.problem.free
    errors = np.where(free, np.nan, 0.0)
    if summit.covariance is None:
        return errors, []
    steps = 1e-6 * np.diag(trial.units)[summit.moving]
    changes = [_of_unit_time(summit, trial.theta + h) - _of_unit_time(summit, trial.theta - h) for h in steps]
    jacobian = np.reshape(changes, (-1, 4)) / 2e-6
    on_bound = (trial.theta <= LOWER) | (trial.theta >= UPPER)
    known = summit.moving & ~on_bound
    errors[known] = np.sqrt(np.einsum("ik,ij,jk->k", jacobian, summit.covariance, jacobian)[known])

    gaussian = trial.theta[ALPHA] == 2
    remarks = [
        f"{_SYMBOLS[index]} = {trial.theta[index]:g} is on the boundary of its range, where a standard error "
        "means nothing. The other errors take it as known."
        for index in np.flatnonzero(free & on_bound)
        if not (gaussian and index == BETA)
    ]
    if gaussian and free[BETA]:
        remarks.append("At α = 2 the law is Gaussian, and β has no effect.")
    remarks += [
        f"{_SYMBOLS[index]} is within two standard errors of an end of its range, so its error is rough."
        for index in (ALPHA, BETA)
        if min(trial.theta[index] - LOWER[index], UPPER[index] - trial.theta[index]) < 2 * errors[index]
    ]
    return errors, remarks
