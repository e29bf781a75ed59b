"""From an accuracy to a scheme.

`depth` is −ln of the error aimed at. A trapezoid rule whose integrand is analytic in a strip of
half-width d has the error exp(−2πd/step), so step = 2πd/depth. The small margins added to depths are
empirical, and `accuracy.solve` confirms every plan against a second one.
"""

import cmath
import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from stableviz.numerics.at_zero import logarithmic_skew
from stableviz.numerics.exponents import Exponent
from stableviz.numerics.jump_tail import log_jump_tail
from stableviz.numerics.laplace import GaverStehfest, GaverWynnRho, LaplaceRule, Sinh, Vertical
from stableviz.numerics.rivals import DeHoog, Euler, Talbot
from stableviz.numerics.roots import ROOT_REACH
from stableviz.numerics.scheme import MAX_GRID_NODES, MAX_LOG_RADIUS, Grid, Scheme, exact_step
from stableviz.numerics.terms import Term

# These methods take the same rule for every process and tolerance, with the count at which it does best.
_FIXED_RULES: dict[str, LaplaceRule] = {
    "gwr": GaverWynnRho(),
    "stehfest": GaverStehfest(),
    "talbot": Talbot(16),
    "euler": Euler(35),
    "de_hoog": DeHoog(31),
}
METHODS = ("auto", "sinh", "vertical", *_FIXED_RULES, "paper_sinh", "paper_gwr")
SAFE_METHODS = ("auto", "sinh", "vertical")  # Their contours keep to the right of −ψ(ℝ) for every process.
MARGINAL_METHODS = (*METHODS, "ray")

SHALLOWEST_PLAN, DEEPEST_PLAN = 9.5, 39.0  # the range of depths

# The fixed rules magnify errors, so the transforms that they invert are computed to rounding.
_GAVER_DEPTH = 37.0
_VERTEX = 0.9  # the strip's leftmost hyperbola crosses the real axis at (1 − _VERTEX)·σ
_SINH_PREFERRED = 0.25  # below this angle the vertical line needs fewer nodes
_SINH_POSSIBLE = 0.02
# The curve is first sampled at this many points, over at most this stretch of ln|ξ|.
_ALONG_THE_CURVE, _FINE_STRETCH = 240, 50.0


@dataclass(frozen=True)
class Reach:
    """What a scheme must cover: ln of the levels and of the longest integral over levels, and times."""

    lowest: float = -4.0
    highest: float = 4.0
    longest: float = 0.0
    earliest: float = 1.0

    @classmethod
    def of(cls, terms: list[Term], exponent: Exponent) -> "Reach":
        """Rounded well outwards, so that nearby levels get the same scheme and share its factors."""
        lowest, highest, longest, earliest = 1.0, 1.0, 1.0, 1.0
        for term in terms:
            longest = max(longest, term.extent)
            earliest = earliest if term.times is None else term.times.min(initial=earliest)
            for profile in term.profiles.values():
                lowest, highest = profile.start.min(initial=lowest), profile.start.max(initial=highest)
                if profile.length is not None:
                    longest = profile.length.max(initial=longest)
        quantum = 4 / _small_power(exponent)
        return cls(
            lowest=max(
                cls.lowest - quantum * max(math.ceil((cls.lowest - math.log(lowest)) / quantum), 0),
                min(math.log(lowest), math.log(smallest_level(exponent))),
            ),
            highest=quantum * max(math.ceil(math.log(max(highest, longest)) / quantum), 1),
            longest=4 * math.ceil(math.log(longest) / 4),
            earliest=2.0 ** (math.floor(4 * math.log2(earliest)) / 4),
        )


def smallest_level(exponent: Exponent) -> float:
    """Below this level, in natural units, the factor integral would overflow."""
    return math.exp(50 - exponent.log_radius_limit)


def plan(exponent: Exponent, method: str, depth: float, reach: Reach | None = None) -> Scheme:
    """A scheme for the normalised exponent, or a ValueError if the method cannot apply to it."""
    reach = reach or Reach()
    if method in (*_FIXED_RULES, "paper_gwr"):
        depth = _GAVER_DEPTH
    if method == "ray":
        return _rotated_ray(exponent, depth, reach)
    if method.startswith("paper"):
        return _paper_scheme(exponent, method, depth, reach)
    rule = _laplace_rule(exponent, method, depth, reach)
    # An error that is not smooth in q is magnified by about e^σ. On the vertical line it oscillates with the
    # root, and with several roots it jumps where one of them meets a cut.
    if isinstance(rule, Vertical) or (isinstance(rule, Sinh) and not exponent.is_one_power):
        depth += max(rule.sigma - 3, 0)
    outer, inner = _grids(exponent, rule, depth, reach, math.pi / 4, closed=True)
    return Scheme(laplace=rule, outer=outer, inner=inner, tail_closure=exponent.is_one_power)


def sinh_angle(exponent: Exponent, depth: float, earliest: float = 1.0, ray: float = 0.0) -> float:
    """How far the Bromwich line can bend before it meets −ψ on the rays arg ξ = ±ray.

    Only the part of the curve counts on which e^(qt) matters, for times t from `earliest` to 1.
    """
    sigma, span = _sinh_centre(depth), (depth + 2) / earliest
    first = float(exponent.log_radius(np.array([0.05]))[0])
    last = min(max(exponent.log_damping_radius(span * math.e**2), first + 1), exponent.log_radius_limit)
    y = np.linspace(first, min(last, first + _FINE_STRETCH), _ALONG_THE_CURVE)
    if last > y[-1]:  # where ψ grows as slowly as a logarithm
        y = np.append(y, np.linspace(y[-1], last, _ALONG_THE_CURVE))
    curve = -np.concatenate([exponent.on_ray(y, angle) for angle in {ray, -ray}])
    curve = curve[curve.real > -span]
    room, height = sigma - curve.real, np.abs(curve.imag)
    # The hyperbola of angle γ through (1 − _VERTEX)·σ has |Im q|·tan γ = √((σ − Re q)² − (_VERTEX·σ)²).
    width = np.sqrt(np.maximum(room - _VERTEX * sigma, 0) * np.maximum(room + _VERTEX * sigma, 0))
    return float(np.arctan2(width, height).min(initial=math.pi / 2))


def ray_cone(exponent: Exponent) -> tuple[float, float]:
    """The paper's (γ₋, γ₊): between these angles, ψ without its drift has Re ψ > 0 at infinity."""
    power, jumps = exponent.power_at_infinity, exponent.shifted(-exponent.drift)
    if (turn := logarithmic_skew(jumps)) != 0:
        return (-math.pi / 2, 0.0) if turn > 0 else (0.0, math.pi / 2)
    phase = cmath.phase(
        (exponent if power == 1 else jumps)(np.array([exponent.log_radius_limit / 2 + 0j]))[0]
    )
    lower, upper = ((edge - phase) / max(power, 1e-9) for edge in (-math.pi / 2, math.pi / 2))
    return max(lower, -math.pi / 2), min(upper, math.pi / 2)


def _laplace_rule(exponent: Exponent, method: str, depth: float, reach: Reach) -> LaplaceRule:
    if method in _FIXED_RULES:
        return _FIXED_RULES[method]
    if method != "vertical":
        angle = sinh_angle(exponent, depth, reach.earliest)
        if method == "sinh" or angle >= _SINH_PREFERRED:
            return _sinh_rule(method, angle, depth, reach)
    # A line further right needs fewer nodes, and magnifies the rounding by e^σ.
    return vertical_rule(depth, reach.earliest, max(min(2.5 + (35 - depth) / 2.5, depth / 2.5, 8), 2.5))


def vertical_rule(depth: float, earliest: float = 1.0, sigma: float | None = None) -> Vertical:
    """The windowed line for times from `earliest` to 1. By default σ spares the digits of small values."""
    sigma = sigma or min(max(2.5 + (32 - depth) / 4, 2.5), 5.5)
    sharpness = math.sqrt(depth + sigma)
    period = max(depth / sigma, 2.5)  # aliasing adds e^(−σ·period) times a later value
    return Vertical(sigma, 2 * math.pi / period, 4.2 * sharpness**2 / earliest, sharpness)


def _sinh_centre(depth: float) -> float:
    """As for the vertical line, σ is as large as the rounding allows."""
    return min(max(3 + (36 - depth) * 0.6, 3), 6)


def _sinh_rule(method: str, angle: float, depth: float, reach: Reach) -> Sinh:
    """A hyperbola between the vertical line and the given angle, where the two sides' errors balance."""
    if angle < _SINH_POSSIBLE:
        raise ValueError(
            f"method={method!r} cannot apply to this process: its drift or skew leaves the Bromwich contour "
            f"{angle:.1e} rad to bend, and at least {_SINH_POSSIBLE} is needed. Use method='auto'."
        )
    sigma = _sinh_centre(depth)
    step = 2 * math.pi * angle / (2 * depth + sigma + 1)
    b, omega = _VERTEX * sigma / math.sin(angle), step * (depth + sigma) / (2 * math.pi)
    end = math.acosh(((depth - 2) / reach.earliest + sigma) / (b * math.sin(omega)))
    return Sinh(sigma, b, omega, step, math.ceil(end / step))


def _paper_scheme(exponent: Exponent, method: str, depth: float, reach: Reach) -> Scheme:
    """Plain wedges that no root reaches. With sinh, the rays and the q-contour share one angle."""
    rule: LaplaceRule = GaverWynnRho()
    omega = math.pi / 8
    if method == "paper_sinh":
        room = partial(sinh_angle, exponent, depth, reach.earliest)
        whole = room()
        omega = min(omega, whole / 4)
        while omega > _SINH_POSSIBLE / 8 and room(2 * omega) < whole / 3:
            omega *= 0.8
        rule = _sinh_rule(method, room(2 * omega), depth, reach)
    outer, inner = _grids(exponent, rule, depth, reach, omega, closed=False)
    return Scheme(
        laplace=rule,
        outer=outer,
        inner=inner,
        omega_plus=omega,
        omega_minus=-omega,
        contour="wedge",
        root_correction=False,
        tail_closure=False,
    )


def _rotated_ray(exponent: Exponent, depth: float, reach: Reach) -> Scheme:
    lower, upper = ray_cone(exponent)
    half_width = min(-lower, upper) / 2
    if half_width < 50 * depth / MAX_GRID_NODES / (2 * math.pi):
        raise ValueError(
            f"method='ray' cannot apply to this process: its skew leaves the ray "
            f"{2 * half_width:.1e} rad to turn, and would pass the limit of {MAX_GRID_NODES:,} nodes. "
            "Use method='auto' or 'sinh'."
        )
    outer, _ = _grids(exponent, None, depth, reach, half_width, closed=True)
    return Scheme(
        laplace=None,
        outer=outer,
        inner=outer,
        omega_plus=upper / 2,
        omega_minus=lower / 2,
        tail_closure=exponent.is_one_power,
    )


def _grids(
    exponent: Exponent, rule: LaplaceRule | None, depth: float, reach: Reach, angle: float, closed: bool
) -> tuple[Grid, Grid]:
    """The outer and inner grids for rays at `angle` from the real axis, their strip's half-width."""
    step = exact_step(angle, depth)

    # Near ξ = 0 the summand is of the order |ψ| + |ξ|, and the grid ends where that is below e^(−low_depth).
    # A tail at a high level a is only as large as the summand at ξ = 1/a, so its grid must go on further. For
    # a stable process, the tail's relative error may be e^(−depth/2), since a quick route does the rest.
    if exponent.is_one_power:
        power = exponent.power_at_zero
        log_rate = float(log_jump_tail(exponent, np.zeros(1), 1).value[0]) if exponent.jumps_up else 0.0
        for_tail = depth / 2 + power * reach.highest + min(max(-log_rate, 0), math.log(1e4))
    else:
        for_tail = depth - float(exponent.log_summand(np.array([-reach.highest]))[0])
    low_depth = max(depth + reach.longest, for_tail) + 2
    largest_rate = 1.0 if rule is None else abs(rule.nodes()[-1])
    sizes = np.array([math.exp(-min(low_depth, 700)), math.exp(-min(low_depth / 2, 700)), largest_rate])
    negligible, square_negligible, furthest_root = exponent.log_radius(sizes).tolist()
    lower = min(negligible, exponent.log_summand_radius(-low_depth))
    if closed and exponent.is_one_power:
        # The tail closure sums the first-order terms. What it leaves is their square, and their product with
        # aξ.
        with_level = -(low_depth - 2 + reach.highest) / (1 + _small_power(exponent))
        lower = min(square_negligible, -low_depth / 2, with_level)
    lower = max(min(lower, -reach.highest - 4), -MAX_LOG_RADIUS)

    upper = math.log((depth + 5) / math.sin(angle)) - reach.lowest  # there e^(−pa) is negligible
    if not exponent.is_one_power:  # where ψ grows like a logarithm, it may never reach q
        furthest_root = min(furthest_root, upper + ROOT_REACH)
    inner_upper = max(upper, furthest_root + 2) + depth  # the kernel decays like ξ/η
    inner = Grid(
        step, max(min(negligible, lower), -MAX_LOG_RADIUS), min(inner_upper, exponent.log_radius_limit)
    )
    return Grid(step, lower, upper), inner


def _small_power(exponent: Exponent) -> float:
    return min(max(exponent.power_at_zero, 0.1), 1)
