"""The browser's stand-ins agree with SciPy, and the app imports nothing that the site lacks."""

import ast
import importlib
import sys

import numpy as np
import pytest
import scipy.interpolate
import scipy.linalg
import scipy.ndimage
import scipy.optimize
import scipy.special
from numpy.testing import assert_allclose, assert_array_equal

from stableviz.site.packages import LIBRARIES, own_files
from stableviz.site.stand_ins import interpolate, linalg, ndimage, optimize, special

SEEDS = range(5)
WIDE = np.concatenate([np.linspace(-30, 30, 241), [-800, -1e-9, 1e-9, 800, -np.inf, np.inf, np.nan]])
SHARES = np.concatenate([np.linspace(0, 1, 41), [1e-300, 1e-9, 0.5 + 1e-9, 1 - 1e-9, -1, 2, np.nan]])
PLANE = np.outer(np.geomspace(1e-6, 1e3, 37), np.exp(1j * np.linspace(-3.1, 3.1, 31)))
COUNTS = np.array([0, 1, 7, 50, 400])[:, None, None], np.array([400, 8000])[:, None], [0, 1e-3, 0.05, 0.6, 1]
SPECIAL = {
    "erfc": [(WIDE,)],
    "expit": [(WIDE,)],
    "ndtr": [(WIDE,)],
    "log_ndtr": [(WIDE,)],
    "logit": [(SHARES,)],
    "ndtri": [(SHARES,)],
    "gammaln": [(WIDE[np.isfinite(WIDE)],)],
    "factorial": [(np.arange(-2, 175),)],
    "spence": [(1 + PLANE[abs(PLANE.imag) > 0],), (np.linspace(-1, 9, 81),)],
    "bdtr": [COUNTS],
    "bdtrc": [COUNTS, (-1, 5, 0.5)],
}


def imports():
    """(file, module, name or None) for each import that can run in the browser."""
    for file, path in own_files().items():
        if file.endswith(".py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import):
                    yield from ((file, alias.name, None) for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    yield from ((file, node.module, alias.name) for alias in node.names)


def has_stand_in(module, name):
    """Only `from scipy.x import name` passes, since only that shows which functions are used."""
    path = f"{module.replace('.', '/')}.py"
    if name is None or path not in own_files():
        return False
    return hasattr(importlib.import_module(module.replace("scipy", "stableviz.site.stand_ins")), name)


def test_every_function_that_the_app_takes_from_scipy_has_a_stand_in():
    used = [entry for entry in imports() if entry[1].partition(".")[0] == "scipy"]
    assert len(used) > 15
    assert not [entry for entry in used if not has_stand_in(*entry[1:])], "add them to site/stand_ins/"
    assert not has_stand_in("scipy.special", "airy") and not has_stand_in("scipy", "special")


def test_every_other_library_that_the_app_imports_is_shipped():
    shipped = {"stableviz", "numpy", "scipy", *LIBRARIES, *sys.stdlib_module_names}
    others = {(file, module) for file, module, _ in imports() if module.partition(".")[0] not in shipped}
    # These import plotly and Matplotlib only to make or to save a Figure in a notebook.
    allowed = {
        (f"stableviz/figures/{name}.py", "plotly.graph_objects") for name in ("theme", "plot", "saving")
    }
    allowed.add(("stableviz/figures/saving.py", "matplotlib.style"))
    assert not others - allowed, "add them to LIBRARIES in site/packages.py"


def test_every_special_function_is_compared():
    own = {
        name for name, item in vars(special).items() if getattr(item, "__module__", "") == special.__name__
    }
    assert {name for name in own if not name.startswith("_")} == set(SPECIAL)


@pytest.mark.parametrize("name", SPECIAL)
def test_a_special_function(name):
    ours, theirs = getattr(special, name), getattr(scipy.special, name)
    for arguments in SPECIAL[name]:
        tolerance = 1e-9 if name.startswith("bdtr") else 2e-13  # thousands of logarithms are summed
        assert_allclose(ours(*arguments), theirs(*arguments), rtol=tolerance, atol=1e-300)
        first = [np.ravel(argument)[0] for argument in arguments]
        assert np.isscalar(ours(*first))


def test_a_real_function_refuses_complex_numbers():
    with pytest.raises(TypeError):
        special.erfc(1j)


@pytest.mark.parametrize("seed", SEEDS)
def test_splines(seed):
    rng = np.random.default_rng(seed)
    x, at = np.cumsum(rng.uniform(0.5, 1, 12)), rng.uniform(0, 10, (4, 5))
    y = rng.normal(size=(3, 12, 2)) @ [1, 1j]
    ours, theirs = (home.make_interp_spline(x, y, k=5, axis=1) for home in (interpolate, scipy.interpolate))
    assert_allclose(ours(at), theirs(at), atol=1e-10)
    ours, theirs = (home.CubicSpline(x, list(y[0].real)) for home in (interpolate, scipy.interpolate))
    assert_allclose([*ours(at).flat, ours(3.0)], [*theirs(at).flat, theirs(3.0)], atol=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_map_coordinates(seed):
    rng = np.random.default_rng(seed)
    table, places = rng.normal(size=(9, 14, 2)) @ [1, 1j], rng.uniform(-2, 15, (2, 30, 4))
    ours, theirs = (
        m.map_coordinates(table, places, order=3, mode="nearest") for m in (ndimage, scipy.ndimage)
    )
    assert_allclose(ours, theirs, atol=1e-8)


@pytest.mark.parametrize("shape", [(8, 20), (20, 8), (12, 12)])
@pytest.mark.parametrize("parts", [[1, 0], [1, 1j]])
def test_pivoted_qr_and_back_substitution(shape, parts):
    a = np.random.default_rng(0).normal(size=(*shape, 2)) @ parts * np.geomspace(1, 1e-9, shape[0])[:, None]
    (ours, order), (theirs, expected) = (
        home.qr(a, mode="r", pivoting=True) for home in (linalg, scipy.linalg)
    )
    assert_array_equal(order, expected)
    assert_allclose(abs(ours), abs(theirs), rtol=1e-9)  # a row's phase is arbitrary, and cancels below
    solved = scipy.linalg.solve_triangular(theirs[:8, :8], theirs[:8])
    assert_allclose(linalg.solve_triangular(ours[:8, :8], ours[:8]), solved, atol=1e-9)
    lower, b = theirs[:8, :8].T, np.ones(8)
    assert_allclose(linalg.solve_triangular(lower, b, lower=True), np.linalg.solve(lower, b), rtol=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_nnls_and_isotonic_regression(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(12, 5)) + seed % 3, rng.normal(size=12) + 1
    assert_allclose(np.hstack(optimize.nnls(a, b)), np.hstack(scipy.optimize.nnls(a, b)), atol=1e-11)
    y = rng.standard_cauchy(200)
    ours, theirs = (m.isotonic_regression(y, increasing=seed % 2 == 0) for m in (optimize, scipy.optimize))
    assert_array_equal(ours.blocks, theirs.blocks)
    assert_allclose(ours.x, theirs.x, atol=1e-11)
