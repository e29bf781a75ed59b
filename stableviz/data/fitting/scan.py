"""A coarse scan of the stable likelihood over all four parameters, to find where its local maxima lie.

For small α the density is so peaked that every cluster of values makes a local maximum. The scan puts each
law's mode on the values, and between them. It bins the logarithms of the distances from there, so that a
change of scale is a shift of the bins, and one matrix product gives the likelihood at every mode and scale.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stableviz.data.fitting.sample import Sample
from stableviz.numerics.arrays import Reals
from stableviz.processes.stable import StableProcess

_CUSP_BELOW = 0.75  # for smaller α the data fix the cusp far better than they fix the S0 location

_ALPHAS = (0.12, 0.17, 0.23, 0.3, 0.39, 0.5, 0.65, 0.85, 1.15, 1.5, 1.85)
_BETAS = (-1, -0.75, -0.4, 0, 0.4, 0.75, 1)
_BIN = 1 / 3
# Logarithms, in units of the sample's median distance from its median.
_DISTANCES = _BIN * np.arange(-75, 120)
_SCALES = _BIN * np.arange(18, -31, -1)
_MOST_VALUES = 150
_MARGIN = 3.0  # by how much the coarse grid may understate a maximum of the log-likelihood
_MOST_STARTS = 8


def scan(
    sample: Sample, alpha: float | None, beta: float | None, to_beat: float
) -> Iterator[tuple[float, ...]]:
    """The local maxima that might beat `to_beat`, best first, as α, β, −Im ψ(r)/r, the scale, and r."""
    values = np.unique(sample.quantiles(_MOST_VALUES)) if sample.size > _MOST_VALUES else sample.values
    modes = np.interp(np.arange(2 * values.size - 1) / 2, np.arange(values.size), values)
    unit = float(np.median(np.abs(values - np.median(values))))
    bins = np.array([_binned((sample.values - mode) / unit, sample.counts) for mode in modes])
    alphas, betas = _ALPHAS if alpha is None else (alpha,), _BETAS if beta is None else (beta,)

    shape = (len(alphas), len(betas), modes.size)
    logliks, log_scales = np.empty(shape), np.empty(shape)
    for i, j in np.ndindex(shape[:2]):
        windows = sliding_window_view(_law(alphas[i], betas[j])[1], _DISTANCES.size, axis=1)
        by_scale = bins @ np.hstack(list(windows)).T - sample.size * (_SCALES + np.log(unit))
        logliks[i, j], log_scales[i, j] = (
            by_scale.max(axis=1),
            _SCALES[by_scale.argmax(axis=1)] + np.log(unit),
        )

    padded = np.pad(logliks, 1, constant_values=-np.inf)
    # A law with β = ±1 has no density beyond its cusp, so it is not compared with its neighbours in β.
    around = sliding_window_view(padded, (3, 3, 3)).max(axis=(3, 5))
    highest = np.where((np.abs(betas) == 1)[:, None], around[..., 1], around.max(axis=-1))
    peaks = np.argwhere((logliks == highest) & (logliks > max(to_beat, logliks.max()) - _MARGIN))
    for i, j, k in sorted(peaks, key=lambda peak: -logliks[tuple(peak)])[:_MOST_STARTS]:
        alpha, beta, scale = alphas[i], betas[j], np.exp(log_scales[i, j, k])
        radius = (1e30 if alpha < _CUSP_BELOW else 1) / scale  # These give the cusp and the S0 location.
        yield alpha, beta, modes[k] - _law(alpha, beta)[0] * scale, scale, radius


def _binned(distances: Reals, counts: Reals) -> Reals:
    """The counts by ln|distance|, below and then above. Each is shared between its two nearest bins."""
    places = (np.log(np.maximum(np.abs(distances), 1e-300)) - _DISTANCES[0]) / _BIN
    places = places.clip(0, _DISTANCES.size - 1.001) + _DISTANCES.size * (distances > 0)
    first, size = places.astype(int), 2 * _DISTANCES.size
    shares = (places - first) * counts
    both = np.bincount(first, counts - shares, size) + np.bincount(first + 1, shares, size)
    return both.astype(float)


@lru_cache(maxsize=256)
def _law(alpha: float, beta: float) -> tuple[float, Reals]:
    """The mode of the law of unit scale, and ln f at every binned distance below and above it."""
    if beta < 0:
        mode, logs = _law(alpha, -beta)
        return -mode, logs[::-1]
    law = StableProcess.from_scipy(alpha, beta, 0, 1, "S1" if alpha < _CUSP_BELOW else "S0").marginal(
        1, tol=1e-4
    )
    mode = 0.0  # The S0 location is near enough to the mode.
    if alpha < _CUSP_BELOW and beta:
        levels = np.exp(np.arange(-3.5 / alpha, 1.5, 0.25))
        mode = float(levels[law.evaluate("pdf", levels).value.argmax()])
    steps = np.arange(_DISTANCES.size + _SCALES.size - 1)
    distances = np.exp(_DISTANCES[0] - _SCALES[0] + _BIN * steps)
    values = law.evaluate("pdf", mode + np.outer([-1, 1], distances)).value
    return mode, np.log(np.maximum(values, 1e-300))
