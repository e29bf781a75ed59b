"""The Errors view: its studies fill in, stop, export, and answer clicks."""

import csv
import io
import math
import re

import numpy as np
import pytest

from harness.visitor import Visitor
from stableviz.diagnostics.integral import Integral
from stableviz.diagnostics.methods import steady_seconds
from stableviz.diagnostics.sweeps import Curve
from stableviz.views.errors import view as errors
from stableviz.widgets import Dashboard, ErrorsView


def exported(visitor):
    names = {}
    exec(visitor.export("python"), names)
    return names, list(csv.DictReader(io.StringIO(visitor.export("csv"))))


def test_methods_stand_side_by_side_and_their_script_repeats_them():
    visitor = Visitor(ErrorsView(integral="marginal"))
    traces, (names, rows) = visitor.traces, exported(visitor)
    for method in ("sinh", "vertical", "gwr", "stehfest", "ray", "fft"):
        errors = names["curves"][method].error
        assert [float(row["error"]) for row in rows if row["series"] == method] == list(errors)
        for against in ("nodes", "seconds"):
            np.testing.assert_array_equal(traces[f"{method}_{against}"]["y"], np.clip(errors, 1e-17, 3))
    assert "rounding stops Gaver-Wynn-Rho" in visitor.blocks["legend"]["text"]
    for method in ("gwr", "stehfest", "fft"):  # each step adds nodes, so it takes no less time
        assert (np.diff(traces[f"{method}_seconds"]["x"]) >= 0).all()


def test_steady_times_recover_a_cost_from_scattered_timings():
    nodes, scatter = np.geomspace(1e3, 1e6, 15), 1.3 ** (-1.0) ** np.arange(15)
    truth = 1e-3 + 1e-7 * nodes
    curve = Curve(nodes, [None] * 15, nodes, nodes, nodes, truth * scatter)
    np.testing.assert_allclose(steady_seconds(None, curve), truth, rtol=0.2)


def test_blur_at_a_front_is_not_blamed_on_rounding():
    note = Visitor(ErrorsView(preset="front")).blocks["legend"]["text"]
    assert re.search(r"Gaver-Stehfest comes no closer than 0\.\d+\. That is blur", note)
    assert not re.search(r"rounding stops[^.]*Stehfest", note)
    assert "leave out <b>sinh</b> and <b>paper’s sinh</b>:" in note


def test_the_predicted_line_has_the_slope_of_the_strip_and_the_budget_is_exported():
    visitor = Visitor(ErrorsView(study="convergence"))
    line, (names, rows) = visitor.traces["outer_predicted"], exported(visitor)
    assert np.diff(np.log(line["y"])) / np.diff(line["x"]) == pytest.approx(-2 * math.pi * math.pi / 4)
    budget = {row["series"].split()[1]: float(row["error"]) for row in rows if "budget" in row["series"]}
    assert budget == names["budget"] and len(visitor.traces["budget"]["y"]) == len(budget) == 10


def test_each_convergence_plot_shows_something_from_the_first_stage_on():
    visitor = Visitor(ErrorsView(study="convergence", method="paper_sinh", integral="joint"), frames=1)
    for name in ("steps", "truncations", "budget"):
        heights = np.concatenate([trace["y"] for trace in visitor.blocks[name]["spec"]["data"]])
        assert np.isfinite(heights.astype(float)).any()


def test_a_click_adopts_the_cells_scheme_in_both_views():
    visitor = Visitor(Dashboard(view="errors", study="maps", integral="marginal"))
    cells = visitor.traces["error_map"]
    visitor.send({"type": "point", "name": "error_map", "x": cells["x"][2], "y": cells["y"][9]})
    np.testing.assert_array_equal(visitor.traces["error_map"]["z"], cells["z"])
    names, _ = exported(visitor.set("view", "contours"))
    assert (names["scheme"].omega_minus, names["scheme"].outer.step) == (-cells["x"][2], cells["y"][9])
    assert -math.log10(names["trial"].error) == pytest.approx(cells["z"][9, 2])


def test_a_click_on_the_angle_map_moves_alpha_and_beta_alone():
    visitor = Visitor(ErrorsView(study="maps", integral="factor"))
    before = visitor.traces["angle_map"]["z"]
    visitor.send({"type": "point", "name": "angle_map", "x": 1.0, "y": 0.5})
    values = [visitor.values[name] for name in ("alpha", "beta", "scale", "mu")]
    assert values == pytest.approx([1, 0.5, 0.2, -0.02])
    names, rows = exported(visitor)
    np.testing.assert_array_equal(np.degrees(names["room"].value), before)
    assert len(rows) == names["room"].value.size + names["errors"].value.size


def test_the_tables_flag_the_wrong_rows():
    visitor = Visitor(ErrorsView(study="tables"))
    tables = [visitor.blocks[f"table{number}"] for number in range(1, 9)]
    assert [len(table["flagged"]) for table in tables] == [0, 0, 6, 6, 6, 0, 0, 0]
    red, every = (sum(len(table[part]) for table in tables) for part in ("flagged", "cells"))
    assert visitor.blocks["verdict"]["text"].startswith(f"{red} of the {every} printed values")
    assert "Monte Carlo" in tables[2]["header"][-1]
    assert [cell[:7] for cell in tables[2]["cells"][6][2:4]] == ["0.38304", "0.85067"]
    names, rows = exported(visitor)
    assert [float(row["value"]) for row in rows] == [value for row in names["rows"] for value in row.value]
    assert {row["alpha"] for row in rows} == {"1.2", "0.2"}


def test_a_study_fills_in_and_stops_when_a_slider_moves(monkeypatch):
    visitor = Visitor(ErrorsView(study="maps", integral="marginal", alpha=1.7))
    for name in ("_FIRST_FRAME", "_NEXT_FRAME"):
        monkeypatch.setattr(errors, name, -1)  # a frame for each trial
    frames, trials, hear, run = [], [], visitor.app.send, Integral.trial

    def listen(content, buffers=()):
        hear(content, buffers)
        if content["type"] == "frame" and content["view"] == "errors":
            filled = np.isfinite(visitor.traces["error_map"]["z"]).sum()
            frames.append((content["frame"]["progress"], filled))
            if len(frames) == 3:
                visitor.app.update(c_plus=0, c_minus=0)

    monkeypatch.setattr(Integral, "trial", lambda self, scheme: trials.append(scheme) or run(self, scheme))
    visitor.app.send = listen
    visitor.set("alpha", 1.6)
    assert frames == [(count / 210, count) for count in (1, 2, 3)]
    assert len(set(trials)) == 4  # with the planner's own


def test_the_user_chooses_who_races_and_talbots_failure_is_explained():
    visitor = Visitor(Dashboard(view="errors", preset="front", vertical=False, gwr=False, stehfest=False))
    visitor.set("errors.talbot", True)
    assert {name for name in visitor.traces if name.endswith("_nodes")} == {"talbot_nodes"}
    assert "skew or drift has moved the singularities" in visitor.blocks["legend"]["text"]
    assert "errors.talbot=1" in visitor.app.link and "talbot" in exported(visitor)[0]["curves"]
    for name in ("talbot", "sinh", "paper_sinh"):
        visitor.set(f"errors.{name}", False)
    assert visitor.blocks["legend"]["text"] == "No method is switched on."
