"""Where each classical inversion wins: its errors on seeded processes, by the angle left to a contour."""

from dataclasses import replace

import numpy as np

import stableviz as sv
from stableviz.app.families import FAMILIES
from stableviz.diagnostics import Integral
from stableviz.diagnostics.integral import natural_unit, sides
from stableviz.numerics.planner import sinh_angle

RULES = (sv.Talbot(13), sv.DeHoog(27), sv.Euler(35))
ANGLES = (0, 0.25, 0.7, 1.1, 1.6)


def process_at(place: int, rng: np.random.Generator) -> sv.LevyProcess:
    """Every other one is stable, and half of those have a drift."""
    if place % 2:
        drift = rng.normal() * 0.1 * (place % 4 == 1)
        return sv.StableProcess.from_scipy(rng.uniform(0.4, 2), rng.uniform(-1, 1), drift, 0.2)
    family = list(FAMILIES.values())[1 + place // 2 % 7]
    values = {
        name: value * rng.uniform(0.6, 1.1) for name, value in zip(family.names, family.defaults, strict=True)
    }
    return family.build(**values | {"mu": rng.normal() * 0.1})


def measured(process: sv.LevyProcess, T: float) -> list[float]:
    """The angle, the planner's nodes, and each rule's worst error over three levels."""
    unit, errors = natural_unit(Integral(process, "supremum", T, a2=0.1)), []
    for level in (0.1, 1, 3):
        integral = Integral(process, "supremum", T, a2=level * unit)
        planned = integral.plan(tol=1e-12)
        errors.append([integral.trial(replace(planned, laplace=rule)).error for rule in RULES])
    return [sinh_angle(sides(integral, planned)[0].exponent, 31), planned.rate_count, *np.max(errors, axis=0)]


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    rows = np.array([measured(process_at(place, rng), rng.uniform(0.1, 2)) for place in range(240)])
    names = " | ".join(f"`{type(rule).__name__}({rule.count})`" for rule in RULES)
    print(
        f"| Angle, in radians | Processes | The planner's median nodes for 1e-12 | {names} |\n"
        + "| --- " * 6
        + "|"
    )
    for low, high in zip(ANGLES[-2::-1], ANGLES[::-1], strict=False):
        part = rows[(low <= rows[:, 0]) & (rows[:, 0] < high)]
        cells = " | ".join(f"{np.median(errors):.0e}, {errors.max():.0e}" for errors in part.T[2:])
        print(f"| {low} to {high} | {len(part)} | {np.median(part[:, 1]):.0f} | {cells} |")
