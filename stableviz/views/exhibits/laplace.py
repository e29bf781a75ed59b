"""Exhibits of one Laplace inversion with a known answer: the chance of having passed a level by time T."""

import math
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import erfc

from stableviz.app.fields import Choice, Number, Switch
from stableviz.app.frame import Frame, Handle, Plot, Readout
from stableviz.app.request import Event, Request
from stableviz.figures import theme
from stableviz.figures.text import number
from stableviz.figures.theme import Spec
from stableviz.numerics.arrays import Complexes, Reals
from stableviz.numerics.laplace import GaverStehfest, LaplaceRule, Sinh
from stableviz.views.exhibits.exhibit import Exhibit, area, chart, error_of, figure_of, guide, linear

NOISE = 1e-10
ARRIVAL = 0.9  # The time at which the pure drift reaches its level.

_TIMES = np.union1d(np.linspace(0.01, 3, 300).round(2), ARRIVAL + 1e-9)
_DIGITS = 9
_NOW = int(_TIMES.searchsorted(1))
_CENTRE, _SIZE, _LENGTH = 3.0, 2.0, 3.6  # The shape of the hyperbola.


class Case(NamedTuple):
    exact: Callable[[Reals], Reals]  # f(T)
    blurred: Callable[[Complexes], Complexes]  # its mean at an exponential time of rate q


CASES = {
    "brownian": Case(lambda T: erfc(1 / (2 * np.sqrt(T))), lambda q: np.exp(-np.sqrt(q))),
    "drift": Case(lambda T: (T > ARRIVAL) * 1.0, lambda q: np.exp(-ARRIVAL * q)),
}
_CASE = Choice(
    "case",
    "Process",
    f"Brownian motion passes the level at a widely spread time; a pure drift passes it at time {ARRIVAL}.",
    {"brownian": "Brownian", "drift": "pure drift"},
)
_NOISY = Switch("noisy", "Noise", "Spoil each value of the transform in its tenth digit.")


def _terms(rule: LaplaceRule, case: Case, times: Reals, noisy: bool) -> Reals:
    """A row for each time, whose sum is the rule's answer."""
    values = case.blurred(rule.nodes() / times[:, None])
    noise = np.random.default_rng(0).normal(size=values.shape[1]) * NOISE * noisy
    return (rule.weights()[0] * values * (1 + noise)).real


def _against_exact(case: Case, values: Reals, name: str, digits: int) -> tuple[Spec, list[Readout]]:
    exact = case.exact(_TIMES)
    traces = [
        guide([1, 1], [-1, 2]),
        theme.line(_TIMES, exact, "at the fixed time <i>T</i>", theme.faint(theme.SUPREMUM, 0.6), width=6),
        theme.line(_TIMES, np.clip(values, -1, 2), name, theme.PAYOFF, width=2),
    ]
    top = 1.3 if exact.max() == 1 else 0.8
    spec = chart(traces, linear("<i>T</i>", 0, 3), linear("chance of having passed", -0.1 * top, top))
    return spec, [
        Readout("exact, at <i>T</i> = 1", number(exact[_NOW], digits), colour=theme.SUPREMUM),
        Readout(name.split(" of ")[0], number(values[_NOW], digits), colour=theme.PAYOFF),
        error_of(abs(values[_NOW] - exact[_NOW])),
    ]


class Blur(Exhibit):
    name, title = "blur", "The same question, at a fixed time and at a random one"
    controls = ("case",)
    options = (_CASE,)

    def draw(self, request: Request) -> Frame:
        case = CASES[request.options["case"]]
        values = case.blurred(1 / _TIMES + 0j).real
        return self.frame(*_against_exact(case, values, "at an exponential time of mean <i>T</i>", 3))


class Gaver(Exhibit):
    name, title = "gaver", "Sharpening the blur with <i>N</i> real rates"
    controls = ("count", "case", "noisy")
    options = (
        Number(
            "count",
            "<i>N</i>",
            "The number of rates; it is even.",
            2,
            2,
            32,
            step=2,
            integer=True,
            caption="rates",
        ),
        _CASE,
        _NOISY,
    )

    def draw(self, request: Request) -> Frame:
        if (count := request.options["count"]) % 2:
            raise ValueError(f"Gaver’s rule needs an even N. Try {count - 1} or {count + 1}.")
        case, rule = CASES[request.options["case"]], GaverStehfest(count)
        values = _terms(rule, case, _TIMES, request.options["noisy"]).sum(axis=1)
        spec, readouts = _against_exact(case, values, "Stehfest’s rule", _DIGITS)
        return self.frame(spec, [*readouts, figure_of("largest weight", abs(rule.weights()).max())])


class Bend(Exhibit):
    name, title = "bend", "The integrand along the contour"
    controls = ("omega", "count", "noisy")
    options = (
        Number(
            "omega",
            "<i>ω</i>",
            "How far the contour leans left, in degrees.",
            0,
            0,
            85,
            step=1,
            caption="bend (°)",
        ),
        Number("count", "<i>N</i>", "The number of nodes.", 15, 5, 40, integer=True, caption="nodes"),
        _NOISY,
    )
    panels: ClassVar = {"plane": {}, "plot": {}}

    def draw(self, request: Request) -> Frame:
        case, now, options = CASES["brownian"], np.ones(1), request.options
        rule, fine = (
            Sinh(_CENTRE, _SIZE, math.radians(options["omega"]), _LENGTH / steps, steps)
            for steps in (options["count"] - 1, 600)
        )
        terms = _terms(rule, case, now, options["noisy"])[0]
        (y, curve), (at, heights) = (
            _integrand(fine, _terms(fine, case, now, False)[0]),
            _integrand(rule, terms),
        )
        top = 1.15 * abs(curve).max()
        traces = [
            area(y, curve, "", theme.PAYOFF),
            theme.line(y, curve, "", theme.PAYOFF, width=1.5),
            theme.dots(at, heights, "", theme.INK),
        ]
        exact, grip = case.exact(now)[0], _grip(options["omega"])
        handle = Handle("omega", grip.real, grip.imag, "Drag to bend the contour.", "<i>ω</i>", theme.PAYOFF)
        return self.frame(
            chart(traces, linear("<i>y</i>", 0, _LENGTH), linear("integrand", -top, top)),
            [
                Readout("exact, at <i>T</i> = 1", number(exact, _DIGITS), colour=theme.SUPREMUM),
                Readout("sum", number(terms.sum(), _DIGITS), colour=theme.PAYOFF),
                error_of(abs(terms.sum() - exact)),
                figure_of("largest weight", abs(rule.weights()).max()),
            ],
            Plot(
                "plane",
                _plane(fine.nodes(), rule.nodes()),
                title="The plane of complex <i>q</i>",
                handles=[handle],
            ),
        )

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        """The bend whose handle is nearest to the hand."""
        nearest = np.argmin([abs(_grip(degrees) - complex(event.x, event.y)) for degrees in range(86)])
        return {"omega": int(nearest)} if event.kind == "drag" else {}


def _grip(degrees: float) -> complex:
    """A point of the contour, at which its handle sits."""
    return complex(Sinh(_CENTRE, _SIZE, math.radians(degrees), math.asinh(13 / _SIZE), 1).nodes()[-1])


def _integrand(rule: Sinh, terms: Reals) -> tuple[Reals, Reals]:
    """The trapezoid rule's terms, without its step and the halving of the first."""
    places = np.arange(terms.size)
    return rule.step * places, terms / rule.step * np.where(places, 1, 2)


def _plane(contour: Complexes, nodes: Complexes) -> Spec:
    whole = np.concatenate([contour[::-1].conj(), contour])
    traces = [
        theme.line([-99, 0], [0, 0], "singularities", theme.BAD, width=4),
        theme.line(whole.real, whole.imag, "contour", theme.PAYOFF, width=2),
        theme.dots(nodes.real, nodes.imag, "", theme.INK, size=6),
    ]
    return chart(traces, linear("Re <i>q</i>", -30, 10), linear("Im <i>q</i>", -18, 18, scaleanchor="x"))
