import math

import numpy as np
import pytest
from scipy import stats

import stableviz as sv
from stableviz.payoffs import Call, Digital, Exchange, Function, Lookback, NoTouch, Put, SupremumDigital
from tests.references import TABLE_1

X1, X2 = -0.1, 0.2
BOUNDED = [
    Digital(0.1),
    SupremumDigital(0.4),
    NoTouch(0.5),
    NoTouch(0.5, Digital(0.05)),
    NoTouch(0.5, Call(-0.2)),
    Exchange(1.5, damping=1),
]
UPWARD, DOWNWARD = [Call(0.1), Lookback(0.3), Lookback(0), Exchange(2)], [Put(0.1), NoTouch(0.5, Put(0.7))]
CASES = [
    (sv.StableProcess(1.8, 0.05, 0.08, 0.4), BOUNDED + UPWARD + DOWNWARD),
    (sv.StableProcess(0.7, 0.2, 0.3, -0.5), BOUNDED),
    (sv.StableProcess(0.8, 0, 0.05, 0.9), BOUNDED + UPWARD),
    (sv.StableProcess(0.8, 0.1, 0, -1), DOWNWARD),
]


def with_kinks(payoff):
    levels = [getattr(part, "strike", 0) for part in (payoff, getattr(payoff, "terminal", None))]
    return Function(payoff, x_kinks=levels, m_kinks=[*levels, getattr(payoff, "barrier", 0)])


@pytest.mark.parametrize(("X", "payoffs"), CASES, ids=lambda case: getattr(case, "alpha", ""))
def test_payoffs_agree_with_monte_carlo(X, payoffs):
    x, m = X.joint(1).rvs(100_000, 7).T
    for payoff in payoffs:
        paid = payoff(X1 + x, np.maximum(X2, X1 + m))
        assert X.expect(payoff, 1, X1, X2) == pytest.approx(paid.mean(), abs=4.5 * stats.sem(paid)), payoff


@pytest.mark.parametrize(
    ("X", "payoffs"), [(TABLE_1, BOUNDED + UPWARD + DOWNWARD), *CASES[2:]], ids=["1.2", "up", "down"]
)
def test_closed_forms_agree_with_quadrature(X, payoffs):
    for payoff in payoffs:
        exact, result = X.expect(payoff, 1, X1, X2), X.evaluate(with_kinks(payoff), 1, X1, X2)
        assert abs(result.value - exact) <= min(result.error, 1e-8), payoff


@pytest.mark.parametrize(("x1", "x2"), [(0.3, 0.3), (0.3, 0.35), (-0.5, -0.2), (0.1, 0.9)])
def test_the_exchange_payoff_from_any_start(x1, x2):
    payoff = Exchange(1.5, 0.7)
    assert TABLE_1.expect(payoff, 1, x1, x2) == pytest.approx(
        TABLE_1.expect(payoff.__call__, 1, x1, x2), abs=1e-8
    )


def test_the_undamped_exchange_is_the_limit_of_the_damped_one():
    X = sv.StableProcess(1.8, 0.3, 0.2, 0.1)
    assert X.expect(Exchange(2, 1e-11), 1, X1, X2) == pytest.approx(
        X.expect(Exchange(2), 1, X1, X2), abs=1e-8
    )


@pytest.mark.parametrize(
    "payoff", [NoTouch(X2), NoTouch(X2, Call(-0.3)), NoTouch(X2, Put(0.4)), NoTouch(X2, np.cos)]
)
def test_starting_on_the_barrier_leaves_the_atom(payoff):
    X = sv.StableProcess(0.6, 0.2, 0, -1)
    x, m = X.joint(1).rvs(100_000, 5).T
    paid = payoff(X2 + x, np.where(m == 0, X2, np.inf))
    assert X.expect(payoff, 1, X2, X2) == pytest.approx(paid.mean(), abs=4 * stats.sem(paid))
    assert TABLE_1.expect(payoff, 1, X2, X2) == pytest.approx(0, abs=1e-7)


def test_put_call_parity():
    starts = np.array([-5, 0, 0.3, 1e6])
    difference = TABLE_1.expect(Call(0.1), 2, starts, starts) - TABLE_1.expect(Put(0.1), 2, starts, starts)
    assert difference == pytest.approx(starts - 0.04 - 0.1, abs=1e-11, rel=1e-14)


@pytest.mark.parametrize("alpha", [0.5, 1])
def test_an_infinite_expectation_is_never_a_finite_number(alpha):
    X = sv.StableProcess(alpha, 0.1, 0.1, 0.2)
    assert [X.expect(payoff, 1, X1, X2) for payoff in UPWARD + DOWNWARD] == [math.inf] * 6
    with pytest.raises(ValueError, match="infinite or undefined"):
        X.expect(lambda x, m: m, 1)


def test_a_passed_barrier_and_time_zero():
    assert TABLE_1.expect(NoTouch(0.1, Put(1)), 1, 0, 0.2) == 0
    assert TABLE_1.expect(SupremumDigital(0.1), 1, 0, 0.2) == 1
    assert TABLE_1.expect(Exchange(2), 0, 0.5, 0.7) == pytest.approx(0.3)


@pytest.mark.parametrize(
    "X", [TABLE_1, sv.StableProcess(0.4, 0.02, 0.01, 1), sv.StableProcess(0.9, 0.1, 0.2, -1)]
)
def test_a_smooth_function_against_the_factors(X):
    """At an exponential time E e^(−2M − D) is φ⁺(2i)·φ⁻(−i), which is then inverted in time."""
    rule = sv.Vertical(sigma=4, length=110, step=1.2, sharpness=5)
    transform = [(W := X.wiener_hopf(q, tol=1e-9)).plus(2j) * W.minus(-1j) for q in rule.nodes()]
    result = X.evaluate(lambda x, m: np.exp(x - 3 * m), 1)
    assert result.converged
    assert result.value == pytest.approx((rule.weights()[0] @ transform).real, abs=1e-8)


def test_a_front_too_narrow_to_resolve_does_not_spoil_a_smooth_function():
    X = sv.StableProcess(0.163, 0, 0.07, 1.9)
    result = X.evaluate(
        Function(lambda x, m: np.exp(np.minimum(x, 1)), m_kinks=[1]), 0.0064
    )  # in two dimensions
    assert result.converged
    assert result.value == pytest.approx(np.exp(-0.0064 * X.psi(-1j)).real, abs=1e-7)


def test_an_oscillating_function_gives_the_characteristic_function():
    assert TABLE_1.expect(lambda x, m: np.cos(3 * x), 1) == pytest.approx(
        np.exp(-TABLE_1.psi(3)).real, abs=1e-7
    )


def test_a_function_of_a_monotone_process():
    X = sv.StableProcess(0.5, 1, 0, 0.2)
    assert X.expect(lambda x, m: np.exp(-m), 1) == pytest.approx(
        math.exp(-0.2 - 2 * math.sqrt(math.pi)), abs=1e-9
    )


@pytest.mark.parametrize("payoff", [NoTouch(0.37, Digital(0.11)), NoTouch(0.37, Call(0.11)), Lookback(0.33)])
def test_the_error_is_honest_about_undeclared_kinks(payoff):
    result = TABLE_1.evaluate(payoff.__call__, 1, X1, X2)
    assert abs(result.value - TABLE_1.expect(payoff, 1, X1, X2)) <= result.error < 1e-3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TABLE_1.expect(Lookback(), 1, 1, 0), "x1=1.0 and x2=0.0"),
        (lambda: TABLE_1.expect(3, 1), "payoff must be"),
        (lambda: TABLE_1.expect(Call, 1), "instance"),
        (lambda: TABLE_1.expect(lambda x, m: x * np.nan, 1), "NaN at x="),
        (lambda: TABLE_1.expect(lambda x, m: np.ones(3), 1), "one value for each point"),
        (lambda: TABLE_1.expect(lambda x, m: math.exp(-m), 1), "must be vectorised"),
        (lambda: Exchange(1), "leverage must be finite and greater than 1, got 1.0"),
        (lambda: Exchange(2, -1), "damping"),
        (lambda: NoTouch(1, Lookback()), "terminal must be"),
        (lambda: Function(np.add, x_kinks=[np.inf]), "x_kinks"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
