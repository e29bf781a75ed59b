"""The frame of the Payoffs view."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stableviz.app.frame import Block, Controls, Frame, Handle, Note, Plot, Readout, Readouts, Waiting
from stableviz.app.request import Request
from stableviz.figures import theme
from stableviz.figures.axes import LevelAxis, Piece
from stableviz.figures.curves import Curve
from stableviz.figures.simulation import Band
from stableviz.figures.text import number, significant
from stableviz.numerics.arrays import Reals
from stableviz.views.payoffs import curves, figures
from stableviz.views.payoffs.catalogue import CATALOGUE
from stableviz.views.payoffs.curves import Contract
from stableviz.views.payoffs.plane import Plane, Window
from stableviz.views.shared.gaps import gap_notes
from stableviz.views.shared.sampled import SAMPLES
from stableviz.views.shared.styling import guide

_CLOUD = 400
_CHECKED_STARTS = 12
_FAR_OUT = "Most outcomes lie far beyond the levels, so the picture has logarithmic margins to hold them."
_INFINITE = "The colour grows without limit, and jumps reach that far too often: its average is infinite."
_TWO_BARRIERS = "Two barriers cannot be priced on dates, so this corridor is still watched at all times."
_NOTICEABLE = 0.1  # a sample mean that is off by more than this share is a warning
_KEPT_ABOVE = (
    "The cloud holds only the paths that never fell below the lower barrier. The others are paid nothing."
)


def has_lower(request: Request) -> bool:
    name = request.options["payoff"]
    return name in CATALOGUE and "lower" in CATALOGUE[name].levels


def is_exchange(request: Request) -> bool:
    return request.options["payoff"] == "exchange"


@dataclass
class Display:
    """What one request shows. Its slow curves fill in between frames."""

    request: Request

    def __post_init__(self) -> None:
        request = self.request
        self.seed = request.options["seed"]
        self.contract = Contract.of(request.state, request.options)
        self.fitted = Contract.of(request.fit, request.fit_options)
        self.windows = curves.windows(request.fit, self.fitted)

    @property
    def by_start(self) -> Curve:
        """A drag loosens the tolerance, unless the expectation is so small that the error would show."""
        if self.contract.entry.is_slow:
            return curves.starts_so_far(self.contract, self.windows[0])
        rest = self.fitted_by_start
        noise = _noise(rest) * curves.DRAGGED_TOL / self.fitted.tol
        loose = self.request.dragging and noise < _largest(np.abs(rest.value))
        return curves.by_start(
            self.contract, self.windows[0], curves.DRAGGED_TOL if loose else self.contract.tol
        )

    @property
    def fitted_by_start(self) -> Curve:
        if self.fitted.entry.is_slow:
            return curves.starts_so_far(self.fitted, self.windows[0])
        return curves.by_start(self.fitted, self.windows[0], self.fitted.tol)

    def fill(self) -> Iterator[float]:
        """Computes what takes long, and yields about the fraction done after each point."""
        starts = self.contract.entry.is_slow and self.request.shows("start")
        fills = [curves.fill_starts(self.contract, self.windows[0])] * starts
        fills += [curves.fill_horizons(self.contract, self.request.fit.T)] * self.request.shows("horizon")
        for place, fill in enumerate(fills):
            yield from ((place + done) / len(fills) for done in fill)

    @property
    def by_horizon(self) -> Curve:
        return curves.by_horizon(self.contract, self.request.fit.T)

    @cached_property
    def now(self) -> Curve:
        return self.by_start.at(np.array([self.contract.x1]))

    @cached_property
    def check(self) -> tuple[Reals, Band]:
        """An infinite mean has no estimate, so none is drawn."""
        starts = np.linspace(*self.windows[0], 2 * _CHECKED_STARTS + 1)[1::2]
        starts = starts[:0] if np.isinf(self.by_start.value).any() else starts
        return starts, self.contract.simulated(starts, self.seed)

    @cached_property
    def plane(self) -> Plane:
        """It is fitted to one fixed draw, so that it holds still under Redraw."""
        return Plane.holding(*self.windows, _cloud(self.fitted, seed=0))

    @property
    def spans(self) -> tuple[Window, Window]:
        """The ranges of the two expectation plots, from the contract that the axes are fitted to."""
        fitted, start = self.fitted, self.fitted_by_start
        horizon = curves.by_horizon(fitted, self.request.fit.T)
        at_once = fitted.payoff(start.x, np.maximum(fitted.x2, start.x))
        later = np.concatenate([horizon.value, start.value[start.x == fitted.x1]])
        # The payoff itself may leave the plot, but must not flatten its expectation.
        expected = _largest(np.abs(start.value))
        down, up = (
            max(_largest(sign * start.value), min(_largest(sign * at_once), 2 * expected)) for sign in (-1, 1)
        )
        if not down:
            up = max(up, _noise(start)) or _largest(at_once) or 1.0
        later_down, later_up = (1.15 * _largest(sign * later) for sign in (-1, 1))
        if later_down + later_up <= 1e-6 * (down + up):
            later_down, later_up = down, up
        return (-down, up), (-later_down, max(later_up, _noise(horizon), _noise(start)))

    def frame(self, progress: float | None) -> Frame:
        request, (across, up) = self.request, self.windows
        height = 0.82 if is_exchange(request) else 0.92
        blocks: list[Block] = [*[Controls("terms")] * is_exchange(request), self.picture(height)]
        costly = self.contract.entry.is_slow or bool(self.contract.dates)
        if request.waits("start", "horizon", readouts=True, costly=costly):
            return Frame([*blocks, *map(Waiting, ("start", "horizon", "estimates", "remark"))], progress)
        top, later_top = np.ptp(self.spans, axis=1)
        blocks += [
            self.against_start(progress, 0.53 * height),
            Waiting("horizon")
            if request.waits("horizon", costly=True)
            else self.against_horizon(progress, 0.47 * height),
            *self.verdict,
            *gap_notes(
                _finite(self.by_start).on_linear_axis(top), _finite(self.by_horizon).on_linear_axis(later_top)
            ),
        ]
        ranges = {
            name: {"stops": LevelAxis((Piece(*span),)).stops()} for name, span in (("x1", across), ("x2", up))
        }
        if has_lower(request) and across[0] < 0:
            ranges["lower"] = {"stops": LevelAxis((Piece(across[0], 0),)).stops()[:-1]}
        return Frame(blocks, progress, ranges=ranges, look_for=self.look_for)

    def against_start(self, progress: float | None, height: float) -> Plot:
        """A slow payoff that cannot wait has one point during a drag, beside its last curve."""
        contract, across, slow = self.contract, self.windows[0], self.contract.entry.is_slow
        starts = np.linspace(*across, 200) if slow else self.by_start.x
        at_once = starts, contract.payoff(starts, np.maximum(contract.x2, starts))
        before = self.fitted_by_start if self.request.dragging and slow else None
        now = contract.x1, self.drawn_value
        figure = figures.start_figure(self.by_start, before, at_once, self.check, now, across, self.spans[0])
        if slow and progress is not None:  # shows which points are known so far
            figure["data"][0] |= {"mode": "lines+markers", "marker": {"size": 5, "color": theme.PAYOFF}}
        return Plot(
            "start",
            figure,
            title="Its expectation against the start",
            y_title="expectation",
            width=6,
            height=height,
        )

    def against_horizon(self, progress: float | None, height: float) -> Plot:
        contract, unit, dragging = self.contract, self.request.fit.T, self.request.dragging
        before = curves.by_horizon(self.fitted, unit) if dragging else None
        checked = progress is None and not dragging and len(self.check[0])
        check = curves.simulated_by_horizon(contract, unit, self.seed) if checked else None
        now = contract.law.T, self.drawn_value
        figure = figures.horizon_figure(self.by_horizon, before, check, now, 2 * unit, self.spans[1])
        return Plot(
            "horizon",
            figure,
            title="Its expectation against the horizon",
            y_title="expectation",
            width=6,
            height=height,
            alone=figures.WITH_LEGEND,
        )

    @property
    def drawn_value(self) -> float:
        return float(self.now.on_linear_axis(np.ptp(self.spans[0]))[0])

    @property
    def look_for(self) -> str:
        if self.request.options["walk"] and not self.contract.dates:
            return _TWO_BARRIERS
        if np.isinf(self.now.value[0]):
            return _INFINITE
        if math.isfinite(self.contract.lower) and not self.contract.law.never_falls:
            return _KEPT_ABOVE
        return _FAR_OUT if self.plane.decades else ""

    def picture(self, height: float) -> Plot:
        contract, state = self.contract, self.request.state
        lines = {"a1": ("x", state.a1, theme.MARGINAL), "a2": ("y", state.a2, theme.SUPREMUM)}
        lines["lower"] = ("x", contract.lower, theme.INFIMUM)
        guides = [
            guide(axis, float(self.plane.drawn(level)), colour)
            for axis, level, colour in (lines[name] for name in contract.entry.levels)
        ]
        x1, x2 = self.plane.drawn([contract.x1, contract.x2]).tolist()
        handles = [Handle("start", x1, x2, "Drag to move the start (x₁, x₂).", colour=theme.INK)]
        if "a2" in contract.entry.levels:
            place, tip = float(self.plane.drawn(state.a2)), "Drag to move the barrier."
            label = "<i>a</i><sub>2</sub>"
            handles.append(Handle("a2", 0.06, place, tip, label, theme.SUPREMUM, move="y", xref="paper"))
        return Plot(
            "payoff",
            figures.payoff_figure(contract.payoff, self.plane, _cloud(contract, self.seed), guides),
            title=f"The payoff, {contract.entry.formula}, under simulated outcomes",
            width=6,
            rows=2,
            height=height,
            handles=handles,
            clickable=True,
        )

    @cached_property
    def verdict(self) -> list[Block]:
        """The value at the start beside its Monte Carlo estimate, and what limits that check."""
        value, error = float(self.now.value[0]), float(self.now.error[0])
        start, jumps = np.array([self.contract.x1]), self.contract.unbounded_jumps
        mean, low, high = (float(x[0]) for x in self.contract.simulated(start, self.seed))
        misleads = math.isinf(value)
        if math.isinf(value):
            remark = f"With α ≤ 1 the {jumps} jumps have no mean, so a sample average grows without limit."
        elif math.isfinite(low):
            remark = ""
        elif jumps and mean:
            sizes = np.abs(self.contract.paid(start, self.seed))
            remark = (
                f"Large {jumps} jumps make the variance infinite, so the sample mean has no band. "
                "Most draws lack a rare huge jump and fall short; one that has it comes out too high. "
                f"Here the largest sample supplies {sizes.max() / sizes.sum():.0%} of the mean."
            )
            misleads = abs(mean - value) > _NOTICEABLE * abs(value)
        else:
            remark = "Too few samples are paid to give a confidence band." if value else ""
        readouts = [
            Readout(
                "expectation",
                *_estimate(value, error),
                theme.PAYOFF,
                "From the start (x₁, x₂), with its error.",
            ),
            Readout(
                f"Monte Carlo, {SAMPLES:,} samples",
                number(mean, 3),
                f"{number(low, 3)} to {number(high, 3)}" if math.isfinite(low) else "",
                theme.SIMULATION,
                "The mean over exact samples, and its 95% confidence band.",
            ),
        ]
        return [
            Readouts("estimates", readouts, width=6),
            Note("remark", remark, "warning" if misleads else "plain", width=6),
        ]


def _cloud(contract: Contract, seed: int) -> Reals:
    """Sampled outcomes (x, m), of the paths that kept above any lower barrier."""
    end, top, kept = contract.outcomes(seed, contract.x1, count=_CLOUD)
    return np.column_stack([end, top])[kept]


def _finite(curve: Curve) -> Curve:
    return curve.at(curve.x[~np.isinf(curve.value)])


def _largest(values: Reals) -> float:
    return float(values[np.isfinite(values)].max(initial=0))


def _noise(curve: Curve) -> float:
    """The least height of an axis that keeps the curve's errors out of sight; a few outliers aside."""
    errors = curve.error[np.isfinite(curve.error)]
    return 3000 * float(np.quantile(errors, 0.9)) if len(errors) else 0.0


def _estimate(value: float, error: float) -> tuple[str, str]:
    """A value of any size with no more digits than its error supports, and that error."""
    if math.isinf(value):
        return "infinite", ""
    if not math.isfinite(value + error):
        return "unresolved", "error too large"
    if error == 0:
        return number(value, 7), "exact"
    return significant(value, error, 7)
