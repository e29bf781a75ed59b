"""Everything that decides what the app shows, as one frozen value."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from stableviz.numerics.scheme import Scheme
from stableviz.process import StableProcess

Value = float | int | bool | str

_TABLE_1 = StableProcess.from_scipy(alpha=1.2, beta=-0.2, loc=-0.02, scale=0.2)


class Law(NamedTuple):
    """The five numbers that fix the joint law of X_T and its supremum."""

    alpha: float
    c_plus: float
    c_minus: float
    mu: float
    T: float

    @property
    def process(self) -> StableProcess:
        if self.c_plus == self.c_minus == 0:
            raise ValueError("With c₊ = c₋ = 0 the process has no jumps. Raise c₊ or c₋, or σ, above 0.")
        return StableProcess(alpha=self.alpha, c_plus=self.c_plus, c_minus=self.c_minus, mu=self.mu)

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
    pin: Law | None = None  # the law whose curves stay on show for comparison
    lock: Law | None = None  # the law that the axes stay fitted to
    scheme: Scheme | None = None  # a hand-made scheme
    options: tuple[tuple[str, Value], ...] = ()  # the views' options that differ from their defaults

    @property
    def law(self) -> Law:
        return Law(self.alpha, self.c_plus, self.c_minus, self.mu, self.T)

    @property
    def process(self) -> StableProcess:
        return self.law.process

    @property
    def beta(self) -> float:
        return self.process.beta if self.c_plus + self.c_minus else 0.0

    @property
    def scale(self) -> float:
        return self.process.scale if self.c_plus + self.c_minus else 0.0

    def with_law(self, law: Law) -> "State":
        return replace(self, **law._asdict())
