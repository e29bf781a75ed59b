"""What each step's answer says in words, by the places of its figure and of its button.

The bold numbers need no entry: they are looked for among those that the figure shows.
"""

import math

import numpy as np

import stableviz as sv
from stableviz.data.reading.example import example
from stableviz.data.reading.series import series_of
from stableviz.numerics.laplace import Vertical
from stableviz.widgets import PassageView
from tests.notebooks.claims import standard
from tests.notebooks.reading import Shown


def largest_leap(shown, name):
    heights = np.asarray(shown.trace(name)["y"])
    return np.nanmax(np.diff(heights)) / np.ptp(heights[~np.isnan(heights)])


def never_sinks(shown):
    heights = np.asarray(shown.traces[0]["y"])
    return (np.diff(heights[~np.isnan(heights)]) >= 0).all()


def break_across_the_imaginary_axis(shown, heights, which="plus"):
    factor = getattr(shown.process.wiener_hopf(1, tol=1e-6), which)
    return np.abs(factor(1j * np.array(heights) + 1e-6) - factor(1j * np.array(heights) - 1e-6))


def has_only_a_pole(shown):
    rate = 2 ** (-1 / 3)  # q = 1 = r^α/|cos(πα/2)|
    xi = np.array([1j, 2, 0.3 - 2j])
    return (
        np.allclose(shown.process.wiener_hopf(1).plus(xi), rate / (rate - 1j * xi)) and round(rate, 1) == 0.8
    )


def least_errors(shown):
    curves = (trace for trace in shown.traces if trace.get("mode") == "lines+markers")
    return {curve["name"]: np.nanmin(curve["y"], initial=np.inf) for curve in curves}


def only_the_vertical_line_is_left(shown):
    good = [name for name, error in least_errors(shown).items() if error < 1e-6]
    scheme = shown.process.supremum(shown.state.T).evaluate("cdf", shown.state.a2).scheme
    return len(good) == 1 and "ertical" in good[0] and isinstance(scheme.laplace, Vertical)


def talbot_fails_at_a_front(shown):
    best = least_errors(shown)
    in_order = best["vertical line"] < 1e-14 < best["de Hoog"] < 1e-6 < min(best["Euler"], best["Talbot"])
    return in_order and any("across it" in note.text for note in shown.notes)


def median_overshoot(shown):
    return shown.process.overshoot(shown.state.a2, shown.state.T, tol=1e-6).median()


def rising_faces_reach_the_peak(shown):
    faces, heights = shown.trace("rising_faces"), np.asarray(shown.trace("path")["y"])
    return (np.diff(faces["y"]) > 0).all() and faces["y"][-1] == np.nanmax(heights)


def sticks(shown):
    return np.concatenate([np.diff(shown.trace(f"{way}_sticks")["x"]) for way in ("rising", "falling")])


def expects_about_one_disaster(shown):
    moves = series_of(example()).increments
    law = sv.fit(moves, family=dict(shown.state.options)["data.model"]).process.marginal(1)
    too_rare = 1 / (moves.size * law.cdf(moves.min()))
    return 0.5 < moves.size * (law.cdf(-0.25) + law.sf(0.25)) < 2 and round(too_rare) == 48


STEP_CLAIMS = {
    "1-stable-processes": {
        (2, 1): lambda s: s["visible jumps up"] == s["visible jumps down"] == 0,
        (5, 1): lambda s: s["visible jumps down"] == 0 and not never_sinks(s),
        (5, 2): never_sinks,
        (6, 2): lambda s: math.erfc(10 / 2) / 2 < 1e-12 and s["ratio"] < 1.1,
    },
    "2-the-supremum": {
        (1, 1): lambda s: largest_leap(s, "running supremum") < 0.1,
        (1, 2): lambda s: largest_leap(s, "running supremum") > 0.3,
        (1, 3): lambda s: largest_leap(s, "running supremum") < 0.05,
        (2, 1): lambda s: s.readouts["overshoot"] == "≈ 0" and s["ends above"] == 1,
        (2, 2): lambda s: s["ends above"] == 2,
        (3, 3): lambda s: np.allclose(s.trace("this process")["y"], 1.5),
        (5, 2): lambda s: standard(0.6).supremum(1).cdf(0) == 0,
    },
    "3-wiener-hopf": {
        (1, 1): lambda s: s["rise"] > 3 * s["fall"],
        (1, 2): lambda s: s["fall"] > 3 * s["rise"],
        (4, 1): lambda s: s["exponent α+"] == s["exponent α−"],
        (4, 2): lambda s: s["exponent α+"] + s["exponent α−"] == 1.5,
        (5, 1): lambda s: (
            break_across_the_imaginary_axis(s, [0.3, 1, 3]).max() < 1e-4
            and break_across_the_imaginary_axis(s, [-0.3, -1, -3]).min() > 0.01
        ),
        (5, 2): has_only_a_pole,
        (6, 1): lambda s: (
            break_across_the_imaginary_axis(s, [-0.3, -1], "minus").max() < 1e-4
            and break_across_the_imaginary_axis(s, [0.3, 1], "minus").min() > 0.01
        ),
    },
    "4-barriers-and-payoffs": {
        (1, 3): lambda s: abs(s["F"] - s.process.supremum(1).cdf(1)) < 5e-4,
        (2, 3): lambda s: round(s["exact"] / (-s.process).joint(1).crossed(0, 3)) == 7,
        (3, 1): lambda s: s.process.expect(lambda x, m: np.maximum(x, 0) * (m <= 2), 1, tol=1e-4) < 0.853 / 3,
        (3, 2): lambda s: (
            round(1 / s.process.supremum(1).sf(100), -3) == 5000
            and round(1 - s["expectation"] / 0.853, 2) == 0.07
        ),
        (3, 3): lambda s: s.readouts["expectation"] == "infinite",
    },
    "5-deforming-a-contour": {
        (2, 2): lambda s: s["blue area"] == s["blue less orange"],
        (2, 3): lambda s: s.readouts["blue less orange"] == "diverges",
        (5, 2): lambda s: s.state.alpha * abs(s.state.scheme.omega_minus) > math.pi / 2,
        (5, 3): lambda s: s["error"] < 1e-8,
        (6, 1): lambda s: any("crossed" in note.text and note.tone == "warning" for note in s.notes),
        (6, 2): lambda s: s["strip"] > math.pi / 10 and all(note.tone != "warning" for note in s.notes),
    },
    "6-laplace-inversion": {
        (4, 1): only_the_vertical_line_is_left,
        (5, 1): lambda s: least_errors(s)["Talbot"] < 1e-14 and s.trace("talbot_nodes")["y"][-1] > 1e-9,
        (5, 2): talbot_fails_at_a_front,
        (5, 3): lambda s: min(least_errors(s)[name] for name in ("flat FFT", "Monte Carlo")) > 1e-7,
    },
    "7-when-and-how": {
        (1, 1): lambda s: s["peak time"] < Shown(PassageView(s.process, T=1))["peak time"],
        (1, 2): lambda s: s.readouts["overshoot"] == "≈ 0",
        (2, 1): lambda s: math.isclose(s.process.peak_time(1).cdf(0.1), 2 / math.pi * math.asin(0.1**0.5)),
        (3, 1): lambda s: round(median_overshoot(s), 1) == 1,
        (3, 2): lambda s: median_overshoot(s) < 1e-3,
        (3, 3): lambda s: s.process.overshoot(1, 1).cdf(0) == 1,
        (4, 2): lambda s: abs(s["top"] - 2 / math.pi * math.asin(0.75**0.5)) < 1e-3,  # Rogozin's formula
        (5, 1): rising_faces_reach_the_peak,
        (5, 2): lambda s: np.sort(sticks(s))[-5:].sum() > 0.95,
    },
    "8-real-data": {(1, 2): lambda s: s["days beyond ±10%"] == 0, (1, 3): lambda s: s["largest move"] > 0.43},
    "11-survival": {
        (1, 1): lambda s: s.trace("absorbed_ends")["y"].max() < 1.2,
        (1, 2): lambda s: np.median(s.trace("absorbed_ends")["y"]) > 1.5,
        (2, 1): lambda s: np.all(s.trace("images_pdf")["x"] <= s.trace("survivors_pdf")["x"] + 1e-6),
        (4, 3): lambda s: abs(s.process.supremum(np.inf).cdf(1) - 1 / 7) < 0.01,
    },
    "9-beyond-stable": {
        (1, 1): lambda s: s["at x = 100"] == 0,
        (2, 2): lambda s: s["to the Gaussian"] == 0,
        (3, 2): lambda s: s["widest gap to the stable"] == 0,
        (5, 1): expects_about_one_disaster,
    },
    "10-random-walks": {(3, 1): lambda s: abs(s["last slope"] + 0.5) < 0.02},
}
