"""What the bold numbers in each lesson's prose stand for, in their order of appearance.

Each function yields a value, a bound, or several values that must all round to the printed number.
Where there is a closed form, that is one of the several. What an exercise has the reader look up is
taken from the figure.
"""

import math

import numpy as np
from scipy.integrate import quad

import stableviz as sv
from stableviz import widgets
from stableviz.app.presets import PRESETS
from stableviz.data.reading.example import example
from stableviz.data.reading.series import series_of
from stableviz.diagnostics import paper_table
from tests.notebooks.reading import Above, Below, Shown


def standard(alpha, beta=0):
    return sv.StableProcess.from_scipy(alpha, beta)


def positivity(alpha, beta):
    return 1 / 2 + math.atan(beta * math.tan(math.pi * alpha / 2)) / (math.pi * alpha)


def exhibit(name, **settings):
    return Shown(widgets.Exhibit(name, **settings))


def sandbox(lesson, **settings):
    last = lesson.figures[-1]
    return Shown(type(last)(link=last.link, **settings))


def stable_processes(lesson):
    for size in [1, 0.01]:
        yield quad(lambda x: x**-2.5, size, np.inf)[0]
    for alpha in [2, 1, 0.5]:
        yield standard(alpha).marginal(100).ppf(0.75) / 100 / standard(alpha).marginal(1).ppf(0.75)
    yield standard(1.5, 1).marginal(1).sf(0), positivity(1.5, 1)
    yield lesson.answers.computed, lesson.answers.exact


def the_supremum(lesson):
    yield exhibit("ratio", beta=1, level=0.01)["R"]
    yield standard(1.5).marginal(1).isf(0.005)
    yield standard(1.5).supremum(1).isf(0.01)
    yield lesson.answers.left, lesson.answers.right, 1.5 * math.gamma(1 / 3) / math.pi


def wiener_hopf(lesson):
    at_i = standard(2).wiener_hopf(4).plus(1j).real  # r/(r + 1)
    yield at_i / (1 - at_i)
    yield standard(1.5, 0.5).marginal(1).sf(0), positivity(1.5, 0.5)
    yield sandbox(lesson, beta=0.5)["exponent α+"], 1.5 * positivity(1.5, 0.5)
    yield Below(lesson.answers.difference)


def barriers_and_payoffs(lesson):
    yield exhibit("outcomes")["V"] / exhibit("outcomes")["P"]
    yield 1 - exhibit("outcomes", a1=2)["F"], standard(1.5).supremum(1).sf(1)
    for start in [-1, 1, 1.8]:
        yield standard(1.5).expect(sv.payoffs.NoTouch(2, sv.payoffs.Call(0)), 1, start, max(start, 0))
    yield standard(1.5).expect(sv.payoffs.Call(0), 1), math.gamma(1 / 3) / math.pi
    yield sandbox(lesson, payoff="exchange", damping=0, panels=["payoff"], readouts=True)["expectation"]
    yield lesson.answers.of_the_fall, lesson.answers.of_the_rise


def deforming_a_contour(lesson):
    xi = np.linspace(0, 30, 100_000)
    yield abs(np.trapezoid(np.cos(10 * xi) * np.exp(-xi), xi) - 1 / 101) / math.pi
    spare = math.atan(1 / 10) + np.array([0, math.pi / 4])
    yield from spare
    yield from 2 * math.pi * spare / math.log(1e10)
    on_axis, on_ray = exhibit("nodes", omega=0, step=0.027), exhibit("nodes", step=0.24)
    assert round(on_axis["nodes"] / on_ray["nodes"]) == 9
    yield Below(max(on_axis["error"], on_ray["error"]))
    yield -math.degrees(math.atan(10))
    integral = sv.diagnostics.Integral(standard(1.2, 0.5), "supremum", T=1, a2=1)
    wedge, automatic = (
        integral.trial(integral.plan(method, 1e-8)).nodes for method in ("paper_sinh", "auto")
    )
    yield Above(wedge / automatic)
    yield Below(lesson.answers.error)


def laplace_inversion(lesson):
    yield sum(row.wrong for number in [3, 4, 5] for row in paper_table(number))
    assert [round(row.printed[0], 5) for row in paper_table(3) if row.wrong] == [0.38304]
    assert abs(paper_table(1)[0].difference).max() < 1e-12
    yield lesson.answers.X.supremum(0.25).cdf(0.0125)
    assert PRESETS["table2"].title == "Tables 2 and 8"
    yield from PRESETS["table2"].law.process.supremum(0.25).cdf([0.0075, 0.0125])
    errors = {count: exhibit("gaver", count=count, noisy=True)["error"] for count in range(2, 33, 2)}
    yield min(errors, key=errors.get)
    yield Below(min(errors.values()))
    yield lesson.answers.stayed


def when_and_how(lesson):
    peak = standard(1.3).peak_time(1)
    yield peak.cdf(0.1) + peak.sf(0.9), 4 / math.pi * math.asin(0.1**0.5)
    yield peak.cdf(0.6) - peak.cdf(0.4)
    yield standard(1.5, 1).peak_time(1).mean(), positivity(1.5, 1)
    exits = sandbox(lesson, alpha=2, scale=0.7071, law="exit", lower=-1)
    yield exits["top"], exits["bottom"]
    yield exits.process.exit_time(-1, 1).cdf(1), 0.6292225702
    yield exits.process.supremum(1).sf(1), math.erfc(0.5**0.5)
    yield lesson.answers.ratio


def gained(moves, level):
    """The share of 20-day periods that passed the level."""
    return (moves[: moves.size // 20 * 20].reshape(-1, 20).cumsum(axis=1).max(axis=1) > level).mean()


def real_data(lesson):
    moves = series_of(example()).increments
    fit, whole = sv.fit(moves), sandbox(lesson)
    yield fit.alpha, whole["α"]
    yield fit.stderr["alpha"]
    low, high = fit.process.marginal(1).ppf([10 / moves.size, 1 - 10 / moves.size])
    assert max(abs(low + 0.25), abs(high - 0.25)) < 0.025
    yield moves.size * (fit.process.marginal(1).cdf(low) + fit.process.marginal(1).sf(high))
    yield ((moves < low) | (moves > high)).sum()
    rng = np.random.default_rng(0)
    yield gained(moves, 0.1)
    yield np.mean([gained(rng.permutation(moves), 0.1) for _ in range(200)])
    yield 20 ** (1 / fit.alpha)
    yield 20**0.5
    falls, rises = gained(-moves, 0.1), gained(moves, 0.1)
    yield falls
    yield rises
    yield [math.sqrt(share * (1 - share) / (moves.size // 20)) for share in (falls, rises)]
    yield sandbox(lesson, kind="levels")["α"]
    yield Below(lesson.answers.miss)
    yield lesson.answers.fit.stderr["alpha"]


def beyond_stable(lesson):
    moves = series_of(example()).increments
    yield sv.fit(moves, family="cgmy").loglik - sv.fit(moves).loglik
    yield exhibit("tempering", rate=0.1)["variance"] / exhibit("tempering", rate=1)["variance"], 10**0.8
    yield math.log10(standard(2).subordinate(sv.StableProcess(0.5, 0.5 / math.pi**0.5, 0)).psi(10).real)
    yield lesson.answers.mean, lesson.answers.by_formula


def random_walks(lesson):
    for n in (10, 2, 3):
        yield math.comb(2 * n, n) / 4**n, standard(0.7).supremum(1, dates=n).cdf(0)
    yield exhibit("shortfall")["missed"]
    yield 10**1.5
    yield lesson.answers.on_dates
    yield lesson.answers.shifted
    yield math.erfc(0.5**0.5)


def survival(lesson):
    sandbox = {"scale": 1, "mu": 0, "T": 1, "a2": 1, "beta": 0, "law": "survivors"}
    yield standard(1).marginal(1).cdf(1) - standard(1).marginal(1).cdf(-1)
    yield Shown(widgets.PassageView(alpha=1, **sandbox))["survival"]
    yield 1.5 * (1 - positivity(1.5, 1)), exhibit("wall", beta=1)["slope"]
    yield 1.5 * positivity(1.5, 1), exhibit("wall", beta=-1)["slope"]
    in_sandbox = Shown(widgets.PassageView(alpha=2, two_sided=True, lower=-1, **sandbox))["survival"]
    yield 4 / math.pi * math.exp(-(math.pi**2) / 4), in_sandbox
    yield math.sqrt(math.pi / 2), lesson.answers.mean


CLAIMS = {
    "1-stable-processes": stable_processes,
    "2-the-supremum": the_supremum,
    "3-wiener-hopf": wiener_hopf,
    "4-barriers-and-payoffs": barriers_and_payoffs,
    "5-deforming-a-contour": deforming_a_contour,
    "6-laplace-inversion": laplace_inversion,
    "7-when-and-how": when_and_how,
    "8-real-data": real_data,
    "9-beyond-stable": beyond_stable,
    "10-random-walks": random_walks,
    "11-survival": survival,
}
