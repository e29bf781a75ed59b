"""How well a fit's parameters are known: their covariance, and processes drawn with it."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stableviz.data.fitting.ascent import Maximum
from stableviz.data.fitting.families import Family, Values
from stableviz.numerics.arrays import Reals
from stableviz.processes.base import LevyProcess

_SMALL_SHARE = 1e-4


def covariance_of(maximum: Maximum) -> tuple[Reals, list[str]]:
    """From the observed information, carried to the family's parameters by the delta method.

    The sentences say why a parameter's row is NaN, or why it is rough.
    """
    trial, coordinates = maximum.trial, maximum.trial.coordinates
    free, lower, upper = coordinates.free, coordinates.lower, coordinates.upper
    covariance = np.where(np.outer(free, free), np.nan, 0.0)
    if maximum.covariance is None:
        return covariance, []
    steps = 1e-6 * np.diag(trial.units * trial.inward)[maximum.moving]
    values = coordinates.parameters(trial.theta, trial.radius)
    changes = [coordinates.parameters(trial.theta + h, trial.radius) - values for h in steps]
    jacobian = np.reshape(changes, (-1, free.size)) * trial.inward[maximum.moving, None] / 1e-6
    room = np.minimum(trial.theta - lower, upper - trial.theta)
    known = maximum.moving & (room > 0)
    covariance[np.ix_(known, known)] = (jacobian.T @ _with_doubt(maximum) @ jacobian)[np.ix_(known, known)]

    symbols, matters = np.array([*coordinates.family.symbols.values()]), trial.scores.any(axis=1)
    remarks = [
        f"{symbols[index]} = {values[index]:g} is on the boundary of its range, where a standard error "
        "means nothing. The other errors take it as known."
        for index in np.flatnonzero(matters & (room <= 0))
    ]
    undetermined = " and ".join(symbols[free & ~maximum.moving & ((room > 0) | ~matters)])
    if undetermined and trial.is_gaussian:
        verb = "have" if " and " in undetermined else "has"
        remarks.append(f"The fit is the family's Gaussian limit, in which {undetermined} {verb} no effect.")
    elif undetermined:
        remarks.append(
            f"The data do not determine {undetermined}: other values fit as well, so a simpler "
            "family would do."
        )
    if trial.is_sharp and trial.likelihood.sample.resolutions is None:
        remarks.append(
            "The density has a cusp, a pole or a very narrow peak. The likelihood has a spike wherever that "
            "meets a value, and may be unbounded. This is its maximum when each value is blurred by noise of "
            f"size {trial.likelihood.blur * coordinates.sizes.width:.1e}, which removes the spikes. The "
            "standard errors are rough, and the log-likelihood depends on how near the peak a value falls."
        )
    spread = np.zeros(free.size)
    spread[maximum.moving] = np.sqrt(np.diag(maximum.covariance))
    remarks += [
        f"{symbols[index]} is within two standard errors of an end of its range, so its error is rough."
        for index in np.flatnonzero(known & (room < 2 * spread))
    ]
    return covariance, remarks


def _with_doubt(maximum: Maximum) -> Reals:
    """The covariance of θ. If the kind of rounding is in doubt, it allows for the other kind's estimate."""
    trial, sample = maximum.trial, maximum.trial.likelihood.sample
    assert maximum.covariance is not None
    if (doubt := min(sample.of_levels, 1 - sample.of_levels)) > 1e-3:
        other = replace(trial.likelihood, sample=replace(sample, of_levels=1 - sample.of_levels))
        if again := other.at(trial.theta, trial.radius):
            shift = maximum.covariance @ again.gradient[maximum.moving]
            return maximum.covariance + doubt * np.outer(shift, shift)
    return maximum.covariance


def drawn(
    family: Family, estimate: Values, covariance: Reals, dt: float, count: int, rng: np.random.Generator
) -> list[LevyProcess]:
    """Processes whose parameters are normal about the estimate, to first order, and within their ranges.

    The likely parameters lie along a curved ridge, on which the size and the place of an increment hardly
    change. A straight step would leave it, so the intensity and the location are then set to give those two
    the values that the linear approximation predicts.
    """
    centre, errors = np.array([*estimate.values()]), np.sqrt(covariance.diagonal())
    sizes = np.where(errors > 0, errors, 1.0)
    correlation = covariance / np.outer(sizes, sizes)
    low, high = np.array([each.allowed for each in family.parameters]).T
    is_scale = (low >= 0) & (high > 1e20) & (errors < centre)  # These are drawn on a logarithmic scale.
    frequency = 1 / family.build(**estimate)._exponent.bulk(dt)[1]

    def moved(step: Reals) -> Values:
        scaled = centre * np.exp(np.divide(step, centre, out=np.zeros(step.size), where=is_scale))
        return dict(
            zip(estimate, np.where(is_scale, scaled, centre + step).clip(low, high).tolist(), strict=True)
        )

    def size_and_place(values: Values) -> Reals:
        psi = family.exponent(values)(np.array([frequency + 0j]))[0]
        return np.array([math.log(psi.real), -psi.imag / frequency])

    roles = [(k, name) for k, name in enumerate((family.intensity, family.location)) if name in estimate]
    roles = [(k, name) for k, name in roles if errors[[*estimate].index(name)]]
    at_centre, processes = size_and_place(estimate), list[LevyProcess]()
    for _ in range(20 * count):
        step = errors * rng.multivariate_normal(np.zeros(centre.size), correlation, check_valid="ignore")
        with suppress(ValueError):  # The family has no process with these parameters.
            wanted = at_centre + (size_and_place(moved(_SMALL_SHARE * step)) - at_centre) / _SMALL_SHARE
            values = moved(step)
            for k, name in roles:
                miss = wanted[k] - size_and_place(values)[k]
                values[name] = values[name] + miss if k else values[name] * math.exp(miss)
            processes.append(family.build(**values))
        if len(processes) == count:
            return processes
    raise ValueError("The parameters are too uncertain to draw from. Hold some, or fit a simpler family.")
