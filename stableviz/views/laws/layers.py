"""The traces of the Laws view."""

import math
from dataclasses import dataclass, field

import numpy as np

from stableviz.app.model import Model
from stableviz.figures import laws as figures
from stableviz.figures import theme
from stableviz.figures.levels import level_grid
from stableviz.figures.theme import INFIMUM, JOINT, MARGINAL, SUPREMUM, Spec
from stableviz.numerics.arrays import Reals
from stableviz.numerics.jump_tail import log_jump_tail
from stableviz.views.laws import curves as computed
from stableviz.views.laws.curves import EXTRAS, SAMPLES, Curves, Extra, Fit, axes_for
from stableviz.views.shared.sampled import deepest_falls, pairs

_X, _M, _I, _D = (f"<i>{letter}<sub>T</sub></i>" for letter in "XMID")
# A name, that of its tail, and a dash.
_EXTRA_LOOKS = {
    "infimum": (f"infimum {_I}", f"P[{_I} < −<i>x</i>]", "solid"),
    "drawdown": (f"final drawdown {_D}", f"P[{_D} > <i>x</i>]", "dash"),
    "max_drawdown": (f"maximum drawdown {_D}*", f"P[{_D}* > <i>x</i>]", "dashdot"),
    "walk": ("maximum on dates", f"P[{_M} > <i>x</i>] on dates", "solid"),
}
_DOTS = 30
_FEWEST_IN_TAIL = 5  # a Monte Carlo tail stops where fewer samples than this are left


@dataclass
class Layers:
    """The traces of the three plots, on the axes that are fitted to `fit`."""

    fit: Fit
    preview: bool
    cdf: list[Spec] = field(default_factory=list)
    density: list[Spec] = field(default_factory=list)
    tail: list[Spec] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.axes = axes_for(self.fit)
        self.heights = computed.density_heights(self.fit, self.preview)

    def add(self, curves: Curves, overlay: str = "", label: str = "") -> None:
        """The current law's curves, or paler ones for an overlay, which has one entry in the legend."""

        def line(key: str, y: object, name: str, colour: str, dash: str = "solid") -> Spec:
            x = getattr(curves, key).x
            if not overlay:
                # X_T's line is the wider one, so that it still shows where the two coincide.
                width = 2.2 if colour == SUPREMUM else 3.4
                return theme.line(x, y, name, colour, dash, width, meta=key, legendrank=1)
            look = (theme.faint(colour, 0.35), dash, 3.5) if overlay == "pinned" else (colour, "dot", 1.5)
            return theme.line(x, y, label, *look, meta=f"{overlay}_{key}", showlegend=key == "marginal_cdf")

        axis = self.axes.levels
        for law, name, colour in (
            ("marginal", f"process {_X}", MARGINAL),
            ("sup", f"supremum {_M}", SUPREMUM),
        ):
            cdf, pdf = getattr(curves, f"{law}_cdf"), getattr(curves, f"{law}_pdf")
            self.cdf.append(line(f"{law}_cdf", cdf.on_linear_axis(), name, colour))
            self.density.append(
                line(f"{law}_pdf", figures.density_values(axis, pdf, self.heights), name, colour)
            )
        self.tail += [
            line("marginal_sf", curves.marginal_sf.on_log_axis(), f"P[{_X} > <i>x</i>]", MARGINAL),
            line(
                "marginal_left_tail",
                curves.marginal_left_tail.on_log_axis(),
                f"P[{_X} ≤ −<i>x</i>]",
                MARGINAL,
                "dash",
            ),
            line("sup_sf", curves.sup_sf.on_log_axis(), f"P[{_M} > <i>x</i>]", SUPREMUM),
        ]
        if not overlay:
            self.cdf += self._flat(-1, f"supremum {_M}", SUPREMUM)
            self.cdf += figures.atom_traces(SUPREMUM, 0, curves.atom)

    def add_extra(self, name: str, extra: Extra, pinned: bool = False) -> None:
        (label, tail, dash), axis, sign = _EXTRA_LOOKS[name], self.axes.levels, EXTRAS[name]
        colour = _colour_of(name)

        def line(x: Reals, y: Reals, label: str, key: str) -> Spec:
            if pinned:
                more: Spec = {"meta": f"pinned_{name}_{key}", "showlegend": False}
                return theme.line(x, y, f"pinned {label}", theme.faint(colour, 0.35), dash, 3.5, **more)
            return theme.line(x, y, label, colour, dash, 2.2, meta=f"{name}_{key}", legendrank=2)

        heights = figures.density_values(axis, extra.pdf, self.heights)
        self.cdf.append(line(extra.cdf.x, extra.cdf.on_linear_axis(), label, "cdf"))
        self.density.append(line(extra.pdf.x, heights, label, "pdf"))
        self.tail.append(line(extra.tail.x, extra.tail.on_log_axis(), tail, "tail"))
        if not pinned:
            jump = (0, extra.atom) if sign > 0 else (1 - extra.atom, 1)
            self.cdf += self._flat(-sign, label, colour, dash) * (name != "walk")
            self.cdf += [trace | {"showlegend": False} for trace in figures.atom_traces(colour, *jump)]

    def _flat(self, side: int, name: str, colour: str, dash: str = "solid") -> list[Spec]:
        """A cdf beyond its support, which ends at 0: it is 0 on the left side, and 1 on the right."""
        ends = [end for piece in self.axes.levels.pieces for end in (piece.low, piece.high) if side * end > 0]
        x = np.union1d(ends, [0.0])
        flat = theme.line(x, np.full(len(x), float(side > 0)), name, colour, dash, 2.2, showlegend=False)
        return [flat] if ends else []

    def add_asymptotes(self, law: Model) -> None:
        far = self.axes.distances
        for key, side in (("right", law.exponent), ("left", law.exponent.mirrored())):
            if side.jumps_up:
                y = law.T * np.exp(log_jump_tail(side, np.log(far)).value)
                more: Spec = {
                    "meta": f"{key}_asymptote",
                    "showlegend": key == "right" or not law.exponent.jumps_up,
                }
                name = "asymptote" if math.isfinite(side.upper_power) else "one jump"
                self.tail.append(
                    theme.line(far, np.where(y > 1e-200, y, np.nan), name, theme.INK, width=1, **more)
                )

    def add_samples(self, law: Model, extras: list[str], dates: int | None) -> None:
        ends, tops, depths = computed.samples(law)
        edges, far = level_grid(self.axes.levels, _DOTS), self.axes.distances[::2]
        middles = self.axes.levels.level(np.convolve(self.axes.levels.position(edges), [0.5, 0.5], "valid"))

        def dots(x: np.ndarray, y: np.ndarray, colour: str, key: str) -> Spec:
            more: Spec = {"meta": f"mc_{key}", "showlegend": key == "marginal_cdf"}
            return theme.dots(x, y, "Monte Carlo", colour, "circle-open", **more)

        def tail(counts: np.ndarray, colour: str, key: str) -> Spec:
            return dots(far, np.where(counts >= _FEWEST_IN_TAIL, counts / SAMPLES, np.nan), colour, key)

        sizes = {name: depths for name in extras if name in ("infimum", "drawdown")}
        if dates:
            sizes["walk"] = np.sort(pairs(law, 0, SAMPLES, dates)[:, 1])
        if "max_drawdown" in extras:
            deepest, resolved = deepest_falls(law.process, law.T, SAMPLES, 0)
            sizes |= {"max_drawdown": np.sort(deepest)} if resolved else {}
        more = [(name, np.sort(EXTRAS[name] * each), _colour_of(name)) for name, each in sizes.items()]
        for key, sample, colour in (("marginal", ends, MARGINAL), ("sup", tops, SUPREMUM), *more):
            self.cdf.append(dots(edges, sample.searchsorted(edges, "right") / SAMPLES, colour, f"{key}_cdf"))
            counts = np.diff(sample[sample != 0].searchsorted(edges, "right"))  # an atom has no density
            heights = np.where(counts > 0, counts / SAMPLES / np.diff(edges), np.nan)
            self.density.append(dots(middles, heights, colour, f"{key}_pdf"))
            self.tail.append(
                tail(SAMPLES - sizes.get(key, sample).searchsorted(far, "right"), colour, f"{key}_sf")
            )
        self.tail.append(tail(ends.searchsorted(-far, "right"), MARGINAL, "marginal_left_tail"))


def _colour_of(extra: str) -> str:
    return JOINT if extra == "walk" else INFIMUM
