"""The chance that the barrier has not been passed yet, on logarithmic axes."""

import math
from functools import lru_cache

import numpy as np

from stableviz.app.model import Model
from stableviz.figures import theme
from stableviz.figures.curves import Curve
from stableviz.figures.laws import log_scale
from stableviz.figures.text import number
from stableviz.figures.theme import INK, MUTED, PASSAGE, SIMULATION, Spec
from stableviz.numerics.tails.long_run import survival_power
from stableviz.numerics.tolerance import DRAFT_TOL
from stableviz.views.passage.binned_laws import TOL, BinnedLaw
from stableviz.views.shared.styling import guide

DECADES = (-2, 4, 49)  # the times run over these powers of ten times T, at so many points
_LOWEST = 1e-4


def waiting_power(law: Model) -> float:
    """The ρ in t^(−ρ), which is the limit of P[X_t > 0]. It is 0 if the process drifts off either way."""
    X = law.exponent
    drifts = X.supremum_is_bounded or X.mirrored().supremum_is_bounded or X.never_rises or X.never_falls
    return 0.0 if drifts else survival_power(X)


@lru_cache(maxsize=4)
def survival_curve(law: Model, level: float, T: float, rough: bool) -> Curve:
    passage = law.process.first_passage(level, tol=DRAFT_TOL if rough else TOL)
    return Curve.of(passage, "sf", T * np.logspace(*DECADES))


def survival_figure(law: Model, curve: Curve, sampled: BinnedLaw, share: float) -> Spec:
    """The simulated paths end at T, so their dots do. `share` of that time has run."""
    t, survival = curve.x, curve.on_log_axis()
    times = t[::2][t[::2] <= 1.001 * share * law.T]
    left = 1 - np.sum(sampled.samples[:, None] <= times, axis=0) / sampled.trials
    traces = [
        theme.line(t, survival, "exact", PASSAGE, meta="passage_sf"),
        theme.dots(times, np.where(left > 0, left, np.nan), "Monte Carlo", SIMULATION, "circle-open"),
    ]
    if (power := waiting_power(law)) and np.isfinite(survival).any():
        last = np.flatnonzero(np.isfinite(survival))[-1]
        name = f"<i>t</i><sup>−<i>ρ</i></sup>, <i>ρ</i> = {number(power, 3)}"
        traces.append(
            theme.line(t, survival[last] * (t / t[last]) ** -power, name, INK, "dash", 1.3, meta="power")
        )
    first, last = np.log10(t[[0, -1]]).tolist()
    low = math.log10(max(float(np.nanmin(survival, initial=0.2)), _LOWEST)) - 0.35
    return theme.figure(
        traces,
        xaxis=theme.axis(
            "time <i>t</i> (dotted: <i>T</i>)", range=[first, last], **log_scale(first, last, count=4)
        ),
        yaxis=theme.axis("P[<i>τ</i> > <i>t</i>]", range=[low, 0.15], **log_scale(low, 0.15, count=5)),
        shapes=[guide("x", law.T, MUTED, "dot")],
        legend=theme.legend("bottom left"),
        margin={"l": 62, "r": 16, "t": 20, "b": 48},
    )
