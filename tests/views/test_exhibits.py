"""The lessons' own figures, against closed forms and simulation, and at the ends of their controls."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import stableviz as sv
from harness.visitor import Visitor
from stableviz.app.fields import Button, Choice, Number
from stableviz.app.moves import Position, after_move
from stableviz.views.exhibits import EXHIBITS
from stableviz.views.exhibits.paths import jump_series
from stableviz.widgets import Exhibit
from tests.notebooks.reading import Shown


def shown(name, **settings):
    return Shown(Exhibit(name, **settings))


def test_an_exhibit_dims_only_the_parameters_that_it_ignores():
    idle = Visitor(Exhibit("spread")).last["state"]["idle"]
    assert "alpha" not in idle and "mu" in idle


def ends(field):
    if isinstance(field, Number):
        return [field.low, field.high]
    return list(field.choices) if isinstance(field, Choice) else [False, True]


@pytest.mark.parametrize("name", EXHIBITS)
def test_every_corner_of_the_controls_draws_something(name):
    settings = Exhibit(name)._conversation.settings
    fields = {control: settings.fields[settings.key(name, control)] for control in EXHIBITS[name].controls}
    values = {key: ends(field) for key, field in fields.items() if not isinstance(field, Button)}
    for corner in itertools.product(*values.values()):
        figure = shown(name, **dict(zip(values, corner, strict=True)))
        assert figure.readouts and figure.plots.keys() == EXHIBITS[name].panels.keys()
        for plot in figure.plots.values():
            low, high = plot.spec["layout"]["yaxis"]["range"]
            assert math.isfinite(low) and low < high < math.inf, corner
            assert any(np.isfinite(np.asarray(t["y"], float)).any() for t in plot.spec["data"]), corner


@pytest.mark.parametrize("alpha", [0.6, 1.2, 1.9, 2])
def test_the_path_built_from_jumps_ends_with_the_stable_law(alpha):
    process = sv.StableProcess.from_scipy(alpha, 0)
    ends = [jump_series(process, seed)[2][-1] for seed in range(1000)]
    assert stats.kstest(ends, process.marginal(1).cdf).pvalue > 1e-3


@pytest.mark.parametrize("tail", ["4", "1.2", "0.7"])
def test_sums_settle_on_the_curve(tail):
    assert shown("sums", tail=tail, count=1)["misfit"] > 0.1
    assert shown("sums", tail=tail, count=500)["misfit"] < 1.95 / math.sqrt(4000)  # Kolmogorov's 0.1% point


def test_a_brownian_path_and_its_mirror_image_end_on_opposite_sides():
    conversation = Exhibit("mirror", alpha=2)._conversation
    position = Position(conversation.state, conversation.state)
    for _ in range(100):
        position = after_move(conversation.settings, position, {"type": "set", "name": "mirror.redraw"})
        assert Shown(Exhibit("mirror"), position.state)["ends above"] == 1


def test_curves_with_closed_forms():
    tail = shown("tail", alpha=1).trace("this process")
    assert np.allclose(tail["y"], np.arctan(1 / tail["x"]) / math.pi, rtol=1e-8)
    spread = shown("spread", alpha=1, time=3).trace("at time <i>T</i>")
    assert np.allclose(spread["y"], stats.cauchy(scale=3).pdf(spread["x"]), atol=1e-7)
    assert np.allclose(shown("ratio", alpha=2).trace("this process")["y"], 2, atol=1e-3)
    back = shown("comeback", alpha=2).trace("exact")
    in_view = special.erfc(back["x"]) / 2 > 1e-5
    assert np.allclose(back["y"][in_view], special.erfc(back["x"][in_view]) / 2, rtol=1e-4)
    assert shown("outcomes", alpha=2, a1=0.5, a2=1)["V"] == pytest.approx(special.erfc(0.75) / 2, abs=5e-4)


@pytest.mark.parametrize("beta", [-1, 0.5])
def test_the_interpolated_median_is_right_to_a_pixel(beta):
    figure = shown("median", beta=beta)
    for name in ("S1", "S0"):
        trace = figure.trace(name)
        for alpha, median in list(zip(trace["x"], trace["y"], strict=True))[3::29]:
            law = sv.StableProcess.from_scipy(alpha, beta, parameterization=name).marginal(1, tol=1e-8)
            assert abs(law.ppf(0.5) - median) < 16 / 1000


def test_the_atom_is_the_share_of_samples_that_never_rise():
    samples = sv.StableProcess.from_scipy(0.6, 0, -2.5).supremum(1).rvs(20_000, random_state=0)
    assert shown("atom", alpha=0.6)["never"] == pytest.approx(np.mean(samples == 0), abs=0.015)


@pytest.mark.parametrize("x", [0.5, 3, 10])
def test_the_areas_of_the_wave(x):
    xi = np.linspace(0, 30, 300_001)
    wave = np.cos(x * xi) * np.exp(-xi) / math.pi
    for label, part in (("blue", np.maximum(wave, 0)), ("orange", -np.minimum(wave, 0))):
        assert shown("wave", x=x)[label] == pytest.approx(integrate.trapezoid(part, xi), rel=5e-3)


def test_every_ray_inside_the_cone_gives_the_cauchy_density():
    for omega in (-90, -30, 0, 5):
        assert shown("ray", omega=omega)["blue less"] == pytest.approx(stats.cauchy.pdf(10), rel=2e-3)


def test_an_exhibit_names_itself_and_refuses_another_name():
    assert repr(Exhibit("ratio", alpha=2)) == "Exhibit('ratio', level=1, alpha=2.0, beta=0.0)"
    with pytest.raises(ValueError, match="one of random_walk, path"):
        Exhibit("rato")
