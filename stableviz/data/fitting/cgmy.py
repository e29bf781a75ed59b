"""The likelihood of the CGMY family."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import ClassVar

import numpy as np

from stableviz.data.fitting.general import GeneralLikelihood, Values
from stableviz.data.fitting.likelihood import OutOfReach
from stableviz.data.fitting.stable import stable_fit
from stableviz.numerics.arrays import Reals
from stableviz.numerics.exponents.tempered import TemperedExponent
from stableviz.processes.base import LevyProcess
from stableviz.processes.models import cgmy


class CgmyLikelihood(GeneralLikelihood):
    """θ holds ln Re ψ(1) for C, the coordinates of the rates G and M, then Y and the centre."""

    title = "CGMY"
    symbols: ClassVar = {"C": "C", "G": "G", "M": "M", "Y": "Y", "mu": "μ"}
    allowed: ClassVar = {"C": (1e-200, 1e200), "G": (0, 1e100), "M": (0, 1e100), "Y": (0, 1.999)}
    size_place = 0
    lower = np.array([-30, 0, 0, 0, -np.inf])
    upper = np.array([30, 1, 1, 1.999, np.inf])
    longest_step = np.array([1, 0.3, 0.3, 0.4, np.inf])

    def shape(self, theta: Reals) -> Values:
        size, down, up, index, _ = theta.tolist()
        values = {"G": self.rate(down), "M": self.rate(up), "Y": index} | dict(self.held)
        index = values["Y"]
        if index < 0.1 and not (values["G"] and values["M"]):
            raise OutOfReach
        unit = TemperedExponent(index, 1.0, 1.0, values["M"] * self.width, values["G"] * self.width)
        intensity = math.exp(size) / unit(np.zeros(1, dtype=complex))[0].real * self.width**index / self.dt
        return {"C": values.get("C", float(intensity)), "G": values["G"], "M": values["M"], "Y": index}

    def process(self, parameters: Mapping[str, float]) -> LevyProcess:
        return cgmy(**parameters)

    def starts(self, centre: float) -> Iterable[list[float]]:
        pairs = ((1.4, 0.1), (0.7, 0.5), (1.8, 0.7), (0.4, 1.5), (0.6, 0))
        return [[0, *[self.coordinate(rate) or 0.1] * 2, index, centre] for index, rate in pairs]

    def nested(self) -> Iterable[list[float]]:
        """The Gaussian law, and the symmetric stable one."""
        mean, variance = self.moments()
        yield [math.log(variance / 2), 1, 1, 1.999, mean]
        with suppress(OutOfReach):
            alpha, _, centre, scale = stable_fit(self.sample, {"beta": 0.0})
            yield [alpha * math.log(scale / self.width), 0, 0, alpha, centre / self.width]
