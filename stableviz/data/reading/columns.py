"""One column of cells as numbers, with the reason for each cell that gives none."""

import re
import reprlib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stableviz.data.reading import numerals
from stableviz.data.reading.missing_codes import coded
from stableviz.numerics.arrays import Reals

NAME_LENGTH = 80

_PROBE = 400


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    place: int  # among all the columns of the file, from 0
    values: Reals  # NaN where a row has no number
    reasons: tuple[tuple[str, np.ndarray], ...] = ()  # marks the rows whose cell is not simply empty, and why
    problem: str = ""  # why its numbers cannot be trusted
    is_ambiguous: bool = False  # whether its own cells leave the decimal mark open
    heading: str = ""  # all the words above it

    def taken(self, rows: np.ndarray | slice) -> "Column":
        reasons = tuple((reason, marks[rows]) for reason, marks in self.reasons)
        return replace(self, values=self.values[rows], reasons=reasons)

    def without_codes(self) -> "Column":
        marks = coded(self.values)
        if not marks.any():
            return self
        codes = " or ".join(f"{code:.12g}" for code in np.unique(self.values[marks])[:3])
        reasons = (*self.reasons, (f"with the missing-value code {codes}", marks))
        return replace(self, values=np.where(marks, np.nan, self.values), reasons=reasons)

    @property
    def left_out(self) -> dict[str, int]:
        """The rows that have no number, counted by reason."""
        counts = {reason: int(marks.sum()) for reason, marks in self.reasons}
        empty = int(np.isnan(self.values).sum()) - sum(counts.values())
        return {reason: count for reason, count in {"with no value": empty, **counts}.items() if count}


def quoted(text: str) -> str:
    return reprlib.repr(text) if len(text) > NAME_LENGTH + 8 else repr(text)


def probe(cells: list[str]) -> list[str]:
    """Some cells that are not gaps, from all along the column."""
    present = [cell for cell in cells if cell.lower() not in numerals.MISSING]
    return present[:: max(len(present) // _PROBE, 1)]


def mostly(test: Callable[[str], object], cells: list[str], share: float) -> bool:
    return sum(bool(test(cell)) for cell in cells) > share * len(cells)


def is_numeric(cells: list[str]) -> bool:
    return mostly(lambda cell: numerals.marks_of(cell) or cell == numerals.UNSAVED, cells, 0.5)


def parsed(name: str, place: int, cells: list[str], lines: np.ndarray, mark: str, delimiter: str) -> Column:
    """The column's own cells decide its decimal mark. If they cannot, `mark` does, unless it is empty."""
    some = probe(cells)
    own = Counter(marks for cell in some if len(marks := numerals.marks_of(cell)) == 1)
    doubtful = next((cell for cell in some if numerals.is_ambiguous(cell)), None)
    if not own and doubtful:  # the one cell that settles it may be anywhere
        settling = (marks for cell in cells if len(marks := numerals.marks_of(cell)) == 1)
        own = Counter([next(settling, "")]) - Counter([""])
    problem = ""
    if doubtful and not own and not mark and ("," in doubtful or delimiter == ";"):
        whole, fraction = re.sub("[.,]", "", doubtful), doubtful.replace(",", ".")
        problem = (
            f"In {quoted(name)}, {quoted(doubtful)} on line {lines[cells.index(doubtful)]} is ambiguous: it "
            f"may be {whole} or {fraction}. Choose the decimal mark in the view, or with "
            "--decimal point or --decimal comma."
        )
    mark = own.most_common(1)[0][0] if own else mark or "."
    values = numerals.parse(cells, mark)

    failed = [
        i for i in np.flatnonzero(np.isnan(values)).tolist() if cells[i].lower() not in numerals.MISSING
    ]
    odd = [i for i in failed if cells[i] != numerals.UNSAVED]
    unsaved = [i for i in failed if cells[i] == numerals.UNSAVED]
    reasons = {"with a formula that has no saved value": unsaved}
    if odd:
        reasons[f"not a number, such as {quoted(cells[odd[0]])} on line {lines[odd[0]]}"] = odd
    if others := [i for i in odd[:_PROBE] if numerals.marks_of(cells[i]) not in ("", ".,", mark)]:
        problem = (
            f"{quoted(name)} mixes decimal points and decimal commas: see {quoted(cells[others[0]])} on line "
            f"{lines[others[0]]}. Write all its numbers in one way."
        )
    if len(unsaved) > len(cells) / 2:
        problem = (
            f"{quoted(name)} holds formulas with no saved values. Open the workbook in a spreadsheet program "
            "and save it, which computes them."
        )
    marked = tuple((reason, np.isin(np.arange(len(cells)), rows)) for reason, rows in reasons.items() if rows)
    return Column(name, place, values, marked, problem, bool(doubtful and not own))
