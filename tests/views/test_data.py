"""The Data view, against series whose extremes are known, and its files on their way in."""

import base64
import csv
import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stableviz as sv
from harness.visitor import Visitor
from stableviz.views.data import reading
from stableviz.views.data.study import studies_of
from stableviz.widgets import DataView

WALK = sv.StableProcess.from_scipy(1.5, -0.4).marginal(1).rvs(600, random_state=0).cumsum()
FILE = "\n".join(["secret,other", *(f"{level},{-level}" for level in WALK)]).encode()


@pytest.fixture(autouse=True)
def without_the_slow_families(monkeypatch):
    """The ranking has a test of its own."""
    monkeypatch.setattr(reading, "studies_of", lambda *choice: {"stable": studies_of(*choice)["stable"]})


def send(visitor, content, step=4000, **changes):
    for offset in range(0, max(len(content), 1), step):
        data = base64.b64encode(content[offset : offset + step]).decode()
        piece = {"type": "upload", "name": "data.data", "id": "a", "file": "mine.csv", "size": len(content)}
        answer = visitor.send(piece | {"offset": offset, "data": data} | changes).answers["upload"]
        if answer["done"]:
            visitor.set("view", "data")
            return answer["messages"]


def texts(visitor):
    return " ".join(block["text"] for block in visitor.blocks.values() if block["kind"] == "note")


def test_the_example_is_credited_and_its_misfit_named():
    visitor = Visitor(DataView())
    said = texts(visitor)
    assert "US Energy Information Administration: 8,321 rows used. Left out: 290 with no value" in said
    assert "lighter than stable" in said and "Large moves cluster" in said
    assert visitor.last["frame"]["frame"]["ranges"]["kind"]["choices"][0] == ["guess", "prices (a guess)"]


def test_true_highs_and_lows_match_the_fitted_extrema():
    rng = np.random.default_rng(1)
    close = rng.normal(size=4000)
    high, depth = ((end + np.sqrt(end**2 + 2 * rng.exponential(size=4000))) / 2 for end in (close, -close))
    visitor = Visitor(DataView({"Open": 0 * close, "High": high, "Low": -depth, "Close": close}))
    for side in ("highs", "lows"):
        seen, fitted = (visitor.traces[f"{source}_{side}"] for source in ("observed", "fitted"))
        np.testing.assert_allclose([seen["y"], fitted["y"]], 2 * [stats.halfnorm.sf(seen["x"])], atol=0.03)
    assert "each step" in visitor.blocks["highs"]["title"] and "misfit_0" not in visitor.blocks


def test_a_discrete_record_falls_short_by_what_is_shown():
    steps = sv.StableProcess.from_scipy(1.7, 0.5).marginal(1).rvs(60_000, random_state=0)
    visitor = Visitor(DataView(steps, window=4))
    rows = pd.read_csv(io.StringIO(visitor.export("csv"))).query("quantity in ('highs', 'lows')").dropna()
    np.testing.assert_allclose(rows.observed, rows.stable_once_a_step, atol=0.02)
    highs = rows.query("quantity == 'highs'")
    exact = DataView(steps, window=4).fit.process.supremum(4, dates=4).sf(highs.level)
    np.testing.assert_allclose(highs.stable_once_a_step, exact, atol=1e-7)
    assert (rows.stable - rows.observed).max() > 0.15 and (rows.steps == 4).all()


def test_the_button_hands_the_fit_to_the_sliders():
    view = DataView(WALK, window=30)
    visitor = Visitor(view).set("data.use", True)
    assert view.fit == sv.fit(np.diff(WALK)) and view.T == 30
    assert view.process.to_scipy() == pytest.approx(view.fit.process.to_scipy())
    names = {}
    exec(visitor.export("python"), names)
    assert names["fitted"] == view.fit.process


@pytest.mark.parametrize(("alpha", "beta", "unit"), [(0.2, 0, 1), (0.6, 1, 1e-9), (1, -1, 1e9), (2, 0, 1)])
def test_any_process_is_drawn(alpha, beta, unit):
    steps = sv.StableProcess.from_scipy(alpha, beta).marginal(1).rvs(200, random_state=2) * unit
    visitor = Visitor(DataView(steps, kind="increments"))
    assert {"fit", "fit_tails", "quantiles", "highs"} <= visitor.blocks.keys()
    assert ("no_lows" in visitor.blocks) == (alpha == 0.6)


def test_a_file_arrives_in_pieces_and_stays_out_of_the_link():
    view = DataView(kind="increments")
    visitor = Visitor(view)
    assert send(visitor, FILE) == [] and "mine.csv: 600 rows used" in texts(visitor)
    first = view.fit
    assert first == sv.fit(np.diff(WALK))
    visitor.set("data.column", "#2")
    assert view.fit.beta == pytest.approx(-first.beta, abs=1e-3)
    view.update(column="secret")
    assert view.fit == first and "secret" not in view.link and "mine" not in view.link
    assert "Energy" in texts(visitor.wait().set("data.example", True))


@pytest.mark.parametrize(
    ("content", "changes", "message"),
    [
        (b"", {}, "empty"),
        (b"no numbers", {}, "no numbers"),
        (FILE, {"size": 10**9}, "limit of 20 MB"),
        (FILE, {"size": 10}, "lost"),
        (FILE, {"offset": 5}, "lost"),
        (FILE, {"data": "?"}, "garbled"),
        (FILE, {"name": "alpha"}, "takes a file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_file_loses_nothing(content, changes, message):
    visitor = Visitor(DataView(WALK))
    assert message in send(visitor, content, **changes)[0] and "your data: 600 rows" in texts(visitor)


def test_only_python_can_name_a_path(tmp_path):
    (path := tmp_path / "mine.csv").write_bytes(FILE)
    frame = pd.DataFrame({"secret": WALK, "other": -WALK})
    assert DataView(str(path)).fit == DataView(path).fit == DataView(frame).fit
    visitor = Visitor(DataView(WALK), f"?data.data={path}")
    assert "must be wti" in visitor.notices[0]
    assert "must be wti" in visitor.set("data.data", str(path)).notices[0]
    assert "must be wti" in visitor.set("data.data", [1, 2, 3]).notices[0]


def test_a_column_that_cannot_be_fitted_leaves_the_menus():
    visitor = Visitor(DataView({"flat": np.ones(600), "walk": WALK}, column="flat"))
    assert "constant" in texts(visitor) and "fit" not in visitor.blocks
    assert ["#2", "walk"] in visitor.last["frame"]["frame"]["ranges"]["column"]["choices"]
    assert "constant" in visitor.set("data.use", True).notices[0]
    assert "fit" in visitor.set("data.column", "#2").blocks
    assert "no column #7" in texts(visitor.set("data.column", "#7"))


def test_a_column_is_kept_by_its_name_in_another_sheet(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Volume": WALK**2, "Level": WALK}).to_excel(book, sheet_name="a", index=False)
        pd.DataFrame({"Level": -WALK, "Volume": WALK**2})[:300].to_excel(book, sheet_name="b", index=False)
    visitor = Visitor(view := DataView(path, kind="levels", panels=["fit"]))
    menu = {name: value for value, name in visitor.last["frame"]["frame"]["ranges"]["column"]["choices"]}
    visitor.set("data.column", menu["Level"]).set("data.sheet", "#2")
    assert view.fit.loglik == pytest.approx(sv.fit(-np.diff(WALK[:300])).loglik)


def test_longer_steps_and_an_estimate_near_a_hundred():
    view = DataView(np.round(WALK), every=3)
    assert view.fit == sv.fit(np.diff(np.round(WALK)[::3])) and "rounded to a unit of 1" in texts(
        Visitor(view)
    )
    steps = np.random.default_rng(0).normal(size=50)
    items = Visitor(DataView(330 * (steps - steps.mean()) + 99.8)).blocks["estimates"]["items"]
    assert "²" not in str(items) and any(item["value"] in ("99", "100", "101") for item in items)


def test_a_name_stays_text_in_the_export():
    visitor = Visitor(DataView({'=1+1,"x"': WALK}))
    assert next(csv.DictReader(io.StringIO(visitor.export("csv"))))["column"] == '\'=1+1,"x"'
