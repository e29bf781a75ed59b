"""Seeded checks of the peak time, the overshoot and the exit time over the whole range of parameters.

Each check compares two routes to one number. It yields (name, gap, errors, converged): their difference,
the sum of their error estimates, and whether both claim the tolerance.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import betainc, expit

import stableviz as sv
from stableviz.laws.exits import exit_law
from stableviz.laws.law import judged
from stableviz.laws.means import moment
from stableviz.laws.result import gathered, pointwise
from stableviz.numerics.tolerance import AccuracySettings

Check = tuple[str, np.ndarray, np.ndarray, np.ndarray]

_LOOSE = (1e-3, 1e-4, 1e-6, 1e-8)
_CORNER_ALPHAS = (0.1, 0.11, 0.5, 0.95, 0.99, 0.999, 1.0, 1.0, 1.001, 1.01, 1.05, 1.99, 1.999, 2.0, 2.0)


def cornered_position(rng: np.random.Generator) -> tuple[sv.StableProcess, float]:
    """A process and a time. Half have α at a corner, a third jump one way, and a fifth have no drift."""
    alpha = float(rng.choice(_CORNER_ALPHAS)) if rng.random() < 0.5 else round(rng.uniform(0.1, 1.99), 2)
    intensities = np.exp(rng.uniform(math.log(1e-3), math.log(2), 2))
    intensities[rng.integers(2)] *= rng.choice([0, 1e-5, 1], p=[0.33, 0.07, 0.6])
    mu = float(rng.choice([0, rng.uniform(-2, 2), rng.uniform(-0.01, 0.01)], p=[0.2, 0.7, 0.1]))
    T = math.exp(rng.uniform(math.log(0.004), math.log(10)))
    if alpha == 2:
        return sv.StableProcess.from_scipy(2, 0, mu, math.sqrt(intensities.max())), T
    return sv.StableProcess(alpha, *intensities, mu), T


def _distance(X: sv.StableProcess, T: float, rng: np.random.Generator) -> float:
    """A length near the bulk, decades from it, or at the drift's front."""
    centre, scale = X._exponent.bulk(T)
    size, kind = max(abs(centre), scale), rng.random()
    if kind < 0.25 and X.mu:
        return abs(X.mu * T) * (1 + rng.choice([-1, 0, 1]) * 10 ** rng.uniform(-8, -1))
    return size * math.exp(
        rng.uniform(-1.5, 1) if kind < 0.75 else rng.uniform(-6, 4) / min(X.alpha, 1) ** 0.7
    )


def _compare(
    name: str, first: sv.Result, second: "sv.Result | np.ndarray | float", slack: float = 0.0
) -> Check:
    if not isinstance(second, sv.Result):
        second = sv.Result(second, 0.0, np.True_, None)
    gap = np.where(
        first.value == second.value, 0, np.abs(first.value - np.nan_to_num(second.value, nan=np.inf))
    )
    arrays = np.broadcast_arrays(gap, first.error + second.error + slack, first.converged & second.converged)
    return name, *map(np.ravel, arrays)


def _mean(law):
    """The mean with its error."""
    return gathered([partial(moment, law._members[0], 1, False)], law._places)


def _sum(*terms: tuple[float, sv.Result]) -> sv.Result:
    value = sum(np.sum(weight * result.value) for weight, result in terms)
    error = sum(np.sum(np.abs(weight) * result.error) for weight, result in terms)
    return sv.Result(value, error, np.all([np.all(result.converged) for _, result in terms]), None)


def _beta_cdf(a: float, b: float, x: np.ndarray, rest: np.ndarray) -> np.ndarray:
    return np.where(x < 0.5, betainc(a, b, x), 1 - betainc(b, a, rest))


def peak_checks(X: sv.StableProcess, T: float, rng: np.random.Generator) -> Iterator[Check]:
    law, s = X.peak_time(T), T * expit(np.append(rng.uniform(-30, 30, 3), rng.uniform(-3, 3, 3)))
    cdf = law.evaluate("cdf", s)
    yield _compare("peak: loose tolerance", X.peak_time(T, tol=rng.choice(_LOOSE)).evaluate("cdf", s), cdf)
    # Sparre Andersen: E G = ∫ P[X_t > 0] dt. Both sides by the trapezoid rule in a logit.
    u = np.arange(-32, 32, 0.25)
    weights = 0.25 * expit(u) * expit(-u)
    positive = _positive(X, T * expit(u))
    yield _compare(
        "peak: mean", _sum((weights, law.evaluate("sf", T * expit(u)))), _sum((weights, positive)), 1e-12
    )
    if X.mu == 0 and (X.alpha != 1 or X.beta == 0) and law.support() == (0, T):
        rho = X.marginal(1).sf(0)
        yield _compare("peak: beta law", cdf, _beta_cdf(rho, X.marginal(1).cdf(0), s / T, (T - s) / T), 2e-13)


def _positive(X: sv.StableProcess, times: np.ndarray) -> sv.Result:
    """P[X_t > 0], by self-similarity."""
    if X.alpha == 1:
        return X.marginal(1).evaluate("sf", -(X.c_plus - X.c_minus) * np.log(times))
    alpha, _, mu, scale = X.to_scipy()
    driftless = (
        sv.StableProcess.from_scipy(2, 0, 0, scale)
        if alpha == 2
        else sv.StableProcess(alpha, X.c_plus, X.c_minus)
    )
    return driftless.marginal(1).evaluate("sf", -mu * times ** (1 - 1 / alpha))


def overshoot_checks(X: sv.StableProcess, T: float, rng: np.random.Generator) -> Iterator[Check]:
    level = _distance(X, T, rng) * (rng.random() > 0.05)
    if not X.c_plus or X.first_passage(level).support()[1] == 0:
        return
    y = np.append(0, (level or 1) * np.exp(rng.normal(0, 3, 5) / min(X.alpha, 1)))
    sf, ever = X.overshoot(level, T).evaluate("sf", y), X.overshoot(level).evaluate("cdf", y)
    yield _compare(
        "overshoot: loose tolerance", X.overshoot(level, T, tol=rng.choice(_LOOSE)).evaluate("sf", y), sf
    )
    yield _compare(
        "overshoot: loose, no horizon", X.overshoot(level, tol=rng.choice(_LOOSE)).evaluate("cdf", y), ever
    )
    if X.mu == 0 and (X.alpha != 1 or X.beta == 0):
        index = X.alpha * X.marginal(1).sf(0)
        slack = 1e-13 + 4e-15 / (1 - index)
        yield _compare(
            "overshoot: beta law",
            ever,
            _beta_cdf(1 - index, index, y / (level + y), level / (level + y)),
            slack,
        )
    # A long horizon differs from none by no more than the share of the passages that come later.
    long = 1e14 / abs(X.psi(1 / (level or 1)))
    passed = X.first_passage(level).evaluate("cdf", [long, math.inf])
    later = (np.ptp(passed.value) + passed.error.sum()) / max(passed.value[0], 1e-300)
    if later < 1e-6:
        yield _compare("overshoot: long horizon", X.overshoot(level, long).evaluate("cdf", y), ever, later)
    if X.alpha > 1 and X.mu == 0:  # X is a martingale: E[O; τ ≤ T] = E[a − X_T; τ > T] − a
        mean, passed = _mean(X.overshoot(level, T)), X.supremum(T).sf(level)
        put = X.evaluate(sv.payoffs.NoTouch(level, sv.payoffs.Put(level)), T)
        yield _compare("overshoot: mean", _sum((passed, mean), (-1, put)), -level, 1e-12 * mean.value)


def exit_checks(X: sv.StableProcess, T: float, rng: np.random.Generator) -> Iterator[Check]:
    upper, lower = _distance(X, T, rng), -_distance(X, T, rng)
    if X.mu and rng.random() < 0.15 and -lower < abs(X.mu * T):  # the front of a crossing of the whole width
        upper = abs(X.mu * T) + lower
    t = T * np.array([0.55, 0.9, 1])
    for side in ("upper", "lower"):
        cdf = X.exit_time(lower, upper, side).evaluate("cdf", t)
        # Another unit of time moves every node, and the vertical line is another contour.
        faster = exit_law(
            X._exponent.rescaled(0.75, 1), lower, upper, side, AccuracySettings(1e-11, "vertical")
        )
        slack = 1e-15 * np.abs(X.exit_time(lower, upper, side, tol=1e-4).evaluate("pdf", t).value) * T
        yield _compare("exit: other contour", cdf, pointwise(partial(judged, faster, "cdf"), t / 0.75), slack)
        yield _compare(
            "exit: loose tolerance",
            X.exit_time(lower, upper, side, tol=rng.choice(_LOOSE)).evaluate("cdf", t),
            cdf,
        )
    far = abs(lower) + 1e6 * max(upper, X._exponent.natural_unit(T)) * 1e7 ** (1 / min(X.alpha, 1))
    one_sided = X.exit_time(-far, upper, "upper").evaluate("cdf", T)
    yield _compare(
        "exit: one-sided limit",
        one_sided,
        X.supremum(T).evaluate("sf", upper),
        X.infimum(T).evaluate("cdf", -far).value,
    )
    if X.mu == 0 and (X.alpha != 1 or X.beta == 0) and (X.alpha > 1 or abs(X.beta) < 1):
        up, down, width = X.alpha * X.marginal(1).sf(0), X.alpha * X.marginal(1).cdf(0), upper - lower
        top = _beta_cdf(down, up, np.array(-lower / width), np.array(upper / width))
        yield _compare(
            "exit: beta law", X.exit_time(lower, upper, "upper").evaluate("cdf", math.inf), top, 1e-13
        )
        mean = (-lower) ** down * upper**up / (abs(X.psi(1)) * math.gamma(1 + X.alpha))
        yield _compare("exit: mean", _mean(X.exit_time(lower, upper)), mean, 1e-12 * mean)
    strike = rng.uniform(lower, upper)
    digital, mirrored = sv.payoffs.Digital(strike), sv.payoffs.Digital(-strike)
    parts = (
        X.evaluate(sv.payoffs.Corridor(lower, upper, digital), T),
        (-X).evaluate(sv.payoffs.Corridor(-upper, -lower, mirrored), T, tol=1e-11, method="vertical"),
    )
    yield _compare(
        "corridor: both tails",
        _sum((1, parts[0]), (1, parts[1])),
        X.exit_time(lower, upper).evaluate("sf", T),
    )


def sweep(positions: int, seed: int) -> Iterator[tuple[str, Check]]:
    """Each check, with the position that it was made at."""
    for index in range(positions):
        rng = np.random.default_rng([seed, index])
        X, T = cornered_position(rng)
        for checks in (peak_checks, overshoot_checks, exit_checks):
            for check in checks(X, T, rng):
                yield f"{index}: {X!r}, T={T!r}", check
