"""The inversion methods side by side: error against nodes and against time."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from scipy.optimize import nnls

from stableviz.diagnostics import baselines
from stableviz.diagnostics.convergence import edited
from stableviz.diagnostics.integral import Integral, Trial, operations
from stableviz.diagnostics.sweeps import Curve, Sweep, completed
from stableviz.numerics import checks
from stableviz.numerics.arrays import EPSILON, Reals
from stableviz.numerics.laplace import GaverStehfest, LaplaceRule
from stableviz.numerics.planner import DEEPEST_PLAN, SHALLOWEST_PLAN
from stableviz.numerics.rivals import DeHoog, Euler, Talbot
from stableviz.numerics.scheme import Scheme

MakeRule = Callable[[int], LaplaceRule]

GAVER_METHODS = ("gwr", "stehfest")
RIVALS: dict[str, MakeRule] = {"talbot": Talbot, "euler": Euler, "de_hoog": DeHoog}
_IN_TIME = ("sinh", "vertical", "paper_sinh", *GAVER_METHODS)
# For each integral, the methods that race unless others are chosen, and the others that apply to it.
USUAL = {
    "supremum": _IN_TIME,
    "joint": _IN_TIME,
    "marginal": (*_IN_TIME, "ray", "fft"),
    "factor": ("line", "wedge"),
}
OTHERS = {
    "supremum": (*RIVALS, "flat", "monte_carlo"),
    "joint": (*RIVALS, "monte_carlo"),
    "marginal": (*RIVALS, "flat", "monte_carlo"),
    "factor": (),
}
_NAMES = (*USUAL["marginal"], *USUAL["factor"], *OTHERS["supremum"])

_DIGITS = range(2, 17)
_ORDERS = range(4, 32, 2)
_COUNTS = (4, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48, 64, 96)
_FFT_SIZES = [2**power for power in range(6, 21, 2)]
# The terms that Gaver's weights magnify are themselves off by up to this many units of rounding.
_ROUNDING_SLACK = 100
_SMOOTH_ERROR = 1e-5  # About the error that Gaver's rules reach on a law that is smooth in time.


def compare_methods(
    integral: Integral, methods: Iterable[str] | Mapping[str, MakeRule | str] | None = None
) -> dict[str, Curve]:
    """Each method at growing effort.

    A curve's `setting` is the digits aimed at for a planned method, and otherwise the number of the rule's
    nodes, of the grid's points, or of the samples. A method that cannot apply to the integral has only NaN.

    Parameters
    ----------
    integral : Integral
    methods : list of str, or dict, optional
        By default "sinh", "vertical", "paper_sinh", "gwr" and "stehfest"; for the marginal also "ray" and
        "fft"; and for the factor, "line" and "wedge". The others are "talbot", "euler", "de_hoog", "flat"
        and "monte_carlo". A dict maps each curve's name to a function that makes a rule from a number of
        nodes, or to one of these names.

    Examples
    --------
    >>> import stableviz as sv
    >>> integral = sv.diagnostics.Integral(sv.StableProcess(1.5, 1, 1), "supremum", T=1, a2=1)
    >>> print(sv.diagnostics.compare_methods(integral)["sinh"].error.min() < 1e-12)
    True
    >>> list(sv.diagnostics.compare_methods(integral, methods={"mine": sv.Talbot, "theirs": "euler"}))
    ['mine', 'theirs']
    """
    return completed(method_sweeps(integral, methods))


def method_sweeps(
    integral: Integral, methods: Iterable[str] | Mapping[str, MakeRule | str] | None = None
) -> dict[str, Sweep]:
    if methods is None:
        methods = USUAL[integral.kind]
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        raise TypeError(f"methods must be a list of names, or a dict of functions, got {methods!r:.80}")
    if not isinstance(methods, Mapping):
        methods = {checks.choice("each method", name, _NAMES): name for name in methods}
    return {
        name: _by_count(integral, how) if callable(how) else _named(integral, how)
        for name, how in methods.items()
    }


def _named(integral: Integral, method: str) -> Sweep:
    def direct(run: Callable[[Integral, int], Trial], sizes: list[int]) -> Sweep:
        return Sweep(sizes, [None] * len(sizes), [partial(run, integral, size) for size in sizes])

    if checks.choice("each method", method, _NAMES) not in USUAL[integral.kind] + OTHERS[integral.kind]:
        return Sweep.over(integral, [math.nan], [None])
    if method in RIVALS:
        return _by_count(integral, RIVALS[method])
    if method in GAVER_METHODS:
        return Sweep.of(integral, _ORDERS, lambda n: edited(integral.plan(method), "laplace", order=round(n)))
    if method == "monte_carlo":
        return direct(baselines.monte_carlo, baselines.GRID_SIZES)
    if method in ("fft", "flat"):  # The marginal needs no factors, so its flat method is the plain FFT.
        is_marginal = integral.kind == "marginal"
        return direct(
            *((baselines.plain_fft, _FFT_SIZES) if is_marginal else (baselines.flat, baselines.GRID_SIZES))
        )
    planned = {"line": "auto", "wedge": "paper_sinh"}.get(method, method)
    return Sweep.of(integral, _DIGITS, lambda digits: integral._plan(planned, digits * math.log(10)))


def _by_count(integral: Integral, make: MakeRule) -> Sweep:
    """A count that the function refuses is left out. If it refuses them all, its reason is raised."""
    rules, refusal = {}, ValueError()
    for count in _COUNTS:
        try:
            rules[count] = make(count)
        except ValueError as error:
            refusal = error
    if not rules:
        raise refusal
    for rule in rules.values():
        if not isinstance(rule, LaplaceRule):
            raise TypeError(f"a function in methods must return a rule, such as a Contour, got {rule!r:.80}")
    if integral.kind == "factor":  # it has no inversion in time
        return Sweep.over(integral, [math.nan], [None])
    return Sweep.of(integral, rules, lambda count: _around(integral, rules[round(count)]))


def _around(integral: Integral, rule: LaplaceRule) -> Scheme:
    """The rule on grids that are as fine as it deserves, so that the count of all the nodes is fair to it.

    That is judged by its error on Brownian motion's passage time, whose transform is exp(−√q). Weights that
    add up to more than 1 magnify the grids' errors, so they earn finer grids.
    """
    with np.errstate(all="ignore"):
        weights = rule.weights()
        probe = rule.finish((weights @ np.exp(-np.sqrt(rule.nodes()))[:, None]).real)[0]
        depth = 3 - np.log(abs(probe - math.erfc(0.5))) + np.log(np.abs(weights).sum()).clip(0) / 2
    depth = float(np.nan_to_num(depth, nan=DEEPEST_PLAN).clip(SHALLOWEST_PLAN, DEEPEST_PLAN - 2))
    return replace(integral._plan("auto", depth), laplace=rule)


def steady_seconds(integral: Integral, curve: Curve) -> Reals:
    """One method's times without their scatter, which is up to twofold for a single timing.

    They are fitted, in relative terms, by an overhead plus costs for each node and each operation.
    """
    timed = curve.seconds > 0
    if not timed.any():
        return curve.seconds
    work = [operations(integral, scheme) if scheme else 0 for scheme in curve.schemes]
    counts = np.column_stack([np.ones(len(work)), curve.nodes, work])
    counts /= np.maximum(counts[timed].max(axis=0), 1)
    return counts @ nnls(counts[timed] / curve.seconds[timed, None], np.ones(timed.sum()))[0]


def gaver_stall(curve: Curve) -> tuple[int, Literal["rounding", "blur"]] | None:
    """The place of the first order that is about as good as any, if higher ones were run to no avail.

    With it comes the cause of the error there. One far above the rounding that the weights magnify is the
    rule's own: it averages the law over a span of time.
    """
    run = np.flatnonzero(np.isfinite(curve.error))
    if not len(run):
        return None
    first = int(run[np.argmax(curve.error[run] <= 3 * curve.error[run].min())])
    if first == run[-1]:
        return None
    rounding = EPSILON * np.abs(GaverStehfest(round(curve.setting[first])).weights()).sum()
    is_blur = curve.error[first] > max(_ROUNDING_SLACK * rounding, _SMOOTH_ERROR)
    return first, "blur" if is_blur else "rounding"
