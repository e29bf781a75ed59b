"""Numbers as people read them."""

import math

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_USELESS_ERROR = 0.01


def number(value: float, digits: int = 4) -> str:
    """Such as "−0.25" or "1.5×10⁻⁷"."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "∞" if value > 0 else "−∞"
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    if exponent:
        power = "10" + str(int(exponent)).translate(_SUPERSCRIPT)
        mantissa = mantissa[:-1] + power if mantissa in ("1", "-1") else f"{mantissa}×{power}"
    return mantissa.replace("-", "−")


def estimate(value: float, error: float, decimals: int = 8) -> tuple[str, str]:
    """A probability with no more digits than its error supports, and the error of those digits."""
    value, error = float(value), float(error)
    if not (math.isfinite(value) and error < _USELESS_ERROR):
        return "unresolved", "error too large"
    if error == 0:
        return (f"{value:.0f}" if value in (0, 1) else f"{value:.{decimals}f}"), "exact"
    if 100 * error < value < 10.0 ** (2 - decimals):
        return significant(value, error, decimals // 2)
    shown = f"{value:.{min(decimals, int(-math.log10(error)))}f}"
    return shown, _margin(error + abs(float(shown) - value))


def significant(value: float, error: float, most: int) -> tuple[str, str]:
    """The same for a value of any size, to at most this many significant digits."""
    if abs(value) <= error:
        return "0", _margin(error + abs(value))
    digits = max(1, int(min(math.log10(abs(value) / error), most)))
    return number(value, digits), _margin(error + abs(float(f"{value:.{digits}g}") - value))


def _margin(error: float) -> str:
    """Rounded up to one digit."""
    unit = 10.0 ** max(math.floor(math.log10(error)), -300)
    bound = math.ceil(error / unit) * unit
    return (
        f"± {bound:.0e}".replace("e-0", "e-").replace("-", "−") if bound < 1e-3 else f"± {number(bound, 1)}"
    )
