import math

import numpy as np
import pytest
from scipy import integrate, stats

import stableviz as sv
from stableviz.laws.axis import Axis
from stableviz.laws.quantiles import Tail
from stableviz.numerics.estimate import Estimate
from stableviz.numerics.tolerance import AccuracySettings
from tests.references import TABLE_1


@pytest.mark.parametrize(
    "X",
    [sv.StableProcess(1.5, 0, 1, -0.4), sv.StableProcess(1, 0, 0.05, 1), sv.StableProcess(0.4, 0, 0.05, 1)],
)
def test_the_density_meets_kendalls_identity(X):
    times = np.array([0.3, 0.81, 0.9, 1.3, 5])
    expected = [0.8 / t * X.marginal(t).pdf(0.8) for t in times]
    assert X.first_passage(0.8).pdf(times) == pytest.approx(expected, rel=1e-9, abs=1e-10)


@pytest.mark.parametrize(
    "X", [TABLE_1, sv.StableProcess(0.5, 0.02, 0.03, 1), sv.StableProcess(0.7, 0.3, 0.1, -1)]
)
@pytest.mark.parametrize("level", [0.3, 0, -0.2])
def test_passing_by_a_time_is_the_extremum_passing_the_level(X, level):
    times = [0.07, 0.299, 0.301, 2]
    expected = [X.supremum(t).sf(level) if level >= 0 else X.infimum(t).cdf(level) for t in times]
    assert X.first_passage(level).cdf(times) == pytest.approx(expected, abs=2e-12)


def test_brownian_passage_is_inverse_gaussian():
    law = sv.StableProcess.from_scipy(2, 0, 0.5, math.sqrt(0.5)).first_passage(2)
    exact, p = stats.invgauss(1, scale=4), np.array([0.01, 0.5, 0.95])
    assert law.ppf(p) == pytest.approx(exact.ppf(p), rel=1e-9)
    assert law.mean() == pytest.approx(4, rel=1e-11)
    assert stats.kstest(law.rvs(2000, 3), exact.cdf).pvalue > 0.01


@pytest.mark.parametrize(("alpha", "mu"), [(1.5, -0.7), (1.01, -150), (0.5, 2), (1, 0.3)])
def test_without_upward_jumps_the_overall_supremum_is_exponential(alpha, mu):
    X = sv.StableProcess(alpha, 0, 1, mu)
    rate = math.exp(-mu) if alpha == 1 else (-mu / math.gamma(-alpha)) ** (1 / (alpha - 1))
    assert X.first_passage(1 / rate).cdf(np.inf) == pytest.approx(math.exp(-1), abs=1e-12)


@pytest.mark.parametrize("alpha", [1.02, 1.5, 1.9])
def test_without_downward_jumps_the_overall_supremum_is_mittag_leffler(alpha):
    X = sv.StableProcess(alpha, 0.6 / math.gamma(-alpha), 0, -1)
    z = -(0.2 ** (alpha - 1)) / 0.6 if alpha > 1.1 else -0.5
    level = (-0.6 * z) ** (1 / (alpha - 1))
    ruin = sum(z**k / math.gamma(1 + k * (alpha - 1)) for k in range(80))
    assert X.first_passage(level).cdf(np.inf) == pytest.approx(ruin, abs=1e-12)


def test_a_defective_law_keeps_mass_at_infinity():
    law = sv.StableProcess(1.8, 0.1, 0.3, -1).first_passage(0.5)
    never = law.sf(np.inf)
    assert law.sf(1e16) == pytest.approx(never, abs=1e-11)
    assert law.ppf(1 - never / 2) == law.mean() == math.inf
    assert law.cdf(law.ppf((1 - never) / 2)) == pytest.approx((1 - never) / 2, abs=1e-10)
    assert np.mean(np.isinf(law.rvs(1000, 0))) == pytest.approx(never, abs=0.05)


HARD_QUANTILES = {
    "at a front": sv.StableProcess(0.1, 0.05, 0.05, 0.5).first_passage(0.3),
    "over twenty decades": sv.StableProcess(1, 0.07, 0.01, -2.8).first_passage(0.3),
    "below 1e-90": sv.StableProcess(0.21, 0.00787, 0.0682).supremum(0.813),
}


@pytest.mark.parametrize("name", HARD_QUANTILES)
def test_a_quantile_lies_within_its_error(name):
    law, p = HARD_QUANTILES[name], np.array([0.01, 0.5])
    found = law.evaluate("ppf", p)
    below, above = law.cdf([found.value - found.error, found.value + found.error])
    assert found.converged.all()
    assert np.all((below <= p) & (p <= above) & (above - below < 1e-9))


def test_a_misleading_guide_costs_time_but_not_accuracy():
    def exponential(rate):
        axis = Axis.logarithmic(1.0, -50, 50, 2.0)
        return Tail(lambda x: Estimate.exact(np.exp(-rate * x)), -1, axis, AccuracySettings())

    mass = np.array([0.5, 0.01])
    with np.errstate(all="ignore"):
        found, resolved = exponential(1).quantiles(mass, guide=exponential(3))
    assert resolved.all()
    assert found.value == pytest.approx(-np.log(mass), rel=1e-11)


def test_means():
    subordinator = sv.StableProcess(0.5, 1, 0)  # renewal function a^α/(c·|Γ(−α)|·Γ(1 + α))
    assert subordinator.first_passage(4).mean() == pytest.approx(2 / math.pi, rel=1e-11)
    assert sv.StableProcess(1.1, 0, 1, 0.25).first_passage(3).mean() == pytest.approx(12, rel=1e-11)  # Wald
    assert sv.StableProcess(1.5, 1, 1).first_passage(1).mean() == math.inf
    for law in (
        sv.StableProcess(1.9, 0.05, 0.02, 1).first_passage(1),
        sv.StableProcess(0.5, 1, 0, -2).first_passage(0),
    ):
        logs = np.linspace(-12, 12, 241)
        assert law.mean() == pytest.approx(
            integrate.trapezoid(law.sf(np.exp(logs)) * np.exp(logs), logs), rel=2e-4
        )


def test_levels_that_are_passed_at_once_or_never():
    assert [TABLE_1.first_passage(0).cdf(0), TABLE_1.first_passage(0).mean()] == [1, 0]
    unreachable = sv.StableProcess(0.5, 0, 1).first_passage(1)
    assert [unreachable.cdf(np.inf), unreachable.ppf(0.5), unreachable.mean()] == [0, math.inf, math.inf]
