"""The moments of a waiting time with an exponential tail, from a few inversions of its Laplace transform."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stableviz.numerics.arrays import Complexes
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.terms import OfRate
from stableviz.numerics.tolerance import DEEPEST, TIGHT, AccuracySettings

# P[τ ≤ T], with its transform multiplied by a function of the rate q, for which T is the unit of time.
Inversion = Callable[[float, OfRate | None, AccuracySettings], Estimate]

_HALVINGS = 8


def moment_of_wait(invert: Inversion, T: float, order: int, about: float, tol: float) -> Estimate | None:
    """E (τ − about)^order to the relative error `tol`, or None if no time up to T gives that.

    A shorter time has less rounding, so T is halved until too many paths are still waiting.
    """
    least = math.inf
    for halvings in range(_HALVINGS):
        moment = moment_up_to(invert, T / 2**halvings, order, about)
        if not moment.error[0] < least / 2:
            break
        if moment.error[0] <= tol * abs(moment.value[0]):
            return replace(moment, size=np.abs(moment.value))
        least = moment.error[0]
    return None


def moment_up_to(invert: Inversion, T: float, order: int, about: float) -> Estimate:
    """E f(τ) for f(t) = (t − about)^order, if nearly every wait is over by the time T.

    With T as the unit of time, E f(τ) = f(1) − ∫ f′(t)·P[τ ≤ t] dt. Integration by parts turns that into the
    factor f′(1)/q − f″(1)/q² + … on the transform. A wait that is not over lasts about T/16 more.
    """
    end, settings = 1 - about / T, TIGHT if order < 3 else DEEPEST

    def factor(q: Complexes) -> Complexes:
        terms = [math.perm(order, n) * end ** (order - n) / (-q) ** n for n in range(1, order + 1)]
        return -np.sum(terms, axis=0) / order

    integral, waiting = invert(T, factor, settings) * order, 1 - invert(T, None, settings)
    error = integral.error + order * np.abs(waiting.value) / 16
    moment = Estimate(end**order - integral.value, error, integral.scheme, np.array([1 / 256]))
    return moment * np.float64(T) ** order
