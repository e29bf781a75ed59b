"""Numbers as people write them: decimal commas, thousands separators, signs of currency, gaps."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from stableviz.numerics.arrays import Reals

MISSING = frozenset(
    {"", ".", "..", "...", "-", "--", "—", "–", "?", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nd"}
    | {"null", "none", "nil", "\\n", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
)
UNSAVED = "=(no saved value)"  # stands in a workbook's cell for a formula that was never computed

_UNITS = r"(?:[$€£¥₹₽%]|US\$|R\$|USD|EUR|GBP|CHF|JPY|kr\.?|zł)"
_AFFIX = re.compile(rf"^([-+(]?) ?{_UNITS} ?| ?{_UNITS}(?=\)?$)", re.IGNORECASE)
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WITH = {
    ".": re.compile(rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d\d\d?)*,\d{{3}})(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}"),
}
_PLAIN = {".": re.compile(r"[-+\d.eE\n]*", re.ASCII), ",": re.compile(r"[-+\d,eE\n]*", re.ASCII)}
_LONGEST = 60


def tidy(cell: str) -> str:
    """Without what surrounds the digits. Accountants write −5 as (5) or as 5-."""
    text = unicodedata.normalize("NFKC", cell[: _LONGEST + 1]).strip(" \t'\"=\u200b\u200e\u200f")
    text = _SPACED.sub("", _AFFIX.sub(lambda match: match[1] or "", text.replace("−", "-").replace("–", "-")))
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return f"-{text[:-1]}" if text.endswith("-") else text


def marks_of(cell: str) -> str:
    """The decimal marks with which the cell is a number: none, one, or both."""
    text = tidy(cell)
    return "".join(
        mark for mark, pattern in _WITH.items() if len(text) <= _LONGEST and pattern.fullmatch(text)
    )


def is_ambiguous(cell: str) -> bool:
    """Whether it is another number with each mark, as 1,234 is."""
    return len(marks_of(cell)) == 2 and bool(re.search(r"[.,]", tidy(cell)))


def parse(cells: Sequence[str], mark: str) -> Reals:
    """NaN where a cell is not a finite number with this decimal mark."""
    joined = "\n".join(cells)
    is_plain = _PLAIN[mark].fullmatch(joined) is not None
    values = None
    if is_plain:
        with suppress(ValueError):
            values = np.array(joined.replace(",", ".").split("\n"), dtype=float)
    if values is None or values.size != len(cells):
        values = np.array([_number(cell, mark) for cell in cells])
    return np.where(np.isfinite(values), values, np.nan)


def _number(cell: str, mark: str) -> float:
    pattern = _WITH[mark]
    if len(cell) > _LONGEST or not (pattern.fullmatch(cell) or pattern.fullmatch(cell := tidy(cell))):
        return np.nan
    return float(cell.replace(",", "") if mark == "." else cell.replace(".", "").replace(",", "."))
