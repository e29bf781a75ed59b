"""Sums against the Cauchy kernel ξ/(ξ − η), for points spread over many decades, in linear time.

Targets are taken in blocks of similar modulus. Nearby sources enter through a matrix product, and far
ones through a few moments of the kernel's geometric series. Unlike a convolution by FFT, this keeps
the relative accuracy of small sums, which the far tails need.
"""

import numpy as np

from stableviz.numerics.arrays import Complexes

_BLOCK_SPAN = 5.0  # in ln|ξ|
_BLOCK_SIZE = 256
_GAP = 3.0  # sources this far from a block, in ln|η|, are far
_ORDER = 12  # exp(−_ORDER·_GAP) is below rounding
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
    below = _running_moments(strengths, log_sources, centres, first)
    above = _running_moments(
        strengths[:, ::-1], -log_sources[::-1], -centres[::-1], len(log_sources) - last[::-1]
    )
    sums = np.empty((len(strengths), len(log_targets)), dtype=complex)
    for index, centre in enumerate(centres):
        block, near = slice(starts[index], stops[index]), slice(first[index], last[index])
        xi, eta = np.exp(log_targets[block] - centre), np.exp(log_sources[near] - centre)
        powers = np.vander(xi, _ORDER + 1, increasing=True).T
        far = below[index] @ (1 / powers) - above[-1 - index][:, 1:] @ powers[1:]
        sums[:, order[block]] = strengths[:, near] @ (xi / (xi - eta[:, None])) + far
    return sums


def _blocks(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    edges = [0]
    while edges[-1] < len(y):
        start = edges[-1]
        edges.append(min(int(np.searchsorted(y, y[start] + _BLOCK_SPAN, side="right")), start + _BLOCK_SIZE))
    return np.array(edges[:-1], dtype=int), np.array(edges[1:], dtype=int)


def _running_moments(
    strengths: Complexes, log_sources: Complexes, centres: np.ndarray, counts: np.ndarray
) -> list[Complexes]:
    """For each centre c, Σ strengths·(η/e^c)^m over the first `count` sources, carried from block to block."""
    moments, carried = [], np.zeros((len(strengths), _ORDER + 1), dtype=complex)
    done = 0
    for centre, shift, count in zip(centres, np.diff(centres, prepend=centres[:1]), counts, strict=True):
        powers = np.vander(np.exp(log_sources[done:count] - centre), _ORDER + 1, increasing=True)
        carried = carried * np.exp(-shift * _POWERS) + np.ascontiguousarray(strengths[:, done:count]) @ powers
        moments.append(carried)
        done = count
    return moments
