"""A seeded sweep of every public method at extreme parameters and at ordinary ones.

A fault is an exception, a NaN, or two values that contradict each other by more than their reported errors.
At ordinary parameters, so is a value that is further from outside truth than its error allows. A large error
excuses a value only by warning, and the share of values that may warn is bounded.
"""

import math
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

import stableviz as sv
from harness import exact
from harness.positions import ordinary_position

FAMILIES = ("stable", "tempered", "stable_brownian", "two_stable", "clock", "nig", "variance_gamma", "kou")
PROBABILITIES = np.array([1e-30, 1e-9, 0.3])
# The largest share that may warn, of each kind of result: at extreme parameters, and at ordinary ones.
WARNING_LIMITS = {
    "values": (0.03, 0.01),
    "logarithms": (0.08, 0.03),
    "quantiles": (0.15, 0.05),
    "other values": (0.15, 0.05),
    "moments": (0.2, 0.02),
}


def corner_position(rng):
    """A process and a time. Most lie next to α = 0.1, 1 or 2, or have a faint side or an extreme drift."""
    near = 10 ** rng.uniform(-9, -1)
    alpha = rng.choice(
        [0.1, 0.1 + near, 1 - near**0.5, 1, 1 + near**0.5, 2 - near, 2, *rng.uniform(0.1, 2, 5)]
    )
    mu = rng.choice([0, 1, -1], p=[0.2, 0.4, 0.4]) * 10 ** rng.uniform(*rng.choice([(-1, 0.5), (-4, 3)]))
    T = 10 ** rng.uniform(*rng.choice([(-2.4, 1), (-9, 9)], p=[0.7, 0.3]))
    if alpha == 2:
        return sv.StableProcess.from_scipy(2, 0, mu, 10 ** rng.uniform(-2, 1)), T
    intensities = 10 ** rng.uniform(-4, 0.5, 2) * min(2 - alpha, 0.1) * 10
    intensities[rng.integers(2)] *= rng.choice([1, 0, 10 ** rng.uniform(-25, -4)], p=[0.45, 0.4, 0.15])
    return sv.StableProcess(alpha, *intensities, mu), T


def family_position(rng, family):
    """A process of another family, with parameters over several decades and at their special values."""

    def decades(low, high, count=None):
        return 10 ** rng.uniform(low, high, count)

    def tempered(alpha, sides):
        rates = decades(-2, 2, 2) * [1, alpha < 0.1 or rng.random() < 0.8]
        return sv.TemperedStableProcess(alpha, *(decades(-2, 0.5, 2) * sides), *rng.permutation(rates))

    def stable():
        return sv.StableProcess(rng.choice([1, *rng.uniform(0.3, 1.95, 5)]), *(decades(-2, 0, 2) * sides()))

    def sides():
        return rng.choice([[1, 1], [1, 0], [0, 1]], p=[0.7, 0.15, 0.15])

    def clock():
        alpha = rng.choice([0, *rng.uniform(0.3, 0.95, 3)])
        return sv.TemperedStableProcess(alpha, decades(-1, 0.5), 0, decades(-1, 1), 0, rng.choice([0, 0.5]))

    steep = decades(0, 1.7)
    X = {
        "tempered": lambda: tempered(rng.choice([0, 0.03, 1, *rng.uniform(0.1, 1.98, 6)]), sides()),
        "stable_brownian": lambda: stable() + sv.BrownianMotion(decades(-2, 0.3)),
        "two_stable": lambda: stable() + stable(),
        "clock": lambda: (stable() if rng.random() < 0.7 else sv.BrownianMotion()).subordinate(clock()),
        "nig": lambda: sv.models.nig(steep, steep * rng.uniform(-0.99, 0.99), decades(-1.5, 0.3)),
        "variance_gamma": lambda: sv.models.variance_gamma(
            decades(-1.5, 0.3), rng.normal() / 3, decades(-2, 0.3)
        ),
        "kou": lambda: sv.models.kou(decades(-2, 0), decades(-1, 1.3), rng.random(), *decades(0, 2, 2)),
    }[family]()
    return X + sv.Drift(rng.choice([0, 1, -1]) * decades(-2, 0.3)), decades(-2.4, 1)


class Position:
    """The checks at one position. `counts` gathers how many values were asked for, and how many warned."""

    def __init__(self, seed, counts, family, ordinary=False):
        self.rng, self.counts, self.ordinary = np.random.default_rng(seed), counts, ordinary
        if ordinary:
            self.X, self.T = ordinary_position(self.rng, family)
        else:
            self.X, self.T = (
                corner_position(self.rng) if family == "stable" else family_position(self.rng, family)
            )
        self.size = self.X._exponent.natural_unit(self.T)

    def lengths(self, count):
        """Across the bulk, and at extreme parameters far into both tails too."""
        reach = self.rng.choice([0.7, 1] if self.ordinary else [0.7, 2, 8, 40], count)
        return np.sort(self.size * 10 ** (self.rng.uniform(-1, 1, count) * reach))

    def summary(self, compute, *arguments):
        """A moment or an expectation, and whether it came without a warning."""
        with warnings.catch_warnings(record=True, action="always", category=sv.AccuracyWarning) as caught:
            value = compute(*arguments)
        self.counts.update({"moments": 1, "moments that warn": bool(caught)})
        return value, not caught

    def evaluate(self, law, quantity, *arguments):
        result = law.evaluate(quantity, *arguments)
        assert not np.isnan(result.value).any(), f"{quantity} is NaN"
        assert not np.isnan(result.error).any(), f"the error of {quantity} is NaN"
        if quantity in ("cdf", "sf", "crossed"):
            allowed = max(1e-10, law._members[0].settings.tol)
            assert np.all(result.error <= allowed, where=result.converged), f"{quantity} hides a large error"
        kind = (
            "logarithms"
            if quantity.startswith("log")
            else "quantiles"
            if quantity in ("ppf", "isf")
            else "values"
        )
        kind = kind if isinstance(law, sv.Law) else "other values"
        self.counts.update({kind: np.size(result.value), f"{kind} that warn": int(np.sum(~result.converged))})
        return result

    def law(self, law, x):
        low, high = law.support()
        for tail, sign in (("cdf", 1), ("sf", -1)):
            logs = self.evaluate(law, "log" + tail, x)
            assert np.all(logs.value <= logs.error), f"log{tail} is positive"
            rises(sign * logs.value, logs.error + 1e-14 * np.abs(np.nan_to_num(logs.value)), f"log{tail}")
        cdf, sf = self.evaluate(law, "cdf", x), self.evaluate(law, "sf", x)
        assert np.all(np.abs(cdf.value + sf.value - 1) <= cdf.error + sf.error + 1e-15), "cdf + sf is not 1"
        assert np.all(np.abs(np.exp(logs.value) - sf.value) - sf.error <= logs.error + 1e-15), (
            "logsf is not ln sf"
        )
        assert np.all(self.evaluate(law, "pdf", x).value >= 0), "a negative density"
        self.evaluate(law, "logpdf", x)
        samples = law.rvs(3, self.rng)
        assert np.allclose(samples, np.clip(samples, low, high), rtol=1e-9, atol=0), "a stray sample"

    def quantiles(self, law):
        quantity, tail, sign = (("ppf", "cdf", 1), ("isf", "sf", -1))[self.rng.integers(2)]
        found = self.evaluate(law, quantity, PROBABILITIES)
        levels, p = found.value[found.converged], PROBABILITIES[found.converged]
        levels, p = levels[np.isfinite(levels)], p[np.isfinite(levels)]
        for side in (-1, 1):
            there = law.evaluate(tail, levels + side * (1e-6 * np.abs(levels) + 1e-300))
            assert np.all(side * sign * (there.value - p) >= -there.error - 1e-6 * p), f"{quantity} is off"

    def moments(self, law):
        (low, high), mean, variance = law.support(), self.summary(law.mean)[0], self.summary(law.var)[0]
        if math.isnan(mean):
            assert self.X._exponent.power_at_zero <= 1, "the mean is NaN"
            assert low == -math.inf, "the mean is NaN"
            return
        assert low - 1e-9 * abs(low) <= mean <= high + 1e-9 * abs(high), "the mean is outside the support"
        assert variance >= 0, "the variance is negative or NaN"
        assert -1e-6 <= self.summary(law.expect, lambda x: np.tanh(x / self.size) ** 2)[0] <= 1 + 1e-6, (
            "expect is out of range"
        )

    def marginal(self):
        law, lengths = self.X.marginal(self.T), self.lengths(6)
        self.law(law, np.concatenate([[-np.inf], -lengths[::-1], [0], lengths, [np.inf]]))
        self.quantiles(law)
        self.moments(law)

    def extremum(self):
        name = self.rng.choice(["supremum", "infimum", "drawdown"])
        x = np.concatenate([[0], self.lengths(6), [np.inf]])
        law = getattr(self.X, name)(self.T)
        self.law(law, -x[::-1] if name == "infimum" else x)
        reached, ends = self.X.supremum(self.T).evaluate("sf", x), self.X.marginal(self.T).evaluate("sf", x)
        assert np.all(reached.value >= ends.value - reached.error - ends.error), "the supremum is below X_T"

    def summaries(self):
        law = self.X.supremum(self.T)
        self.quantiles(law)
        self.moments(law)

    def passage(self):
        level = self.rng.choice([0, 1, -1], p=[0.1, 0.6, 0.3]) * self.size
        times = np.concatenate([[0], self.T / self.size * self.lengths(4), [np.inf]])
        self.law(self.X.first_passage(level), times)

    def long_run(self):
        laws = self.X.first_passage(np.append(0, self.lengths(6)))
        means, never = laws.mean(), self.evaluate(laws, "logsf", np.inf)
        assert not np.isnan(means).any(), "a mean passage time is NaN"
        rises(means, 1e-9 * np.nan_to_num(means), "the mean passage time")
        rises(never.value, never.error, "P[never]")
        self.evaluate(laws, "logcdf", np.inf)

    def path_laws(self):
        """The laws of the peak's time, the exit, the overshoot and the maximum drawdown."""
        X, T, lengths = self.X, self.T, self.size * np.sort(10 ** self.rng.uniform(-1, 0.7, 3))
        reached = X.supremum(T).evaluate("sf", lengths[0])
        laws = [(X.peak_time(T), T * np.array([0, 0.01, 0.6])), (X.max_drawdown(T), lengths)]
        laws += [(X.exit_time(-lengths[1], lengths[0]), T * np.array([0.3, 1]))]
        if reached.value > 1e-3:
            laws += [(X.overshoot(lengths[0], until), np.append(0, lengths)) for until in (T, np.inf)]
        found = [self.evaluate(law, "cdf", x) for law, x in laws]
        for (law, _), cdf in zip(laws, found, strict=True):
            rises(cdf.value, cdf.error + 1e-15, f"the cdf of {law!r}")
        fallen, left = X.infimum(T).evaluate("sf", -lengths), found[2]
        assert np.all(found[1].value <= fallen.value + found[1].error + fallen.error + 1e-15), (
            "the maximum drawdown is less than the infimum's depth"
        )
        assert left.value[1] >= reached.value - left.error[1] - reached.error, "a passage is no exit"

    def joint(self):
        heights = np.append(0, self.lengths(3))
        ends = np.sort(self.rng.choice([-1, 1], 3) * self.lengths(3))[:, None]
        law, bound = self.X.joint(self.T), self.X.supremum(self.T).evaluate("cdf", heights)
        cdf = self.evaluate(law, "cdf", ends, heights)
        rises(cdf.value, cdf.error + 1e-15, "the joint cdf")
        assert np.all(cdf.value <= bound.value + cdf.error + bound.error + 1e-15), (
            "the joint cdf passes a margin"
        )
        for quantity in ("crossed", "pdf", "logcdf"):
            self.evaluate(law, quantity, ends, heights)

    def payoffs(self):
        strikes, payoffs = self.lengths(3), sv.payoffs
        for payoff, sign in (
            (payoffs.Call(strikes), -1),
            (payoffs.Put(strikes), 1),
            (payoffs.Digital(strikes), -1),
            (payoffs.Lookback(strikes), -1),
            (payoffs.SupremumDigital(strikes), -1),
            (payoffs.NoTouch(strikes, self.rng.choice([None, payoffs.Call(), payoffs.Put()])), 1),
            (payoffs.Exchange(1.5, self.rng.choice([0, 1 / self.size])), 0),
        ):
            result = self.X.evaluate(payoff, self.T)
            assert np.all(result.value >= 0), f"{payoff} is negative or NaN"
            if sign:
                rises(sign * result.value, result.error + 1e-14 * np.nan_to_num(result.value), repr(payoff))

    def functions(self):
        """A bounded function of both variables, against samples; and the rest of the process's methods."""
        X, T = self.X, self.T

        def f(x, m):
            return 1 / (1 + np.abs(x / self.size)) / (1 + m / self.size)

        x, m = X.joint(T).rvs(2000, self.rng).T
        result = X.evaluate(f, T, tol=1e-4)
        assert abs(result.value - f(x, m).mean()) < 0.06 + result.error, (
            "expect is far from the samples' mean"
        )
        assert not np.isnan(X.sample_paths(T, 2, 20, self.rng).values).any(), "a path is NaN"
        assert np.isclose((-X).psi(1 / self.size), X.psi(-1 / self.size), rtol=1e-9), (
            "−X is not the mirror image"
        )
        law = X.marginal(T)
        low, high = law.interval(0.5)
        assert low <= law.median() <= high, "the median is outside the quartiles"
        assert not law.std() < 0, "a negative standard deviation"
        assert law.moment(2) > 0, "a second moment that is not positive"

    def factors(self):
        q = np.exp(1j * self.rng.uniform(-3.04, 3.04)) / self.T
        factors, xi = self.X.wiener_hopf(q), self.rng.choice([-1, 1], 3) / self.lengths(3)
        plus, minus = self.evaluate(factors, "plus", xi), self.evaluate(factors, "minus", xi)
        assert np.allclose(plus.value * minus.value, q / (q + self.X.psi(xi)), rtol=1e-6, atol=0), (
            "not q/(q + ψ)"
        )
        assert np.isfinite([factors.atom_plus, factors.atom_minus, factors.alpha_plus]).all(), (
            "a limit is NaN"
        )

    def truth(self):
        """The marginal and both extrema against formulas that share nothing with the package."""
        X, T, lengths = self.X, self.T, self.lengths(8)
        x, law = np.concatenate([-lengths, lengths]), X.marginal(T)
        if (cdf := exact.blurred_cdf(X, T, x, 0)) is not None:
            agrees(self.evaluate(law, "cdf", x), cdf, 1e-11, "the marginal cdf")
        level, blur = x[self.rng.integers(len(x))], self.size / 20
        found, is_sure = self.summary(law.expect, lambda x: ndtr((level - x) / blur))
        assert not is_sure or abs(found - exact.blurred_cdf(X, T, np.array([level]), blur)[0]) < 2e-8, (
            "E f(X_T)"
        )
        for side, law in ((X, X.supremum(T)), (-X, X.drawdown(T))):
            s = 1 / self.rng.choice(lengths)
            found, is_sure = self.summary(law.expect, lambda m, s=s: np.exp(-s * m))
            assert not is_sure or abs(found - exact.supremum_transform(side, T, s)) < 2e-8, "E exp(−s·sup)"
        if type(kou := X.parts[0]).__name__ == "Kou":
            sf = exact.rational_supremum_sf([replace(kou, mu=X.parts[1].mu)], T, lengths)
            for tol in (1e-3, 1e-12):
                agrees(self.evaluate(X.supremum(T, tol=tol), "sf", lengths), sf, 1e-10, "Kou's supremum")
            passage = self.evaluate(X.first_passage(lengths[3]), "cdf", T)
            agrees(passage, sf[3], 1e-10, "Kou's passage time")


CHECKS = (
    "marginal",
    "extremum",
    "summaries",
    "passage",
    "long_run",
    "path_laws",
    "joint",
    "payoffs",
    "functions",
    "factors",
)


def rises(values, errors, what):
    """Along the last axis, up to the errors."""
    with np.errstate(all="ignore"):
        falls = -np.diff(values) > errors[..., 1:] + errors[..., :-1]
    assert not falls.any(), f"{what} is not monotone"


def agrees(result, truth, slack, what):
    gap = np.abs(result.value - truth)
    assert np.all(gap <= result.error + slack), f"{what} is off by {np.max(gap):.1e}"


def too_many_warnings(counts, ordinary):
    for kind, limits in WARNING_LIMITS.items():
        warned, limit = counts[f"{kind} that warn"], limits[ordinary]
        if warned > limit * counts[kind]:
            yield f"{warned} of {counts[kind]} {kind} warn; the limit is {limit:.0%}"


def faults(check, seeds, counts=None, family="stable", ordinary=False):
    """What goes wrong in one of CHECKS at each seeded position. Ordinary ones can take "truth" too."""
    for seed in seeds:
        position = Position(seed, Counter() if counts is None else counts, family, ordinary)
        try:
            with warnings.catch_warnings(action="ignore", category=sv.AccuracyWarning):
                warnings.simplefilter("error", RuntimeWarning)
                getattr(position, check)()
        except Exception as error:
            yield f"{check}, seed {seed}: {position.X!r}, T={position.T!r}: {error!r}"
