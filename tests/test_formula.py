"""Processes from a plain formula, against closed forms, quadrature and the built-in families."""

import cmath
import math
import pickle
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import integrate, special, stats

import stableviz as sv
from harness import formulas
from stableviz.numerics.exponents.admissible import check_admissible
from stableviz.numerics.exponents.formula import facts
from stableviz.numerics.exponents.interface import Exponent, Jumps


def meixner(xi, a, b, d):
    z = (a * xi - 1j * b) / 2
    return 2 * d * (z + np.log(1 + np.exp(-2 * z)) - np.log(2 * np.cos(b / 2)))


def linnik(xi, alpha):
    return np.log(1 + xi**alpha)


def merton(xi):
    return (0.1 * xi) ** 2 / 2 - 0.05j * xi + 1 - np.exp(-0.3j * xi - (0.05 * xi) ** 2 / 2)


MEIXNER = sv.from_exponent(meixner, a=0.5, b=-1, d=2, ranges={"a": (0.1, 2), "b": (-3, 3)})


@pytest.mark.parametrize(("own", "built_in", "T"), list(formulas.pairs(16, seed=3)), ids=lambda each: "")
def test_a_built_in_family_as_a_plain_formula_gives_the_same_process(own, built_in, T):
    expected, size = facts(built_in._exponent), built_in._exponent.bulk(T)[1]
    if not built_in._exponent.bounded_variation:
        expected["drift"] = own.inferred["drift"]  # which has no meaning then
    for name, value in own.inferred.items():
        assert value == expected[name] or value == pytest.approx(expected[name], rel=1e-2), name
    found, truth = (formulas.probabilities(process, T, size) for process in (own, built_in))
    np.testing.assert_allclose(found, truth, atol=1e-12)
    check_admissible(built_in._exponent.at)


def test_meixners_density_tails_and_moments_meet_their_closed_forms():
    a, b, d, x = 0.5, -1, 2, np.array([-30, -1, 0, 0.4, 3, 40])
    log_density = 2 * d * math.log(2 * math.cos(b / 2)) - math.log(2 * a * math.pi * math.gamma(2 * d))
    log_density = log_density + b * x / a + 2 * special.loggamma(d + 1j * x / a).real
    law = MEIXNER.marginal(1)
    np.testing.assert_allclose(law.logpdf(x), log_density, atol=1e-9)
    assert (law.mean(), law.var()) == pytest.approx(
        (a * d * math.tan(b / 2), a * a * d / (1 + math.cos(b))), 1e-11
    )
    assert MEIXNER.inferred["upper_rate"] == pytest.approx((math.pi - b) / a, rel=1e-11)
    assert MEIXNER.inferred["lower_rate"] == pytest.approx((math.pi + b) / a, rel=1e-11)


def test_a_tail_that_the_formula_supports_is_right_and_one_beyond_it_warns():
    """ln(1 + ξ^α) has no digits left below ξ = 1e-11. Kotz and Ostrovskii's mixture gives the true tail."""
    alpha = 1.5
    law, angle = sv.from_exponent(linnik, alpha=alpha).marginal(1), math.pi * alpha / 2

    def tail(x):
        def mixed(u):
            v = (u / x) ** alpha
            return math.sin(angle) / math.pi * v / u * math.exp(-u) / (1 + v * v + 2 * v * math.cos(angle))

        return integrate.quad(mixed, 0, 60, epsabs=0, epsrel=1e-12, points=[1e-3, 1])[0]

    assert law.sf([0.5, 1e4]) == pytest.approx([tail(0.5), tail(1e4)], rel=1e-9)
    for x in (1e6, 1e10, 1e40):
        result = law.evaluate("sf", x)
        assert abs(result.value - tail(x)) <= result.error < 1e-4 * result.value
    with pytest.warns(sv.AccuracyWarning, match="small probability"):
        law.sf(1e40)


def test_a_brownian_part_is_found_behind_jumps_that_grow_almost_as_fast():
    jumps = {"alpha": 1.9, "c_plus": 0.04, "c_minus": 0.09}
    own, built_in = sv.from_exponent(formulas.stable_brownian, sigma=0.05, **jumps), sv.StableProcess(**jumps)
    assert own.inferred["has_gaussian_part"]
    truth = (built_in + sv.BrownianMotion(0.05)).infimum(0.3).cdf(-0.5)
    assert own.infimum(0.3).cdf(-0.5) == pytest.approx(truth, abs=1e-12)


@pytest.mark.parametrize("tempering", [0, 2, 20])
def test_far_tails_count_a_pole_that_lies_before_or_on_the_cut(tempering):
    def psi(xi):
        return formulas.tempered(xi, 0.5, 1e-3, 1, tempering, 3, 0) + 2 * (1 - 3 / (3 - 1j * xi))

    built_in = sv.TemperedStableProcess(0.5, 1e-3, 1, tempering, 3) + sv.TemperedStableProcess(-1, 6, 0, 3, 0)
    x = [5, 12, 100]
    np.testing.assert_allclose(
        sv.from_exponent(psi).marginal(1).logsf(x), built_in.marginal(1).logsf(x), atol=1e-7
    )


def test_a_tail_that_is_heavy_but_has_a_variance():
    student = sv.from_exponent(lambda xi: xi - np.log(1 + xi))  # Student's t with 3 degrees, over √3
    assert student.inferred["upper_power"] == 3 and student.marginal(1).var() == pytest.approx(1, rel=1e-10)
    assert student.marginal(1).cdf(2) == pytest.approx(stats.t(3).cdf(2 * 3**0.5), abs=1e-12)


def test_sums_clocks_mirrors_and_samples_work():
    gamma = sv.from_exponent(lambda xi, nu: np.log(1 - 1j * nu * xi) / nu, nu=0.5)
    built_in = sv.models.variance_gamma(0.2, -0.1, 0.5).supremum(1).cdf(0.1)
    assert sv.BrownianMotion(0.2, -0.1).subordinate(gamma).supremum(1).cdf(0.1) == pytest.approx(
        built_in, abs=1e-12
    )
    laplace = (gamma + -gamma).marginal(0.5)
    assert laplace.cdf(0.3) == pytest.approx(stats.laplace(scale=0.5).cdf(0.3), abs=1e-12)
    assert (
        stats.kstest(gamma.marginal(1).rvs(2000, random_state=0), stats.gamma(2, scale=0.5).cdf).pvalue > 0.01
    )
    jumps = sv.from_exponent(lambda xi: 3 * (1 - 0.5 / (1 - 1j * xi / 50) - 0.5 / (1 + 0.03j * xi)))
    assert (jumps + sv.BrownianMotion(0.2, 0.1)).supremum(1).sf(0.3) == pytest.approx(
        0.25584304008, abs=1e-11
    )


def test_it_is_a_value_like_any_other_process():
    for process in (MEIXNER, -MEIXNER, MEIXNER.overruled(upper_activity=1)):
        again = eval(repr(process), {"from_exponent": sv.from_exponent, "meixner": meixner})
        assert again == process == pickle.loads(pickle.dumps(process)) and hash(again) == hash(process)
    assert (-MEIXNER).psi(2 - 1j) == pytest.approx(MEIXNER.with_values(b=1).psi(2 - 1j), rel=1e-14)


def test_a_function_that_has_changed_gives_another_process():
    def psi(xi):
        return np.log(1 + (size * xi) ** 2)

    size = 1
    assert sv.from_exponent(psi).marginal(1).var() == pytest.approx(2)
    size = 2
    assert sv.from_exponent(psi).marginal(1).var() == pytest.approx(8)


def test_the_user_can_overrule_what_was_inferred():
    X = MEIXNER.overruled(upper_rate=lambda a, b, d: (math.pi - b) / a)
    assert X.with_values(a=1).inferred["upper_rate"] == math.pi + 1
    assert X.supremum(1).cdf(0.25) == pytest.approx(MEIXNER.supremum(1).cdf(0.25), abs=1e-12)
    with pytest.raises(ValueError, match="upper_activity must be"):
        MEIXNER.overruled(upper_activity=3)


@pytest.mark.parametrize(
    ("psi", "words"),
    [
        (merton, r"Re\(ψ\(ξ\)/ξ\) ≥ 0.*but ψ\(.*Merton"),
        (lambda xi: 0.02 * xi**2 + 1 - (1 - 0.2j * xi) ** -2, "completely monotone"),
        (
            lambda xi: 2 * np.log(np.cosh(xi / 4 + 0.5j) / np.cos(0.5)),
            r"finite.*overflow.*z \+ log\(1 \+ exp",
        ),
        (lambda xi: np.log((1 + xi**2) ** 3), "continuous and analytic.*factor by factor"),
        (lambda xi: np.abs(xi) ** 1.5, r"analytic.*abs\(xi\) as xi"),
        (lambda xi: xi**2.001, "ranges of the parameters"),
        (lambda xi: xi**0.5 * (1 - 1.001j), "ranges of the parameters"),
        (lambda xi: -(xi**1.5), "change the sign"),
        (lambda xi: np.exp(-(xi**2)), "vanish at 0"),
        (lambda xi: xi + np.log((1 - np.exp(-2 * xi)) / (2 * xi)), "expm1"),
        (lambda xi: cmath.sqrt(xi), "take an array.*NumPy"),
        (lambda xi: xi if xi.real > 0 else -xi, "take an array"),
        (lambda xi: 1.0, "return an array"),
    ],
)
def test_a_refusal_names_the_condition_and_the_usual_cause(psi, words):
    with warnings.catch_warnings(), pytest.raises(ValueError, match=words):
        warnings.simplefilter("error")
        sv.from_exponent(psi)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "missing a required argument: 'alpha'"),
        ({"alpha": "1"}, "alpha must be a real number"),
        ({"alpha": 1, "ranges": {"beta": (0, 1)}}, "each key of ranges"),
        ({"alpha": 1, "ranges": {"alpha": (2, 1)}}, "low < high"),
        ({"alpha": 1, "ranges": {"alpha": (1.2, 2)}}, "at least 1.2"),
    ],
)
def test_bad_parameters_are_named(arguments, words):
    with pytest.raises((TypeError, ValueError), match=words):
        sv.from_exponent(linnik, **arguments)


def test_an_exponent_that_is_written_as_a_class_is_checked_too():
    @dataclass(frozen=True)
    class MertonExponent(Exponent):
        drift: float = 0.0
        upward = Jumps(-1, tail_rate=1e3)

        def psi(self, xi):
            return merton(xi), xi

        mirrored = rescaled = replace

    class Merton(sv.LevyProcess):
        __neg__ = None

        def _make_exponent(self):
            return MertonExponent()

    with pytest.raises(ValueError, match="Merton's model"):
        Merton().marginal(1)
