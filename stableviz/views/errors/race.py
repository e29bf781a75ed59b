"""The race of the inversion methods: who takes part, and what the result means."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stableviz.app.fields import Switch
from stableviz.app.frame import Block, Controls, Note, Plot
from stableviz.app.request import Request
from stableviz.diagnostics import geometry, methods
from stableviz.diagnostics.convergence import field_names
from stableviz.diagnostics.integral import Integral, sides
from stableviz.diagnostics.methods import OTHERS, USUAL, MakeRule
from stableviz.diagnostics.sweeps import Curve, Sweep
from stableviz.figures.text import number
from stableviz.numerics.rivals import Talbot
from stableviz.views.errors.figures import METHODS, methods_figure
from stableviz.views.shared.experiment import Experiment

_ABOUT = {
    "sinh": "The planner’s hyperbola, bent as far as this process allows.",
    "vertical": "The Bromwich line under a smooth window, with a correction at fronts.",
    "paper_sinh": "The hyperbola with the paper’s wedges, which share one angle with it.",
    "gwr": "Real nodes only, accelerated by Wynn’s rho algorithm.",
    "stehfest": "Real nodes only, with Stehfest’s weights.",
    "ray": "The marginal’s Fourier integral on a rotated ray, with no inversion in time.",
    "fft": "The marginal’s Fourier integral on an even grid of the real axis.",
    "talbot": "A contour of fixed shape that wraps around the negative axis.",
    "euler": "The Bromwich line, with a binomial mean of the last partial sums.",
    "de_hoog": "The Bromwich line, summed as a continued fraction.",
    "flat": "No deformation: the factors by an FFT on the real axis, and Euler’s rule in time.",
    "monte_carlo": "Exact samples by stick-breaking, with a fixed seed.",
}
_STALLED = 1e-10  # Talbot's rule does far better than this unless something is in its way.


def _applies(method: str, kind: str) -> bool:
    """The marginal's flat method is the plain FFT, which has a switch of its own."""
    return method in USUAL[kind] + OTHERS[kind] and (method, kind) != ("flat", "marginal")


def _on_offer(method: str, request: Request) -> bool:
    return _applies(method, request.options["integral"])


SWITCHES = tuple(
    Switch(
        name,
        METHODS[name][0],
        about,
        name in USUAL["marginal"],
        group="racers",
        when=partial(_on_offer, name),
    )
    for name, about in _ABOUT.items()
)


def chosen(kind: str, options: Mapping[str, Any]) -> list[str]:
    return [name for name in USUAL[kind] + OTHERS[kind] if _applies(name, kind) and options.get(name, True)]


def sweeps(request: Request) -> dict[str, Sweep]:
    """A user's contour races too. It keeps its length, and its step shrinks as it is given more nodes."""
    experiment = Experiment.of(request)
    racers: dict[str, str | MakeRule] = {
        name: name for name in chosen(experiment.integral.kind, request.options)
    }
    rule: Any = experiment.scheme.laplace
    if experiment.has_own_rule and "count" in field_names(rule) and experiment.integral.kind != "factor":
        if "step" in field_names(rule):
            racers["own"] = lambda count: replace(rule, count=count, step=rule.step * rule.count / count)
        else:
            racers["own"] = lambda count: replace(rule, count=count)
    return methods.method_sweeps(experiment.integral, racers)


def blocks(integral: Integral, planned: dict[str, Sweep], curves: dict[str, Curve]) -> list[Block]:
    absent = [name for name, sweep in planned.items() if not any(sweep.runs)]
    steady = {
        name: replace(curve, seconds=methods.steady_seconds(integral, curve))
        for name, curve in curves.items()
        if name not in absent
    }
    by_nodes, by_time = (methods_figure(steady, x, integral.reference()[1]) for x in ("nodes", "seconds"))
    by_time["layout"]["showlegend"] = False  # one legend serves both
    plot = partial(Plot, width=6, height=0.78)
    findings = [*_findings(integral, steady), "Shaded: the reference’s own error."]
    if absent:
        names = listed([f"<b>{METHODS[name][0]}</b>" for name in absent])
        findings.insert(
            -1,
            f"The plots leave out {names}: here there is no room for such a contour, or it costs too much.",
        )
    return [
        *[Controls("racers")] * (integral.kind != "factor"),
        plot("nodes", by_nodes, title="Error against nodes"),
        plot("seconds", by_time, title="Error against time", alone={"showlegend": True}),
        Note("legend", " ".join(findings) if planned else "No method is switched on."),
        Note("timing", "Each method’s times are a smooth fit to its timings.", about=["seconds"]),
    ]


def _findings(integral: Integral, curves: dict[str, Curve]) -> Iterator[str]:
    rounded, blurred = [], []
    for method in methods.GAVER_METHODS:
        if method in curves and (stall := methods.gaver_stall(curve := curves[method])):
            name, (place, cause) = METHODS[method][0], stall
            if cause == "rounding":
                rounded.append(f"{name} at <i>N</i> = {curve.setting[place]:.0f}")
            else:
                blurred.append(f"{name} comes no closer than {number(float(np.nanmin(curve.error)), 1)}")
    if rounded:
        yield f"Large rings: rounding stops {listed(rounded)}."
    if blurred:
        yield f"{listed(blurred)}. That is blur, not rounding: real nodes average the law over time."
    if "talbot" in curves and not np.isnan(curves["talbot"].error[-1]):
        yield _of_talbot(integral, curves["talbot"])
    if "fft" in curves and integral.process._exponent.power_at_zero < 2:
        yield "Heavy tails hold the plain FFT to a power law."
    if "flat" in curves:
        yield "The flat grid is the best of several, and only that run is counted."


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _of_talbot(integral: Integral, curve: Curve) -> str:
    best = int(np.nanargmin(curve.error))
    count, scheme = round(curve.setting[best]), curve.schemes[best]
    assert scheme is not None
    crosses = geometry.in_spectrum(sides(integral, scheme)[0].exponent, Talbot(count).nodes()).any()
    if crosses and curve.error[best] > _STALLED:
        return (
            f"Talbot comes no closer than {number(curve.error[best], 1)}: its contour has a fixed shape, and "
            "skew or drift has moved the singularities, on the curve −<i>ψ</i>(ℝ), across it."
        )
    return f"Talbot does best with {count} nodes. More of them reach further right, and magnify rounding."
