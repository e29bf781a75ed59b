"""The maximum drawdown, against the Brownian series, the one-sided formulas and Monte Carlo."""

import math

import mpmath
import numpy as np
import pytest

import stableviz as sv
from tests.references import TABLE_1

DEPTHS = np.array([0.5, 1, 2.5])


def test_the_brownian_series():
    odd, depths = np.arange(1, 80, 2)[:, None], np.geomspace(0.25, 6, 60)
    terms = 4 / math.pi * (-1.0) ** (odd // 2) / odd * np.exp(-((odd * math.pi / depths) ** 2) / 8)
    law = sv.BrownianMotion().max_drawdown(1)
    assert law.cdf(depths) == pytest.approx(terms.sum(axis=0), abs=1e-10)
    assert law.pdf(depths) == pytest.approx(
        (terms * (odd * math.pi) ** 2 / 4 / depths**3).sum(axis=0), abs=1e-9
    )
    assert law.cdf(law.ppf([0.01, 0.7])) == pytest.approx([0.01, 0.7], abs=1e-9)


def test_the_brownian_means():
    assert sv.BrownianMotion().max_drawdown(1).mean() == pytest.approx(math.sqrt(math.pi / 2), abs=1e-8)
    assert sv.BrownianMotion(1, 1).max_drawdown(1).mean() == pytest.approx(0.92507547, abs=1e-8)


@pytest.mark.parametrize("jumps", ["down", "up"])
def test_the_one_sided_formulas(jumps):
    """With ψ = (iξ)^α, the scale functions W and Z are Mittag-Leffler functions."""
    alpha = mpmath.mpf("1.5")

    def transform(q, d):
        def series(shift):
            return mpmath.fsum(
                q**n * d ** (alpha * n + shift) * mpmath.rgamma(alpha * n + shift + 1) for n in range(90)
            )

        Z, W, slope = series(0), series(alpha - 1), series(alpha - 2)
        return (Z - q * W**2 / slope if jumps == "down" else 1 / Z) / q

    with mpmath.workdps(30):
        expected = [
            float(mpmath.invertlaplace(lambda q, d=d: transform(q, mpmath.mpf(d)), 1, method="dehoog"))
            for d in (1, 2)
        ]
    X = sv.StableProcess.from_scipy(1.5, -1 if jumps == "down" else 1, scale=0.5 ** (1 / 3))
    assert X.max_drawdown(1).sf([1, 2]) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    "X", [sv.StableProcess(0.7, 0.2, 0.1, -0.5), sv.models.variance_gamma(0.8, -0.3, 0.4, 0.5)]
)
def test_monte_carlo_with_two_sided_jumps_and_drift(X):
    paths = X.sample_paths(1, 6000, 400, random_state=3)
    deepest = (paths.supremum - paths.values).max(axis=1)
    assert X.max_drawdown(1, tol=1e-6).cdf(DEPTHS) == pytest.approx(
        (deepest <= DEPTHS[:, None]).mean(axis=1), abs=0.02
    )


def test_a_path_that_goes_one_way():
    rising = sv.StableProcess(0.5, 1, 0, 0.3)
    assert rising.max_drawdown(1).cdf(0) == 1
    assert (-rising).max_drawdown(2).cdf(DEPTHS * 30) == pytest.approx(
        rising.marginal(2).cdf(DEPTHS * 30), abs=1e-12
    )


def test_finitely_many_falls_leave_an_atom():
    X = sv.TemperedStableProcess(0.5, 1, 0, 1, 0, 0.1) + sv.TemperedStableProcess(-1, 0, 3, 0, 2)
    assert X.max_drawdown(1).cdf(0) == pytest.approx(math.exp(-1.5), abs=1e-10)


def test_the_error_estimate_is_honest_at_a_drifts_front():
    """The drift alone falls by 1. Just short of that, the drawdown is the fall of the whole path, nearly."""
    X, depths = sv.StableProcess(0.5, 0.05, 0.05, -1), np.array([0.5, 0.97, 0.9999, 1, 1.0001, 1.03])
    rough, fine = (X.max_drawdown(1, tol=tol).evaluate("cdf", depths) for tol in (1e-5, 1e-10))
    assert fine.converged.all()
    assert np.all(np.abs(rough.value - fine.value) <= rough.error + fine.error)
    assert np.all(fine.value <= X.infimum(1).sf(-depths))


def test_a_heavy_tail_is_one_jump_and_samples_follow_the_law():
    law = TABLE_1.max_drawdown(0.25)
    far = np.array([1e7, 1e12])
    assert law.logsf(far) == pytest.approx(np.log(0.25 * TABLE_1.c_minus / 1.2 * far**-1.2), abs=1e-6)
    assert law.cdf(np.quantile(law.rvs(3000, random_state=0), [0.1, 0.5, 0.9])) == pytest.approx(
        [0.1, 0.5, 0.9], abs=0.025
    )
    assert np.nanmax(sv.plot(law).data[0].y) > 0.8
