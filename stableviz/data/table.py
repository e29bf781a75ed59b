"""A file, an array or a DataFrame as columns of numbers, oldest row first."""

import re
import reprlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stableviz.data import dates, numerals
from stableviz.data.grid import HEAD_ROWS, MAX_COLUMNS, MAX_ROWS, Grid, read_grid
from stableviz.numerics.arrays import Reals

_TIME_NAME = re.compile(
    r"(\w+[ _])?(date|datum|fecha|time|zeit|timestamp|datetime|unix|epoch)\b.*|year|jahr|t", re.IGNORECASE
)
_NAME_LENGTH = 80
_PROBE = 400


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: Reals  # NaN where a row has no number
    left_out: Mapping[str, int] = field(default_factory=dict)  # those rows, counted by reason
    problem: str = ""  # why its numbers cannot be trusted


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[Column, ...]
    left_out: Mapping[str, int] = field(default_factory=dict)  # rows that no column has, counted by reason
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<table of {self.columns[0].values.size:,} rows>"


def quoted(text: str) -> str:
    return reprlib.repr(text) if len(text) > _NAME_LENGTH + 8 else repr(text)


def read_table(content: bytes, name: str) -> Table:
    """Raises ValueError, with the cause and the remedy, if the file cannot be read with certainty."""
    return _table(read_grid(content), name)


def as_table(data: Any) -> Table:
    """From a list, an array, a dict of columns, or a Series or DataFrame, whose index may hold the dates."""
    if hasattr(data, "to_frame"):
        data = data.to_frame()
    if hasattr(data, "columns") or isinstance(data, Mapping):
        given = [(str(key), np.asarray(data[key])) for key in getattr(data, "columns", data)]
        index = np.asarray(getattr(data, "index", 0))
        given += [("index", index)] if index.ndim == 1 and index.dtype.kind in "MO" else []
    else:
        array = np.ma.filled(data.astype(float), np.nan) if np.ma.isMA(data) else np.asarray(data)
        if array.ndim not in (1, 2):
            raise TypeError(f"data={reprlib.repr(data)} must be an array, a DataFrame or the path of a file.")
        given = [("", column) for column in (array.T if array.ndim == 2 else [array])[: MAX_COLUMNS + 1]]
    if len({values.shape for _, values in given}) != 1 or given[0][1].ndim != 1:
        raise ValueError("data must have columns of one length, each with its own name.")
    if len(given[0][1]) > MAX_ROWS or len(given) > MAX_COLUMNS:
        raise ValueError(f"data must have at most {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns.")
    cells = [values if values.dtype.kind in "fiu" else values.astype(str).tolist() for _, values in given]
    lines = np.arange(1, len(cells[0]) + 1)
    return _assembled("your data", [name for name, _ in given], cells, lines, "", Counter(), [])


def _is_value(cell: str) -> bool:
    return bool(numerals.marks_of(cell)) or dates.is_date(cell)


def _table(grid: Grid, name: str) -> Table:
    rows = grid.rows
    filled = [i for i, row in enumerate(rows) if "".join(row).strip() and not row[0].startswith("# ")]
    first = _first_data_row([rows[i] for i in filled[: 2 * HEAD_ROWS]])
    kept = filled[first:]
    if len(kept) > MAX_ROWS:
        raise ValueError(f"The file has more than {MAX_ROWS:,} rows. Keep fewer, or take longer steps.")
    body = [rows[i] for i in kept]
    width = max(map(len, body))
    usual = Counter(map(len, body)).most_common(1)[0][0]
    header = _header([rows[i] for i in filled[:first]], body[0])
    if grid.delimiter in (" ", "\t") and header and len(header) == usual - 1 and body[0][-1].strip():
        header = ["", *header]  # R gives its row names no heading
    if grid.delimiter == " " and len(header) != usual:
        header = []  # names with spaces in them cannot be told apart
    expected = len(header) if len(header) > 1 else usual
    if grid.delimiter and width > expected:
        for line, row in zip(kept, body, strict=True):
            if any(map(numerals.marks_of, row[expected:])):
                raise ValueError(
                    f"Line {line + 1} has {len(row)} cells, where {expected} were expected: "
                    f"{quoted(grid.delimiter.join(row))}. If its numbers hold the delimiter, put them in "
                    "quotes, or save the file with semicolons."
                )
    if width * len(body) > 30 * MAX_ROWS:
        width = max(usual, len(header))  # a stray cell far to the right
    cells = [[row[k].strip() if k < len(row) else "" for row in body] for k in range(width)]
    left_out = Counter({"empty": kept[-1] + 1 - kept[0] - len(kept)})
    names = [*header, *[""] * width][:width]
    return _assembled(name, names, cells, np.array(kept) + 1, grid.delimiter, left_out, list(grid.notes))


def _first_data_row(rows: list[list[str]]) -> int:
    """The first with values where most rows have them. A title may hold a date or a number too."""
    shapes = [frozenset(k for k, cell in enumerate(row) if _is_value(cell)) for row in rows]
    common = Counter(shape for shape in shapes if shape).most_common(1)
    if not common:
        raise ValueError("The file has no numbers." if rows else "The file is empty.")
    usual = common[0][0]

    def fits(index: int) -> bool:
        cells = (rows[index][k] for k in usual - shapes[index] if k < len(rows[index]))
        return min(usual) in shapes[index] and all(cell.strip().lower() in numerals.MISSING for cell in cells)

    fitting = [index for index in range(len(rows)) if fits(index)]
    # A header that follows a lone number or date makes that a part of the title.
    first = next((i for i in fitting[:5] if i + 1 in fitting or i + 1 == len(rows)), fitting[0])
    while first and (fits(first - 1) or _is_gap(rows[first - 1], usual, shapes[first - 1])):
        first -= 1
    if first == 0 and [cell.strip() for cell in rows[0][-len(usual) :]] == [
        str(k) for k in range(len(usual))
    ]:
        return int(len(rows) > 1)  # pandas numbers the columns that have no names
    return first


def _is_gap(row: list[str], usual: frozenset[int], shape: frozenset[int]) -> bool:
    """A row of data with some of its values missing or mistyped, rather than a header."""
    blank = all(row[k].strip().lower() in numerals.MISSING for k in usual if k < len(row))
    return len(row) > max(usual) and ((blank and len(usual) == len(row)) or min(usual) in shape)


def _header(above: list[list[str]], first: list[str]) -> list[str]:
    """Of the last rows above the data, the fullest, and the earliest of those: units may follow the names."""

    def names(row: list[str]) -> int:
        return sum(bool(cell.strip()) for cell in row)

    header = above[-1] if above else []
    if len(first) > 1:
        header = max(above[-3:], key=lambda row: min(names(row), len(first)), default=[])
        if header is not (above or [header])[-1] and not _holds_names(header, above[-1]):
            header = above[-1]
    return header if names(header) >= min(names(first) - 1, 2) else []


def _holds_names(earlier: list[str], last: list[str]) -> bool:
    """Whether the last row above the data only adds units or a ticker to the names in an earlier one."""
    added = {cell.strip() for cell in last[1:]} - {""}
    is_units = all(re.fullmatch(r"[(\[].*[)\]]|[-=:\s]+|[A-Z]{3}|\W", cell) for cell in added)
    return is_units and not any(map(_is_value, earlier))


def _assembled(
    name: str,
    names: Sequence[str],
    cells: Sequence[list[str] | np.ndarray],
    lines: np.ndarray,
    delimiter: str,
    left_out: Counter[str],
    notes: list[str],
) -> Table:
    names = _distinct(names)
    probes = {k: _probe(column) for k, column in enumerate(cells) if isinstance(column, list)}
    dated = [k for k, probe in probes.items() if _mostly(dates.is_date, probe, 0.7)]
    dated = [k for k in dated if _TIME_NAME.fullmatch(names[k]) or k == 0 or not _is_numeric(probes[k])]
    numeric = [k for k in range(len(cells)) if k not in dated and (k not in probes or _is_numeric(probes[k]))]
    seen = {
        marks for k in numeric for cell in probes.get(k, ()) if len(marks := numerals.marks_of(cell)) == 1
    }

    def column(k: int, rows: np.ndarray) -> Column:
        source = cells[k]
        if isinstance(source, list):
            return _column(names[k], [source[i] for i in rows.tolist()], lines[rows], delimiter, seen)
        values = np.where(np.isfinite(source[rows]), source[rows], np.nan).astype(float)
        return Column(names[k], values, +Counter({"with no value": int(np.isnan(values).sum())}))

    rows = np.arange(lines.size)
    clock = next((k for k in numeric if _TIME_NAME.fullmatch(names[k])), None) if len(numeric) > 1 else None
    if dated:
        rows = _in_order(dates.readings(_stamps(cells, dated[0])), cells[dated[0]], lines, left_out, notes)
    elif clock is not None and (order := _direction(column(clock, rows).values)):
        numeric.remove(clock)
        rows = rows[::order]
        notes += ["The newest row came first, so the order was reversed."] * (order < 0)
    elif unread := [names[k] for k in probes if k not in numeric and _TIME_NAME.fullmatch(names[k])]:
        notes.append(f"The dates in {quoted(unread[0])} were not understood; the top row counts as oldest.")
    if not numeric:
        example = next((probe[0] for k, probe in probes.items() if probe and k not in dated), "")
        raise ValueError("No column holds numbers." + f" A cell reads {quoted(example)}." * bool(example))
    return Table(name, tuple(column(k, rows) for k in numeric), dict(+left_out), tuple(notes))


def _distinct(names: Sequence[str]) -> list[str]:
    taken: dict[str, None] = {}
    for place, name in enumerate(names, 1):
        name = " ".join("".join(c for c in name[:200] if c.isprintable() or c.isspace()).split())
        name = name[:_NAME_LENGTH].strip() or f"column {place}"
        while name in taken:
            name = f"{name[:_NAME_LENGTH]} ({place})" if not name.endswith(f"({place})") else f"{name}′"
        taken[name] = None
    return list(taken)


def _probe(cells: list[str]) -> list[str]:
    """Cells that are not gaps, from all along the column."""
    present = [cell for cell in cells if cell.lower() not in numerals.MISSING]
    return present[:: max(len(present) // _PROBE, 1)]


def _mostly(test: Any, probe: list[str], share: float) -> bool:
    return sum(bool(test(cell)) for cell in probe) > share * len(probe)


def _is_numeric(probe: list[str]) -> bool:
    return _mostly(numerals.marks_of, probe, 0.5)


def _column(name: str, cells: list[str], lines: np.ndarray, delimiter: str, seen: set[str]) -> Column:
    """The column's own cells decide its decimal mark; then those of the file, and then the delimiter."""
    probe = _probe(cells)
    own = Counter(marks for cell in probe if len(marks := numerals.marks_of(cell)) == 1)
    doubtful = next((cell for cell in probe if numerals.is_ambiguous(cell)), None)
    if not own and doubtful:  # the one cell that settles it may be anywhere
        settling = (marks for cell in cells if len(marks := numerals.marks_of(cell)) == 1)
        own = Counter([next(settling, "")]) - Counter([""])
    mark = own.most_common(1)[0][0] if own else next(iter(seen)) if len(seen) == 1 else "."
    values = numerals.parse(cells, mark)
    problem = ""
    if doubtful and not own and len(seen) != 1 and ("," in doubtful or delimiter == ";"):
        whole, fraction = re.sub("[.,]", "", doubtful), doubtful.replace(",", ".")
        problem = (
            f"In {quoted(name)}, {quoted(doubtful)} on line {lines[cells.index(doubtful)]} is ambiguous: it "
            f"may be {whole} or {fraction}. Save it without thousands separators, or with more decimals."
        )
    failed = np.flatnonzero(np.isnan(values)).tolist()
    odd = [i for i in failed if cells[i].lower() not in numerals.MISSING]
    left_out = {"with no value": len(failed) - len(odd)}
    if odd:
        first = min(odd, key=lambda i: lines[i])
        left_out[f"not a number, such as {quoted(cells[first])} on line {lines[first]}"] = len(odd)
    if (
        other := next((i for i in odd[:_PROBE] if numerals.marks_of(cells[i]) not in ("", ".,", mark)), None)
    ) is not None:
        problem = (
            f"{quoted(name)} mixes decimal points and decimal commas: see {quoted(cells[other])} on line "
            f"{lines[other]}. Write all its numbers in one way."
        )
    return Column(name, values, dict(+Counter(left_out)), problem)


def _stamps(cells: Sequence[Any], k: int) -> list[str]:
    """The dates, with the times of day if the next column holds them."""
    beside = cells[k + 1] if k + 1 < len(cells) else None
    if isinstance(beside, list) and _mostly(re.compile(r"\d\d?:\d\d").match, _probe(beside), 0.9):
        return [
            f"{day[:10] if day.endswith(' 00:00:00') else day} {time}"
            for day, time in zip(cells[k], beside, strict=True)
        ]
    return cells[k]


def _direction(times: Reals) -> int:
    """1 if they never fall, −1 if they never rise, and otherwise 0."""
    steps = np.diff(times[~np.isnan(times)])
    return 1 if (steps >= 0).all() else -1 if (steps <= 0).all() else 0


def _in_order(
    readings: list[Reals], cells: Any, lines: np.ndarray, left_out: Counter[str], notes: list[str]
) -> np.ndarray:
    """The rows that have a date, oldest first. 01/02/2024 is ambiguous only if the order hangs on it."""
    readings = [times for times in readings if _direction(times)] or readings
    orders = []
    for times in readings:
        rows = np.flatnonzero(~np.isnan(times))[:: _direction(times) or 1]
        orders.append(rows[np.argsort(times[rows], kind="stable")])
    rows, times = orders[0], readings[0]
    if any(not np.array_equal(rows, other) for other in orders):
        raise ValueError(
            "The dates are ambiguous, and the order of the rows depends on them: in "
            f"{quoted(cells[rows[0]])} on line {lines[rows[0]]}, which part is the day? "
            "Write them as 2024-01-31."
        )
    undated = np.flatnonzero(np.isnan(times))
    if misread := [i for i in undated.tolist() if re.match(r"\d+[-/. ]\w+[-/. ]\d", cells[i])]:
        raise ValueError(
            f"The date {quoted(cells[misread[0]])} on line {lines[misread[0]]} does not exist, or is not "
            "spelled like the others. Write them all as 2024-01-31."
        )
    if undated.size:
        left_out[f"with no date, such as line {lines[undated[0]]}"] = undated.size
    if _direction(times) < 0:
        notes.append("The newest row came first, so the order was reversed.")
    elif _direction(times) == 0:
        notes.append("The rows were out of order, and were sorted by date.")
    if repeats := int((np.diff(times[rows]) == 0).sum()):
        notes.append(f"Rows with the same date as the one before: {repeats:,}. Each counts as a step.")
    return rows
