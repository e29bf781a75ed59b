"""The public names: released ones stay, each is documented, and type checkers see through them."""

import dataclasses
import doctest
import inspect
import re
import subprocess
import sys
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import pytest

import stableviz as sv
from stableviz import widgets
from stableviz.laws.factors import WienerHopf
from stableviz.laws.joint import Joint

ACCURACY = "tol method scheme"
RELEASED = {
    sv.StableProcess: "alpha c_plus c_minus mu",
    sv.StableProcess.from_scipy: "alpha beta loc scale parameterization",
    sv.StableProcess.to_scipy: "parameterization",
    sv.StableProcess.psi: "xi",
    sv.LevyProcess.cumulant: "s",
    **{
        getattr(sv.StableProcess, name): f"T {ACCURACY}"
        for name in ("marginal", "supremum", "infimum", "drawdown", "joint")
    },
    sv.StableProcess.first_passage: f"level {ACCURACY}",
    sv.StableProcess.peak_time: "T tol",
    sv.StableProcess.overshoot: "level T tol",
    sv.StableProcess.exit_time: "lower upper side tol",
    sv.StableProcess.max_drawdown: "T tol",
    sv.LevyProcess.subordinate: "clock",
    sv.BrownianMotion: "sigma mu",
    sv.TemperedStableProcess: "alpha c_plus c_minus lambda_plus lambda_minus mu",
    sv.Drift: "mu",
    sv.from_exponent: "psi ranges",
    sv.models.cgmy: "C G M Y mu",
    sv.models.nig: "alpha beta delta mu",
    sv.models.variance_gamma: "sigma theta nu mu",
    sv.models.kou: "sigma rate p eta_plus eta_minus mu",
    sv.StableProcess.wiener_hopf: "q tol",
    sv.StableProcess.expect: f"payoff T x1 x2 {ACCURACY}",
    sv.StableProcess.evaluate: f"payoff T x1 x2 {ACCURACY}",
    sv.StableProcess.sample_paths: "T size steps random_state",
    **dict.fromkeys([sv.Law.cdf, sv.Law.sf, sv.Law.pdf], "x"),
    **dict.fromkeys([sv.Law.ppf, sv.Law.isf], "p"),
    **dict.fromkeys([sv.Law.rvs, Joint.rvs], "size random_state"),
    **dict.fromkeys([Joint.cdf, Joint.crossed, Joint.pdf], "a1 a2"),
    **dict.fromkeys([WienerHopf.plus, WienerHopf.minus], "xi"),
    sv.Law.evaluate: "quantity x",
    Joint.evaluate: "quantity a1 a2",
    WienerHopf.evaluate: "quantity xi",
    **{
        getattr(sv.payoffs, name): "strike"
        for name in ("Digital", "Call", "Put", "SupremumDigital", "Lookback")
    },
    sv.payoffs.NoTouch: "barrier terminal",
    sv.payoffs.Exchange: "leverage damping",
    sv.payoffs.Function: "f x_kinks m_kinks",
    sv.Result: "value error converged scheme",
    sv.Paths: "times values supremum jumps",
    sv.Grid: "step lower upper",
    sv.Scheme: "laplace outer inner omega_plus omega_minus contour root_correction tail_closure",
    sv.Sinh: "sigma b omega step count",
    sv.Vertical: "sigma step length sharpness fronts",
    sv.GaverWynnRho: "order",
    sv.GaverStehfest: "order",
    sv.Talbot: "count",
    sv.Euler: "count",
    sv.DeHoog: "count",
    sv.Contour: "path step count",
    sv.diagnostics.Integral: "process kind T a1 a2 q",
    sv.diagnostics.diagnose: "integral scheme tol",
    **{
        getattr(sv.diagnostics, name): "integral scheme"
        for name in ("strips", "error_by_step", "error_by_truncation", "error_budget")
    },
    sv.diagnostics.compare_methods: "integral",
    sv.diagnostics.error_map: "integral scheme angles steps",
    sv.diagnostics.angle_map: "scale mu T alphas betas",
    sv.diagnostics.paper_table: "number",
    sv.fit: "increments dt family alpha beta loc scale",
    sv.plot: "law quantity axis",
}


def public_objects():
    found = {}
    for module in (sv, sv.payoffs, sv.models, sv.diagnostics, widgets):
        found |= {
            name: getattr(module, name)
            for name in module.__all__
            if not inspect.ismodule(getattr(module, name))
        }
    for owner in (sv.LevyProcess, sv.StableProcess, sv.Law, Joint, WienerHopf, sv.diagnostics.Integral):
        found[owner.__name__] = owner
        for name, member in vars(owner).items():
            if name[0] != "_" and (
                inspect.isroutine(member) or isinstance(member, property | cached_property)
            ):
                found[f"{owner.__name__}.{name}"] = getattr(owner, name)
    return found


PUBLIC = public_objects()


def parameters(item):
    try:
        every = inspect.signature(item).parameters.values()
    except (TypeError, ValueError):  # a property, or a warning
        return []
    return [
        each.name
        for each in every
        if each.name != "self" and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]


def test_released_functions_keep_their_arguments():
    for item, names in RELEASED.items():
        assert parameters(item)[: len(names.split())] == names.split(), item


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_its_parameters_and_an_example_that_runs(name):
    item = PUBLIC[name]
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(item) or "", {}, name, None, None)
    assert example.examples
    assert not doctest.DocTestRunner().run(example).failed
    if name not in ("Joint", "WienerHopf"):  # these come from a process, and are never built by hand
        for parameter in parameters(item):
            assert not parameter.startswith("_")
            # The widgets share their parameters, and the dashboard takes every view's options.
            others = widgets.__all__ if name == "Dashboard" else ["Dashboard"] * (name in widgets.__all__)
            shared = " ".join(PUBLIC[other].__doc__ for other in others)
            assert re.search(rf"\b{parameter}\b", example.docstring + shared), parameter


def test_brownian_motion_is_a_value_like_any_other():
    W = sv.StableProcess.from_scipy(2, 0, 1, 3)
    assert -W == dataclasses.replace(W, mu=-1) == sv.StableProcess.from_scipy(2, 0, -1, 3)


def test_the_version_is_the_packages():
    assert sv.__version__ == version("stableviz")


SCRIPT = """
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import stableviz as sv

Floats = NDArray[np.float64]
X = -sv.StableProcess(1.5, 1, 1)
assert_type(X.supremum(1).cdf(0.5), float)
assert_type(X.supremum(1, tol=1e-8).logsf([0.5, 1]), Floats)
assert_type(X.supremum([1, 2]).mean(), Floats)
assert_type(X.first_passage(1).evaluate("cdf", 2).value, float)
assert_type(X.marginal(1).process, sv.LevyProcess)
assert_type(X.joint(1).cdf(0, np.ones(3)), Floats)
assert_type(X.wiener_hopf(1).plus(2j), complex)
assert_type(X.expect(sv.payoffs.Call(1.0), 1), float)
assert_type(X.expect(sv.payoffs.Call(), 1), float)
assert_type(X.expect(sv.payoffs.Call([1, 2]), 1), Floats)
assert_type(X.expect(lambda x, m: np.exp(-m), 1), float)
sv.StableProces
"""


def test_a_type_checker_gets_real_types_and_only_the_misspelling_fails(tmp_path):
    pytest.importorskip("mypy")
    root = Path(sv.__file__).parent
    assert (root / "py.typed").exists()
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "script.py"]
    output = subprocess.run(command, cwd=root.parent, capture_output=True, text=True, check=False).stdout
    errors = [line for line in output.splitlines() if ": error:" in line]
    assert len(errors) == 1, output
    assert '"StableProces"' in errors[0]
