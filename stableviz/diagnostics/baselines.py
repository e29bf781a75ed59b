"""The methods that deform no contour: Fourier sums on an even grid of the real axis, and simulation."""

import math
from functools import lru_cache

import numpy as np

from stableviz.diagnostics.integral import Integral, Trial, clock, judged
from stableviz.numerics.arrays import chunks
from stableviz.numerics.rivals import Euler
from stableviz.numerics.tolerance import AccuracySettings

GRID_SIZES = [2**power for power in range(6, 17, 2)]
# The inversion in time is given the nodes for seven digits, and more only where that halves the error.
_EULER_COUNTS = (21, 35)
_FILTER_ORDER = 12
_TEMPORARIES = 16  # about how many arrays the formula for ψ holds at once


@lru_cache(maxsize=64)
def plain_fft(integral: Integral, size: int) -> Trial:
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
        terms = np.empty(size, dtype=complex)
        for part in chunks(size, _TEMPORARIES):  # The FFT's levels start at the one that is asked for.
            xi = step * middles[part]
            terms[part] = np.exp(-exponent(np.log(xi) + 0j) - 1j * level * xi) / middles[part]
        value = 0.5 - float(np.fft.fft(terms)[0].imag) / math.pi
    return judged(integral, value, size, clock() - start)


def flat(integral: Integral, size: int) -> Trial:
    """P[sup ≤ a₂] by the method of Fusai, Germano and Marazzina, on a grid of `size` points."""
    return _tuned(integral, size)[0]


@lru_cache(maxsize=64)
def _tuned(integral: Integral, size: int) -> tuple[Trial, float]:
    """The best of a few grids, and its step. Hindsight favours the method: only the winning run is timed.

    Four times the points can go to a finer step, to a longer grid, or half to each.
    """
    if size <= GRID_SIZES[0]:
        unit = integral._horizon(AccuracySettings()).unit
        steps = [2.0**power / max(integral.a2 / unit, 1) for power in (-2, -1, 0, 1)]
    else:
        steps = [_tuned(integral, size // 4)[1] / ratio for ratio in (1, 2, 4)]
    runs = [(_on_even_grid(integral, size, step, _EULER_COUNTS[0]), step) for step in steps]
    best, step = min(runs, key=lambda run: run[0].error)
    longer = _on_even_grid(integral, size, step, _EULER_COUNTS[1])
    return longer if longer.error < best.error / 2 else best, step


def _on_even_grid(integral: Integral, size: int, step: float, count: int) -> Trial:
    """ln φ⁺ = −L/2 − (H(ξ) − H(0))/2πi, where L = ln(1 + ψ/q) and H(ξ) = p.v. ∫ L(η) dη/(η − ξ).

    H is Stenger's sinc rule, which is a convolution. Then P[M ≤ a] = (1/π) ∫ φ⁺(ξ) sin(aξ) dξ/ξ under an
    exponential filter, as in Phelan, Marazzina, Fusai and Germano (Eur. J. Oper. Res. 271, 2018).
    """
    horizon, rule = integral._horizon(AccuracySettings()), Euler(count)
    start, level = clock(), integral.a2 / horizon.unit
    middle, lags = size // 2 - 1, np.fft.fftfreq(2 * size, 1 / (2 * size))
    xi = step * np.arange(-middle, middle + 1)
    # The rule takes every other node. With halved ends, the odd and the even ones cover the same range.
    ends = np.where(np.abs(xi) == xi[-1], 0.5, 1)
    transform = np.empty(count, dtype=complex)
    with np.errstate(all="ignore"):
        psi, kernel = horizon.exponent.at(xi + 0j), np.fft.fft(np.where(lags % 2, -2 / lags, 0))
        window = np.exp(-36 * (xi / xi[-1]) ** _FILTER_ORDER)
        weights = step * level / math.pi * np.sinc(level * xi / math.pi) * window
        for row, q in enumerate(rule.nodes()):
            logs = np.log(1 + psi / q)
            hilbert = np.fft.ifft(np.fft.fft(ends * logs, 2 * size) * kernel)[: len(xi)]
            # Beyond the grid L grows like a logarithm. Adding that part of H raises the order by one.
            growth = (logs[[0, -1]] - logs[[middle // 2, -1 - middle // 2]]) / math.log(2)
            hilbert += xi / xi[-1] * (logs[[0, -1]] + growth).sum()
            transform[row] = weights @ np.exp(-logs / 2 - (hilbert - hilbert[middle]) / (2j * math.pi))
        value = float((rule.weights() @ transform).real[0])
    return judged(integral, value, count * size, clock() - start)


@lru_cache(maxsize=64)
def monte_carlo(integral: Integral, size: int) -> Trial:
    """The share of `size` exact samples in the event. The seed is fixed, and the error is that of one run."""
    X, T, start = integral.process, integral.T, clock()
    if integral.kind == "marginal":
        hits = X.marginal(T).rvs(size, random_state=size) <= integral.a1
    else:
        end, top = X.joint(T).rvs(size, random_state=size).T
        hits = (
            top <= integral.a2 if integral.kind == "supremum" else (end <= integral.a1) & (top > integral.a2)
        )
    return judged(integral, float(np.mean(hits)), size, clock() - start)
