"""Every set of samples on the page against its exact law, and every script against its CSV file."""

import math

import numpy as np
import pytest

from harness.visitor import Visitor
from stableviz import widgets
from stableviz.app.model import Model
from stableviz.app.presets import PRESETS
from stableviz.views.passage import binned_laws, survivors
from stableviz.views.passage.anatomy import Scene
from stableviz.views.shared.sampled import extremes, pairs
from tests.views.test_views import rows_of, run_script

# Of 2,000 true samples, the largest gap to their cdf exceeds this once in 10,000 draws.
GAP = 2.23 / math.sqrt(2000)
QUICK = {("table1", 2), ("front", 0), ("subordinator", 0), ("brownian", 2), ("no_downward", -2)}
WITH_DRIFTS = ("brownian", "no_downward", "table1", "table2", "kou")
CASES = [
    pytest.param(name, mu, marks=() if (name, mu) in QUICK else pytest.mark.long)
    for name in PRESETS
    for mu in (0, 2, -2)
    if (name in WITH_DRIFTS if mu else name not in ("table5", "table6"))  # those repeat Tables 2 and 3
]


def law_of(name, mu):
    """The preset, with its own drift if `mu` is 0."""
    law = PRESETS[name].law
    return Model.made(law.family, dict(law.values) | {"mu": mu}, law.T) if mu else law


@pytest.mark.parametrize(("name", "mu"), CASES)
def test_the_piles_of_passage(name, mu):
    for kind in binned_laws.KINDS:
        question = binned_laws.Question.of(kind, Scene(law_of(name, mu), -0.05, PRESETS[name].a2, 0, 1))
        for binned in binned_laws.for_question(question, binned_laws.window(question), 0, kind != "drawdown"):
            exact, trials = binned.cdf.at(binned.edges), max(binned.trials, 1)
            gaps = np.abs(np.cumsum(binned.counts()[:-1]) / trials - exact.value)[exact.error < 1e-3]
            assert gaps.max(initial=0) < GAP * math.sqrt(2000 / trials), binned.name


@pytest.mark.parametrize(("name", "mu"), CASES)
def test_the_samples_of_laws_paths_and_payoffs(name, mu):
    law = law_of(name, mu)
    X, T, (end, top) = law.process, law.T, pairs(law, 0, 2000).T
    ends, tops, bottoms = extremes(X, T, 2000, 0).T
    for exact, *sets in ((X.marginal, end, ends), (X.supremum, top, tops), (X.infimum, bottoms)):
        for samples in sets:
            # Samples that differ from a drift's front only by rounding count as lying on either side of it.
            levels = np.quantile(samples, [0.1, 0.3, 0.5, 0.7, 0.9])
            slack = 1e-12 * np.abs(levels) + 1e-14 * abs(mu or 1) * T * (exact == X.infimum)
            cdf = exact(T, tol=1e-4).evaluate("cdf", [levels - slack - 1e-300, levels + slack])
            below, above = cdf.value[0] - cdf.error[0], cdf.value[1] + cdf.error[1]
            assert (below - GAP < np.mean(samples[:, None] <= levels, axis=0)).all()
            assert (above + GAP > np.mean(samples[:, None] < levels, axis=0)).all()
    kept = np.mean((bottoms >= -0.05) & (tops <= PRESETS[name].a2))
    assert kept == pytest.approx(
        X.exit_time(-0.05, PRESETS[name].a2, tol=1e-4).evaluate("sf", T).value, abs=GAP
    )


@pytest.mark.parametrize(("name", "mu"), CASES)
def test_the_pile_of_survivors(name, mu):
    scene = Scene(law_of(name, mu), -0.3 if mu > 0 else -math.inf, PRESETS[name].a2, 0, 0.1 if mu else 1)
    found = survivors.curves(scene, survivors.heights_for(scene), binned_laws.TOL)
    assert found["mc_survival"].value == pytest.approx(found["survival"].value, abs=GAP)
    if found["survival"].value > GAP:
        bars, law = (
            found["mc_survivors_pdf"],
            scene.law.process.conditioned(survivors.stop_of(scene)[1], *scene[1:3], tol=1e-4),
        )
        width = bars.x[1] - bars.x[0]
        exact = law.evaluate("cdf", np.append(bars.x[0] - width / 2, bars.x + width / 2)).value * law.survival
        np.testing.assert_allclose(np.cumsum(bars.value * width), exact[1:] - exact[0], atol=GAP)


def test_a_process_that_never_falls_has_no_sampled_falls():
    bars = Visitor(widgets.PassageView(preset="subordinator", law="drawdown")).traces["drawdown_bars"]
    assert bars["customdata"][0] == 2000


def test_samples_that_are_no_check_say_so():
    blocks = Visitor(widgets.PassageView(preset="brownian", mu=2, law="drawdown")).blocks
    assert "exact law" in blocks["unsimulated"]["text"] and not blocks["chances"]["items"][0]["detail"]


def numbers_in(value):
    if isinstance(value, list | tuple):
        return [number for item in value for number in numbers_in(item)]
    parts = [getattr(value, name) for name in ("value", "values", "supremum") if hasattr(value, name)] or [
        value
    ]
    return [x for part in parts if isinstance(part, float | np.ndarray) for x in np.ravel(part).real.tolist()]


@pytest.mark.parametrize(
    ("view", "options"),
    [
        ("Laws", {"infimum": True, "drawdown": True, "max_drawdown": True}),
        ("Payoffs", {}),
        ("Paths", {"count": 2}),
        ("Passage", {"law": "passage", "log_axes": True}),
        ("Passage", {"law": "survivors", "preset": "cauchy", "two_sided": True, "time": 0.2}),
        *(("Passage", {"law": kind}) for kind in binned_laws.KINDS),
    ],
)
def test_the_script_computes_every_number_of_the_csv(view, options):
    visitor = Visitor(getattr(widgets, f"{view}View")(**options))
    computed = np.array(numbers_in(list(run_script(visitor).values())))
    missing = {
        row["quantity"]
        for row in rows_of(visitor)
        if np.nanmin(np.abs(computed - float(row["value"])))
        > 1e-12 + (0 if row["quantity"].startswith("mc_") else 2 * float(row["error"] or 0))
    }
    assert not missing


def test_the_script_of_a_fit_computes_every_curve_of_the_csv():
    visitor = Visitor(widgets.DataView())
    names, rows = run_script(visitor), list(rows_of(visitor))
    for quantity in ("density", "tail_up", "tail_down", "quantile", "highs", "lows", "drawdowns"):
        own = [row for row in rows if row["quantity"] == quantity]
        for column, computed in zip(("stable", "gaussian"), names[quantity], strict=True):
            np.testing.assert_allclose(computed, [float(row[column]) for row in own], rtol=1e-9, atol=1e-9)
        if quantity in ("highs", "lows"):
            recorded = [float(row["stable_once_a_step"]) for row in own]
            np.testing.assert_allclose(names[f"{quantity}_once_a_step"], recorded, atol=1e-7)
