"""Processes worth a look, each with the reason."""

from dataclasses import dataclass

from stableviz.app.families import STABLE
from stableviz.app.model import Model
from stableviz.app.state import State
from stableviz.process import StableProcess
from stableviz.processes import models


@dataclass(frozen=True)
class Preset:
    title: str
    why: str
    law: Model
    a1: float
    a2: float

    @property
    def group(self) -> str:
        if self.law.family != STABLE:
            return "Beyond the stable family"
        return "The paper’s tables" if self.title.startswith("Table") else "Classic processes"

    @property
    def changes(self) -> dict[str, object]:
        skew = {"beta": 0.0} if "scale" in self.law.parameters else {}
        levels = {"a1": self.a1, "a2": self.a2}
        return {
            "family": self.law.family,
            **self.law.parameters,
            **skew,
            **levels,
            "scheme": None,
            "lock": None,
        }


def _law(alpha: float, beta: float, mu: float, T: float, scale: float = 0.2) -> Model:
    return Model.of(StableProcess.from_scipy(alpha, beta, mu, scale), T)


PRESETS = {
    "brownian": Preset(
        "Brownian",
        "No jumps, and the reflection principle: the supremum’s tail is twice that of the end.",
        *(_law(2.0, 0.0, 0.0, 1.0), 0.0, 0.3),
    ),
    "cauchy": Preset(
        "Cauchy",
        "Symmetric with α = 1: an arctangent for a cdf, and no mean.",
        *(_law(1.0, 0.0, 0.0, 1.0), 0.0, 0.4),
    ),
    "subordinator": Preset(
        "Subordinator",
        "Lévy’s process never falls, so it is its own supremum.",
        *(_law(0.5, 1.0, 0.0, 1.0), 0.4, 0.8),
    ),
    "no_upward": Preset(
        "No upward jumps",
        "The process creeps up, so its supremum has a light tail, α times that of its end.",
        *(_law(1.5, -1.0, 0.0, 1.0), 0.0, 0.3),
    ),
    "no_downward": Preset(
        "No downward jumps",
        "It sinks steadily between leaps: a light left tail and a heavy right one.",
        *(_law(1.5, 1.0, 0.0, 1.0), 0.0, 0.3),
    ),
    "front": Preset(
        "Drift front",
        "Drift carries most paths to μT, where both laws rise almost vertically.",
        *(_law(0.5, 0.0, 1.0, 0.5, scale=0.05), 0.45, 0.55),
    ),
    "skewed_cauchy": Preset(
        "Skewed α = 1",
        "The one case that the paper leaves out: its exponent has a logarithm.",
        *(_law(1.0, 0.7, 0.0, 1.0), 0.0, 0.4),
    ),
    "cgmy": Preset(
        "CGMY",
        "Tempering cuts off both power tails, so every moment is finite.",
        *(Model.of(models.cgmy(1, 5, 5, 0.5), 1.0), 0.0, 0.4),
    ),
    "kou": Preset(
        "Kou’s jump diffusion",
        "The example of Kou and Wang, whose passage times have a closed form.",
        *(Model.of(models.kou(0.2, 3, 0.5, 50, 100 / 3, 0.1), 1.0), 0.2, 0.3),
    ),
    "table1": Preset(
        "Tables 1 and 7",
        "The paper’s benchmark: moderately heavy tails, a little skew and drift.",
        *(_law(1.2, -0.2, -0.02, 0.25), 0.0, 0.05),
    ),
    "table2": Preset(
        "Tables 2 and 8",
        "At α = 0.2 the levels that matter span a dozen decades.",
        *(_law(0.2, -0.2, 0.0, 0.25), 0.0, 0.05),
    ),
    "table3": Preset(
        "Table 3",
        "Drift outruns the small jumps. The paper’s value at this barrier is wrong.",
        *(_law(0.2, -0.2, 0.02, 0.25), 0.0, 0.0125),
    ),
    "table4": Preset(
        "Table 4",
        "One trading day: the process most often never rises above its start.",
        *(_law(0.2, -0.2, -0.02, 0.004), 0.0, 0.0125),
    ),
    "table5": Preset(
        "Table 5",
        "A downward drift with α < 1 leaves the supremum an atom at 0.",
        *(_law(0.2, -0.2, -0.02, 1.0), 0.0, 100.0),
    ),
    "table6": Preset(
        "Table 6",
        "With α = 0.2, ten times the horizon means levels 10⁵ times as large.",
        *(_law(0.2, -0.2, 0.0, 10.0), 0.0, 0.5),
    ),
}


def preset_of(state: State) -> str:
    """The name of the preset that has this state's law, or ""."""
    return next((name for name, preset in PRESETS.items() if preset.law == state.law), "")
