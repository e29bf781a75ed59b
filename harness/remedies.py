"""Seeded broken schemes in every family, and how many of them three remedies in a row mend.

Run `python -m harness.remedies`, or `python -m harness.remedies COUNT SEED`.
"""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

import stableviz as sv
from stableviz.app.families import FAMILIES
from stableviz.diagnostics import Integral, diagnose
from stableviz.diagnostics.convergence import cuts, edited, stepped, with_length, with_step
from stableviz.diagnostics.diagnosis import is_right
from stableviz.diagnostics.integral import KINDS

TOL = 1e-8


def _spoilt(integral: Integral, scheme: sv.Scheme, rng: np.random.Generator) -> sv.Scheme:
    part, cut = str(rng.choice(stepped(integral, scheme))), str(rng.choice(cuts(integral, scheme)))
    count = int(rng.integers(3, 12))
    parabola = sv.Contour(lambda u: 2 * (1 + 1j * u) ** 2, rng.uniform(0.1, 0.5), count)
    rules = [sv.Talbot(count), sv.Talbot(8 * count), sv.Euler(count), sv.DeHoog(count), parabola]
    rules += [sv.GaverWynnRho(2 * count), sv.GaverStehfest(2 * count + 8)]
    ways: list[Callable[[], sv.Scheme]] = [
        lambda: with_step(scheme, part, getattr(scheme, part).step * rng.uniform(2, 5)),
        lambda: with_length(scheme, cut, rng.uniform(0.15, 0.6)),
        lambda: replace(scheme, omega_minus=rng.uniform(-1.57, 0.3)),
        lambda: replace(scheme, omega_plus=rng.uniform(-0.3, 1.57)),
        lambda: replace(scheme, root_correction=False),
        lambda: replace(scheme, contour="wedge"),
    ]
    if scheme.laplace:
        ways.append(lambda: replace(scheme, laplace=rules[rng.integers(len(rules))]))
    if isinstance(scheme.laplace, sv.Sinh | sv.Vertical):
        ways.append(lambda: edited(scheme, "laplace", sigma=rng.uniform(-2, 20)))
    if isinstance(scheme.laplace, sv.Sinh):
        ways.append(lambda: edited(scheme, "laplace", omega=rng.uniform(-0.2, 1.5)))
    return ways[rng.integers(len(ways))]()


def broken_schemes(count: int, seed: int) -> Iterator[tuple[Integral, sv.Scheme]]:
    """Each family with each integral in turn, near the family's defaults. A third have two faults."""
    rng, families = np.random.default_rng(seed), list(FAMILIES.values())
    for place in range(count):
        family, kind = families[place // len(KINDS) % len(families)], KINDS[place % len(KINDS)]
        values = {
            name: value * rng.uniform(0.6, 1.1)
            for name, value in zip(family.names, family.defaults, strict=True)
        }
        process = family.build(**values | {"mu": rng.uniform(-0.1, 0.1)})
        levels = {"a1": rng.uniform(-0.1, 0.02), "a2": rng.uniform(0.03, 0.2)}
        integral = Integral(process, kind, rng.uniform(0.1, 1), **levels, q=complex(*rng.uniform(0.5, 9, 2)))
        scheme = planned = integral.plan(tol=TOL)
        while is_right(integral, scheme, TOL):
            scheme = _spoilt(integral, planned, rng)
            if rng.random() < 1 / 3:
                scheme = _spoilt(integral, scheme, rng)
        yield integral, scheme


def mended(integral: Integral, scheme: sv.Scheme) -> tuple[bool, list[str]]:
    """Whether three remedies cut the error a hundredfold or reach the tolerance, and the conditions named."""
    start, conditions = integral.trial(scheme).error, []
    for _ in range(3):
        diagnosis = diagnose(integral, scheme, TOL)
        conditions.append(diagnosis.condition)
        scheme = diagnosis.remedy or scheme
        error = integral.trial(scheme).error
        if is_right(integral, scheme, TOL) or (math.isfinite(error) and error < min(start, 1) / 100):
            return True, conditions
    return False, conditions


if __name__ == "__main__":
    count, seed = map(int, sys.argv[1:] or (320, 0))
    outcomes = []
    for integral, scheme in broken_schemes(count, seed):
        outcomes.append(mended(integral, scheme))
        if not outcomes[-1][0] or "unknown" in outcomes[-1][1]:
            print(outcomes[-1], integral, scheme, sep="\n  ")
    unknown = sum("unknown" in conditions for _, conditions in outcomes)
    print(
        f"{sum(done for done, _ in outcomes)} of {count} mended; {unknown} needed the planner's whole scheme"
    )
