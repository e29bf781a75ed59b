"""The inversion methods side by side: error against nodes and against time."""

import math
from functools import lru_cache, partial

import numpy as np

from stableviz.diagnostics.convergence import edited
from stableviz.diagnostics.integral import Integral, Trial, clock, judged
from stableviz.diagnostics.sweeps import Curve, Sweep, completed
from stableviz.numerics.accuracy import Settings
from stableviz.numerics.scheme import Scheme

_DIGITS = range(2, 17)
_ORDERS = range(4, 32, 2)
_FFT_SIZES = [2**power for power in range(6, 21, 2)]
GAVER_METHODS = ("gwr", "stehfest")


def method_sweeps(integral: Integral) -> dict[str, Sweep]:
    def planned(method: str) -> Sweep:
        return Sweep.of(integral, _DIGITS, lambda digits: integral._plan(method, digits * math.log(10)))

    if integral.kind == "factor":
        return {"line": planned("auto"), "wedge": planned("paper_sinh")}
    sweeps = {method: planned(method) for method in ("sinh", "vertical", "paper_sinh")}
    for method in GAVER_METHODS:
        sweeps[method] = Sweep.of(integral, _ORDERS, partial(_of_order, integral, method))
    if integral.kind == "marginal":
        runs = [partial(_plain_fft, integral, size) for size in _FFT_SIZES]
        sweeps |= {"ray": planned("ray"), "fft": Sweep(_FFT_SIZES, [None] * len(runs), runs)}
    return sweeps


def compare_methods(integral: Integral) -> dict[str, Curve]:
    """Each method at growing effort. The setting is the digits aimed at, or Gaver's order 2M.

    The marginal also has "ray" and "fft". The factor has no inversion, and compares "line" with "wedge".

    Parameters
    ----------
    integral : Integral

    Examples
    --------
    >>> import stableviz as sv
    >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
    >>> print(sv.diagnostics.compare_methods(integral)["sinh"].error.min() < 1e-12)
    True
    """
    return completed(method_sweeps(integral))


def _of_order(integral: Integral, method: str, order: float) -> Scheme:
    return edited(integral.plan(method), "laplace", order=round(order))


@lru_cache(maxsize=64)
def _plain_fft(integral: Integral, size: int) -> Trial:
    """Gil-Pelaez's formula by the midpoint rule on an even grid of the real axis, summed by one FFT.

    Its aliasing error falls only like step^α, the law's tail. The grid ends where cutting it costs as much.
    """
    horizon = integral._horizon(Settings())
    exponent, level = horizon.exponent, integral.a1 / horizon.unit
    start = clock()
    with np.errstate(all="ignore"):
        depth = max(exponent.alpha * math.log(size), 1)
        step = np.power(depth / exponent.spread, 1 / exponent.alpha) / size
        middles = np.arange(size) + 0.5
        xi = step * middles
        # The FFT's levels start at the one that is asked for.
        transform = np.fft.fft(np.exp(-exponent(np.log(xi) + 0j) - 1j * level * xi) / middles)
        value = 0.5 - float(transform[0].imag) / math.pi
    return judged(integral, value, size, clock() - start)
