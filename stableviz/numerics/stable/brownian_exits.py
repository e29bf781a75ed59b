"""The exit of Brownian motion with drift at the top of an interval, in logarithms.

Take the width as the unit of length and σ = 1, so that the top is at a distance a and the drift is v. The
density in time is e^(va − v²s/2) times the driftless one, which has two series (Navarro and Fuss, 2009): a
sum over the mirror images of the start, good at early times, and a sine series, good at late ones.
"""

import math

import numpy as np
from scipy.special import log_ndtr

from stableviz.numerics.arrays import EPSILON, Reals, nan_as_inf
from stableviz.numerics.estimate import Estimate, unknown
from stableviz.numerics.exponents.stable import StableExponent

_IMAGES, _MODES = np.arange(-8, 9), np.arange(1, 25)


def exit_logs(exponent: StableExponent, quantity: str, above: float, below: float, times: Reals) -> Estimate:
    """ln of the "pdf" or the "cdf" of an exit at the top, or of the chance that one is "remaining"."""
    if exponent.alpha < 2:
        return unknown(len(times))
    width, variance = above + below, 2 * exponent.spread
    a, b, v = above / width, below / width, exponent.drift * width / variance
    s = np.minimum(times * (variance / width / width), 1e300)[:, None]
    logs = _by_images(quantity, a, abs(v), s)
    if quantity != "cdf":
        logs = logs.or_better(_by_modes(quantity, a, b, v, s))
    if quantity != "pdf":  # the exits so far and those that remain add up to sinh(vb)/sinh(v)
        speed = max(abs(v), 1e-300)
        whole = math.log(math.expm1(-2 * speed * b) / math.expm1(-2 * speed)) - speed * a
        total = Estimate(np.array([whole]), np.array([4 * EPSILON * (1 - whole)]))
        other = _by_modes("remaining", a, b, v, s) if quantity == "cdf" else _by_images("cdf", a, abs(v), s)
        logs = logs.or_better((other - total).log_complement() + total)
    per_time = math.log(variance) - 2 * math.log(width) if quantity == "pdf" else 0.0
    return logs + Estimate(np.array([v * a + per_time]), np.array([2 * EPSILON * abs(v * a)]))


def _by_images(quantity: str, a: float, speed: float, s: Reals) -> Estimate:
    """Each image adds the passage over its own distance, whose time has an inverse Gaussian law."""
    distances, signs = np.abs(a + 2 * _IMAGES), np.where(_IMAGES < 0, -1.0, 1.0)
    if quantity == "pdf":
        logs = np.log(distances / np.sqrt(2 * math.pi * s) / s) - distances**2 / (2 * s) - speed**2 * s / 2
        return _signed_sum(logs, signs, logs[:, 0])
    turn = 1 if quantity == "cdf" else -1
    direct = log_ndtr(turn * (speed * s - distances) / np.sqrt(s)) - speed * distances
    reflected = log_ndtr(-(speed * s + distances) / np.sqrt(s)) + speed * distances
    return _signed_sum(np.hstack([direct, reflected]), np.append(signs, turn * signs), direct[:, 0])


def _by_modes(quantity: str, a: float, b: float, v: float, s: Reals) -> Estimate:
    sines = np.sin(math.pi * _MODES * a) if a < b else -((-1.0) ** _MODES) * np.sin(math.pi * _MODES * b)
    rates = (v * v + (math.pi * _MODES) ** 2) / 2
    bounds = np.log(math.pi * _MODES / (1 if quantity == "pdf" else rates)) - rates * s
    return _signed_sum(bounds + np.log(np.abs(sines)), np.sign(sines), bounds[:, -1])


def _signed_sum(logs: Reals, signs: Reals, last: Reals) -> Estimate:
    """ln Σ signs·e^logs along each row. The terms left out are taken to be a few times the `last` one."""
    top = logs.max(axis=1)
    terms = np.exp(logs - top[:, None])
    rounding = 4 * EPSILON * (terms * (1 + np.abs(np.where(terms > 0, logs, 0)))).sum(axis=1)
    return Estimate(terms @ signs, nan_as_inf(rounding + 30 * np.exp(last - top))).log(underflowed=True) + top
