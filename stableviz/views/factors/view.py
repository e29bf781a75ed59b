"""The two Wiener-Hopf factors at one rate q."""

import cmath
import math
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any, ClassVar

from stableviz.app.export import Columns, stacked
from stableviz.app.fields import Number
from stableviz.app.frame import Block, Frame, Note, Plot, Readout, Readouts, Waiting
from stableviz.app.model import Model
from stableviz.app.parameters import LOCK
from stableviz.app.request import Request
from stableviz.app.view import View
from stableviz.figures.text import number
from stableviz.numerics.arrays import Reals
from stableviz.numerics.at_zero import logarithmic_skew
from stableviz.numerics.singularities import singularities
from stableviz.views.factors import curves, figures
from stableviz.views.factors.figures import COLOURS, NAMES, Decay

_SETTLED = 0.01  # a measured exponent this close to the predicted one needs no comment
_SIGNS = {"plus": "+", "minus": "−"}
_SUBJECTS = {"plus": "the supremum", "minus": "the infimum"}


class Factors(View):
    name = "factors"
    title = "Factors"
    group = "The method"
    look_for = "Each factor is smooth on its own side of the real axis."
    formula = r"""
        Stop the process at an exponential time $e_q$ of rate $q$, which takes the place of $T$. Its supremum
        and its infimum have the characteristic functions $\phi^+_q(\xi) = E \exp(i\xi M_{e_q})$ and
        $\phi^-_q(\xi) = E \exp(i\xi I_{e_q})$, and
        $$\phi^+_q(\xi)\,\phi^-_q(\xi) = \frac{q}{q + \psi(\xi)}, \qquad \ln \phi^\pm_q(\xi) =
          \pm\frac{1}{2\pi i}\int \frac{\xi\,\ln(1 + \psi(\eta)/q)}{\eta\,(\xi - \eta)}\,d\eta ,$$
        over a contour below $\xi$ for $\phi^+_q$ and above it for $\phi^-_q$. The residual compares two such
        integrals, taken over different lines. Far out, $|\phi^\pm_q(\xi)|$ falls like $|\xi|^{-\alpha_\pm}$.
        Where stable jumps outweigh the drift, $\alpha_\pm = \alpha/2 \mp \operatorname{arg}(C_+)/\pi$.
        For $\alpha < 1$ a drift gives one factor the exponent 1, and the other tends to an atom $a^\pm$.
    """
    panels: ClassVar = {"plus": {}, "minus": {}, "decay": {}, "residual": {}}
    options = (
        Number(
            "q",
            "|<i>q</i>|",
            "The rate of the exponential time that replaces T. Its mean is 1/q.",
            *(1.0, 0.01, 100),
            spacing="log",
            limits=(1e-8, 1e8),
        ),
        Number(
            "angle",
            "arg <i>q</i> (°)",
            "Laplace inversion needs complex q. Turn it far enough, and a root of q + ψ comes in as a pole.",
            *(0.0, -85, 85),
            step=1,
        ),
        LOCK,
    )

    def draw(self, request: Request) -> Frame:
        return Frame([*_planes(request), *_along_axis(request)], look_for=_look_for(request.state.law))

    def ignores(self, request: Request) -> Collection[str]:
        return "T", "a1", "a2"

    def data(self, request: Request) -> Columns:
        q, xi = _rate(request.options), _frequencies(request)
        factors = request.process.wiener_hopf(q, tol=curves.TOL)
        residual = curves.along_axis(request.process, q, xi[0], xi[-1])[1]
        results = {f"phi_{which}": factors.evaluate(which, xi) for which in NAMES} | {"residual": residual}
        where = {"q_real": q.real, "q_imag": q.imag, "xi": xi}
        rows = [
            {"quantity": name, **where, "real": item.value.real, "imag": item.value.imag, "error": item.error}
            for name, item in results.items()
        ]
        return stacked(rows)

    def script(self, request: Request) -> str:
        q, xi = _rate(request.options), _frequencies(request).tolist()
        return f"""
q = {q if q.imag else q.real!r}
factors = X.wiener_hopf(q, tol={curves.TOL})
print(factors.alpha_plus, factors.alpha_minus, factors.atom_plus, factors.atom_minus)

xi = np.geomspace({xi[0]!r}, {xi[-1]!r}, {curves.POINTS})  # complex points work too
plus, minus = factors.evaluate("plus", xi), factors.evaluate("minus", xi)  # .value and .error
residual = np.abs(plus.value * minus.value * (1 + X.psi(xi) / q) - 1)
"""


def _rate(options: Mapping[str, Any]) -> complex:
    return cmath.rect(options["q"], math.radians(options["angle"]))


def _frequencies(request: Request) -> Reals:
    return curves.frequencies(request.fit.process, request.fit_options["q"])


def _planes(request: Request) -> list[Block]:
    if not any(map(request.shows, NAMES)):
        return []
    process, q = request.process, _rate(request.options)
    radius = curves.picture_radius(request.fit.process, request.fit_options["q"])
    return [
        Plot(
            which,
            figures.plane_figure(which, plane, curves.singularities(process, q, which), not request.dragging),
            title=f"{NAMES[which]}, of {_SUBJECTS[which]}: hue for argument, lines for modulus",
            width=6,
            height=0.52,
        )
        for which, plane in curves.over_plane(process, q, radius, coarse=request.dragging).items()
    ]


def _along_axis(request: Request) -> list[Block]:
    if request.waits("decay", "residual", readouts=True, costly=True):
        return [Waiting(name) for name in ("decay", "residual", "limits", "remark")]
    xi = _frequencies(request)
    decays, residual = curves.along_axis(request.process, _rate(request.options), xi[0], xi[-1])
    fitted = curves.along_axis(request.fit.process, _rate(request.fit_options), xi[0], xi[-1])[0]
    floor = min(0.1, *(float(decay.curve.value.min()) for decay in fitted.values()))
    identity = f"|{NAMES['plus']}{NAMES['minus']}(<i>q</i> + <i>ψ</i>)/<i>q</i> − 1|"
    plot = partial(Plot, width=6, height=0.41)
    return [
        plot("decay", figures.decay_figure(decays, floor), title="Decay", y_title="modulus"),
        plot("residual", figures.residual_figure(residual), title=f"Residual {identity}", y_title="residual"),
        Readouts("limits", [item for pair in decays.items() for item in _readouts(*pair)], width=7),
        Note("remark", _remark(request, decays), width=5),
    ]


def _readouts(which: str, decay: Decay) -> list[Readout]:
    sign, colour, atom = _SIGNS[which], COLOURS[which], complex(decay.atom)
    imaginary = f" {'+' if atom.imag > 0 else '−'} {number(abs(atom.imag), 3)}i" if atom.imag else ""
    return [
        Readout(
            f"exponent <i>α</i><sub>{sign}</sub>",
            number(round(decay.exponent, 4), 4),
            f"measured {number(round(decay.measured, 4), 4)}",
            colour,
            "The predicted exponent of decay, and the slope at the right end of the curve.",
        ),
        Readout(
            f"atom <i>a</i><sup>{sign}</sup>",
            number(atom.real, 3 if atom.imag else 4) + imaginary,
            colour=colour,
            tooltip=f"The limit at infinity: for real q, the probability that {_SUBJECTS[which]} is 0.",
        ),
    ]


def _look_for(law: Model) -> str:
    X = law.exponent
    if not X.jumps_up and not X.jumps_down:
        return "With no jumps there are no cuts. Each factor has one pole, so both extrema are exponential."
    for side, way, own, other in ((X, "up", "plus", "minus"), (X.mirrored(), "down", "minus", "plus")):
        if side.never_rises:
            return (
                f"The process never moves {way}, so {NAMES[own]} = 1, and {NAMES[other]} is the whole of "
                "<i>q</i>/(<i>q</i> + <i>ψ</i>)."
            )
        if not side.jumps_up:
            return (
                f"With no {way}ward jumps {NAMES[own]} has no cut, only a pole: "
                f"{_SUBJECTS[own]} is exponential."
            )
    if logarithmic_skew(X):
        return "With skew at α = 1, one factor decays like a power of ln ξ: so slowly that it mimics an atom."
    if X.bounded_variation and X.drift:
        held = "plus" if X.drift < 0 else "minus"
        return f"The drift can hold {_SUBJECTS[held]} at 0, so {NAMES[held]} levels off at that atom."
    cuts = [singularities(side).cut for side in (X, X.mirrored())]
    if cuts == [None, None]:
        return f"{Factors.look_for} Exponential jumps make no cut, only poles."
    if moved := [NAMES[which] for which, cut in zip(NAMES, cuts, strict=True) if cut]:
        whose = "each cut" if len(moved) == 2 else f"the cut of {moved[0]}"
        return f"{Factors.look_for} On the other side, tempering has moved {whose} away from 0."
    return f"{Factors.look_for} On the other side, the jumps make a cut."


def _remark(request: Request, decays: Mapping[str, Decay]) -> str:
    X = request.state.law.exponent
    if X.power_at_infinity == 0:
        return "Here ψ grows like ln ξ without its drift, so the powers hold only up to powers of ln ξ."
    if logarithmic_skew(X):
        return "At α = 1 with skew, the predicted powers hold only up to powers of ln ξ."
    if max(abs(decay.measured - decay.exponent) for decay in decays.values()) > _SETTLED:
        cause = "Drift and jumps still compete here: the" if X.drift else "The"
        return f"{cause} predicted slopes set in only farther out."
    return ""
