import dataclasses
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, stats

import stableviz as sv
from tests.references import TABLE_1


def test_the_papers_process_has_the_scale_its_tables_leave_out():
    assert (TABLE_1.c_plus, TABLE_1.c_minus) == pytest.approx(
        (0.03867997498106983, 0.058019962471604736), rel=1e-14
    )
    assert TABLE_1.to_scipy() == pytest.approx((1.2, -0.2, -0.02, 0.2))


@pytest.mark.parametrize("parameterization", ["S0", "S1"])
@pytest.mark.parametrize("alpha", [0.7, 1, 1.5])
def test_from_scipy_is_scipys_law(alpha, parameterization, monkeypatch):
    monkeypatch.setattr(stats.levy_stable, "parameterization", parameterization)
    X, x = sv.StableProcess.from_scipy(alpha, 0.6, 0.3, 2.5, parameterization), np.array([-2.0, 1.5, 7.0])
    assert X.marginal(1).pdf(x) == pytest.approx(stats.levy_stable.pdf(x, alpha, 0.6, 0.3, 2.5), rel=1e-6)
    assert X.to_scipy(parameterization) == pytest.approx((alpha, 0.6, 0.3, 2.5))


def test_psi_is_the_levy_khintchine_integral():
    def one_side(xi):
        near = integrate.quad(lambda x: -np.expm1(1j * xi * x) * x**-1.5, 0, 1, complex_func=True)[0]
        far = integrate.quad(
            lambda s: 1j * np.exp(1j * abs(xi) * (1 + 1j * s)) * (1 + 1j * s) ** -1.5,
            0,
            np.inf,
            complex_func=True,
        )[0]
        return near + 2 - (far if xi > 0 else far.conjugate())

    assert sv.StableProcess(0.5, 0.3, 0.8, 0.1).psi(2) == pytest.approx(
        0.3 * one_side(2) + 0.8 * one_side(-2) - 0.2j
    )


def test_a_process_is_a_value():
    brownian = sv.StableProcess.from_scipy(2, 0, 1, 3)
    for X in (TABLE_1, brownian):
        assert {X: 1}[pickle.loads(pickle.dumps(X))] == 1
        assert eval(repr(X), {"StableProcess": sv.StableProcess}) == X
    assert brownian != sv.StableProcess.from_scipy(2, 0, 1, 4)
    assert dataclasses.replace(brownian, mu=0).scale == 3
    with pytest.raises(dataclasses.FrozenInstanceError):
        TABLE_1.alpha = 1


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: sv.StableProcess(0.05, 1, 1), ValueError, "alpha must be finite and at least 0.1.*got 0.05"),
        (lambda: sv.StableProcess(2, 1, 1), ValueError, "from_scipy"),
        (lambda: sv.StableProcess("1.5", 1, 1), TypeError, "alpha must be a real number, got '1.5'"),
        (lambda: sv.StableProcess(1.5, -1, 1), ValueError, "c_plus must be finite and at least 0, got -1"),
        (lambda: sv.StableProcess(1.5, 0, 0), ValueError, "c_plus and c_minus are both 0"),
        (lambda: sv.StableProcess(1.5, 1, 1, math.nan), ValueError, "mu must be finite, got nan"),
        (lambda: sv.StableProcess.from_scipy(1.5, 2), ValueError, "beta"),
        (lambda: sv.StableProcess.from_scipy(1.5, 0, scale=0), ValueError, "scale"),
        (
            lambda: sv.StableProcess.from_scipy(1.5, 0, parameterization="S2"),
            ValueError,
            "'S0', 'S1', got 'S2'",
        ),
        (lambda: TABLE_1.supremum(-1), ValueError, "T must be finite and at least 0"),
        (lambda: sv.StableProcess(0.1, 1, 1).supremum(1e40), ValueError, "T=1e.40"),
        (lambda: TABLE_1.supremum(1, tol=1e-30), ValueError, "tol must be at least 1e-15"),
        (lambda: TABLE_1.supremum(1, method="simpson"), ValueError, "method must be one of 'auto'"),
        (lambda: TABLE_1.supremum(1, method="ray"), ValueError, "X_T alone"),
        (lambda: TABLE_1.supremum(1, scheme="sinh"), TypeError, "scheme must be a Scheme"),
        (lambda: TABLE_1.supremum(1).cdf("0.1"), TypeError, "x must be a real number"),
        (lambda: TABLE_1.supremum(1).cdf(1j), TypeError, "x must be a real number"),
        (lambda: TABLE_1.supremum(1).evaluate("mean", 0), ValueError, "quantity must be one of"),
        (lambda: TABLE_1.supremum(1).rvs(-1), ValueError, "size"),
        (lambda: TABLE_1.supremum(1).rvs(1, "seed"), TypeError, "random_state"),
        (lambda: TABLE_1.sample_paths(1, 10**6, 10**6), ValueError, "limit"),
        (
            lambda: sv.StableProcess(0.2, 0.05, 0.08, 0.02).supremum(0.25, method="sinh").cdf(0.01),
            ValueError,
            "cannot apply.*drift.*Use method='auto'",
        ),
    ],
)
def test_bad_arguments_are_named(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


def test_a_missed_tolerance_warns_at_the_callers_line_and_evaluate_never_does():
    law = TABLE_1.supremum(0.25, method="gwr")
    with pytest.warns(sv.AccuracyWarning, match="tol=1e-12") as caught:
        law.cdf(0.05)
    assert caught[0].filename == __file__
    assert not law.evaluate("cdf", 0.05).converged


def test_samples_are_seeded_and_shaped_as_in_scipy():
    law = TABLE_1.supremum(1)
    assert law.rvs((2, 3), 5).shape == (2, 3)
    assert law.rvs(random_state=5) == law.rvs(random_state=np.random.default_rng(5))
    assert isinstance(law.rvs(random_state=np.random.RandomState(0)), float)
    assert TABLE_1.joint(1).rvs(4, 0).shape == (4, 2)
    assert TABLE_1.sample_paths(1, 3, 10, 0).values.shape == (3, 11)


def test_the_laws_load_no_plotting_library():
    program = (
        "import sys, stableviz as sv; sv.StableProcess(1.5, 1, 1).supremum(1).ppf(0.5); sv.payoffs;"
        "print([name for name in ('plotly', 'ipywidgets', 'anywidget', 'IPython') if name in sys.modules])"
    )
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )
