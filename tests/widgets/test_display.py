"""What a widget shows with no page: its figures, its still picture and its repr; and small figures."""

import base64
import io

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from scipy import stats

import stableviz as sv
from harness.visitor import Visitor
from stableviz import widgets
from stableviz.app import snapshot
from stableviz.figures import theme
from stableviz.figures.still import png
from stableviz.views import VIEWS
from stableviz.widgets import ErrorsView, Exhibit, FactorsView, JointView, LawsView

PANELS = [(view, panel) for view in VIEWS for panel in view.panels]


def picture_of(widget):
    return imread(io.BytesIO(base64.b64decode(widget._repr_mimebundle_()[0]["image/png"])))[..., :3]


def test_figures_are_those_on_show():
    widget = LawsView(preset="cauchy")
    visitor = Visitor(widget).set("scale", 3)
    figures = widget.figures
    assert list(figures) == list(visitor.blocks) and figures["tails"].layout.title.text == "Tails"
    (trace,) = figures["cdf"].select_traces({"meta": "marginal_cdf"})
    np.testing.assert_allclose(trace.y, stats.cauchy(scale=3).cdf(trace.x), atol=1e-8)
    np.testing.assert_array_equal(trace.y, visitor.traces["marginal_cdf"]["y"])


@pytest.mark.parametrize(("view", "panel"), PANELS, ids=[f"{v.name}-{p}" for v, p in PANELS])
def test_every_panel_can_stand_alone_with_a_still_picture(view, panel, monkeypatch):
    monkeypatch.setattr(snapshot, "_PICTURE_SECONDS", 0.2)
    widget = getattr(widgets, f"{view.title}View")(panels=[panel], controls=[])
    assert panel in Visitor(widget, frames=1).blocks
    plot_area = picture_of(widget)[100:465, 140:920]
    assert (np.abs(plot_area - to_rgb(theme.PAPER)).max(axis=-1) > 0.15).sum() > 100


def test_a_still_picture_shades_an_area():
    pixels = imread(io.BytesIO(base64.b64decode(Exhibit("wave", x=0)._take_still())))
    assert np.mean(pixels[..., 2] - pixels[..., 0] > 0.15) > 0.03  # of the picture is pale blue


def test_a_still_picture_puts_the_points_where_they_belong():
    line = theme.line([1, 10, 100], [0.5, 0.5, 1], "", "#ff0000", showlegend=False)
    spec = theme.figure([line], xaxis=theme.axis(type="log", range=[0, 2]), yaxis=theme.axis(range=[0, 1]))
    with matplotlib.rc_context({"savefig.bbox": "tight", "savefig.dpi": 30}):  # the user's own settings
        pixels = imread(io.BytesIO(png(spec, "$ <i>x</i><sub>1</sub>", "", 720)))
    assert pixels.shape[1] == 1080
    rows, columns = np.nonzero((pixels[..., 0] > 0.9) & (pixels[..., 1] < 0.2))
    level = columns[rows >= rows.max() - 3]
    assert np.ptp(level) / np.ptp(columns) == pytest.approx(0.5, abs=0.02)


def test_the_output_holds_the_widget_a_picture_and_a_repr_that_rebuilds_it():
    widget = sv.Dashboard(view="joint", alpha=2, scale=0.5, event="crossed", controls=["T"])
    data, _ = widget._repr_mimebundle_()
    assert data["application/vnd.jupyter.widget-view+json"]["model_id"] == widget.model_id
    assert widget._still == f"data:image/png;base64,{data['image/png']}"
    assert "alpha=2.0" in data["text/plain"] and eval(data["text/plain"], vars(widgets)).link == widget.link


def test_a_figure_that_cannot_be_drawn_leaves_the_widget_to_say_so():
    widget = LawsView(c_plus=0, c_minus=0)
    assert "image/png" not in widget._repr_mimebundle_()[0]
    with pytest.raises(ValueError, match="no jumps"):
        _ = widget.figures


def test_a_small_figure_has_only_its_panels_and_computes_no_readouts():
    visitor = Visitor(LawsView(panels=["tails", "cdf"], controls=["alpha", "beta", "mc"]))
    assert [(name, block["width"]) for name, block in visitor.blocks.items()] == [("tails", 6), ("cdf", 6)]
    assert Visitor(LawsView(panels="density")).blocks["density"]["spec"]["layout"]["showlegend"]
    assert visitor.last["layout"]["controls"] == ["alpha", "beta", "mc"]
    assert not visitor.last["summary"]["readouts"] and visitor.last["summary"]["ranges"]["a1"]
    assert visitor.set("alpha", 1.9).values["scale"] == pytest.approx(0.2)


def test_panels_choose_the_dashboards_tabs_and_a_missing_one_is_explained():
    dashboard = sv.Dashboard(panels=["heatmap", "decay"])
    assert [view["name"] for view in Visitor(dashboard).last["layout"]["views"]] == ["joint", "factors"]
    assert "surface" in Visitor(JointView(panels="surface", show="heatmap")).blocks["absent"]["text"]


@pytest.mark.parametrize(
    ("kind", "keywords", "message"),
    [
        (LawsView, {"panels": ["tail"]}, "cdf, density, tails"),
        (LawsView, {"panels": []}, "at least one"),
        (FactorsView, {"controls": ["mc"]}, "angle"),
        (ErrorsView, {"controls": 3}, "list of names"),
    ],
)
def test_a_bad_selection_is_named(kind, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        kind(**keywords)
