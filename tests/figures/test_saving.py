"""Figures as files, and what `sv.plot` offers for them."""

import re

import numpy as np
import plotly.graph_objects as go
import pytest
from matplotlib.image import imread
from matplotlib.text import Text
from scipy import stats

import stableviz as sv
from stableviz.figures import still
from stableviz.widgets import LawsView

CAUCHY = sv.StableProcess.from_scipy(1, 0)


@pytest.fixture(scope="module")
def tail():
    return sv.plot(CAUCHY.marginal(1), "sf", x=np.geomspace(1, 1e8, 30), log_y=True)


def test_a_tail_is_drawn_at_the_given_levels_on_logarithmic_axes(tail):
    (trace,) = tail.data
    np.testing.assert_array_equal(trace.x, np.geomspace(1, 1e8, 30))
    np.testing.assert_allclose(trace.y, stats.cauchy.sf(trace.x), rtol=1e-7)
    assert tail.layout.xaxis.type == tail.layout.yaxis.type == "log"
    assert sv.plot(CAUCHY.marginal(1), x=[-1, 0, 1000]).layout.xaxis.type == "linear"


def test_a_study_is_drawn_as_its_errors():
    integral = sv.diagnostics.Integral(CAUCHY, "marginal", T=1, a1=0.3)
    curves = sv.diagnostics.error_by_step(integral, integral.plan())
    figure, curve = sv.plot(curves, "setting"), curves["outer"]
    assert [trace.name for trace in figure.data] == list(curves) and figure.layout.yaxis.type == "log"
    np.testing.assert_array_equal(figure.data[0].x, curve.setting[curve.error > 0])
    np.testing.assert_array_equal(sv.plot(curve).data[0].y, curve.error[curve.error > 0])


@pytest.mark.parametrize("x", [[1], [[1, 2]], [1, np.nan], 3])
def test_bad_levels_are_named(x):
    with pytest.raises(ValueError, match="x must be"):
        sv.plot(CAUCHY.marginal(1), x=x)


def test_files_have_the_width_and_are_vectors(tail, tmp_path):
    for name in ("a.pdf", "a.SVG", "a.png"):
        sv.save_figure(tail, tmp_path / name, width=3.5)
    pdf, svg = (tmp_path / "a.pdf").read_bytes(), (tmp_path / "a.SVG").read_text()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf) and 'width="252pt"' in svg
    assert b"/Subtype /Image" not in pdf and b"/Type3" not in pdf and "<image" not in svg
    assert imread(tmp_path / "a.png").shape[1] == 1050


def test_at_a_columns_width_no_text_is_small_or_cut_off():
    for figure in LawsView(alpha=0.5, infimum=True).figures.values():
        spec = {"data": [t.to_plotly_json() for t in figure.data], "layout": figure.layout.to_plotly_json()}
        drawn = still._figure(spec, figure.layout.title.text, "", 3.3)
        drawn.draw_without_rendering()
        box = drawn.get_tightbbox()
        assert min(box.x0, box.y0) >= 0 and box.x1 <= 3.3 and box.y1 <= drawn.get_figheight()
        texts = [text for text in drawn.findobj(Text) if text.get_text()]
        assert min(text.get_size() for text in texts) >= 8


def test_a_trace_of_the_users_own_is_drawn(tail, tmp_path):
    sv.save_figure(go.Figure(tail).add_scatter(x=[10], y=[1e-6], marker_color="#ff0000"), tmp_path / "a.svg")
    assert "#ff0000" in (tmp_path / "a.svg").read_text()


def test_dollar_signs_stay_text(tmp_path):
    laws = {"$5 or $6<sub>a b</sub><sup>2</sup>": CAUCHY.marginal(1), "$<sub>1</sub>": CAUCHY.marginal(2)}
    sv.save_figure(sv.plot(laws, x=[0, 1]), tmp_path / "a.svg")
    assert len(re.findall(r'href="#DejaVuSans-(?:24|7)"', (tmp_path / "a.svg").read_text())) == 3  # its glyph


def test_a_refusal_leaves_the_file_alone(tail, tmp_path):
    path = tmp_path / "a.pdf"
    path.write_text("mine")
    for arguments, message in [
        ((CAUCHY.marginal(1), path), "plotly Figure"),
        ((tail, path, 600), "inches"),
        ((tail, tmp_path / "a.jpg"), r"\.pdf, \.svg or \.png"),
        ((go.Figure(go.Pie(values=[1])), path), "pie"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            sv.save_figure(*arguments)
    assert path.read_text() == "mine"
