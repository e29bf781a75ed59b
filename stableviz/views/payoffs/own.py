"""A payoff of the user's own, which only Python can supply."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from stableviz.app.fields import Choice, brief
from stableviz.app.state import Given
from stableviz.laws.payoffs import Function, Payoff
from stableviz.views.payoffs.catalogue import Entry

_LEVELS = ("strike", "barrier", "lower", "upper", "x_kinks", "m_kinks")
_FAR = np.array([1e12, 1e15])


@dataclass(frozen=True)
class PayoffChoice(Choice):
    """A name from the catalogue, or a callable. Messages and links are plain data, so they hold none."""

    def parse(self, raw: object) -> Any:
        if not callable(raw):
            return super().parse(raw)
        if isinstance(raw, type):
            raise TypeError(f"payoff={brief(raw.__name__)} is a class; give an instance of it.")
        payoff = raw if isinstance(raw, Payoff) else Function(raw)
        with np.errstate(all="ignore"):
            if not isinstance(payoff, Function) and np.shape(payoff([0.0], [0.0])) != (1,):
                raise ValueError("payoff must have single numbers as its levels, not arrays.")
            payoff(np.array([0.0, 0.5]), np.array([0.5, 1.0]))  # one that cannot be called fails at once
        name = _name(payoff)
        return Given(Entry(name, name, lambda _: payoff, (), "unknown", _marks(payoff), _is_slow(payoff)))


def growth(payoff: Payoff, direction: str) -> float:
    """The power of a huge "upward" or "downward" jump's size with which the payoff grows; inf if faster."""
    with np.errstate(all="ignore"):
        near, far = np.abs(payoff(_FAR, _FAR) if direction == "upward" else payoff(-_FAR, 0 * _FAR))
        return 0.0 if far <= near < np.inf else float(np.nan_to_num(np.log10(far / near) / 3, nan=np.inf))


def source(payoff: Payoff) -> str:
    """Python for the payoff. A function appears by its name, so the lines need it to be defined."""
    if isinstance(payoff, Function) and not payoff.x_kinks and not payoff.m_kinks:
        return _name(payoff)
    arguments = ", ".join(f"{name}={_argument(value)}" for name, value in _fields(payoff).items())
    return f"sv.payoffs.{type(payoff).__name__}({arguments})"


def _argument(value: Any) -> str:
    if isinstance(value, float) and np.isinf(value):
        return repr(value).replace("inf", "np.inf")
    return source(value) if isinstance(value, Payoff) else _name(value) if callable(value) else repr(value)


def _fields(payoff: Any) -> dict[str, Any]:
    fields = dataclasses.fields(payoff) if dataclasses.is_dataclass(payoff) else ()
    return {field.name: getattr(payoff, field.name) for field in fields}


def _name(payoff: Any) -> str:
    if isinstance(payoff, Function):
        return _name(payoff.f)
    if isinstance(payoff, Payoff):
        return source(payoff).replace("sv.payoffs.", "")
    name = getattr(payoff, "__name__", "")
    return name if name.isidentifier() else "f"


def _marks(payoff: Any) -> tuple[float, ...]:
    fields = _fields(payoff)
    own = [level for name in _LEVELS for level in np.ravel(fields.get(name, ())).tolist()]
    inner = _marks(fields["terminal"]) if isinstance(fields.get("terminal"), Payoff) else ()
    return tuple(level for level in (*own, *inner) if np.isfinite(level))


def _is_slow(payoff: Payoff) -> bool:
    return any(callable(value) and not isinstance(value, Payoff) for value in _fields(payoff).values())
