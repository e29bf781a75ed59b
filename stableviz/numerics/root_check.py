"""A check on the roots of q + ψ that needs no roots.

Above the tilted line, the factor integral gives φ⁺ directly. The sum of exponentials must reproduce it:

    φ⁺_q(is) = 1 − Σ w·s/(p + s)    for every s > 0.

A root that was missed leaves its own term as the residual. So does the end of the rays that the grid cuts
off, but that part is a power series in s, whose first terms a difference over five values of s removes.
"""

import math

import numpy as np

from stableviz.numerics.arrays import Complexes, Flags, Reals

_SPACING = 2.0  # between the values of ln s
# At five such values, these weights remove the powers of s up to the third. A root among them leaves at least
# a tenth of its weight.
_DIFFERENCE = np.poly(np.exp(-_SPACING * np.arange(4)))
_FOURTH_POWER = abs(float(np.polyval(_DIFFERENCE[::-1], math.exp(4 * _SPACING))))
# With every root, the residual has been seen to reach a few times the error of the rays' rule.
_MARGIN = 30.0


def log_probes(span: tuple[int, int], last_node: float) -> Reals:
    """ln s at the points of the check, for roots in this span of ln|ξ| and rays that end at `last_node`."""
    top = min(span[1] + 3, last_node)
    return top - _SPACING * np.arange(max(math.ceil((top - span[0]) / _SPACING) + 1, 5))[::-1]


def lacks_a_root(residuals: Complexes, log_s: Reals, error: Reals, at_end: Reals, last_node: float) -> Flags:
    """For each row of residuals, whether it is more than the rays' rule can account for.

    `error` is that rule's own, and `at_end` is the size of its terms at the last node, for each unit of ln p.
    """
    count = len(log_s) - 4
    differences = sum(weight * residuals[:, k : k + count] for k, weight in enumerate(_DIFFERENCE))
    cut_off = np.outer(at_end, _FOURTH_POWER * np.exp(4 * (log_s[:count] - last_node)))
    return np.asarray(~(np.abs(differences) <= _MARGIN * error[:, None] + cut_off).all(axis=1))
