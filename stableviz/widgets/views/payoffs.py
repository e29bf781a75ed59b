"""A payoff of the end point and the maximum, and its expectation."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stableviz.figures import payoffs as figures
from stableviz.figures import theme
from stableviz.figures.axes import LevelAxis, Piece
from stableviz.figures.curves import Curve
from stableviz.figures.simulation import Band
from stableviz.figures.text import number
from stableviz.numerics.arrays import Reals
from stableviz.widgets.export import Columns, stacked
from stableviz.widgets.fields import Choice, Number
from stableviz.widgets.frame import Block, Controls, Frame, Handle, Note, Plot, Readout, Readouts
from stableviz.widgets.parameters import LOCK
from stableviz.widgets.request import Event, Request
from stableviz.widgets.view import View
from stableviz.widgets.views import payoffs_curves as curves
from stableviz.widgets.views.gaps import gap_notes
from stableviz.widgets.views.payoffs_catalogue import CATALOGUE
from stableviz.widgets.views.payoffs_curves import Contract
from stableviz.widgets.views.sampled import REDRAW, SAMPLES, SEED, next_seed, pairs

_CLOUD = 400
_CHECKED_STARTS = 12
_POINTS_PER_FRAME = 3
_ANY_LEVEL = (-1e200, 1e200)


def _is_exchange(request: Request) -> bool:
    return request.options["payoff"] == "exchange"


class PayoffsView(View):
    """A payoff and its expectation. Options: `payoff`, `x1`, `x2`, `leverage`, `damping`, `seed`."""

    name = "payoffs"
    title = "Payoffs"
    look_for = (
        "The expectation averages the colour under the cloud of outcomes: drag the start, and the cloud "
        "follows."
    )
    formula = r"""
        A process starts at $x_1$, and its maximum so far is $x_2 \ge x_1$. A payoff $f(x, m)$ of the end
        point and the final maximum has the expectation
        $$V(T, x_1, x_2) = E\,f\left(x_1 + X_T,\ \max(x_2,\ x_1 + M_T)\right) .$$
        At an exponential time of rate $q$ the supremum $M$ and the drawdown $D = M - X$ are independent:
        $$\int_0^\infty q\,e^{-qT}\,V\,dT = E\,f\left(x_1 + M - D,\ \max(x_2,\ x_1 + M)\right) .$$
        Both tails are sums of exponentials, against which each payoff here integrates in closed form. One
        that grows with the size of a jump has infinite variance, and for $\alpha \le 1$ an infinite mean.
    """
    options = (
        Choice(
            "payoff",
            "Payoff",
            "A function of the end point x and the maximum m. Its strike and barrier are a₁ and a₂.",
            {name: entry.label for name, entry in CATALOGUE.items()},
        ),
        Number(
            "x1",
            "Start <i>x</i><sub>1</sub>",
            "Where the process starts.",
            *(0.0, -1, 1),
            limits=_ANY_LEVEL,
        ),
        Number(
            "x2",
            "Record <i>x</i><sub>2</sub>",
            "The maximum reached before time 0. If it is below x₁, then x₁ takes its place.",
            *(0.0, -1, 1),
            limits=_ANY_LEVEL,
        ),
        Number(
            "leverage",
            "<i>b</i>",
            "The holder may give up the maximum m for b times the end point x.",
            *(2.0, 1.05, 5),
            step=0.05,
            limits=(1.000001, 1e6),
            caption="leverage",
            group="terms",
            when=_is_exchange,
        ),
        Number(
            "damping",
            "<i>λ</i>",
            "Discounts the payoff by exp(−λm), which keeps its expectation finite at every α.",
            *(10.0, 0, 100),
            spacing="fine",
            limits=(0, 1e12),
            caption="damping",
            group="terms",
            when=_is_exchange,
        ),
        REDRAW,
        LOCK,
        SEED,
    )

    @classmethod
    def draw(cls, request: Request) -> Iterator[Frame]:
        scene = _Scene(request)
        if request.dragging:
            yield scene.frame(None)
            return
        if len(scene.by_horizon.x) < len(curves.HORIZONS):
            yield scene.frame(0.0)
        for count, done in enumerate(curves.fill_horizons(scene.contract, request.fit.T), 1):
            if count % _POINTS_PER_FRAME == 0:
                yield scene.frame(done)
        yield scene.frame(None)

    @classmethod
    def react(cls, request: Request, event: Event) -> Mapping[str, object]:
        if event.kind == "press":
            return next_seed(request)
        across, up = (LevelAxis((Piece(*window),)) for window in _Scene(request).windows)
        x1, x2 = (
            axis.tidy(float(np.clip(axis.position(at), 0, 1)))
            for axis, at in ((across, event.x), (up, event.y))
        )
        return {"x1": x1, "x2": max(x1, x2)}

    @classmethod
    def data(cls, request: Request) -> Columns:
        scene = _Scene(request)
        contract, unit = scene.contract, request.fit.T
        for _ in curves.fill_horizons(contract, unit):
            pass

        def rows(
            quantity: str, T: object, x1: Reals | float, value: Reals, error: Reals
        ) -> dict[str, object]:
            where = {"T": T, "x1": x1, "x2": np.maximum(contract.x2, x1)}
            return {
                "payoff": repr(contract.payoff),
                "quantity": quantity,
                **where,
                "value": value,
                "error": error,
            }

        def simulated(band: Band) -> tuple[Reals, Reals]:
            return band.mean, (band.high - band.low) / 2

        start, horizon, T = scene.by_start, scene.by_horizon, contract.law.T
        starts, at_starts = scene.check
        times, at_times = curves.simulated_by_horizon(contract, unit, scene.seed)
        return stacked(
            [
                rows("by_start", T, start.x, start.value, start.error),
                rows("by_horizon", horizon.x, contract.x1, horizon.value, horizon.error),
                rows("mc_by_start", T, starts, *simulated(at_starts)),
                rows("mc_by_horizon", times, contract.x1, *simulated(at_times)),
            ]
        )

    @classmethod
    def script(cls, request: Request) -> str:
        scene = _Scene(request)
        contract, (left, right) = scene.contract, scene.windows[0]
        payoff = re.sub(r"\b(?=[A-Z]\w+\()", "sv.payoffs.", repr(contract.payoff))
        return f"""
payoff = {payoff}
x1, x2 = {contract.x1!r}, {contract.x2!r}

end, top = X.joint(T).rvs({SAMPLES}, random_state={scene.seed}).T
simulated = payoff(x1 + end, np.maximum(x2, x1 + top)).mean()
print(X.evaluate(payoff, T, x1, x2, tol={curves.TOL}).value, simulated)

# Each result has .value and .error.
starts = np.linspace({left!r}, {right!r}, {curves.STARTS})
by_start = X.evaluate(payoff, T, starts, np.maximum(x2, starts), tol={curves.TOL})

horizons = np.arange({len(curves.HORIZONS)}) ** 2 / 100 * {request.fit.T!r}
by_horizon = [X.evaluate(payoff, t, x1, x2, tol={curves.TOL}) for t in horizons]
"""


@dataclass
class _Scene:
    """What one request shows. All but the curve against T is computed once."""

    request: Request

    def __post_init__(self) -> None:
        request = self.request
        self.seed = request.options["seed"]
        self.contract = Contract.of(request.state, request.options)
        self.fitted = Contract.of(request.fit, request.fit_options)
        self.windows = curves.windows(request.fit, self.fitted)

    @cached_property
    def by_start(self) -> Curve:
        tol = curves.DRAGGED_TOL if self.request.dragging else curves.TOL
        return curves.by_start(self.contract, self.windows[0], tol)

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

    def tops(self) -> tuple[float, float]:
        """The heights of the two expectation plots, from the contract that the axes are fitted to."""
        fit, fitted = self.request.fit, self.fitted
        start = curves.by_start(fitted, self.windows[0], curves.TOL)
        at_once = fitted.payoff(start.x, np.maximum(fitted.x2, start.x))
        expected, later = _largest(start.value), _largest(curves.by_horizon(fitted, fit.T).value)
        # The payoff itself may leave the plot, but must not flatten its expectation.
        top = max(expected, min(_largest(at_once), 2 * expected)) or _largest(at_once) or 1.0
        here = _largest(start.value[start.x == fitted.x1])
        return top, 1.15 * max(later, here) if max(later, here) > 1e-6 * top else top

    def frame(self, progress: float | None) -> Frame:
        request, contract, (across, up) = self.request, self.contract, self.windows
        top, later_top = self.tops()
        value, unit = float(self.now.on_linear_axis(top)[0]), request.fit.T
        at_once = contract.payoff(self.by_start.x, np.maximum(contract.x2, self.by_start.x))
        previous = curves.by_horizon(self.fitted, unit) if request.dragging else None
        checked = progress is None and not request.dragging and len(self.check[0])
        check = curves.simulated_by_horizon(contract, unit, self.seed) if checked else None
        start = figures.start_figure(self.by_start, at_once, self.check, (contract.x1, value), across, top)
        horizon = figures.horizon_figure(
            self.by_horizon, previous, check, (contract.law.T, value), 2 * unit, later_top
        )
        height = 0.82 if _is_exchange(request) else 0.92
        blocks: list[Block] = [
            *[Controls("terms")] * _is_exchange(request),
            self.picture(height),
            Plot("start", start, title="Its expectation against the start", width=6, height=0.53 * height),
            Plot(
                "horizon", horizon, title="Its expectation against the horizon", width=6, height=0.47 * height
            ),
            *self.verdict,
            *gap_notes(
                _finite(self.by_start).on_linear_axis(top), _finite(self.by_horizon).on_linear_axis(later_top)
            ),
        ]
        ranges = {
            name: {"stops": LevelAxis((Piece(*span),)).stops()} for name, span in (("x1", across), ("x2", up))
        }
        return Frame(blocks, progress, ranges=ranges)

    def picture(self, height: float) -> Plot:
        contract, state = self.contract, self.request.state
        cloud = np.column_stack(contract.outcomes(pairs(contract.law, self.seed)[:_CLOUD], contract.x1))
        lines = {"a1": ("x", state.a1, theme.MARGINAL), "a2": ("y", state.a2, theme.SUPREMUM)}
        guides = [figures.guide(*lines[level]) for level in contract.entry.levels]
        handle = Handle(
            "start", contract.x1, contract.x2, "Drag to move the start (x₁, x₂).", colour=theme.INK
        )
        return Plot(
            "payoff",
            figures.payoff_figure(contract.payoff, *self.windows, cloud, guides),
            title=f"The payoff, {contract.entry.formula}, and {_CLOUD} outcomes",
            width=6,
            rows=2,
            height=height,
            handles=[handle],
            clickable=True,
        )

    @cached_property
    def verdict(self) -> list[Block]:
        """The value at the start beside its Monte Carlo estimate, and what limits that check."""
        value, error, jumps = (
            float(self.now.value[0]),
            float(self.now.error[0]),
            self.contract.unbounded_jumps,
        )
        mean, low, high = (
            float(x[0]) for x in self.contract.simulated(np.array([self.contract.x1]), self.seed)
        )
        if math.isinf(value):
            remark = f"With α ≤ 1 the {jumps} jumps have no mean, so a sample average grows without limit."
        elif math.isfinite(low):
            remark = ""
        elif jumps and mean:
            remark = f"Large {jumps} jumps make the variance infinite: the sample mean has no band."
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
                "The mean over samples drawn with no time grid, and its 95% confidence band.",
            ),
        ]
        return [
            Readouts("estimates", readouts, width=6),
            Note("remark", remark, "warning" if math.isinf(value) else "plain", width=6),
        ]


def _finite(curve: Curve) -> Curve:
    return curve.at(curve.x[~np.isinf(curve.value)])


def _largest(values: Reals) -> float:
    return float(values[np.isfinite(values)].max(initial=0))


def _estimate(value: float, error: float) -> tuple[str, str]:
    """A value of any size with no more digits than its error supports, and that error."""
    if math.isinf(value):
        return "infinite", ""
    if not math.isfinite(value + error):
        return "unresolved", "error too large"
    if error == 0:
        return number(value, 7), "exact"
    digits = min(7, int(math.log10(abs(value) / error))) if abs(value) > error else 0
    return number(value, max(digits, 1)) if abs(value) > error else "0", f"± {error:.0e}".replace(
        "e-0", "e-"
    ).replace("-", "−")
