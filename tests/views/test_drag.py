"""What a drag shows as current is what a pause shows, to a pixel. The rest waits, and is not computed."""

from urllib.request import urlopen

import numpy as np
import pytest
from contourpy import contour_generator
from PIL import Image, ImageChops

import stableviz as sv
from harness.visitor import Visitor

STAGE = np.array([1030, 590])  # pixels for all of a view's plots on a laptop
WAITING = {
    "laws": [],
    "joint": ["surface"],
    "paths": ["convergence", "passage", "estimates"],
    "passage": ["law", "chances"],
    "payoffs": ["start", "horizon", "estimates", "remark"],
    "factors": ["decay", "residual", "limits", "remark"],
    "contours": ["result", "diagnosis", "q", "along"],
}


def waiting(visitor):
    return [name for name, block in visitor.blocks.items() if block["kind"] == "waiting"]


def pause(visitor):
    return visitor.send({"type": "pause"})


def lines_of(trace):
    """Its points; for level lines, the points of each level."""
    if trace["type"] != "contour":
        return [np.array([trace["x"], trace["y"]], dtype=float)]
    levels, tracer = (
        trace["contours"],
        contour_generator(trace["x"], trace["y"], trace["z"], line_type="ChunkCombinedNan"),
    )
    found = (tracer.lines(level)[0][0] for level in np.arange(levels["start"], levels["end"], levels["size"]))
    return [np.zeros((2, 0)) if points is None else points.T for points in found]


def in_pixels(plot, trace, line):
    """Where the points are drawn if the plot has no margins, and which of them are in sight."""
    size, places = STAGE * [plot["width"] / 12, plot["height"]], []
    for letter, values, length in zip("xy", line, size, strict=True):
        axis = plot["spec"]["layout"][f"{letter}axis{trace.get(f'{letter}axis', letter)[1:]}"]
        values = np.log10(np.where(values > 0, values, np.nan)) if axis.get("type") == "log" else values
        share = (values - axis["range"][0]) / np.diff(axis["range"])
        places.append(share * length * np.diff(axis.get("domain", [0, 1])))
    points = np.column_stack(places)
    return points, ((points >= 0) & (points <= size)).all(axis=1)


def farthest(points, line):
    """The largest distance from any of the points to the line, which has gaps at NaNs."""
    starts, steps = line, np.nan_to_num(np.diff(line, axis=0, append=line[-1:]))
    offsets = points[:, None] - starts
    along = np.clip((offsets * steps).sum(axis=-1) / np.maximum((steps**2).sum(axis=-1), 1e-30), 0, 1)
    distances = np.linalg.norm(offsets - along[..., None] * steps, axis=-1)
    return np.nan_to_num(distances, nan=np.inf).min(axis=1, initial=np.inf).max(initial=0)


def misplacements(dragged, settled):
    """For each trace, how many pixels the dragged one strays from the settled one."""
    for quick, full in zip(dragged["spec"]["data"], settled["spec"]["data"], strict=True):
        if quick["type"] == "heatmap":  # in steps of a colour channel
            assert np.array_equal(np.isnan(quick["z"]), np.isnan(full["z"]))
            yield 255 * np.nanmax(np.abs(quick["z"] - full["z"])) / (full["zmax"] - full["zmin"])
            continue
        for own, true in zip(lines_of(quick), lines_of(full), strict=True):
            points, in_sight = in_pixels(dragged, quick, own)
            yield farthest(points[in_sight], in_pixels(settled, full, true)[0])


def colour_differences(coarse, fine):
    """Between two pictures on white, of 255, once the coarse one is stretched as a browser would."""
    pictures = [Image.open(urlopen(each["source"])).convert("RGBA") for each in (coarse, fine)]
    white = Image.new("RGBA", pictures[1].size, "white")
    first, second = (
        Image.alpha_composite(white, each.resize(white.size, Image.BILINEAR)) for each in pictures
    )
    return np.asarray(ImageChops.difference(first, second)).max(axis=-1)


@pytest.mark.parametrize("view", WAITING)
def test_a_drag_draws_what_its_pause_does_and_the_rest_waits(view):
    visitor = Visitor(sv.Dashboard(view=view))
    names = list(visitor.blocks)
    for alpha in (1.7, 0.8):
        dragged = visitor.set("alpha", alpha, dragging=True).blocks
        assert waiting(visitor) == WAITING[view] and list(dragged) == names
        assert not waiting(pause(visitor)) and visitor.last["frame"]["paused"]
        for name, plot in dragged.items():
            if plot["kind"] == "plot":
                assert max(misplacements(plot, visitor.blocks[name])) < 1, name
                for pictures in zip(
                    *(each["spec"]["layout"].get("images", []) for each in (plot, visitor.blocks[name])),
                    strict=True,
                ):
                    # The rest lie on the contour plane's level lines, which a coarse picture draws wider.
                    assert np.mean(colour_differences(*pictures) < 4) > 0.9, name


def test_a_level_moves_everything_that_is_cheap():
    visitor = Visitor(sv.Dashboard(view="paths"))
    assert not waiting(visitor.set("a1", 0.02, dragging=True))
    assert not waiting(visitor.set("view", "passage").set("a2", 0.03, dragging=True))  # the peak ignores it
    assert waiting(visitor.set("passage.law", "exit").set("a2", 0.04, dragging=True)) == WAITING["passage"]


def test_a_lock_does_not_pass_for_a_drag_of_the_law():
    visitor = Visitor(sv.Dashboard(view="paths", lock=True)).set("alpha", 1.5)
    assert not waiting(visitor.set("a1", 0.02, dragging=True))


@pytest.mark.parametrize(
    ("view", "panels"),
    [
        ("joint", ["heatmap", "surface"]),
        ("paths", ["passage"]),
        ("passage", ["law"]),
        ("factors", ["decay"]),
        ("contours", ["q"]),
    ],
)
def test_nothing_in_a_small_figure_waits(view, panels):
    visitor = Visitor(sv.Dashboard(view=view, panels=panels, controls=["alpha"]))
    before = str(visitor.blocks[panels[-1]])
    assert list(visitor.set("alpha", 1.5, dragging=True).blocks) == panels and not waiting(visitor)
    assert str(visitor.blocks[panels[-1]]) != before


def test_a_pause_keeps_the_axes_and_a_late_one_changes_nothing():
    def reach():
        return visitor.blocks["cdf"]["spec"]["layout"]["xaxis"]["range"]

    visitor = Visitor(sv.Dashboard())
    start = reach()
    pause(visitor.set("T", 1, dragging=True))
    assert reach() == start and visitor.set("T", 2, dragging=True).last["frame"]["dragging"]
    assert reach() == start
    assert not pause(visitor.set("T", 2)).last["frame"]["paused"] and reach() != start


def test_the_contour_plane_keeps_its_true_scale_in_a_drag():
    """The factor's integrand has its pole at i/a₂, whatever the law."""
    visitor = Visitor(sv.Dashboard(view="contours", integral="factor", a2=0.05))
    traces = visitor.set("alpha", 1.8, dragging=True).blocks["xi"]["spec"]["data"]
    (pole,) = [trace for trace in traces if trace.get("marker", {}).get("symbol") == "star"]
    assert pole["y"] == pytest.approx([1 / 0.05])


def test_an_enlarged_plot_leaves_no_other_behind():
    assert list(Visitor(sv.Dashboard(view="passage", enlarge="path")).blocks) == ["path", "parts"]


@pytest.mark.parametrize(("alpha", "beta"), [(0.6, 1), (1, 0), (1, 0.5), (1.5, -0.3), (2, 0)])
def test_without_a_drift_a_drag_of_t_or_the_scale_is_a_change_of_units(alpha, beta):
    visitor = Visitor(sv.Dashboard(alpha=alpha, beta=beta, scale=0.3, mu=0, T=1))
    laws = set()
    for name, value in (("T", 1.7), ("scale", 0.2)):
        traces, state = visitor.set(name, value, dragging=True).traces, visitor.conversation.state
        laws.add(state.law.standardised()[0])
        for meta, truth in (
            ("sup_cdf", state.process.supremum(1.7).cdf),
            ("marginal_pdf", state.process.marginal(1.7).pdf),
        ):
            np.testing.assert_allclose(traces[meta]["y"], truth(traces[meta]["x"]), rtol=1e-5, atol=1e-6)
    assert len(laws) == (2 if alpha == 1 and beta else 1)
    sheet = visitor.set("view", "joint").set("T", 0.9, dragging=True).traces["joint"]
    levels = sheet.get("customdata", np.stack(np.meshgrid(sheet["x"], sheet["y"]), axis=-1))[::9, ::9]
    truth = state.process.joint(0.9, tol=1e-6).cdf(levels[..., 0], levels[..., 1])
    np.testing.assert_allclose(sheet["z"][::9, ::9], truth, atol=1e-4)


def test_the_maximum_drawdown_of_laws_waits_for_a_pause():
    visitor = Visitor(sv.Dashboard(max_drawdown=True))
    visitor.send({"type": "set", "name": "alpha", "value": 1.3, "dragging": True})
    assert "sup_cdf" in visitor.traces and "max_drawdown_cdf" not in visitor.traces
    pause(visitor)
    assert "max_drawdown_cdf" in visitor.traces
