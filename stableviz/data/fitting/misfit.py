"""Two ways in which real series depart from a Lévy process, each with a test of it."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import bdtr, bdtrc

from stableviz.numerics.arrays import Reals
from stableviz.processes.base import LevyProcess

_LEVEL = 0.005  # The chance that one test warns of a misfit when there is none.
_TOL = 1e-6


def misfits(
    increments: Reals, process: LevyProcess, size_of: Callable[[float], str] = "{:.3g}".format
) -> list[str]:
    """A sentence for each departure that chance does not explain."""
    return [*_tails(increments, process, size_of), *_clusters(increments)]


def _tails(increments: Reals, process: LevyProcess, size_of: Callable[[float], str]) -> Iterator[str]:
    """Counts the moves beyond the quantiles that should leave about ten on each side."""
    size = increments.size
    share = min(10 / size, 0.05)
    law = process.marginal(1, tol=_TOL * share)
    low, high = law.ppf(share), law.isf(share)
    count = int(((increments < low) | (increments > high)).sum())
    evidence = (
        f"the fit expects {2 * share * size:.0f} moves below {size_of(low)} or above {size_of(high)}, "
        f"and the data have {count or 'none'}"
    )
    if bdtr(count, size, 2 * share) < _LEVEL:
        model = "stable" if process._exponent.is_one_power else "the fit's"
        yield f"The tails are lighter than {model}: {evidence}. It overstates the largest moves."
    elif count and bdtrc(count - 1, size, 2 * share) < _LEVEL:
        yield f"The tails are heavier than the fit's: {evidence}. It understates the largest moves."


def _clusters(increments: Reals) -> Iterator[str]:
    """Counts how often one of the largest tenth of the moves follows another. It needs no moments."""
    sizes = np.abs(increments - np.median(increments))
    large = sizes > np.quantile(sizes, 0.9)
    chances, repeats = int(large[:-1].sum()), int((large[:-1] & large[1:]).sum())
    if (
        repeats
        and bdtrc(repeats - 1, chances, large.mean()) < _LEVEL
        and repeats > 1.2 * chances * large.mean()
    ):
        yield (
            "Large moves cluster: one of the largest tenth is followed by another "
            f"{repeats / chances:.0%} of the time, not {large.mean():.0%}. No Lévy process has calm and wild "
            "spells, whatever its tails, so the standard errors are too small."
        )
