"""What release 0.3.0 pickled still opens, and gives the numbers that it gave then."""

import pickle
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def stored():
    return pickle.loads(Path(__file__).with_name("stored-0.3.0.pickle").read_bytes())


def test_processes_of_every_family_with_their_schemes_and_a_payoff(stored):
    assert len(stored["rows"]) == 9
    for X, scheme, probability, payoff, price in stored["rows"]:
        assert X.supremum(1).cdf(0.1) == pytest.approx(probability, abs=2e-12)
        assert X.supremum(1, scheme=scheme).evaluate("cdf", 0.1).value == pytest.approx(
            probability, abs=1e-10
        )
        assert X.expect(payoff, 1) == pytest.approx(price, abs=1e-10)


def test_fits_of_every_family(stored):
    assert len(stored["fits"]) == 4
    for fit, loglik in stored["fits"]:
        assert fit.loglik == loglik
        assert fit.process.marginal(1).logpdf(stored["increments"]).sum() == pytest.approx(loglik, abs=1e-5)
        assert f"log-likelihood {loglik:.3f} on 60 increments" in str(fit)
