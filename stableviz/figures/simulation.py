"""Monte Carlo means, their 95% confidence bands, and how they are drawn."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stableviz.figures import theme
from stableviz.figures.theme import SIMULATION, Spec
from stableviz.numerics.arrays import Reals

_Z = 1.959964  # the normal quantile of a 95% band
_FEWEST_PAID = 20  # With fewer nonzero samples than this, their variance is too uncertain for a band.


class Band(NamedTuple):
    """`low` and `high` are NaN where no band can be trusted."""

    mean: Reals
    low: Reals
    high: Reals


def frequency_band(hits: ArrayLike, trials: ArrayLike) -> Band:
    """Wilson's interval, which holds for rare events too."""
    k, n = np.asarray(hits, dtype=float), np.asarray(trials, dtype=float)
    centre = (k + _Z**2 / 2) / (n + _Z**2)
    half = _Z * np.sqrt(k * (n - k) / n + _Z**2 / 4) / (n + _Z**2)
    return Band(k / n, np.where(k == 0, 0, centre - half), np.where(k == n, 1, centre + half))


def mean_band(samples: Reals, finite_variance: bool) -> Band:
    """The normal interval for the mean along the last axis."""
    mean, size = samples.mean(axis=-1), np.abs(samples).max(axis=-1, keepdims=True)
    deviation = size[..., 0] * (samples / np.where(size > 0, size, 1)).std(axis=-1, ddof=1)
    trusted = finite_variance & (np.count_nonzero(samples, axis=-1) >= _FEWEST_PAID)
    half = np.where(trusted, _Z * deviation / np.sqrt(samples.shape[-1]), np.nan)
    return Band(mean, mean - half, mean + half)


def band_dots(x: Reals, band: Band, meta: str) -> Spec:
    bars = {
        "array": np.nan_to_num(band.high - band.mean),
        "arrayminus": np.nan_to_num(band.mean - band.low),
        "color": SIMULATION,
        "thickness": 1.2,
        "width": 0,
    }
    return theme.dots(x, band.mean, "Monte Carlo", SIMULATION, "circle-open", 8, error_y=bars, meta=meta)


def convergence_figure(trials: Reals, band: Band, computed: float, centre: float) -> Spec:
    """A running frequency in its band, against the computed probability.

    The axis lies about `centre`, and opens to [0, 1] if a drag takes the probability out of it.
    """
    reach = 3 * np.sqrt(max(centre * (1 - centre), 0.01) / trials[0])
    reach = reach if abs(band.mean[-1] - centre) < 0.9 * reach else 2
    outline = theme.line(
        np.r_[trials, trials[::-1]], np.r_[band.low, band.high[::-1]], "95% band", SIMULATION, width=0
    )
    traces = [
        outline | {"fill": "toself", "fillcolor": theme.faint(SIMULATION, 0.16), "hoverinfo": "skip"},
        theme.line(trials, band.mean, "Monte Carlo", SIMULATION, width=1.6, meta="running_mean"),
        theme.line(trials[[0, -1]], np.full(2, computed), "computed", theme.JOINT, meta="computed"),
    ]
    ticks = [tick for tick in (100, 1000, 10000) if trials[0] <= tick <= trials[-1]]
    return theme.figure(
        traces,
        xaxis=theme.axis("samples", type="log", range=np.log10(trials[[0, -1]]).tolist(), tickvals=ticks),
        yaxis=theme.axis(range=[max(centre - reach, -0.01), min(centre + reach, 1.01)]),
        legend=theme.legend("top right" if centre < 0.6 else "bottom right") | {"traceorder": "reversed"},
        margin={"l": 48, "r": 16, "t": 8, "b": 48},
    )
