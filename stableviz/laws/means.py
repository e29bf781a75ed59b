"""The moments of a law, and the mean of a function under it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from stableviz.laws.horizon import LawAtHorizon
from stableviz.laws.integration import (
    IN_BULK,
    OVERFLOW_ADVICE,
    HalfLaw,
    Undefined,
    integrate_sides,
    typical_size,
)
from stableviz.laws.marginal import Marginal
from stableviz.laws.quantiles import quantiles
from stableviz.laws.single import Mirrored, SingleLaw
from stableviz.numerics.arrays import EPSILON, Flags, Reals
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.tolerance import TIGHT, AccuracySettings

Function = Callable[[Reals], Reals]

_NARROW = 0.1  # A law is narrow if a quartile is nearer to the mean than this share of the mean's own size.
_RARE = 0.1  # Levels with less mass than this are integrated under the law that is conditioned on them.
_ROUGH = AccuracySettings(1e-4)  # This accuracy is enough to find a quartile.


def moment(law: SingleLaw, order: int, central: bool) -> tuple[Estimate, Flags]:
    """The moment, as an array of one value, and whether it meets the tolerance."""
    low, high = law.support()
    if order == 0 or (low == high and math.isfinite(low)):
        return _exactly(np.float64(0 if central else low) ** order)
    if (mean := _divergent(law, 1)) and central:
        return _exactly(abs(mean))
    if infinite := _divergent(law, order):
        return _exactly(infinite)
    if not central:
        return finite_moment(law, order, 0.0)
    centre = finite_moment(law, 1, 0.0)[0]
    found, met = finite_moment(law, order, float(centre.value[0]))
    found = replace(found, error=found.error + centre.error**2)  # an error in the mean adds its square
    return found, met & _is_relative(law, found)


def finite_moment(law: SingleLaw, order: int, about: float) -> tuple[Estimate, Flags]:
    """By the law's own method, and by quadrature where that has too few digits.

    If nothing can cancel in a moment, it must be right relative to itself, and not just to the size of the
    law.
    """
    low, high = law.support()
    may_cancel = order % 2 == 1 and low < 0 < high
    own, tol = law.moment(order, about), law.settings.quadrature_tol
    if own is not None and order == 1:
        tol = law.mean_tol
    found = own
    if own is None or (law.settings.is_automatic and not _is_relative(law, own, may_cancel)[0]):
        found = mean_of(law, lambda x: (x - about) ** order, np.empty(0), 0.0, about)
        if own is not None:
            found = replace(own.or_better(found), size=own.size if order == 1 else found.size)
    assert found is not None
    return found, found.meets(tol) & _is_relative(law, found, may_cancel)


def _is_relative(law: SingleLaw, found: Estimate, may_cancel: bool = False) -> Flags:
    if may_cancel:
        return np.isfinite(found.error)
    return found.error <= law.settings.quadrature_tol * np.abs(found.value)


def _divergent(law: SingleLaw, order: int) -> float:
    """±inf or NaN if a tail cannot carry a moment of this order, and 0 if both can."""
    lower, upper = (order >= power for power in law.tail_powers())
    return sum([(-1) ** order * math.inf] * lower + [math.inf] * (upper or law.is_defective))


def _exactly(value: float) -> tuple[Estimate, Flags]:
    return Estimate.exact(np.array([value])), np.array([True])


def mean_of(
    law: SingleLaw, f: Function, kinks: Reals, least_size: float = 1.0, about: float | None = None
) -> Estimate:
    """E f(·). With a `least_size` of 0, the error is measured against the result itself.

    A narrow law is cut at `about`, where f is small. Otherwise the errors of its tail, times the size of f
    far from the mass, would drown a variance.
    """
    if isinstance(law, Mirrored):
        return mean_of(law.original, lambda x: f(0.0 - x), -kinks, least_size, about and -about)
    low, high = law.support()
    if low == high:
        return Estimate.exact(f(np.array([low])))
    if isinstance(law, Marginal) and law.settings.is_automatic:
        return _integrated(marginal_halves(law), f, kinks, least_size, law.settings.quadrature_tol)
    tol = law.settings.quadrature_tol
    if law.settings.is_automatic and law.settings.tol < tol / 50 and least_size:
        # A law that is only a little more accurate than its integral is much quicker, and is often enough.
        found = _over_halves(law.at_accuracy(AccuracySettings(tol / 50)), f, kinks, least_size, about)
        if found.meets(tol).all():
            return found
    if isinstance(law, LawAtHorizon) and law.horizon.dates:  # Its own tolerance leaves f too little room.
        law = law.at_accuracy(AccuracySettings(max(law.settings.tol / 1000, TIGHT.tol)))
    return _over_halves(law, f, kinks, least_size, about)


def _over_halves(
    law: SingleLaw, f: Function, kinks: Reals, least_size: float, about: float | None
) -> Estimate:
    low, high = law.support()
    never, centre = law.below_top("sf") * law.is_defective, float(law.axis().level(np.zeros(1))[0])
    origin = low if math.isfinite(low) else high if math.isfinite(high) else centre
    halves = _halves(law, origin, never)
    quartile = origin + halves[0].sign * halves[0].unit
    if about is not None and low < about < high and abs(quartile - about) < _NARROW * abs(about - origin):
        halves = _halves(law, about, never)
    total = _integrated(halves, f, kinks, least_size, law.settings.quadrature_tol)
    return total + never * f(np.array([math.inf])) if never else total


def mean_between(law: SingleLaw, f: Function, low: float, high: float, conditional: bool) -> Estimate:
    """The mean of f over the levels from `low` to `high`, divided by their mass if `conditional`."""
    ends = np.array([end for end in (low, high) if math.isfinite(end)])
    tail, log_mass = _rare_tail(law, low, high)

    def mean(g: Function) -> Estimate:
        def between(x: Reals) -> Reals:
            values, counted = np.zeros(x.shape), (x >= low) & (x <= high)
            values[counted] = g(x[counted])
            return values

        if tail is None:
            return mean_of(law, between, ends)
        return _integrated([tail], between, ends, 0.0, law.settings.quadrature_tol, relative=False)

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
        for u in (IN_BULK[IN_BULK > 0.01], np.geomspace(1e-9, 1e9, 100))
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


def marginal_halves(law: Marginal) -> list[HalfLaw]:
    """The peak is moved to 0 first, so that a distance from a cusp keeps its digits."""
    centred, centre = law.horizon.centred()
    sides = ((1, centred), (-1, centred.mirrored()))
    return [
        HalfLaw.of(side, partial(Marginal(side).values, "sf"), centre, sign, whole=False)
        for sign, side in sides
    ]


def _halves(law: SingleLaw, origin: float, never: float) -> list[HalfLaw]:
    return [
        _half(law, origin, sign, end, power, never if sign > 0 else 0.0)
        for sign, end, power in zip((-1, 1), law.support(), law.tail_powers(), strict=True)
        if end != origin
    ]


def _half(law: SingleLaw, origin: float, sign: int, end: float, power: float, never: float) -> HalfLaw:
    """Its unit is the distance beyond which a quarter of its mass lies."""
    name, whole, length = "sf" if sign > 0 else "cdf", origin in law.support(), abs(end - origin)

    def tail(u: Reals) -> Estimate:
        return law.values(name, origin + sign * u) + -never

    quarter = tail(np.zeros(1)).value / 4
    guide = law.at_accuracy(_ROUGH) if quarter[0] > 0.01 and not law.is_cheap else law
    unit = abs(float(quantiles(guide, "isf" if sign > 0 else "ppf", never + quarter)[0].value[0]) - origin)
    unit = unit if 0 < unit < length else length if math.isfinite(length) else 1.0
    marks = sign * (law.axis().steep_levels() - origin)
    half = HalfLaw(tail, origin, sign, 1 - never if whole else None, unit, power, marks, length)
    return replace(half, log_bound=lambda u: law.log_tail_bound(origin + u)) if sign > 0 else half


def _rare_tail(law: SingleLaw, low: float, high: float) -> tuple[HalfLaw | None, float]:
    """The law conditioned on a rare tail that holds the levels from `low` to `high`, and ln of its mass.

    It is formed from logarithms, so it goes on where the mass underflows. Other levels give (None, 0).
    """
    support = law.support()
    for sign, name, origin in ((1, "sf", low), (-1, "cdf", high)):
        if not support[0] < origin < support[1] or (sign > 0 and law.is_defective):
            continue
        at_origin = law.logs(name, np.array([origin]))
        if not -math.inf < (log_mass := float(at_origin.value[0])) < math.log(_RARE):
            continue

        def tail(u: Reals, name: str = name, sign: int = sign, start: Estimate = at_origin) -> Estimate:
            shares = (law.logs(name, (low if sign > 0 else high) + sign * u) - start).exp()
            # Rounding the level moves a steep tail, by about as much as rounding moves its logarithm.
            error = shares.error + 4 * EPSILON * abs(start.value) * shares.value
            return replace(shares, error=np.where(shares.value > 0, error, 0))

        length = abs(support[sign > 0] - origin)
        # The unit is 1 over the hazard rate.
        unit = float(np.exp(log_mass - law.logs("pdf", np.array([origin])).value[0]))
        unit = unit if 0 < unit < length else length if math.isfinite(length) else abs(origin) or 1.0
        marks = sign * (law.axis().steep_levels() - origin)
        return HalfLaw(tail, origin, sign, None, unit, law.tail_powers()[sign > 0], marks, length), log_mass
    return None, 0.0
