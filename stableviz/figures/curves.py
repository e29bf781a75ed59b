"""A computed curve, and the rule for which of its points may be drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stableviz.laws.result import Result
from stableviz.numerics.arrays import Reals

_PIXEL = 1e-3  # an error that would not show on a linear axis from 0 to 1
_LOG_PIXEL = 0.02  # a relative error that would not show on a logarithmic axis


@dataclass(frozen=True)
class Curve:
    x: Reals
    value: Reals
    error: Reals

    @classmethod
    def of(cls, law: Any, quantity: str, x: Reals, unit: float = 1.0) -> "Curve":
        """Of `unit` times a variable with this law."""
        result: Result = law.evaluate(quantity, x / unit)
        per = unit if quantity == "pdf" else 1.0
        return cls(x, np.asarray(result.value) / per, np.asarray(result.error) / per)

    def at(self, x: Reals) -> "Curve":
        """The part at some of its own levels."""
        chosen = self.x.searchsorted(x)
        return Curve(self.x[chosen], self.value[chosen], self.error[chosen])

    def merged(self, other: "Curve") -> "Curve":
        columns = np.hstack([[self.x, self.value, self.error], [other.x, other.value, other.error]])
        return Curve(*columns[:, np.argsort(columns[0])])

    def on_linear_axis(self, height: float = 1.0) -> Reals:
        return drawable(self.value, self.error, height)

    def on_log_axis(self) -> Reals:
        """The values, with a gap wherever one is not resolved, as at the far end of a light tail."""
        resolved = (self.value > 0) & np.isfinite(self.value) & (self.error <= _LOG_PIXEL * self.value)
        return np.where(resolved, self.value, np.nan)


def drawable(value: Any, error: Any, height: float = 1.0) -> Reals:
    """The values, with a gap wherever the error would show on a linear axis of this height."""
    return np.where(np.isfinite(value) & (error <= _PIXEL * np.maximum(height, value)), value, np.nan)
