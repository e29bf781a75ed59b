import numpy as np
import pytest

import stableviz as sv
from tests.references import TABLE_1


def test_edges_are_exact():
    joint, below, peak = TABLE_1.joint(0.25), TABLE_1.marginal(0.25), TABLE_1.supremum(0.25)
    assert joint.cdf([0.05, 0.3, np.inf], 0.05) == pytest.approx([peak.cdf(0.05)] * 3, abs=1e-15)
    assert joint.cdf(0.01, np.inf) == pytest.approx(below.cdf(0.01), abs=1e-15)
    assert list(joint.cdf([-np.inf, -1, 1, -1], [1, -1, -1, 0])) == [0, 0, 0, 0]
    assert joint.crossed(-0.1, [-1, 0]) == pytest.approx([below.cdf(-0.1)] * 2, abs=1e-15)
    assert joint.crossed(np.inf, 0.05) == pytest.approx(peak.sf(0.05), abs=1e-15)
    assert np.isnan(joint.cdf([np.nan, 0, 0], [1, np.nan, 1])).tolist() == [True, True, False]
    assert list(TABLE_1.joint(0).cdf([0, -1, 0], [0, 0, -1])) == [1, 0, 0]
    assert list(joint.pdf([0.1, -1, 0.1], [0.05, 0, 0.1])) == [0, 0, 0]


def test_arguments_broadcast():
    assert TABLE_1.joint(1).cdf(np.zeros((3, 1)), np.ones(4)).shape == (3, 4)
    assert isinstance(TABLE_1.joint(1).crossed(0, 1), float)
    with pytest.raises(ValueError, match=r"a1 of shape \(2,\) and a2 of shape \(3,\)"):
        TABLE_1.joint(1).cdf([0, 1], [0, 1, 2])


@pytest.mark.parametrize("mu", [1, -1])
def test_a_front_is_the_same_on_a_line_long_enough_to_need_no_correction(mu):
    """The drift makes a front in a₂ if it is upward, and in a₂ − a₁ if it is downward."""
    X, lengths = sv.StableProcess(0.9, 0.004, 0.006, mu), np.linspace(0.8, 1.1, 7)
    a1, a2 = (lengths - 0.1, lengths) if mu > 0 else (0.01 - lengths, 0.01)
    result = X.joint(1).evaluate("crossed", a1, a2)
    long_line = sv.Vertical(sigma=3, length=1900, step=0.7, fronts=False)
    scheme = sv.Scheme(laplace=long_line, outer=sv.Grid(0.2, -14, 10), inner=sv.Grid(0.2, -26, 34))
    assert result.scheme.laplace.length < 200
    assert result.value == pytest.approx(
        X.joint(1, scheme=scheme).evaluate("crossed", a1, a2).value, abs=1e-8
    )
    cut = sv.Scheme(laplace=sv.Vertical(fronts=False), outer=scheme.outer, inner=scheme.inner)
    assert X.joint(1, scheme=cut).evaluate("crossed", a1, a2).error.max() > 1e-5


@pytest.mark.parametrize(
    "X", [TABLE_1, sv.StableProcess(0.6, 0.05, 0.1, 0.4), sv.StableProcess(1, 0.1, 0, -0.3)]
)
def test_the_density_integrates_to_the_cdf(X):
    joint, (nodes, weights) = X.joint(1), np.polynomial.legendre.leggauss(24)
    mass = weights @ joint.pdf(-0.05 + 0.1 * nodes[:, None], 0.2 + 0.1 * nodes) @ weights / 100
    corners = joint.cdf([[-0.15], [0.05]], [0.1, 0.3])
    assert mass == pytest.approx(np.diff(np.diff(corners), axis=0).item(), abs=1e-10)


def test_a_surface_agrees_with_its_points():
    joint, a1, a2 = (
        sv.StableProcess(0.5, 0.1, 0.2, 0.7).joint(1),
        np.linspace(-1, 1, 21),
        np.linspace(0, 1, 21),
    )
    surface = joint.cdf(a1[:, None], a2)
    for i, j in [(3, 2), (15, 14), (16, 15), (20, 4)]:
        assert surface[i, j] == pytest.approx(joint.cdf(a1[i], a2[j]), abs=1e-12)
