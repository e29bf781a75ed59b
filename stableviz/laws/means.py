"""The mean of a function under one law: how the law is cut into halves for the quadrature."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from stableviz.laws.integration import (
    BULK,
    OVERFLOW_ADVICE,
    HalfLaw,
    Undefined,
    integrate_sides,
    typical_size,
)
from stableviz.numerics.arrays import EPSILON, Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.tolerance import AccuracySettings

if TYPE_CHECKING:
    from stableviz.laws.single import SingleLaw

Function = Callable[[Reals], Reals]

_NARROW = 0.1  # A law is narrow if a quartile is nearer to the mean than this share of the mean's own size.
_RARE = 0.1  # levels with less mass than this are integrated under the law that is conditioned on them
_ROUGH = AccuracySettings(1e-4)  # This accuracy is enough to find a quartile.


def mean_of(law: "SingleLaw", f: Function, kinks: Reals, least_size: float, about: float | None) -> Estimate:
    """E f(·). With a `least_size` of 0, the error is measured against the result itself.

    A narrow law is cut at `about`, where f is small. Otherwise the errors of its tail, times the size of f
    far from the mass, would drown a variance.
    """
    low, high = law.support()
    if low == high:
        return Estimate.exact(f(np.array([low])))
    never, centre = law._at_infinity(), float(law._axis().level(np.zeros(1))[0])
    origin = low if math.isfinite(low) else high if math.isfinite(high) else centre
    halves = _halves(law, origin, never)
    quartile = origin + halves[0].sign * halves[0].unit
    if about is not None and low < about < high and abs(quartile - about) < _NARROW * abs(about - origin):
        halves = _halves(law, about, never)
    total = _integrated(halves, f, kinks, least_size, law._quadrature_tol)
    return total + never * f(np.array([math.inf])) if never else total


def mean_between(law: "SingleLaw", f: Function, low: float, high: float, conditional: bool) -> Estimate:
    """The mean of f over the levels from `low` to `high`, divided by their mass if `conditional`."""
    ends = np.array([end for end in (low, high) if math.isfinite(end)])
    tail, log_mass = _rare_tail(law, low, high)

    def mean(g: Function) -> Estimate:
        def between(x: Reals) -> Reals:
            values, counted = np.zeros(x.shape), (x >= low) & (x <= high)
            values[counted] = g(x[counted])
            return values

        if tail is None:
            return law._integral(between, ends)
        return _integrated([tail], between, ends, 0.0, law._quadrature_tol, relative=False)

    total = mean(f)
    if not conditional:
        return total * math.exp(log_mass)
    share = mean(np.ones_like)
    ratio = total.value / share.value
    return replace(total, value=ratio, error=(total.error + np.abs(ratio) * share.error) / share.value)


def _integrated(
    halves: list[HalfLaw], f: Function, kinks: Reals, least_size: float, tol: float, relative: bool = True
) -> Estimate:
    in_bulk, anywhere = (
        np.concatenate([f(half.origin + half.sign * np.minimum(half.unit * u, half.end)) for half in halves])
        for u in (BULK[BULK > 0.01], np.geomspace(1e-9, 1e9, 100))
    )
    size = typical_size(in_bulk, anywhere, least_size)
    try:
        total = integrate_sides(halves, f, np.append(kinks, 0), tol, size)
        found = abs(float(total.value[0]))
        if relative and not least_size and total.error[0] > tol * found > 0 and found < size / 2:
            total = total.or_better(integrate_sides(halves, f, np.append(kinks, 0), tol, found / 2))
    except Undefined as undefined:
        raise ValueError(
            f"func must be a number, but is NaN at {undefined.distance:g}. {OVERFLOW_ADVICE}"
        ) from None
    return total


def _halves(law: "SingleLaw", origin: float, never: float) -> list[HalfLaw]:
    return [
        _half(law, origin, sign, end, power, never if sign > 0 else 0.0)
        for sign, end, power in zip((-1, 1), law.support(), law._tail_powers(), strict=True)
        if end != origin
    ]


def _half(law: "SingleLaw", origin: float, sign: int, end: float, power: float, never: float) -> HalfLaw:
    """Its unit is the distance beyond which a quarter of its mass lies."""
    name, whole, length = "sf" if sign > 0 else "cdf", origin in law.support(), abs(end - origin)

    def tail(u: Reals) -> Estimate:
        return law._sharp(name, origin + sign * u) + -never

    quarter = tail(np.zeros(1)).value / 4
    guide = (law._with(_ROUGH) if quarter[0] > 0.01 else None) or law
    unit = abs(float(guide._quantiles("isf" if sign > 0 else "ppf", never + quarter)[0].value[0]) - origin)
    unit = unit if 0 < unit < length else length if math.isfinite(length) else 1.0
    marks = sign * (law._marks() - origin)
    return HalfLaw(tail, origin, sign, 1 - never if whole else None, unit, power, marks, length)


def _rare_tail(law: "SingleLaw", low: float, high: float) -> tuple[HalfLaw | None, float]:
    """The law conditioned on a rare tail that holds the levels from `low` to `high`, and ln of its mass.

    It is formed from logarithms, so it goes on where the mass underflows. Other levels give (None, 0).
    """

    def logs(name: str, x: Reals) -> Estimate:
        return law._refined(name, x, law._anywhere(name, x), both_ends=False)

    support = law.support()
    for sign, name, origin in ((1, "sf", low), (-1, "cdf", high)):
        if not support[0] < origin < support[1] or (sign > 0 and law._is_defective()):
            continue
        at_origin = logs(name, np.array([origin]))
        if not -math.inf < (log_mass := float(at_origin.value[0])) < math.log(_RARE):
            continue

        def tail(u: Reals, name: str = name, sign: int = sign, start: Estimate = at_origin) -> Estimate:
            shares = (logs(name, (low if sign > 0 else high) + sign * u) - start).exp()
            # Rounding the level moves a steep tail, by about as much as rounding moves its logarithm.
            error = shares.error + 4 * EPSILON * abs(start.value) * shares.value
            return replace(shares, error=np.where(shares.value > 0, error, 0))

        length = abs(support[sign > 0] - origin)
        unit = float(np.exp(log_mass - logs("pdf", np.array([origin])).value[0]))  # 1 over the hazard rate
        unit = unit if 0 < unit < length else length if math.isfinite(length) else abs(origin) or 1.0
        marks = sign * (law._marks() - origin)
        return HalfLaw(tail, origin, sign, None, unit, law._tail_powers()[sign > 0], marks, length), log_mass
    return None, 0.0
