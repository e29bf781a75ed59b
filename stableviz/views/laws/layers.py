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
from stableviz.views.laws.curves import DEPTHS, SAMPLES, Curves, Fit, axes_for
from stableviz.views.shared.sampled import deepest_falls, pairs

_X, _M, _I, _D = (f"<i>{letter}<sub>T</sub></i>" for letter in "XMID")
# For each law: its name, the name of its upper or only tail, its colour and its dash.
_LOOKS = {
    "marginal": (f"process {_X}", f"P[{_X} > <i>x</i>]", MARGINAL, "solid"),
    "sup": (f"supremum {_M}", f"P[{_M} > <i>x</i>]", SUPREMUM, "solid"),
    "infimum": (f"infimum {_I}", f"P[{_I} < −<i>x</i>]", INFIMUM, "solid"),
    "drawdown": (f"final drawdown {_D}", f"P[{_D} > <i>x</i>]", INFIMUM, "dash"),
    "max_drawdown": (f"maximum drawdown {_D}*", f"P[{_D}* > <i>x</i>]", INFIMUM, "dashdot"),
    "walk": ("maximum on dates", f"P[{_M} > <i>x</i>] on dates", JOINT, "solid"),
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

    def add(self, name: str, curves: Curves, overlay: str = "", label: str = "") -> None:
        """The current law's curves, or paler ones for an overlay, which has one entry in the legend."""
        own, tail, colour, dash = _LOOKS[name]

        def line(key: str, y: Reals, text: str, dash: str = dash) -> Spec:
            x, meta = curves[key].x, f"{name}_{key}"
            if not overlay:
                # X_T's line is the wider one, so that it still shows where two coincide.
                return theme.line(
                    x, y, text, colour, dash, 3.4 if name == "marginal" else 2.2, meta=meta, legendrank=1
                )
            look = (theme.faint(colour, 0.35), dash, 3.5) if overlay == "pinned" else (colour, "dot", 1.5)
            return theme.line(x, y, label, *look, meta=f"{overlay}_{meta}", showlegend=meta == "marginal_cdf")

        self.cdf.append(line("cdf", curves["cdf"].on_linear_axis(), own))
        self.density.append(
            line("pdf", figures.density_values(self.axes.levels, curves["pdf"], self.heights), own)
        )
        tails = {"sf": (tail, dash), "tail": (tail, dash), "left_tail": (f"P[{_X} ≤ −<i>x</i>]", "dash")}
        self.tail += [line(key, curves[key].on_log_axis(), *tails[key]) for key in tails if key in curves]
        if overlay or name == "marginal":
            return
        # Beyond its support, which ends at 0, a cdf is 0 on the left side or 1 on the right.
        is_low, cdf = name == "infimum", curves["cdf"].value
        ends = [
            end for piece in self.axes.levels.pieces for end in (piece.low, piece.high) if (end > 0) == is_low
        ]
        if len(x := np.union1d(ends, [0.0])) > 1 and name != "walk":
            self.cdf.append(
                theme.line(x, np.full(len(x), float(is_low)), own, colour, dash, 2.2, showlegend=False)
            )
        atom = figures.atom_traces(colour, *((cdf[-1], 1) if is_low else (0, cdf[0])))
        self.cdf += atom if name == "sup" else [trace | {"showlegend": False} for trace in atom]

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
        for key, size in ({"marginal": ends, "sup": tops} | sizes).items():
            sample, colour = np.sort(DEPTHS.get(key, 1) * size), _LOOKS[key][2]
            self.cdf.append(dots(edges, sample.searchsorted(edges, "right") / SAMPLES, colour, f"{key}_cdf"))
            counts = np.diff(sample[sample != 0].searchsorted(edges, "right"))  # an atom has no density
            heights = np.where(counts > 0, counts / SAMPLES / np.diff(edges), np.nan)
            self.density.append(dots(middles, heights, colour, f"{key}_pdf"))
            self.tail.append(tail(SAMPLES - size.searchsorted(far, "right"), colour, f"{key}_sf"))
        self.tail.append(tail(ends.searchsorted(-far, "right"), MARGINAL, "marginal_left_tail"))
