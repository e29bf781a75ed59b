"""A payoff of the end point and the maximum, and its expectation."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import ClassVar

import numpy as np

from stableviz.app.export import Columns, literal, stacked
from stableviz.app.fields import Number
from stableviz.app.frame import Frame
from stableviz.app.parameters import LOCK
from stableviz.app.request import Event, Request
from stableviz.app.state import Given
from stableviz.app.view import View
from stableviz.figures.axes import LevelAxis, Piece
from stableviz.figures.simulation import Band
from stableviz.numerics.arrays import Reals
from stableviz.views.payoffs import curves, own
from stableviz.views.payoffs.catalogue import CATALOGUE
from stableviz.views.payoffs.display import Display, has_lower, is_exchange
from stableviz.views.shared.barrier import lower_barrier
from stableviz.views.shared.dates import ON_DATES
from stableviz.views.shared.sampled import REDRAW, SAMPLES, SEED, next_seed, pieces

_POINTS_PER_FRAME = 3
_ANY_LEVEL = (-1e200, 1e200)


class Payoffs(View):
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
        At an exponential time $e_q$ the supremum $M$ and the drawdown $D = M - X$ are independent:
        $$\int_0^\infty q\,e^{-qT}\,V\,dT =
          E\,f\left(x_1 + M_{e_q} - D_{e_q},\ \max(x_2,\ x_1 + M_{e_q})\right) .$$
        Both tails are sums of exponentials, against which each payoff here integrates in closed form. If
        it grows with stable jumps of the process, its variance is infinite, and for $\alpha \le 1$ its mean.
    """
    panels: ClassVar = {"payoff": {}, "start": {}, "horizon": {}}
    options = (
        own.PayoffChoice(
            "payoff",
            "Payoff",
            "A function of the end point x and the maximum m. Its strike and barrier are a₁ and a₂.",
            {name: entry.label for name, entry in CATALOGUE.items()},
            when=lambda request: not isinstance(request.options["payoff"], Given),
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
            "<i>κ</i>",
            "The holder may give up the maximum m for κ times the end point x.",
            *(2.0, 1.05, 5),
            step=0.05,
            limits=(1.000001, 1e6),
            caption="leverage",
            group="terms",
            when=is_exchange,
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
            when=is_exchange,
        ),
        lower_barrier(has_lower),
        *ON_DATES,
        REDRAW,
        LOCK,
        SEED,
    )

    def draw(self, request: Request) -> Iterator[Frame]:
        display = Display(request)
        if request.dragging:
            yield display.frame(None)
            return
        if len(display.by_horizon.x) < len(curves.HORIZONS):
            yield display.frame(0.0)
        for count, done in enumerate(display.fill(), 1):
            if count % _POINTS_PER_FRAME == 0:
                yield display.frame(done)
        yield display.frame(None)

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        if event.kind == "press":
            return next_seed(request)
        display = Display(request)
        across, up = (LevelAxis((Piece(*window),)) for window in display.windows)
        if event.name == "a2":
            return {"a2": max(float(f"{display.plane.level(event.y):.3g}"), 0.0)}
        x1, x2 = (
            axis.tidy(float(np.clip(axis.position(at), 0, 1)))
            for axis, at in ((across, event.x), (up, event.y))
        )
        return {"x1": x1, "x2": max(x1, x2)}

    def ignores(self, request: Request) -> Collection[str]:
        payoff = request.options["payoff"]
        return {"a1", "a2"} - {*(() if isinstance(payoff, Given) else CATALOGUE[payoff].levels)}

    def data(self, request: Request) -> Columns:
        display = Display(request)
        contract, unit = display.contract, request.fit.T
        for _ in display.fill():
            pass

        def rows(
            quantity: str, T: object, x1: Reals | float, value: Reals, error: Reals
        ) -> dict[str, object]:
            where = {"T": T, "x1": x1, "x2": np.maximum(contract.x2, x1)}
            return {
                "payoff": contract.entry.label if contract.entry.is_own else repr(contract.payoff),
                "quantity": quantity,
                **where,
                **({"dates": contract.dates} if contract.dates else {}),
                "value": value,
                "error": error,
            }

        def simulated(band: Band) -> tuple[Reals, Reals]:
            return band.mean, (band.high - band.low) / 2

        start, horizon, T = display.by_start, display.by_horizon, contract.law.T
        starts, at_starts = display.check
        times, at_times = curves.simulated_by_horizon(contract, unit, display.seed)
        return stacked(
            [
                rows("by_start", T, start.x, start.value, start.error),
                rows("by_horizon", horizon.x, contract.x1, horizon.value, horizon.error),
                rows("mc_by_start", T, starts, *simulated(at_starts)),
                rows("mc_by_horizon", times, contract.x1, *simulated(at_times)),
            ]
        )

    def script(self, request: Request) -> str:
        display = Display(request)
        contract, seed = display.contract, display.seed
        for _ in display.fill():
            pass
        simulation = f"""end, top = X.joint(t, dates=dates).rvs({SAMPLES}, random_state={seed}).T
    return payoff(start + end, np.maximum(x2, start + top)).mean()"""
        if math.isfinite(contract.lower):
            simulation = f"""# Short pieces of path, each with its increment and its rise.
    rng, pieces = np.random.default_rng({seed}), {pieces(contract.dates)}
    parts = [X.joint(t * share, dates=own).rvs({SAMPLES}, rng).T for share, own in pieces]
    moves, rises = np.stack(parts, axis=1)
    ends = start + moves.cumsum(axis=0)
    top, bottom = (ends - moves + rises).max(axis=0), (ends - rises).min(axis=0)
    return np.where(bottom >= payoff.lower, payoff(ends[-1], np.maximum(x2, top)), 0).mean()"""
        return f"""
payoff = {own.source(contract.payoff)}
x1, x2, dates = {contract.x1!r}, {contract.x2!r}, {contract.dates}

def simulate(t, start):
    {simulation}

simulated = simulate(T, x1)
print(X.evaluate(payoff, T, x1, x2, tol={contract.tol}, dates=dates).value, simulated)

# Each result has .value and .error.
starts = {literal(display.by_start.x)}
by_start = X.evaluate(payoff, T, starts, np.maximum(x2, starts), tol={contract.tol}, dates=dates)

horizons = {literal(display.by_horizon.x)}
by_horizon = [X.evaluate(payoff, t, x1, x2, tol={contract.tol}, dates=dates) for t in horizons]

mc_by_start = [simulate(T, start) for start in {literal(display.check[0])}]
mc_by_horizon = [simulate(t, x1) for t in {(curves.CHECKED_HORIZONS * request.fit.T).tolist()}]
"""
