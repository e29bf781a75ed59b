"""Whether the method applies to an exponent ψ: the one check, for formulas and for classes alike.

ψ must vanish at 0, and be finite and analytic with Re(ψ(ξ)/ξ) ≥ 0 for Re ξ > 0. Nothing else would notice a
breach, because every scheme relies on these conditions, and so all of them agree on the same wrong value.
"""

import math
from collections.abc import Callable

import numpy as np

from stableviz.numerics.arrays import Complexes

Function = Callable[[Complexes], Complexes]

OCTAVES = 96  # ψ is asked for within this many octaves of its natural scale, which is 29 decades.
_FLAT = 0.15  # Re ψ that grows at a lower power than this is treated like a logarithm.
# The polar grid. Each of its points is the centre of a circle that reaches 0.4 of the way to the axis.
_RADII = 2.0 ** np.union1d(np.arange(-OCTAVES, OCTAVES, 6), np.arange(-12, 12, 0.5))
_CENTRES = np.outer(_RADII, np.exp(1j * np.array([0, -0.55, 0.55, -1.05, 1.05, -1.4, 1.4]))).ravel()
# Re(ψ/ξ) is harmonic, so it is least next to the axis. There it is tried at more radii.
_NEXT_TO_AXIS = (
    np.outer(
        np.union1d(_RADII, 2.0 ** np.arange(-12, 12, 1 / 16)), [0.02 - 1j, 0.02 + 1j, 1e-7 - 1j, 1e-7 + 1j]
    )
    .astype(complex)
    .ravel()
)
_SAFE_FORM = (
    "Write the formula so that it neither overflows nor crosses the cut of a logarithm or a root. For "
    "example, for Re z > 0, log(cosh(z)) should be z + log(1 + exp(-2*z)) - log(2), and the logarithm or the "
    "power of a product should be taken factor by factor."
)
_OUTSIDE_THE_CLASS = (
    "The usual cause is a Lévy density that is not completely monotone on each side, such as the Gaussian "
    "jumps of Merton's model; the method does not apply to such a process. Exponential jumps, as in Kou's "
    "model, are fine. Otherwise, check the signs and the ranges of the parameters."
)


def natural_scale(psi: Function) -> float:
    """The power of two at which Re ψ reaches 1 or, if that comes first, turns into a logarithm."""
    octaves = np.arange(-300, 301)
    damping = np.nan_to_num(np.abs(psi(2.0**octaves + 0j).real), posinf=0)
    steep = (np.diff(np.log2(damping)) > _FLAT) & (damping[:-1] > 1e-12)
    return 2.0 ** min([*octaves[damping >= 1][:1], *octaves[1:][steep][-1:]], default=0)


def rounding_floor(psi: Function, scale: float) -> float:
    """The absolute rounding error of ψ near 0, where its terms may cancel; 0 if it keeps all its digits.

    Over so short a stretch, the eighth differences of a smooth function are nothing but its rounding errors,
    which they magnify by √C(16, 8).
    """
    values = psi(scale * np.outer(2.0 ** np.arange(-40, 1), (1 - 0.3j) * (1 + np.arange(16) / 730)))
    noise = 2 * np.abs(np.diff(values, 8)).max(axis=1) / math.sqrt(math.comb(16, 8))
    return float(noise[noise > 3e-14 * np.abs(values[:, 0])].max(initial=0))


def check_admissible(psi: Function) -> tuple[float, float]:
    """The natural scale and the rounding floor of ψ, or a ValueError that names the broken condition."""
    with np.errstate(all="ignore"):
        scale = natural_scale(psi)
        floor = rounding_floor(psi, scale)
        _check_real_axis(psi, scale * 2.0 ** np.arange(-OCTAVES, OCTAVES + 1) + 0j, floor)
        _check_half_plane(psi, scale, floor)
    return scale, floor


def _refuse(wrong: np.ndarray, xi: Complexes, values: Complexes, demand: str, cause: str) -> None:
    """Raises for the wrong point that is nearest to 0, if there is one."""
    if wrong.any():
        place = np.argmin(np.abs(xi[wrong]))
        raise ValueError(
            f"ψ must {demand}, but ψ({xi[wrong][place]:.4g}) = {values[wrong][place]:.4g}. {cause}"
        )


def _check_real_axis(psi: Function, xi: Complexes, floor: float) -> None:
    values = psi(xi)
    size, noise = np.abs(values), 100 * floor + 1e-13
    cause = "The convention here is E exp(iξX₁) = exp(−ψ(ξ)). If yours is exp(+ψ(ξ)), change the sign."
    negative = values.real < -1e-9 * size - noise
    _refuse(negative & (size > 1e-3 * min(size[OCTAVES], 1)), xi, values, "have Re ψ ≥ 0 for real ξ", cause)
    cause = "Subtract its value at 0. If this is the characteristic function, ψ is minus its logarithm."
    _refuse((size[:1] > noise) & (size[:1] > 0.9 * size[8]), xi[:1], values[:1], "vanish at 0", cause)
    cause = "Near 0, the usual cause is a difference that cancels to 0: write 1 - exp(-z) as -np.expm1(-z)."
    _refuse(~np.isfinite(values) & (xi.real < xi[OCTAVES].real), xi, values, "be finite", cause)
    _refuse(~np.isfinite(values), xi, values, "be finite", f"The usual cause is an overflow. {_SAFE_FORM}")


def _on_circles(
    psi: Function, centres: Complexes, count: int, floor: float
) -> tuple[Complexes, Complexes, np.ndarray]:
    """Points on a circle about each centre, ψ there, and whether ∮ψ dξ fails to vanish (Morera's test)."""
    turns = np.exp(2j * math.pi * np.arange(count) / count)
    xi = centres[:, None] + 0.4 * centres.real[:, None] * turns
    values = psi(xi)
    return xi, values, np.abs(values @ turns) / count > 1e-4 * np.abs(values).max(axis=1) + 100 * floor


def _check_half_plane(psi: Function, scale: float, floor: float) -> None:
    xi, values, suspect = _on_circles(psi, scale * _CENTRES, 12, floor)
    # A function that only oscillates too quickly for twelve points passes with more of them.
    centres = scale * _CENTRES[suspect][:8]
    if len(centres) and (broken := _on_circles(psi, centres, 512, floor)[2]).any():
        raise ValueError(
            f"ψ must be continuous and analytic for Re ξ > 0, but is not near ξ = {centres[broken][0]:.3g}. "
            f"For Re ξ > 0, write abs(xi) as xi and sign(xi) as 1. {_SAFE_FORM}"
        )
    xi, values = np.append(xi, scale * _NEXT_TO_AXIS), np.append(values, psi(scale * _NEXT_TO_AXIS))
    negative = (values * np.abs(xi) / xi).real < -1e-9 * np.abs(values) - 100 * floor - 1e-13
    _refuse(negative, xi, values, "have Re(ψ(ξ)/ξ) ≥ 0 for Re ξ > 0", _OUTSIDE_THE_CLASS)
    _refuse(~np.isfinite(values), xi, values, "be finite", f"The usual cause is an overflow. {_SAFE_FORM}")
