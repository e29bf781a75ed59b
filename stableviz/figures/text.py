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
    """A probability with no more digits than its error supports, and that error."""
    value, error = float(value), float(error)
    if not (math.isfinite(value) and error < _USELESS_ERROR):
        return "unresolved", "error too large"
    if error == 0:
        return (f"{value:.0f}" if value in (0, 1) else f"{value:.{decimals}f}"), "exact"
    margin = f"± {error:.0e}".replace("e-0", "e-").replace("-", "−")
    if 100 * error < value < 10.0 ** (2 - decimals):
        return number(value, min(decimals // 2, int(math.log10(value / error)))), margin
    return f"{value:.{min(decimals, int(-math.log10(error)))}f}", margin
