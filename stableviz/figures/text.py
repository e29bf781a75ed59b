"""Numbers as people read them."""

import math
import re

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_USELESS_ERROR = 0.01
_FEW = 3
_DECIMAL = re.compile(r"(\d[\d,]*\.\d+)(?:×10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+))?")
_PLAIN = {raised: chr(plain) for plain, raised in _SUPERSCRIPT.items()}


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


def in_brief(value: str, detail: str = "") -> tuple[str, str]:
    """A readout with three digits in each number. It starts from the text, so it never adds a digit.

    An error that is smaller than the rounding, or "exact", would not hold for the rounded value, and goes.
    """
    short = _DECIMAL.sub(_few_digits, value)
    if short == value or not (detail == "exact" or detail.startswith("±")):
        return short, detail if detail.startswith("±") else _DECIMAL.sub(_few_digits, detail)
    margin, first = re.match(r"± ([\d.]+(e−?\d+)?)%?$", detail), _DECIMAL.search(value)
    assert first is not None
    holds = margin and float(margin[1].replace("−", "-")) >= _last_place(_size(first)) / 2
    return short, detail if holds else ""


def _size(match: re.Match[str]) -> float:
    return float(f"{match[1].replace(',', '')}e{(match[2] or '0').translate(_PLAIN)}")


def _last_place(size: float) -> float:
    """The unit of the last digit kept. Just below 1, the distance to 1 keeps two digits."""
    if 0.99 < size < 1:
        return 10.0 ** (math.floor(math.log10(1 - size) + 1e-3) - 1)
    return 10.0 ** (math.floor(math.log10(float(f"{size:.{_FEW}g}"))) + 1 - _FEW if size else -_FEW)


def _few_digits(match: re.Match[str]) -> str:
    size, given = _size(match), len(match[1].partition(".")[2])
    if match[2] or 0 < size < 1e-4:
        return number(size, _FEW) if len(match[1].replace(".", "").lstrip("0")) > _FEW else match[0]
    return f"{size:,.{min(given, max(0, -round(math.log10(_last_place(size)))))}f}"


def _margin(error: float) -> str:
    """Rounded up to one digit."""
    unit = 10.0 ** max(math.floor(math.log10(error)), -300)
    bound = math.ceil(error / unit) * unit
    return (
        f"± {bound:.0e}".replace("e-0", "e-").replace("-", "−") if bound < 1e-3 else f"± {number(bound, 1)}"
    )
