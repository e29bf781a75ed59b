"""The likelihood of the normal inverse Gaussian family, whose density has a closed form."""

import math
from collections.abc import Iterable, Mapping
from typing import ClassVar

import numpy as np
from scipy.special import k1e

from stableviz.data.fitting.general import GeneralLikelihood, GeneralTrial, Values
from stableviz.data.fitting.likelihood import OutOfReach
from stableviz.numerics.arrays import Reals
from stableviz.processes.base import LevyProcess
from stableviz.processes.models import nig


class NigLikelihood(GeneralLikelihood):
    """θ holds the coordinate of the rate α, then β/α, ln Re ψ(1) for δ, and the centre."""

    title = "NIG"
    symbols: ClassVar = {"alpha": "α", "beta": "β", "delta": "δ", "mu": "μ"}
    allowed: ClassVar = {"alpha": (1e-50, 1e50), "delta": (1e-100, 1e100)}
    size_place = 2
    lower = np.array([1e-9, -0.9999, -30, -np.inf])
    upper = np.array([1, 0.9999, 30, np.inf])
    longest_step = np.array([0.3, 0.5, 1, np.inf])

    def shape(self, theta: Reals) -> Values:
        steepness, skew, size, _ = theta.tolist()
        alpha = self.held.get("alpha", abs(self.held.get("beta", 0)) + self.rate(steepness))
        beta = self.held.get("beta", skew * alpha)
        if abs(beta) > alpha:
            raise OutOfReach
        delta = (
            math.exp(size) / _psi_at_one(alpha * self.width, beta * self.width).real * self.width / self.dt
        )
        return {"alpha": alpha, "beta": beta, "delta": self.held.get("delta", delta)}

    def process(self, parameters: Mapping[str, float]) -> LevyProcess:
        return nig(**parameters)

    def log_density(
        self, shape: Values, z: Reals, known: GeneralTrial | None, is_near: bool
    ) -> tuple[Reals, None]:
        """With r = √(δ² + x²) and γ = √(α² − β²), the density is αδ·K₁(αr)·e^(δγ + βx)/(πr)."""
        alpha, beta = shape["alpha"] * self.width, shape["beta"] * self.width
        delta = shape["delta"] * self.dt / self.width
        x = z - delta * _psi_at_one(alpha, beta).imag
        r, gamma = np.hypot(delta, x), math.sqrt((alpha - beta) * (alpha + beta))
        decay = (alpha * x - beta * r) ** 2 / (
            alpha * r - beta * x + delta * gamma
        )  # αr − βx − δγ, with its digits
        return np.log(alpha * delta / math.pi * k1e(alpha * r) / r) - decay, None

    def starts(self, centre: float) -> Iterable[list[float]]:
        return [[self.coordinate(rate) or 0.1, 0, 0, centre] for rate in (0, 0.2, 2)]

    def nested(self) -> Iterable[list[float]]:
        """The Gaussian law."""
        mean, variance = self.moments()
        return [[1, 0, math.log(variance / 2), mean]]


def _psi_at_one(alpha: float, beta: float) -> complex:
    """√(α² − (β + i)²) − √(α² − β²), which is ψ(1) for δ = 1."""
    square = (alpha - beta) * (alpha + beta)
    return complex((1 - 2j * beta) / ((square + 1 - 2j * beta) ** 0.5 + math.sqrt(square)))
