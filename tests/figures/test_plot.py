import base64
import struct

import numpy as np
import pytest
from scipy import stats

import stableviz as sv
from stableviz.figures.raster import underlay

BROWNIAN = sv.StableProcess.from_scipy(2, 0, scale=0.5**0.5)


def curve_of(figure):
    lines = [trace for trace in figure.data if trace.mode == "lines"]
    return (np.concatenate([trace[name] for trace in lines]) for name in "xy")


@pytest.mark.parametrize("quantity", ["cdf", "sf", "pdf"])
@pytest.mark.parametrize(
    ("law", "truth"),
    [
        (BROWNIAN.marginal(1), stats.norm()),
        (BROWNIAN.supremum(1), stats.halfnorm()),
        (BROWNIAN.drawdown(1), stats.halfnorm()),
        (BROWNIAN.first_passage(1), stats.levy()),
    ],
    ids=["marginal", "supremum", "drawdown", "first passage"],
)
def test_brownian_laws_are_drawn_over_their_bulk(law, truth, quantity):
    x, y = curve_of(sv.plot(law, quantity))
    expected = getattr(truth, quantity)(x)
    resolvable = (x != 0) & (expected > 1e-8)
    np.testing.assert_allclose(y[resolvable], expected[resolvable], atol=1e-9)
    assert truth.cdf(x.max()) - truth.cdf(x.min()) > 0.85


def test_the_infimum_mirrors_the_supremum_with_its_atom():
    up, down = (sv.StableProcess.from_scipy(0.7, 0, mu) for mu in (1, -1))
    figures = sv.plot(up.infimum(1)), sv.plot(down.supremum(1))
    lowest, highest = (next(t.y for t in figure.data if "atom" in t.name and len(t.y)) for figure in figures)
    assert highest[0] == 0 and lowest[1] == 1 and 1 - lowest[0] == pytest.approx(highest[1])


def test_the_joint_law_obeys_the_reflection_principle():
    heatmap = sv.plot(BROWNIAN.joint(1)).data[0]
    a2 = heatmap.y[:, None]
    a1 = np.minimum(heatmap.x, a2)
    np.testing.assert_allclose(heatmap.z, stats.norm.cdf(a1) - stats.norm.cdf(a1 - 2 * a2), atol=1e-9)


def test_values_that_the_method_gets_wrong_are_left_out():
    X = sv.StableProcess.from_scipy(0.2, -0.2, 0.02, 0.2)
    x, y = curve_of(sv.plot(X.supremum(0.25, method="gwr")))
    drawn = np.isfinite(y)
    assert drawn.any() and not drawn.all()
    np.testing.assert_allclose(y[drawn], X.supremum(0.25).cdf(x[drawn]), atol=1e-3)


def test_degenerate_laws_are_drawn():
    falling = sv.StableProcess(0.5, 0, 1)
    for law in (BROWNIAN.marginal(0), falling.supremum(1), falling.first_passage(1)):
        assert set(np.nan_to_num([*curve_of(sv.plot(law))][1])) <= {0, 1}
    assert np.isfinite(sv.plot(falling.joint(1)).data[0].z).all()


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="law must be"):
        sv.plot(BROWNIAN)
    with pytest.raises(ValueError, match="quantity"):
        sv.plot(BROWNIAN.joint(1), "sf")


def test_an_underlay_is_a_png_of_the_right_size_and_place():
    image = underlay(np.zeros((2, 3, 4), dtype=np.uint8), (-1, 1), (5, 8))
    png = base64.b64decode(image["source"].partition(",")[2])
    assert struct.unpack(">II", png[16:24]) == (3, 2)
    assert (image["x"], image["y"], image["sizex"], image["sizey"]) == (-1, 8, 2, 3)
