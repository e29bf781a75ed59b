"""The rival inversions and the user's own contour, against transforms whose inverses are known."""

import cmath
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import stableviz as sv
from stableviz.widgets import ContoursView

TABLE_1 = sv.StableProcess.from_scipy(1.2, -0.2, -0.02, 0.2)


def parabola(count):
    return sv.Contour(lambda u: math.pi * count / 12 * (1 + 1j * u) ** 2, 3 / count, count)


def inverted(rule, blurred):
    return rule.finish((rule.weights() @ blurred(rule.nodes())[:, None]).real)[0]


@pytest.mark.parametrize(
    ("rule", "bound"),
    [(sv.Talbot(14), 1e-13), (sv.Euler(34), 1e-10), (sv.Euler(35), 1e-10), (sv.DeHoog(28), 1e-12),
     (sv.DeHoog(29), 1e-12), (parabola(16), 1e-13)],
)  # fmt: skip
def test_each_rule_inverts_known_transforms(rule, bound):
    assert len(rule.nodes()) == rule.count and (rule.nodes().imag >= 0).all()
    assert inverted(rule, lambda q: np.exp(-np.sqrt(q))) == pytest.approx(special.erfc(0.5), abs=bound)
    assert inverted(rule, lambda q: q / (q + 1)) == pytest.approx(math.exp(-1), abs=bound)
    assert inverted(rule, lambda q: 0 * q) == 0 and math.isnan(inverted(rule, lambda q: math.nan * q))


@pytest.mark.parametrize("method", ["talbot", "euler", "de_hoog"])
def test_each_rival_is_a_method_of_the_laws(method):
    W, law = sv.BrownianMotion(), {"method": method, "tol": 1e-9}
    assert W.supremum(1, **law).cdf(0.8) == pytest.approx(2 * stats.norm.cdf(0.8) - 1, abs=1e-10)
    assert W.joint(1, **law).crossed(0.3, 0.8) == pytest.approx(stats.norm.sf(1.3), abs=1e-10)
    assert W.marginal(1, **law).cdf(0.3) == pytest.approx(stats.norm.cdf(0.3), abs=1e-10)
    assert W.first_passage(1, **law).cdf([0.6, 1]) == pytest.approx(stats.levy.cdf([0.6, 1]), abs=1e-10)
    assert TABLE_1.supremum(0.25, **law).cdf(0.05) == pytest.approx(0.435754264935413, abs=1e-10)


def test_a_rival_that_fails_says_so():
    drifting = sv.StableProcess.from_scipy(0.5, 0, 1, 0.02)
    with pytest.warns(sv.AccuracyWarning):
        drifting.supremum(1, method="talbot", tol=1e-6).cdf(1)


@pytest.mark.parametrize("rule", [sv.Talbot(9), sv.Euler(12), sv.DeHoog(7)], ids=repr)
def test_a_rival_travels_by_link_and_by_pickle(rule):
    scheme = sv.Scheme(laplace=rule, outer=sv.Grid(0.2, -16, 7), inner=sv.Grid(0.2, -30, 36))
    link = ContoursView(scheme=scheme).link
    assert ContoursView(link=link)._conversation.state.scheme == scheme == pickle.loads(pickle.dumps(scheme))


def test_a_contour_needs_no_derivative_and_no_arrays():
    sinh = sv.Sinh(sigma=3, b=3, omega=0.55, step=0.11, count=34)
    own = sv.Contour(lambda u: 3 + 3j * cmath.sinh(0.55j + u), 0.11, 35)
    np.testing.assert_allclose(own.nodes(), sinh.nodes(), rtol=1e-14)
    np.testing.assert_allclose(own.weights(), sinh.weights(), rtol=1e-12)


def test_a_function_that_has_changed_gives_another_contour():
    def path(u):
        return width * (1 + 1j * u) ** 2

    width = 2
    first = sv.Contour(path, 0.1, 30)
    assert replace(first) == first
    width = 3
    assert replace(first) != first


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (3, "must be a function"),
        (lambda u: 1 + 1j + u, "start on the real axis"),
        (lambda u: (1 - 1j * u) ** 2, "Im q ≥ 0"),
        (lambda u: u / np.tan(u) + 1j * u, r"be finite, but path\(0\)"),
        (lambda u: (u, u), "one number"),
        (lambda u: None, "must be a number"),
    ],
)
def test_a_bad_path_is_refused_with_its_cause(path, words):
    with pytest.raises((TypeError, ValueError), match=words):
        sv.Contour(path, 0.1, 20)
