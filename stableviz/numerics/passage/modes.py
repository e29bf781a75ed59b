"""The late exits from an interval, as a sum of decaying exponentials.

Killed at the ends, the process has a discrete spectrum, which every start shares. A matrix pencil (Hua and
Sarkar, 1990) finds the slowest rates from the chances of staying inside while those still have many digits.
The sum then goes on where the Laplace inversion has none left.
"""

import math
from dataclasses import dataclass

import numpy as np

from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.passage.exits import ExitProblem

# The starting points, as shares of the interval's width.
_STARTS = (1 - np.cos(np.pi * (np.arange(16) + 0.5) / 16)) / 2
_TIMES = np.linspace(0.5, 1, 24)
# The table is also shifted in time this often. The shifted copies serve in place of more starting points.
_SHIFTS = 8
_DEPTH, _NOISE = 32.0, 3e-13
# The rates come out best if the chance of staying inside until the window's end is about this.
_SWEET_SPOT = 1e-5
_WINDOWS = (0.8, 1.0, 1.25)


@dataclass(frozen=True)
class Modes:
    """A side's exit is still to come with the chance Σ amplitudes·e^(−rates·(t − start))."""

    start: float
    rates: Complexes
    amplitudes: Complexes  # a column for each side

    def log_remaining(self, sides: Reals, t: Reals, density: bool) -> Reals:
        """For the sum over the sides with these weights. NaN where the fit is no law at all."""
        if not len(self.rates):
            return np.full(t.shape, np.nan)
        slowest, elapsed = self.rates.real.min(), t - self.start
        terms = self.amplitudes @ sides * (self.rates if density else 1)
        return np.log((np.exp(np.outer(elapsed, slowest - self.rates)) @ terms).real) - slowest * elapsed


def fit_modes(process: Exponent, above: float, below: float) -> list[Modes]:
    """Fits on three windows of time. They differ by about as much as each is wrong."""
    T = 1 / process.pace(above + below)
    for _ in range(8):
        middle, last = np.maximum(
            1 - _exits(process, above, below, T, 20).sum(axis=2)[[0, -1]].max(axis=1), 1e-9
        )
        if last < 30 * _SWEET_SPOT:
            break
        T *= 2
    T *= float(np.clip(1 + math.log(last / _SWEET_SPOT) / max(math.log(middle / last), 1) / 2, 0.6, 2))
    return [_fit(_exits(process, above, below, share * T, _DEPTH), share * T) for share in _WINDOWS]


def _exits(process: Exponent, above: float, below: float, T: float, depth: float) -> Reals:
    """By time, start and side. The first start is the process's own."""
    (exponent, unit), width = process.normalised(T), above + below
    tops, bottoms = np.append(above, width * _STARTS) / unit, np.append(below, width * _STARTS[::-1]) / unit
    problem = ExitProblem(exponent=exponent, above=tops, below=bottoms, times=_TIMES)
    return problem.run(problem.plan("auto", depth)).reshape(len(_TIMES), -1, 2)


def _fit(exits: Reals, T: float) -> Modes:
    staying = 1 - exits.sum(axis=2)
    table = np.hstack([staying[shift : len(staying) - _SHIFTS + shift + 1] for shift in range(_SHIFTS)])
    vectors, sizes, _ = np.linalg.svd(table, full_matrices=False)
    signal = vectors[:, :-1][:, sizes[:-1] > _NOISE]
    ratios = np.linalg.eigvals(np.linalg.lstsq(signal[:-1], signal[1:])[0]).astype(complex)
    ratios = ratios[(np.abs(ratios) < 1) & (ratios != 0)]
    powers = ratios ** np.arange(len(_TIMES))[:, None]
    # The two sides' sum has no unknown limit to fit, and so more digits than either side.
    total = np.linalg.lstsq(powers, staying[:, 0] + 0j)[0]
    sides = -np.linalg.lstsq(np.column_stack([powers, np.ones(len(powers))]), exits[:, 0] + 0j)[0][:-1]
    larger = int(np.abs(sides).sum(axis=0).argmax())
    sides[:, larger] = total - sides[:, 1 - larger]
    return Modes(T * _TIMES[0], -np.log(ratios) / (T * (_TIMES[1] - _TIMES[0])), sides)
