"""Everything that decides what the app shows, as one frozen value."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple
from uuid import UUID, uuid4
from weakref import WeakValueDictionary

from stableviz.numerics.scheme import Scheme
from stableviz.process import StableProcess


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

LAW_KEYS = ("alpha", "c_plus", "c_minus", "mu", "T")

_TABLE_1 = StableProcess.from_scipy(alpha=1.2, beta=-0.2, loc=-0.02, scale=0.2)


class Model(NamedTuple):
    """Five numbers fix the joint law of X_T and its supremum. At α = 2, c± are 0 and σ is a sixth."""

    alpha: float
    c_plus: float
    c_minus: float
    mu: float
    T: float
    brownian_scale: float = 0.0

    @classmethod
    def of(cls, process: StableProcess, T: float) -> "Model":
        brownian_scale = process.scale if process.alpha == 2 else 0.0
        return cls(process.alpha, process.c_plus, process.c_minus, process.mu, T, brownian_scale)

    @property
    def process(self) -> StableProcess:
        if self.alpha == 2:
            return StableProcess.from_scipy(2, 0, self.mu, self.brownian_scale)
        if self.c_plus == self.c_minus == 0:
            raise ValueError("With c₊ = c₋ = 0 the process has no jumps. Raise c₊ or c₋, or σ, above 0.")
        return StableProcess(alpha=self.alpha, c_plus=self.c_plus, c_minus=self.c_minus, mu=self.mu)

    @property
    def parameters(self) -> dict[str, float]:
        """The settings that give this law."""
        five = dict(zip(LAW_KEYS, self, strict=False))
        return five | {"scale": self.brownian_scale} if self.alpha == 2 else five

    @property
    def never_rises(self) -> bool:
        return self.alpha < 1 and not self.c_plus and self.mu <= 0

    @property
    def never_falls(self) -> bool:
        return self.mirrored().never_rises

    def mirrored(self) -> "Model":
        """That of −X."""
        return self._replace(c_plus=self.c_minus, c_minus=self.c_plus, mu=0.0 - self.mu)

    def standardised(self) -> tuple["Model", float]:
        """A law, and the unit of length in which this one is that one.

        Without a drift, T and σ only set the unit. So all along a drag of either, the law that comes back
        is the same, and the engine has its factors already. Skew at α = 1 acts as a drift, and near there
        it magnifies the rounding of β.
        """
        alpha, beta, mu, scale = self.process.to_scipy("S1")
        log_unit = math.log(scale) + math.log(self.T) / alpha
        if mu or (beta and abs(alpha - 1) < 1e-3) or abs(log_unit) > 300:
            return self, 1.0
        return Model.of(StableProcess.from_scipy(alpha, round(beta, 12)), 1.0), math.exp(log_unit)

    def check(self) -> None:
        """Raises ValueError if there is no such process."""
        _ = self.process


@dataclass(frozen=True)
class State:
    """Change it through `settings.apply`, which checks every value."""

    view: str = "laws"
    alpha: float = _TABLE_1.alpha
    c_plus: float = _TABLE_1.c_plus
    c_minus: float = _TABLE_1.c_minus
    mu: float = _TABLE_1.mu
    T: float = 0.25
    a1: float = 0.0
    a2: float = 0.05
    sliders: str = "intensities"
    centred: bool = False
    pin: Model | None = None  # the law whose curves stay on show for comparison
    lock: Model | None = None  # the law that the axes stay fitted to
    scheme: Scheme | None = None  # a hand-made scheme
    options: tuple[tuple[str, Value], ...] = ()  # the views' options that differ from their defaults
    brownian_scale: float = 0.0  # σ while α = 2, where c± are 0
    brownian_beta: float = 0.0  # does nothing at α = 2, and comes back when α leaves it
    enlarge: str = ""  # the one panel on show
    hide_controls: bool = False
    all_digits: bool = False

    @property
    def given(self) -> tuple[tuple[str, Value], ...]:
        """The options that an address cannot carry."""
        return tuple(option for option in self.options if isinstance(option[1], Given))

    @property
    def law(self) -> Model:
        return Model(self.alpha, self.c_plus, self.c_minus, self.mu, self.T, self.brownian_scale)

    @property
    def process(self) -> StableProcess:
        return self.law.process

    @property
    def beta(self) -> float:
        return self.process.beta if self.c_plus + self.c_minus else self.brownian_beta

    @property
    def scale(self) -> float:
        return self.process.scale if self.c_plus + self.c_minus else self.brownian_scale

    @property
    def by_shape(self) -> bool:
        """Whether β and σ are the pair on show, rather than c±."""
        return self.sliders == "shape" or self.alpha == 2

    @property
    def parameters(self) -> dict[str, float]:
        """The settings that give this law and these levels."""
        if self.alpha < 2:
            return self.law.parameters | {"a1": self.a1, "a2": self.a2}
        return {key: getattr(self, key) for key in ("alpha", "beta", "scale", "mu", "T", "a1", "a2")}

    def with_law(self, law: Model) -> "State":
        return replace(self, **law._asdict())
