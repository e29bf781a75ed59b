"""The inversion methods side by side: error against nodes and against time."""

import math
from functools import lru_cache, partial
from typing import Literal

import numpy as np
from scipy.optimize import nnls

from stableviz.diagnostics.convergence import edited
from stableviz.diagnostics.integral import Integral, Trial, clock, judged, operations
from stableviz.diagnostics.sweeps import Curve, Sweep, completed
from stableviz.numerics.arrays import EPSILON, Reals
from stableviz.numerics.laplace import GaverStehfest
from stableviz.numerics.scheme import Scheme
from stableviz.numerics.tolerance import AccuracySettings

_DIGITS = range(2, 17)
_ORDERS = range(4, 32, 2)
_FFT_SIZES = [2**power for power in range(6, 21, 2)]
GAVER_METHODS = ("gwr", "stehfest")
# The terms that Gaver's weights magnify are themselves off by up to this many units of rounding.
_ROUNDING_SLACK = 100
_SMOOTH_ERROR = 1e-5  # About the error that Gaver's rules reach on a law that is smooth in time.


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
    """Each method at growing effort. The setting is the digits aimed at, or the number of Gaver's nodes.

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


def steady_seconds(integral: Integral, curve: Curve) -> Reals:
    """One method's times without their scatter, which is up to twofold for a single timing.

    They are fitted, in relative terms, by an overhead plus costs for each node and each operation.
    """
    timed = curve.seconds > 0
    if not timed.any():
        return curve.seconds
    work = [operations(integral, scheme) if scheme else 0 for scheme in curve.schemes]
    counts = np.column_stack([np.ones(len(work)), curve.nodes, work])
    counts /= np.maximum(counts[timed].max(axis=0), 1)
    return counts @ nnls(counts[timed] / curve.seconds[timed, None], np.ones(timed.sum()))[0]


def gaver_stall(curve: Curve) -> tuple[int, Literal["rounding", "blur"]] | None:
    """The place of the first order that is about as good as any, if higher ones were run to no avail.

    With it comes the cause of the error there. One far above the rounding that the weights magnify is the
    rule's own: it averages the law over a span of time.
    """
    run = np.flatnonzero(np.isfinite(curve.error))
    if not len(run):
        return None
    first = int(run[np.argmax(curve.error[run] <= 3 * curve.error[run].min())])
    if first == run[-1]:
        return None
    rounding = EPSILON * np.abs(GaverStehfest(round(curve.setting[first])).weights()).sum()
    is_blur = curve.error[first] > max(_ROUNDING_SLACK * rounding, _SMOOTH_ERROR)
    return first, "blur" if is_blur else "rounding"


def _of_order(integral: Integral, method: str, order: float) -> Scheme:
    return edited(integral.plan(method), "laplace", order=round(order))


@lru_cache(maxsize=64)
def _plain_fft(integral: Integral, size: int) -> Trial:
    """Gil-Pelaez's formula by the midpoint rule on an even grid of the real axis, summed by one FFT.

    Its aliasing error falls only as fast as the law's tail. The grid ends where cutting it costs as much.
    """
    horizon = integral._horizon(AccuracySettings())
    exponent, level = horizon.exponent, integral.a1 / horizon.unit
    start = clock()
    with np.errstate(all="ignore"):
        depth = max(exponent.power_at_zero * math.log(size), 1)
        step = np.exp(min(exponent.log_damping_radius(depth), 600)) / size
        middles = np.arange(size) + 0.5
        xi = step * middles
        # The FFT's levels start at the one that is asked for.
        transform = np.fft.fft(np.exp(-exponent(np.log(xi) + 0j) - 1j * level * xi) / middles)
        value = 0.5 - float(transform[0].imag) / math.pi
    return judged(integral, value, size, clock() - start)
