import csv
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

from stableviz.numerics.exponents.samplers import spread_per_intensity
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.stable.marginal import marginal_values
from tests.numerics.marginal_oracle import exact_marginal

QUANTITIES = ("cdf", "sf", "pdf")
ALPHAS = [0.1, 0.3, 0.75, 0.98, 1 - 1e-9, 1.0, 1 + 1e-9, 1.02, 1.25, 1.9, 2 - 1e-9, 2.0]
BETAS = [-1.0, -1 + 1e-15, -0.4, 0.0, 1e-12, 0.02, 1 - 1e-6, 1.0]


def values(exponent, quantity, x, tol=1e-12):
    return marginal_values(exponent, quantity, np.atleast_1d(np.asarray(x, dtype=float)), tol)[0]


def centred(alpha, beta):
    """The S0 law of scale 1 and location 0."""
    exponent = StableExponent(alpha, 1.0, beta, 0.0)
    return exponent if alpha == 1 else exponent.shifted(-exponent.skew)


def test_multiprecision_reference_values():
    rows = list(csv.DictReader(Path(__file__).with_name("marginal_values.csv").read_text().splitlines()))
    assert len(rows) == 149
    for row in rows:
        alpha, up, down, mu, T, x, truth = (float(v) for v in list(row.values())[1:-1])
        spread = (up + down) * spread_per_intensity(alpha)
        exponent, unit = StableExponent(alpha, spread, (up - down) / (up + down), mu).normalised(T)
        value = values(exponent, row["quantity"], x / unit)[0] / (unit if row["quantity"] == "pdf" else 1)
        assert value == pytest.approx(truth, rel=1e-12, abs=0), row


def sweep():
    rng = np.random.default_rng(2024)
    for _ in range(12):
        yield rng.uniform(0.1, 2), rng.uniform(-1, 1), np.sinh(rng.normal(0, 2))
    yield from [(1.0, 1.0, -4.0), (1.0, 0.5, 1e9), (1.0, -1 + 1e-12, 3.2), (1.0, 1e-7, 0.7)]
    yield from [(1 + 1e-9, 1e-8, -2.0), (1 - 1e-6, 0.6, 1.5), (0.985, 0.01, 3.0), (1.03, -1.0, 4.0)]
    yield from [(1.7, 1.0, -20.0), (2 - 1e-12, 0.3, 11.5), (0.7, 1.0, -1.8), (0.1, 0.9, -0.14)]


@pytest.mark.parametrize(("alpha", "beta", "x"), list(sweep()))
def test_error_is_honest_and_small_against_multiprecision(alpha, beta, x):
    exponent = centred(alpha, beta)
    for quantity, truth in zip(QUANTITIES, exact_marginal(alpha, beta, exponent.drift, x), strict=True):
        for tol in (1e-4, 1e-8, 1e-14):
            (value,), (error,) = marginal_values(exponent, quantity, np.array([x]), tol)
            assert abs(value - truth) <= error
            if quantity != "pdf":  # the skew term, here as large as the drift, is itself rounded
                assert error <= tol + 1e-15 * abs(exponent.drift)
        assert error <= 1e-9 * truth


@pytest.mark.parametrize(
    ("exponent", "law", "x"),
    [
        (StableExponent(2.0, 0.5, 0.3, 1.0), stats.norm(1), np.linspace(-35, 35, 141)),
        (StableExponent(1.0, 2.0, 0.0, -1.0), stats.cauchy(-1, 2), np.sinh(np.linspace(-12, 12, 141))),
        (StableExponent(0.5, 1.0, 1.0, 0.0), stats.levy(), np.geomspace(1e-3, 1e150, 400)),
    ],
)
@pytest.mark.parametrize("quantity", QUANTITIES)
def test_closed_forms(exponent, law, x, quantity):
    truth = getattr(law, quantity)(x)
    np.testing.assert_allclose(values(exponent, quantity, x), truth, rtol=2e-11)


@pytest.mark.parametrize("alpha", [0.1, 0.6, 1.0, 1.5])
def test_farthest_tail_is_the_levy_measure(alpha):
    exponent, x = StableExponent(alpha, 1.0, 0.4, 0.0), 10.0 ** (150 / max(alpha, 0.5))
    truth = exponent.upward_intensity / alpha * x**-alpha
    assert values(exponent, "sf", x)[0] == pytest.approx(truth, rel=1e-12, abs=0)


@pytest.mark.parametrize("alpha", [0.1, 0.9, 1.6])
def test_at_and_beside_the_drift(alpha):
    exponent, x = StableExponent(alpha, 1.0, 0.0, 0.0), [-1e-300, -1e-30, 0.0, 5e-324, 1e-30]
    np.testing.assert_allclose(values(exponent, "cdf", x), 0.5, rtol=1e-15)
    np.testing.assert_allclose(values(exponent, "pdf", x), special.gamma(1 + 1 / alpha) / math.pi, rtol=1e-13)


def test_nothing_lies_outside_the_support():
    exponent, x = StableExponent(0.6, 1.0, 1.0, 0.5), np.array([-1e300, 0.0, 0.5])
    assert not values(exponent, "cdf", x).any()
    assert not values(exponent, "pdf", x).any()
    assert not values(exponent.mirrored(), "sf", -x).any()
    assert (values(exponent, "sf", x) == 1).all()


def test_a_scale_far_below_the_drift():
    x = 1 + np.array([-3, 0, 1, 1000]) * 2.0**-52
    tiny, standard = StableExponent(0.25, 1e-15, 0.5, 1.0), StableExponent(0.25, 1.0, 0.5, 0.0)
    for quantity in ("cdf", "sf"):
        np.testing.assert_allclose(
            values(tiny, quantity, x), values(standard, quantity, (x - 1) * 1e60), 1e-13
        )


@pytest.mark.parametrize("beta", BETAS)
@pytest.mark.parametrize("alpha", [1 - 1e-9, 1 + 1e-9, 1 + 2.0**-52])
def test_continuous_through_one_in_s0(alpha, beta):
    x = np.sinh(np.linspace(-6, 6, 41))
    for quantity in QUANTITIES:
        at_one = values(centred(1.0, beta), quantity, x)
        np.testing.assert_allclose(values(centred(alpha, beta), quantity, x), at_one, rtol=0, atol=3e-9)


@pytest.mark.parametrize("beta", BETAS)
@pytest.mark.parametrize("alpha", ALPHAS)
def test_is_a_law_over_every_decade(alpha, beta):
    decades = np.r_[10.0 ** np.arange(-300, 301, 10), np.geomspace(1e-40, 1e40, 300), np.linspace(0, 12, 100)]
    for exponent in (
        centred(alpha, beta),
        StableExponent(alpha, 1.0, beta, 0.0),
        StableExponent(alpha, 1e-60, beta, 1.0),
    ):
        x = np.unique(np.r_[-decades, decades, exponent.drift])
        (cdf, cdf_error), (sf, sf_error), (pdf, _) = (
            marginal_values(exponent, q, x, 1e-12) for q in QUANTITIES
        )
        assert (np.abs(cdf + sf - 1) <= 1e-15).all()
        assert (np.diff(cdf) >= -cdf_error[1:] - cdf_error[:-1]).all()
        assert (np.diff(sf) <= sf_error[1:] + sf_error[:-1]).all()
        assert min(cdf.min(), sf.min(), pdf.min()) >= 0


@pytest.mark.parametrize(("alpha", "beta"), [(0.1, 0.5), (0.99, 0.01), (1.0, 1.0), (1.2, -0.2), (1.99, -1.0)])
def test_a_value_does_not_depend_on_its_batch(alpha, beta):
    exponent, x = centred(alpha, beta), np.sinh(np.random.default_rng(3).normal(0, 3, 40_000))
    alone = [values(exponent, "sf", level)[0] for level in x[::2000]]
    np.testing.assert_allclose(values(exponent, "sf", x)[::2000], alone, rtol=1e-12)
