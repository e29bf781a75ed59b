"""What each lesson's bold numbers stand for, in their order of appearance.

Each function gets the names that the lesson and its answers defined. It yields a value, a bound, or several
values that must all round to the printed number. Where there is a closed form, that is one of the several.
"""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.integrate import quad

import stableviz as sv
from stableviz.app.presets import PRESETS
from stableviz.diagnostics import paper_table


@dataclass
class Below:
    value: float


@dataclass
class Above:
    value: float


def symmetric(alpha):
    return sv.StableProcess.from_scipy(alpha, 0)


def stable_processes(n):
    for size in [1, 0.01]:
        yield quad(lambda x: n.X.c_plus * x ** (-1 - n.X.alpha), size, np.inf)[0]
    yield n.X.marginal(1).sf(100) / (100**-1.5 / 1.5)
    yield n.stretch
    yield n.median(0.99, "S1")
    yield n.median(1.01, "S1")
    yield [n.median(alpha, "S0") for alpha in [0.99, 1]]
    for alpha in [2, 1, 0.5]:
        yield symmetric(alpha).marginal(100).ppf(0.75) / 100 / symmetric(alpha).marginal(1).ppf(0.75)
    yield n.positive, 1 / 2 + math.atan(math.tan(0.75 * math.pi)) / (1.5 * math.pi)
    yield n.computed, n.exact


def the_supremum(n):
    for level in [1, 4, 100]:
        yield n.ratio(n.symmetric, level)
    yield n.ratio(n.downward, np.array([0.01, 0.5, 1, 2, 4]))
    assert n.on_grid[4] < n.on_grid[16] < n.on_grid[64] < n.exact
    assert abs(n.by_sticks - n.exact) < 4 * n.noise
    yield n.exact
    yield sv.StableProcess.from_scipy(0.6, 0, -0.5, 0.2).supremum(1).cdf(0)
    yield n.built
    yield n.enough
    yield n.large
    yield n.left, n.right, 1.5 * math.gamma(1 / 3) / math.pi


def wiener_hopf(n):
    yield n.at_fixed_time
    yield Below(abs(n.at_random_time))
    assert abs(np.mean(np.exp(1j * n.xi * n.rise)) - n.factors.plus(n.xi)) < 0.01
    yield Below(n.residual)
    yield n.X.alpha * n.rho, -n.slope, n.low_ceiling
    yield n.brownian_value, 2 / 3
    yield n.p, 2 ** (-1 / 3)
    yield n.atom
    yield n.decay


def barriers_and_payoffs(n):
    crossed, reflected = n.crossed_and_reflected(1.5, 0, 5)
    yield reflected / crossed
    yield n.plain, math.gamma(1 / 3) / math.pi
    kept = {barrier: n.X.expect(sv.payoffs.NoTouch(barrier, n.call), 1) / n.plain for barrier in [2, 100]}
    yield kept[2]
    yield n.X.supremum(1).sf(100)
    yield 1 - kept[100]
    assert abs(n.sample.mean() - n.computed) < 2 * n.band
    yield n.computed
    yield n.after
    yield n.before
    yield n.mirrored, n.computed
    yield n.plain
    yield n.exchange


def deforming_a_contour(n):
    yield n.error_on_even_grid(100_000)
    yield len(np.arange(-30, 4, 0.2))
    assert n.error_on_ray(0, 0.2) > n.exact / 2
    yield Below(n.error_on_ray(-np.pi / 4, 0.2))
    yield from n.d
    wedges, residue = np.transpose(list(n.nodes.values()))
    assert all(np.diff(wedges) > 0)
    yield Above(min(wedges / residue))
    yield Above(n.wrong_way)
    yield n.exact
    yield from n.steps
    yield Below(max(n.errors))
    yield n.steepest
    yield Below(n.best)


def laplace_inversion(n):
    front = PRESETS["front"].law
    with pytest.raises(ValueError, match="sinh"):
        front.process.supremum(front.T, method="sinh").cdf(PRESETS["front"].a2)
    yield max(abs(n.stehfest_weight(k, 8)) for k in range(1, 17))
    yield Above(abs(n.by_stehfest(n.transform, 16) - n.exact))
    yield Below(abs(n.by_sinh(n.transform, 0.12) - n.exact))
    assert n.printed in paper_table(1)[0].printed
    assert min(n.off_by["gwr"], n.off_by["stehfest"]) > 1e-9
    yield Below(n.off_by["sinh"])
    yield sum(row.wrong for number in [3, 4, 5] for row in paper_table(number))
    assert [round(row.printed[0], 5) for row in paper_table(3) if row.wrong] == [0.38304]
    assert abs(n.stayed.mean() - n.law.cdf(0.0125)) < 2 * n.band
    yield n.law.cdf(0.0125)
    yield from n.bounds
    yield Above(n.stehfest_error)
    yield Below(n.sinh_error)
    yield n.blurred


CLAIMS = {
    "1-stable-processes": stable_processes,
    "2-the-supremum": the_supremum,
    "3-wiener-hopf": wiener_hopf,
    "4-barriers-and-payoffs": barriers_and_payoffs,
    "5-deforming-a-contour": deforming_a_contour,
    "6-laplace-inversion": laplace_inversion,
}
