"""Exhibits of exact curves: a tail, a density, the median, an atom, and tests of the reflection principle."""

import math
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import erfc

from stableviz.app.fields import Number
from stableviz.app.frame import Frame, Note, Readout
from stableviz.app.model import Model
from stableviz.app.request import Request
from stableviz.figures import theme
from stableviz.figures.curves import Curve
from stableviz.figures.laws import atom_traces
from stableviz.numerics.arrays import Reals
from stableviz.process import StableProcess
from stableviz.views.exhibits.exhibit import (
    END,
    TOP,
    Exhibit,
    area,
    chart,
    figure_of,
    guide,
    linear,
    logarithmic,
)
from stableviz.views.shared.gaps import gap_notes

_SMALL_TOL = 1e-10  # At this tolerance and tighter ones, a small probability has all its digits.
_LEAST_ALPHA = 0.6  # The median's plot starts at this α.


def _level(label: str, default: float, low: float, high: float) -> Number:
    return Number(
        "level",
        label,
        "The level at which the numbers are read.",
        default,
        low,
        high,
        spacing="log",
        caption="level",
    )


def _with_level(low: float, high: float, count: int, level: float) -> tuple[Reals, int]:
    """Levels in equal ratios with the chosen one among them, and its place."""
    levels = np.union1d(np.geomspace(low, high, count), level)
    return levels, int(levels.searchsorted(level))


def _marker(x: float, y: float, colour: str) -> theme.Spec:
    return theme.dots([x], [y], "", colour, size=11)


def _marker_within(x: float, y: float, reach: float, colour: str) -> theme.Spec:
    """An arrowhead at the plot's edge stands for a point beyond it."""
    if abs(y) <= reach:
        return _marker(x, y, colour)
    return theme.dots(
        [x], [math.copysign(reach, y)], "", colour, "triangle-up" if y > 0 else "triangle-down", 15
    )


def _quotient(label: str, above: Curve, below: Curve, at: int) -> Readout:
    if not below.value[at] > 0:
        return Readout(label, "undefined")
    value = above.value[at] / below.value[at]
    return figure_of(label, value, error=(above.error[at] + value * below.error[at]) / below.value[at])


def _reading(label: str, curve: Curve, at: int, colour: str) -> Readout:
    return figure_of(label, curve.value[at], colour, curve.error[at])


class Tail(Exhibit):
    name, title = "tail", "The chance of ending above <i>x</i>, on logarithmic axes"
    controls = ("level", "alpha", "beta")
    options = (_level("<i>x</i>", 3, 0.1, 1000),)

    def draw(self, request: Request) -> Frame:
        process = self.process(request)
        x, at = _with_level(0.1, 1000, 200, request.options["level"])
        tail = Curve.of(process.marginal(1, tol=_SMALL_TOL), "sf", x)
        one_jump = Curve(x, process.c_plus * x**-process.alpha / process.alpha, 0 * x)
        traces = [
            theme.line(x, tail.on_log_axis(), "this process", theme.MARGINAL, width=3),
            theme.line(x, one_jump.on_log_axis(), "one jump", theme.INK, "dash", 1.5),
            theme.line(x, np.maximum(erfc(x / 2) / 2, 1e-30), "Brownian motion", theme.PASSAGE, "dot", 2),
            _marker(x[at], tail.on_log_axis()[at], theme.MARGINAL),
        ]
        label = f"P[{END} > <i>x</i>]"
        return self.frame(
            chart(traces, logarithmic("<i>x</i>", 0.1, 1000), logarithmic(label, 1e-7, 1.5)),
            [
                _reading(label, tail, at, theme.MARGINAL),
                _reading("expected jumps above <i>x</i>", one_jump, at, ""),
                _quotient("ratio", tail, one_jump, at),
            ],
        )


class Spread(Exhibit):
    name, title = "spread", "The density at time <i>T</i>, with its middle half shaded"
    controls = ("time", "alpha")
    options = (Number("time", "<i>T</i>", "How long the process runs.", 1, 1, 8, step=0.05, caption="time"),)

    def draw(self, request: Request) -> Frame:
        laws = [self.process(request).marginal(T, tol=request.tol) for T in (1, request.options["time"])]
        first, quartile = (law.ppf(0.75) for law in laws)
        half = np.geomspace(1e-9, 15, 120)  # for small α the peak is very narrow
        x = np.union1d(np.linspace(-15, 15, 301), [*half, *-half])
        x = np.union1d(x, np.clip([-quartile, quartile], -15, 15))
        start, now = (Curve.of(law, "pdf", x).on_linear_axis() for law in laws)
        middle = abs(x) <= quartile
        traces = [
            area(x[middle], now[middle], "", theme.MARGINAL),
            theme.line(x, now, "at time <i>T</i>", theme.MARGINAL),
            theme.line(x, start, "at time 1", theme.MUTED, "dash", 1.5),
        ]
        return self.frame(
            chart(traces, linear(END, -15, 15), linear("density", 0, 0.36)),
            [
                figure_of("width of the middle half", 2 * quartile, theme.MARGINAL),
                figure_of("times that at <i>T</i> = 1", quartile / first),
            ],
            *gap_notes(start, now),
        )


class Median(Exhibit):
    name, title = "median", "The median of <i>X</i><sub>1</sub>, with the location held at 0"
    controls = ("alpha", "beta")

    def draw(self, request: Request) -> Frame:
        process = self.process(request)
        alpha, beta = process.alpha, request.state.beta
        gaps = np.geomspace(1e-3, 1, 120)
        alphas = np.concatenate([1 - (1 - _LEAST_ALPHA) * gaps[::-1], [1], 1 + gaps])
        in_s0 = _median_in_s0(round(beta, 12))(alphas)
        in_s1 = np.where((alphas == 1) & (beta != 0), np.nan, in_s0 + beta * np.tan(math.pi * alphas / 2))
        here = {
            name: StableProcess.from_scipy(alpha, beta, parameterization=name).marginal(1, tol=1e-8).ppf(0.5)
            for name in ("S1", "S0")
        }
        colours = {"S1": theme.INFIMUM, "S0": theme.MARGINAL}
        traces = [
            theme.line(alphas, in_s1, "S1", colours["S1"]),
            theme.line(alphas, in_s0, "S0", colours["S0"]),
            guide([alpha, alpha], [-8, 8]),
            *(_marker_within(alpha, median, 7.5, colours[name]) for name, median in here.items()),
        ]
        return self.frame(
            chart(traces, linear("<i>α</i>", _LEAST_ALPHA, 2), linear("median", -8, 8)),
            [figure_of(f"median in {name}", round(here[name], 6), colours[name]) for name in here],
        )


@lru_cache(maxsize=4)
def _median_in_s0(beta: float) -> CubicSpline:
    """It is smooth in α, and S1 differs from it by the shift β tan(πα/2)."""
    alphas = np.geomspace(_LEAST_ALPHA, 2, 9)
    laws = (StableProcess.from_scipy(a, beta, parameterization="S0").marginal(1, tol=1e-6) for a in alphas)
    return CubicSpline(alphas, [law.ppf(0.5) for law in laws])


class Ratio(Exhibit):
    name, title = "ratio", f"The ratio <i>R</i> = P[{TOP} > <i>a</i>] / P[{END} > <i>a</i>]"
    controls = ("level", "alpha", "beta")
    options = (_level("<i>a</i>", 1, 0.01, 100),)

    def draw(self, request: Request) -> Frame:
        process = self.process(request)
        a, at = _with_level(0.01, 100, 70, request.options["level"])
        logs = [Curve.of(law(1, tol=_SMALL_TOL), "logsf", a) for law in (process.supremum, process.marginal)]
        never_rises = Model.of(process, 1).never_rises
        with np.errstate(invalid="ignore", over="ignore"):  # logarithms, since a light tail underflows
            value = np.exp(logs[0].value - logs[1].value)
            ratio = Curve(a, value, value * (logs[0].error + logs[1].error))
        drawn = ratio.on_linear_axis()
        traces = [
            guide([0.01, 100], [2, 2], "reflection principle"),
            theme.line(a, drawn, "this process", theme.SUPREMUM, width=3.5),
            _marker(a[at], drawn[at], theme.SUPREMUM),
        ]
        top = max(2.25, 1.07 * float(np.nan_to_num(drawn).max()))
        tails = [
            Readout(f"P[{name} > <i>a</i>]", _from_logarithm(log.value[at]), colour=colour)
            for name, log, colour in zip((TOP, END), logs, (theme.SUPREMUM, theme.MARGINAL), strict=True)
        ]
        return self.frame(
            chart(traces, logarithmic("level <i>a</i>", 0.01, 100), linear("<i>R</i>", 0.9, top)),
            [*tails, _reading("<i>R</i>", ratio, at, "")],
            *(
                [Note("never", "This process never rises, so both tails are 0.", "warning")]
                if never_rises
                else gap_notes(drawn)
            ),
        )


def _from_logarithm(log: float) -> str:
    return "below 10⁻³⁰⁰" if -math.inf < log < -691 else figure_of("", math.exp(log)).value


class Atom(Exhibit):
    name, title = "atom", "The chance of never passing a level"
    controls = ("alpha", "drift")
    options = (Number("drift", "<i>μ</i>", "The drift.", -2.5, -5, 0, step=0.1, caption="drift"),)

    def draw(self, request: Request) -> Frame:
        process = StableProcess.from_scipy(request.state.alpha, 0, request.options["drift"])
        curve = Curve.of(process.supremum(1, tol=request.tol), "cdf", 3 * np.linspace(0, 1, 100) ** 4)
        drawn, atom = curve.on_linear_axis(), curve.value[0]
        traces = [
            theme.line([-0.5, 0], [0, 0], "", theme.SUPREMUM, width=3),
            theme.line(curve.x, drawn, "", theme.SUPREMUM, width=3),
            *(atom_traces(theme.SUPREMUM, 0, atom) if atom else ()),
        ]
        return self.frame(
            chart(traces, linear("level <i>a</i>", -0.5, 3), linear(f"P[{TOP} ≤ <i>a</i>]", -0.04, 1.04)),
            [_reading(f"never rises, P[{TOP} = 0]", curve, 0, theme.SUPREMUM)],
            *gap_notes(drawn),
        )


class Comeback(Exhibit):
    name, title = "comeback", "The chance of passing a barrier, and yet ending below the start"
    controls = ("level", "alpha", "beta")
    options = (_level("<i>a</i><sub>2</sub>", 1, 0.1, 10),)

    def draw(self, request: Request) -> Frame:
        process = self.process(request)
        a, at = _with_level(0.1, 10, 50, request.options["level"])
        result = process.joint(1, tol=_SMALL_TOL).evaluate("crossed", 0, a)
        exact = Curve(a, np.asarray(result.value), np.asarray(result.error))
        reflected = Curve.of(process.marginal(1, tol=_SMALL_TOL), "sf", 2 * a)
        traces = [
            theme.line(a, exact.on_log_axis(), "exact", theme.SUPREMUM, width=3),
            theme.line(a, reflected.on_log_axis(), "by reflection", theme.INK, "dash", 1.5),
            guide([a[at]] * 2, [1e-5, 1], colour=theme.RULE),
            _marker(a[at], exact.on_log_axis()[at], theme.SUPREMUM),
        ]
        law = Model.of(process, 1)
        one_way = law.never_rises or law.never_falls
        across = logarithmic("barrier <i>a</i><sub>2</sub>", 0.1, 10)
        return self.frame(
            chart(traces, across, logarithmic("<i>V</i>", 1e-5, 1)),
            [
                _reading("exact <i>V</i>", exact, at, theme.SUPREMUM),
                _reading("by reflection", reflected, at, ""),
                _quotient("reflection over exact", reflected, exact, at),
            ],
            *[Note("never", "This process goes one way only, so no path comes back.", "warning")] * one_way,
        )


class Halves(Exhibit):
    name, title = "halves", "The logarithm of the transform, split in two (real parts, at <i>q</i> = 1)"
    controls = ("alpha", "beta")

    def draw(self, request: Request) -> Frame:
        process, xi = self.process(request), np.geomspace(0.01, 100, 81)
        factors = process.wiener_hopf(1, tol=request.tol)
        upper, lower = np.log(abs(factors.plus(xi))), np.log(abs(factors.minus(xi)))
        whole = -np.log(abs(1 + process.psi(xi)))
        traces = [
            theme.line(xi, whole, "ln <i>q</i>/(<i>q</i> + <i>ψ</i>)", theme.INK, width=3),
            theme.line(xi, upper, "upper half, ln <i>φ</i><sup>+</sup>", theme.SUPREMUM, width=2.5),
            theme.line(xi, lower, "lower half, ln <i>φ</i><sup>−</sup>", theme.INFIMUM, "dash", 2.5),
            theme.dots(xi[::5], (upper + lower)[::5], "their sum", theme.MARGINAL, size=9),
        ]
        return self.frame(
            chart(traces, logarithmic("<i>ξ</i>", 0.01, 100), linear("logarithm", -9.5, 1)),
            [
                figure_of("at <i>ξ</i> = 100: the whole", whole[-1]),
                figure_of("upper half", upper[-1], theme.SUPREMUM),
                figure_of("lower half", lower[-1], theme.INFIMUM),
            ],
        )
