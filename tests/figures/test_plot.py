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


@pytest.mark.parametrize("alpha", [0.2, 0.9, 1.5])
@pytest.mark.parametrize("name", ["marginal", "supremum", "infimum"])
def test_there_is_one_axis_in_true_levels_and_it_follows_added_traces(name, alpha):
    law = getattr(sv.StableProcess(alpha, 0.1, 0.2), name)(1)
    figure = sv.plot(law)
    (axis,), (curve,) = figure.select_xaxes(), figure.data
    assert axis.range is None and axis.type == ("log" if name == "supremum" and alpha < 1 else "linear")
    np.testing.assert_allclose(curve.y, law.cdf(curve.x), atol=1e-9)
    assert np.ptp(curve.y) > 0.79


def test_the_dashboards_axis_and_a_logarithmic_one_can_be_asked_for():
    X = sv.StableProcess(0.3, 0.1, 0.2)
    assert len(list(sv.plot(X.marginal(1), axis="pieces").select_xaxes())) == 3
    assert sv.plot(BROWNIAN.supremum(1), "pdf", axis="log").layout.xaxis.type == "log"
    with pytest.raises(ValueError, match="positive"):
        sv.plot([X.supremum(1), X.marginal(1)], axis="log")
    heatmap = sv.plot(X.joint(1)).data[0]
    assert heatmap.z[30, 40] == pytest.approx(X.joint(1).cdf(heatmap.x[40], heatmap.y[30]), abs=1e-9)


def test_several_laws_share_the_axis_and_are_told_apart():
    figure = sv.plot({"end": BROWNIAN.marginal(1), "top": BROWNIAN.supremum([1, 4])}, "sf")
    truths = {
        "end": stats.norm(),
        "top: supremum(1)": stats.halfnorm(),
        "top: supremum(4)": stats.halfnorm(0, 2),
    }
    assert [trace.name for trace in figure.data] == list(truths)
    assert len({trace.line.color for trace in figure.data}) == 3
    for trace in figure.data:
        np.testing.assert_allclose(trace.y, truths[trace.name].sf(trace.x), atol=1e-9)
        assert trace.y[0] > 0.97 and trace.y[-1] < 0.03
    first, second = sv.plot(sv.StableProcess(alpha, 1, 1).marginal(1) for alpha in (1.2, 1.5)).data
    assert (first.name, second.name) == ("marginal(1), α = 1.2", "marginal(1), α = 1.5")
    for bad, error in (([], ValueError), ([BROWNIAN.joint(1)], TypeError), ("cdf", TypeError)):
        with pytest.raises(error, match="law"):
            sv.plot(bad)


def test_the_peak_time_follows_the_arcsine_law_and_shows_an_atom_at_the_horizon():
    x, y = curve_of(sv.plot(BROWNIAN.peak_time(2)))
    np.testing.assert_allclose(y, stats.arcsine(0, 2).cdf(x), atol=1e-8)
    X = sv.StableProcess.from_scipy(0.7, 0, 1)
    _, atom = sv.plot(X.peak_time(2)).data
    assert list(atom.x) == [2, 2] and 1 - atom.y[0] == pytest.approx(X.drawdown(2).cdf(0), abs=1e-5)


def test_an_overshoot_and_a_defective_exit_time_are_drawn():
    X = sv.StableProcess.from_scipy(1.5, 0)
    x, y = curve_of(sv.plot(X.overshoot(1)))
    np.testing.assert_allclose(y, stats.betaprime(0.25, 0.75).cdf(x), atol=1e-7)
    _, y = curve_of(sv.plot(BROWNIAN.exit_time(-1, 3, side="upper", tol=1e-4)))
    assert 0.22 < y[-1] < 0.25
