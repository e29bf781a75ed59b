"""Everything that decides what the app shows, as one frozen value."""

from dataclasses import dataclass, field
from typing import Any, cast
from uuid import UUID, uuid4
from weakref import WeakValueDictionary

from stableviz.app.families import STABLE
from stableviz.app.model import Model
from stableviz.numerics.scheme import Scheme
from stableviz.process import StableProcess
from stableviz.processes.base import LevyProcess


@dataclass(frozen=True)
class Given:
    """An object from Python as the value of an option. Neither a link nor a page can carry one."""

    value: Any = field(compare=False)
    key: UUID = field(default_factory=uuid4, repr=False)  # its identity, in any process

    def __reduce__(self) -> tuple[Any, ...]:
        _ALIVE.setdefault(self.key, self)
        return _unpickled, (self.value, self.key)


_ALIVE: WeakValueDictionary[UUID, Given] = WeakValueDictionary()


def _unpickled(value: Any, key: UUID) -> Given:
    """A process that still has this object goes on using its first copy, which its caches know."""
    return _ALIVE.setdefault(key, Given(value, key))


Value = float | int | bool | str | Given

_TABLE_1 = Model.of(StableProcess.from_scipy(alpha=1.2, beta=-0.2, loc=-0.02, scale=0.2), T=0.25)


@dataclass(frozen=True)
class State:
    """Change it through `settings.apply`, which checks every value."""

    view: str = "laws"
    law: Model = _TABLE_1
    a1: float = 0.0
    a2: float = 0.05
    sliders: str = "intensities"
    centred: bool = False
    pin: Model | None = None  # the law whose curves stay on show for comparison
    lock: Model | None = None  # the law that the axes stay fitted to
    scheme: Scheme | None = None  # a hand-made scheme
    options: tuple[tuple[str, Value], ...] = ()  # the views' options that differ from their defaults
    brownian_beta: float = 0.0  # does nothing at α = 2, and comes back when α leaves it
    intensities: tuple[float, float] | None = None  # c±, likewise
    # The σ that α = 2 will have. While α moves with c± held, it stays what it was when α set out.
    brownian_scale: float | None = field(default=None, compare=False)
    enlarge: str = ""  # the one panel on show
    hide_controls: bool = False
    keep: str = ""  # the keys of the controls that are not hidden with the rest, with commas between them
    all_digits: bool = False

    @property
    def given(self) -> tuple[tuple[str, Value], ...]:
        """The options that an address cannot carry."""
        return tuple(option for option in self.options if isinstance(option[1], Given))

    @property
    def family(self) -> str:
        return self.law.family

    @property
    def T(self) -> float:
        return self.law.T

    @property
    def process(self) -> LevyProcess:
        return self.law.process

    @property
    def values(self) -> dict[str, Any]:
        """What each of the shared controls shows."""
        shared = {key: getattr(self, key) for key in ("family", "T", "a1", "a2", "centred")}
        if self.family != STABLE:
            return dict(self.law.values) | shared
        pair = {
            "beta": self.beta,
            "scale": self.scale,
            "sliders": "shape" if self.by_shape else "intensities",
        }
        return dict(self.law.values) | pair | shared

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings that give this law and these levels."""
        if self.family == STABLE and self.alpha == 2:
            return {key: self.values[key] for key in ("alpha", "beta", "scale", "mu", "T", "a1", "a2")}
        return self.law.parameters | {"a1": self.a1, "a2": self.a2}

    # The rest is for the stable family alone.

    @property
    def alpha(self) -> float:
        return dict(self.law.values)["alpha"]

    @property
    def c_plus(self) -> float:
        return dict(self.law.values)["c_plus"]

    @property
    def c_minus(self) -> float:
        return dict(self.law.values)["c_minus"]

    @property
    def mu(self) -> float:
        return dict(self.law.values)["mu"]

    @property
    def beta(self) -> float:
        return cast(StableProcess, self.process).beta if self.c_plus + self.c_minus else self.brownian_beta

    @property
    def scale(self) -> float:
        return 0.0 if self.law.has_no_jumps_left else cast(StableProcess, self.process).scale

    @property
    def by_shape(self) -> bool:
        """Whether β and σ are the pair on show, rather than c±."""
        return self.sliders == "shape" or self.alpha == 2
