"""The likelihood of a stable process plus an independent Brownian motion."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import ClassVar

import numpy as np

from stableviz.data.fitting.general import GeneralLikelihood, Values, centre_of
from stableviz.data.fitting.likelihood import OutOfReach
from stableviz.data.fitting.stable import stable_fit
from stableviz.numerics.arrays import Reals
from stableviz.processes.base import LevyProcess
from stableviz.processes.brownian import BrownianMotion
from stableviz.processes.stable import MIN_ALPHA, StableProcess


class StableBrownianLikelihood(GeneralLikelihood):
    """θ holds α, β, the centre, and the two parts' terms in Re ψ(1), each of which may be 0."""

    title = "stable plus Brownian"
    symbols: ClassVar = {"alpha": "α", "beta": "β", "loc": "δ", "scale": "scale", "sigma": "σ"}
    allowed: ClassVar = {"alpha": (MIN_ALPHA, 2), "beta": (-1, 1), "scale": (0, 1e140), "sigma": (0, 1e100)}
    location = "loc"
    size_place = 4
    lower = np.array([MIN_ALPHA, -1, -np.inf, 0, 0])
    upper = np.array([2, 1, np.inf, np.inf, np.inf])
    longest_step = np.array([0.3, 1, np.inf, np.inf, np.inf])

    def shape(self, theta: Reals) -> Values:
        alpha, beta, _, jumps, gaussian = theta.tolist()
        alpha = self.held.get("alpha", alpha)
        scale, sigma = (jumps / self.dt) ** (1 / alpha), math.sqrt(2 * gaussian / self.dt)
        values = {"alpha": alpha, "beta": beta, "scale": scale * self.width, "sigma": sigma * self.width}
        return {name: self.held.get(name, value) for name, value in values.items()}

    def process(self, parameters: Mapping[str, float]) -> LevyProcess:
        alpha, beta, loc, scale, sigma = (parameters[name] for name in self.symbols)
        if not scale:
            return BrownianMotion(sigma, loc)
        stable = StableProcess.from_scipy(alpha, beta, loc, scale, "S0")
        return stable + BrownianMotion(sigma) if sigma else stable

    def starts(self, centre: float) -> Iterable[list[float]]:
        return [[alpha, 0, centre, share, 1 - share] for alpha, share in ((1.5, 0.7), (1.1, 0.2), (0.7, 0.8))]

    def nested(self) -> Iterable[list[float]]:
        """The Gaussian law, and the stable one."""
        mean, variance = self.moments()
        yield [1.5, 0, mean, 0, variance / 2]
        with suppress(OutOfReach):
            held = {name: value for name, value in self.held.items() if name in ("alpha", "beta")}
            alpha, beta, loc, scale = stable_fit(self.sample, held)
            exponent = StableProcess.from_scipy(alpha, beta, loc, scale, "S0")._exponent.rescaled(
                1, self.width
            )
            if alpha < 2:
                yield [alpha, beta, centre_of(exponent), (scale / self.width) ** alpha, 0]
