import math
from dataclasses import replace

import numpy as np
import pytest

import stableviz as sv
from stableviz.numerics import engine, sums
from stableviz.numerics.cauchy import cauchy_sums
from stableviz.numerics.exponents.stable import StableExponent
from stableviz.numerics.lattice import ray_sums
from stableviz.numerics.profiles import Profile
from stableviz.numerics.roots import find_roots
from tests.references import TABLE_1

TRUTH = 0.435754264935413  # Table 1 at a = 0.05
PLANNED = TABLE_1.supremum(0.25).evaluate("cdf", 0.05).scheme


def error(scheme):
    result = TABLE_1.supremum(0.25, scheme=scheme).evaluate("cdf", 0.05)
    assert not abs(result.value - TRUTH) > result.error
    return abs(result.value - TRUTH)


@pytest.mark.parametrize(
    ("rule", "accuracy"),
    [
        (sv.Sinh(3, 3, 0.7, 0.1, 40), 1e-14),
        (sv.Vertical(), 1e-13),
        (sv.GaverWynnRho(), 1e-6),
        (sv.GaverStehfest(), 1e-6),
    ],
)
def test_rules_invert_known_transforms(rule, accuracy):
    q = rule.nodes()
    transforms = np.column_stack([q / (q + 1), 1 / np.sqrt(q), np.ones_like(q)])
    expected = [math.exp(-1), 2 / math.sqrt(math.pi), 1]
    assert rule.finish((rule.weights() @ transforms).real) == pytest.approx(expected, abs=accuracy)


def test_cauchy_sums_keep_relative_accuracy_over_many_decades():
    y = np.arange(-80, 80, 0.25)
    sources, strengths = y + 0.8j, np.log1p(np.exp(1.5 * y))[None, :] + 0j
    targets = np.random.default_rng(0).uniform(-60, 40, 300) - 0.8j
    direct = strengths @ (1 / (1 - np.exp(sources[:, None] - targets)))
    np.testing.assert_allclose(cauchy_sums(strengths, sources, targets), direct, rtol=1e-13)


@pytest.mark.parametrize(("step", "first", "count"), [(0.25, 100, 300), (0.15625, -30, 90), (0.4, 600, 70)])
def test_the_lattice_gives_the_plain_sums_on_both_rays(step, first, count):
    y = step * np.arange(640) - 60
    plus, minus = (np.log1p(np.exp(1.5 * y)[:, None] * scales) + 0j for scales in ([1, 2j], [3, 1 + 1j]))
    eta = np.exp(y + 0.25j * math.pi)
    for angle, found in zip((0.25, 0.75), ray_sums(plus, minus, first, count, step), strict=True):
        xi = np.exp(y[0] + step * (first + np.arange(count)[:, None] + 0.5) - 1j * angle * math.pi)
        direct = (xi / (xi - eta) @ plus - xi / (xi + eta) @ minus) * step / (2j * math.pi)
        np.testing.assert_allclose(found, direct, rtol=1e-11)


def test_crowded_levels_are_interpolated_to_rounding():
    rng = np.random.default_rng(2)
    angles = np.append(np.tile([math.pi / 4, -math.pi / 4], 90), np.full(20, 1.5))
    rates, levels = np.exp(rng.uniform(-8, 8, 200) + 1j * angles), np.exp(rng.uniform(-3, 3, 2000))
    weights = rng.normal(size=(3, 200)) / 200 + 0j
    plain = weights @ np.exp(-np.outer(rates, levels))
    assert np.abs(Profile(levels).table(weights, rates) - plain).max() < 1e-15


def test_profiles_match_the_plain_sum():
    rng = np.random.default_rng(1)
    rates, levels = np.exp(rng.uniform(-30, 30, 200) + 0.8j), np.exp(rng.uniform(-25, 25, 90))
    weights, rows = rng.normal(size=(40, 200)) + 0j, rng.integers(40, size=90)
    plain = weights @ np.exp(-np.outer(rates, levels))
    assert Profile(levels).table(weights, rates) == pytest.approx(plain, abs=1e-13)
    assert Profile(levels).paired(weights, rates, rows) == pytest.approx(
        plain[rows, np.arange(90)], abs=1e-13
    )


def test_the_outer_rule_converges_at_the_rate_of_its_strip():
    steps = 1 / np.linspace(1.5, 5, 15)
    errors = [error(replace(PLANNED, outer=replace(PLANNED.outer, step=step))) for step in steps]
    assert -np.polyfit(1 / steps, np.log(errors), 1)[0] == pytest.approx(2 * math.pi * math.pi / 4, rel=0.15)


def test_closing_the_tail_squares_the_truncation_error():
    short = replace(PLANNED, outer=replace(PLANNED.outer, lower=-10))
    assert 1e-7 < error(replace(short, tail_closure=False)) < 1e-4
    assert error(short) < 1e-8


@pytest.mark.parametrize("ratio", [0.5, 0.731, 1])
def test_the_two_grids_need_not_match(ratio):
    assert error(replace(PLANNED, inner=replace(PLANNED.inner, step=PLANNED.outer.step * ratio))) < 1e-13


@pytest.mark.parametrize("distance", [1e-2, 1e-5, 1e-9, 0])
def test_a_root_on_a_node(distance):
    """For Brownian motion, P[M > a] at an exponential time is exp(−a·√q), and the root is at −i√q."""
    scheme = replace(PLANNED, outer=sv.Grid(0.125, -20, 8), inner=sv.Grid(0.125, -40, 45))
    q = -np.exp(2 * (np.array([1.0625 + distance]) - 0.25j * math.pi))
    tail = sums.exponential_sums(StableExponent(2, 1, 0, 0), q, scheme)
    value = (tail.all_weights() @ np.exp(-0.3 * tail.all_rates)).item()
    assert value == pytest.approx(np.exp(-0.3 * np.sqrt(q)).item(), abs=2e-13)


def test_roots_solve_the_equation_or_are_reported_absent():
    q = 3 + 1j * np.geomspace(1, 1e4, 30)
    rising = StableExponent(0.6, 0.1, 0.3, 1)
    rows, z = find_roots(rising, q)
    assert len(rows) == len(q)
    assert -rising(z) == pytest.approx(q, rel=1e-13)
    assert not len(find_roots(rising.mirrored(), q)[1])


def test_the_root_on_the_upper_imaginary_axis_is_not_taken():
    no_downward_jumps = StableExponent(1 - 1e-6, 1.2500025993046298, 1, -795777.2154359393)
    assert 0 not in find_roots(no_downward_jumps, np.array([1.624, 30 + 50j]))[0]


def test_overflow_in_a_bad_scheme_is_an_infinite_error_and_no_exception():
    scheme = replace(PLANNED, omega_minus=1.2, outer=sv.Grid(0.5, -10, 600))
    result = TABLE_1.supremum(0.25, scheme=scheme).evaluate("cdf", 0.05)
    assert (result.error, result.converged) == (math.inf, False)


def test_new_levels_reuse_the_factors(monkeypatch):
    X = sv.StableProcess(1.31, 0.04, 0.06, 0.1)
    X.joint(0.25).cdf(0, 0.05)
    monkeypatch.setattr(engine, "exponential_sums", None)
    assert 0 < X.joint(0.25).cdf(-0.03, 0.11) < X.supremum(0.25).cdf(0.11)


def test_the_cache_keeps_within_its_bytes():
    scheme = replace(
        PLANNED, laplace=sv.Vertical(), outer=sv.Grid(0.25, -125, 8), inner=sv.Grid(0.25, -125, 9)
    )
    made = [engine.Engine(StableExponent(1.5, 1, 0, drift), scheme).sums() for drift in range(7)]
    kept = sum(sums.nbytes for sums in engine.cached_sums.cache.values())
    assert made[-1].nbytes < kept <= engine.CACHE_BYTES < sum(sums.nbytes for sums in made)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sv.Grid(1e-6, -30, 30), "limit is 40,000"),
        (lambda: sv.Grid(0.1, 3, -3), "at least 2"),
        (lambda: sv.Sinh(3, 3, 0.5, 0.1, 10**7), "count must be between 1 and 4,000"),
        (lambda: sv.Vertical(step=1e-4), "limit is 4,000"),
        (lambda: sv.GaverWynnRho(15), "even"),
        (
            lambda: replace(PLANNED, laplace=sv.Sinh(3, 3, 0.5, 0.001, 4000), inner=sv.Grid(0.002, -30, 30)),
            "limit is 1.2e",
        ),
        (lambda: replace(PLANNED, contour="circle"), "contour must be one of"),
        (lambda: replace(PLANNED, outer=(0.1, -3, 3)), "outer must be a Grid"),
        (lambda: replace(PLANNED, omega_plus=math.nan), "omega_plus must be finite"),
    ],
)
def test_absurd_schemes_are_refused_at_once(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()


def test_a_scheme_prints_as_python():
    assert eval(repr(PLANNED), {name: getattr(sv, name) for name in ("Scheme", "Grid", "Sinh")}) == PLANNED
