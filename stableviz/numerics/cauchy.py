"""Sums against the Cauchy kernel ξ/(ξ − η), for points spread over many decades, in linear time.

Targets are taken in blocks of similar modulus. Nearby sources enter through a matrix product, and far
ones through a few moments of the kernel's geometric series. Unlike a convolution by FFT, this keeps
the relative accuracy of small sums, which the far tails need.
"""

import numpy as np

from stableviz.numerics.arrays import Complexes, powers

_BLOCK_SPAN = 3.5  # in ln|ξ|
_BLOCK_SIZE = 256
_GAP = 2.5  # sources this far from a block, in ln|η|, are far
_ORDER = 14  # exp(−_ORDER·_GAP) is below rounding
NEIGHBOURHOOD = _BLOCK_SPAN + 2 * _GAP  # the span of the sources that a target meets directly
_POWERS = np.arange(_ORDER + 1)


def cauchy_sums(strengths: Complexes, log_sources: Complexes, log_targets: Complexes) -> Complexes:
    """Σ_l strengths[:, l]·ξ_k/(ξ_k − η_l) for every target ξ_k. Sources come in order of modulus."""
    if not len(log_targets):
        return np.zeros((len(strengths), 0), dtype=complex)
    order = np.argsort(log_targets.real, kind="stable")
    log_targets = log_targets[order]
    starts, stops = _blocks(log_targets.real)
    lowest, highest = log_targets.real[starts], log_targets.real[stops - 1]
    centres = (lowest + highest) / 2
    first = np.searchsorted(log_sources.real, lowest - _GAP)
    last = np.searchsorted(log_sources.real, highest + _GAP)

    # ξ/(ξ − η) is Σ_{m≥0} (η/ξ)^m for the sources below a block, and −Σ_{m≥1} (ξ/η)^m for those above.
    below = _running_moments(strengths, log_sources, centres, first, sign=1)
    above = _running_moments(strengths, log_sources, centres[::-1], last[::-1], sign=-1)[::-1]
    xi = np.exp(log_targets - centres.repeat(stops - starts))
    series = np.vstack([powers(1 / xi, _ORDER + 1), -powers(xi, _ORDER + 1)])
    series[_ORDER + 1] = 0
    sums = np.empty((len(strengths), len(log_targets)), dtype=complex)
    for index, centre in enumerate(centres):
        block, near = slice(starts[index], stops[index]), slice(first[index], last[index])
        kernel = xi[block] / (xi[block] - np.exp(log_sources[near, None] - centre))
        far = np.hstack([below[index], above[index]]) @ series[:, block]
        np.add(strengths[:, near] @ kernel, far, out=sums[:, block])
    return sums.take(np.argsort(order), axis=1)


def _blocks(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    edges = [0]
    while edges[-1] < len(y):
        start = edges[-1]
        edges.append(min(int(np.searchsorted(y, y[start] + _BLOCK_SPAN, side="right")), start + _BLOCK_SIZE))
    return np.array(edges[:-1], dtype=int), np.array(edges[1:], dtype=int)


def _running_moments(
    strengths: Complexes, log_sources: Complexes, centres: np.ndarray, edges: np.ndarray, sign: int
) -> list[Complexes]:
    """For each centre c, Σ strengths·(η/e^c)^(sign·m) over the sources below (+1) or above (−1) its edge.

    Blocks come in the order in which that set grows, so each source is taken once, and then carried along.
    """
    bounds = np.append(0 if sign > 0 else len(log_sources), edges)
    lowest, counts = bounds.min(), np.abs(np.diff(bounds))
    own_centres = centres.repeat(counts)[::sign]
    terms = powers(np.exp(sign * (log_sources[lowest : bounds.max()] - own_centres)), _ORDER + 1).T
    shifts = np.exp(-np.abs(np.diff(centres, prepend=centres[0]))[:, None] * _POWERS)
    moments, carried = [], np.zeros((len(strengths), _ORDER + 1), dtype=complex)
    for start, count, shift in zip(np.minimum(bounds[:-1], bounds[1:]), counts, shifts, strict=True):
        joining = strengths[:, start : start + count] @ terms[start - lowest : start - lowest + count]
        carried = carried * shift + joining
        moments.append(carried)
    return moments
