import numpy as np
import pytest
from scipy import stats

import stableviz as sv
from stableviz.payoffs import Call, Corridor, Digital, NoTouch, Put
from stableviz.views.shared.sampled import extremes
from tests.references import TABLE_1

S = sv.StableProcess
TERMINALS = [None, Digital(0.1), Call(0.1), Put(0.1), Call(-1), Put(2)]


@pytest.mark.parametrize("upper", [np.inf, 3])
def test_the_down_and_out_call_of_black_and_scholes(upper):
    X = S.from_scipy(2, 0, 0.05 - 0.2**2 / 2, 0.2 / np.sqrt(2))
    call = Corridor(np.log(0.9), upper, lambda x: np.maximum(100 * np.exp(x) - 100, 0))
    assert np.exp(-0.05) * X.expect(call, 1) == pytest.approx(8.665471658, abs=1e-8)


@pytest.mark.parametrize("terminal", [*TERMINALS, np.cos], ids=repr)
def test_brownian_motion_by_images(terminal):
    mu, starts, payoff = 0.6, np.array([-0.4, 0, 0.7]), Corridor(-0.5, 0.8, terminal)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    x, weights = np.r_[-0.2 + 0.3 * nodes, 0.45 + 0.35 * nodes], np.r_[0.3 * weights, 0.35 * weights]
    shifts, move = 2.6 * np.arange(-8, 9)[:, None, None], x - starts[:, None]
    images = stats.norm.pdf(move + shifts) - stats.norm.pdf(x + starts[:, None] + 1 + shifts)
    truth = images.sum(axis=0) * np.exp(mu * move - mu**2 / 2) @ (payoff(x, x) * weights)
    value = S.from_scipy(2, 0, mu, 0.5**0.5).expect(payoff, 1, starts, starts)
    np.testing.assert_allclose(value, truth, atol=1e-8 if terminal is np.cos else 1e-10)


@pytest.mark.parametrize("X", [S(0.5, 0.1, 0.1, 0.7), S(1.3, 0.1, 0.2, -0.3)], ids=repr)
def test_monte_carlo_with_drift(X):
    end, top, bottom = extremes(X, 1, 20_000, seed=0).T[:3]
    for terminal in TERMINALS:
        payoff = Corridor(-0.5, 0.8, terminal)
        paid = payoff(end, top) * (bottom >= -0.5)
        assert X.expect(payoff, 1, tol=1e-6) == pytest.approx(
            paid.mean(), abs=4 * paid.std() / np.sqrt(20_000)
        )


def test_at_a_front_the_closed_form_and_the_quadrature_agree():
    """In the time 1 the drift carries a path from the bottom to the strike, or from 0 to the top."""
    X = S(0.6, 0.05, 0.1, 0.6)
    call = X.expect(Corridor(-0.5, 0.6, Call(0.1)), 1)
    assert X.expect(Corridor(-0.5, 0.6, lambda x: np.maximum(x - 0.1, 0)), 1) == pytest.approx(call, abs=1e-8)


@pytest.mark.parametrize("terminal", TERMINALS[:4], ids=repr)
def test_a_far_barrier_is_like_none(terminal):
    X = S(1.9, 0.02, 0.01, 0.1)
    below, above = (
        X.expect(Corridor(-np.inf, 0.4, terminal), 1),
        X.expect(Corridor(-0.3, np.inf, terminal), 1),
    )
    assert below == pytest.approx(X.expect(NoTouch(0.4, terminal), 1), abs=1e-10)
    assert X.evaluate(Corridor(-1e5, 0.4, terminal), 1).value == pytest.approx(below, abs=1e-6)
    assert X.evaluate(Corridor(-0.3, 1e5, terminal), 1).value == pytest.approx(above, abs=1e-6)


def test_no_barrier_at_all():
    assert TABLE_1.expect(Corridor(-np.inf, np.inf), 1) == 1
    assert TABLE_1.expect(Corridor(-np.inf, np.inf, Call(0.1)), 1) == pytest.approx(
        TABLE_1.expect(Call(0.1), 1)
    )


def test_a_start_or_a_record_outside_pays_nothing():
    values = TABLE_1.expect(Corridor(-0.1, 0.2), 0.25, [-0.2, -0.1, 0, 0, 0.2], [0, 0, 0.15, 0.3, 0.2])
    np.testing.assert_allclose(values, [0, 0, TABLE_1.exit_time(-0.1, 0.2).sf(0.25), 0, 0], atol=1e-10)
    assert (
        TABLE_1.expect(Corridor(-0.1, 0.2, Call(-1)), 0) == 1
        and TABLE_1.expect(Corridor(-0.1, 0.2), 1e6) == 0
    )


def test_barriers_and_strikes_broadcast():
    values = TABLE_1.expect(Corridor([[-0.1], [-np.inf]], 0.2, Call([0, 0.1])), 0.25)
    each = [
        [TABLE_1.expect(Corridor(lower, 0.2, Call(k)), 0.25) for k in (0, 0.1)] for lower in (-0.1, -np.inf)
    ]
    np.testing.assert_array_equal(values, each)


def test_bad_corridors_are_refused():
    with pytest.raises(ValueError, match="lower must be less than upper"):
        Corridor(1, 1)
    with pytest.raises(TypeError, match="terminal must be"):
        Corridor(0, 1, NoTouch(1))
    with pytest.raises(ValueError, match="its method must be"):
        TABLE_1.expect(Corridor(-1, 1), 1, method="gwr")
