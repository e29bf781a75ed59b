"""A file, an array or a DataFrame as columns of numbers: series after series, each oldest row first."""

import re
import reprlib
from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from stableviz.data.reading import dates, headings, numerals
from stableviz.data.reading.clock import Clock, find_clock, ranks_of, runs_one_way
from stableviz.data.reading.columns import NAME_LENGTH, Column, is_numeric, mostly, parsed, probe, quoted
from stableviz.data.reading.formats.detect import sheets_of
from stableviz.data.reading.grid import MAX_COLUMNS, MAX_ROWS, Grid
from stableviz.data.reading.grouping import find_series
from stableviz.data.reading.layout import first_table
from stableviz.numerics.arrays import Reals

Cells = list[str] | np.ndarray

_PREVIEW_ROWS = 8
_PREVIEW_LENGTH = 30


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[Column, ...]
    lines: np.ndarray  # where each row is in the file, from 1
    clock: Clock | None  # with the one reading that was taken
    codes: np.ndarray  # the series of each row, as its place in `labels`
    labels: tuple[str, ...]  # The names of the series. There are none if the table has only one.
    labelled_by: tuple[str, ...]  # the names of the columns that hold the labels
    preview: list[list[str]]  # the names and the first rows as they are written, each after its line's number
    left_out: Mapping[str, int]  # the rows that no column has, counted by reason
    notes: tuple[str, ...]
    problem: str = ""  # why the order of the rows cannot be trusted
    sheets: tuple[str, ...] = ()  # all those of the file, if it has several
    sheet: str = ""
    beside: tuple["Table", ...] = ()  # the tables to its right, which have their own dates

    def __repr__(self) -> str:
        return f"<table of {self.lines.size:,} rows>"

    def holding(self, name: str) -> "Table":
        """This table, or the one beside it that has the column of this name."""
        return next((each for each in self.beside if name in (column.name for column in each.columns)), self)

    def rows_of(self, label: str) -> np.ndarray:
        """Marks the rows of one series."""
        if not self.labels:
            raise ValueError(f"There is no series called {quoted(label)}: the data hold only one series.")
        return self.codes == self.labels.index(matched(label, self.labels, "series"))


def listed(names: Sequence[str], most: int = 20) -> str:
    return ", ".join(map(quoted, names[:most])) + ", …" * (len(names) > most)


def matched(name: str, names: Sequence[str], what: str) -> str:
    """The one of `names` that the user means, whatever the case and the spaces."""
    alike = [each for each in names if each.casefold().split() == name.casefold().split()]
    if name not in names and len(alike) != 1:
        raise ValueError(f"No {what} is called {quoted(name)}. There are: {listed(names)}.")
    return name if name in names else alike[0]


def read_table(
    content: bytes, name: str, sheet: str | None = None, decimal: str | None = None, order: str | None = None
) -> Table:
    """Raises ValueError, with the cause and the remedy, if the file cannot be read with certainty.

    `decimal` is "." or ",", and `order` is one of `dates.ORDERS`. They settle only what is ambiguous.
    """
    sheets = sheets_of(content, decimal)
    if sheet is not None and not any(sheets):
        raise ValueError(f"There is no sheet called {quoted(sheet)}: this file has no sheets.")
    refusals: list[ValueError] = []
    for title in sheets if sheet is None else [matched(sheet, list(sheets), "sheet")]:
        try:
            grid = sheets[title]()
            if grid.hidden and refusals:
                hidden = (
                    f"The workbook also has a hidden sheet, {quoted(title)}, which can be asked for by name."
                )
                refusals[0] = ValueError(f"{refusals[0]} {hidden}")
                break
            table = _table(grid, name, decimal, order)
        except ValueError as error:
            refusals.append(ValueError(f"In {quoted(title)}: {error}") if len(sheets) > 1 else error)
            continue
        if len(sheets) == 1:
            return table
        others = listed([other for other in sheets if other != title], 5)
        note = f"Of the file's {len(sheets)} sheets, {quoted(title)} was read, and not {others}."
        passed = [f"{error}" for error in refusals[:1]]
        first, *beside = (
            replace(each, notes=(note, *passed, *each.notes)) for each in (table, *table.beside)
        )
        return replace(first, sheets=tuple(sheets), sheet=title, beside=tuple(beside))
    raise refusals[0]


def as_table(data: Any) -> Table:
    """From a list, an array, a dict of columns, or a Series or DataFrame, whose index may hold the dates."""
    if hasattr(data, "to_frame"):
        data = data.to_frame()
    if hasattr(data, "columns") or isinstance(data, Mapping):
        given = [(str(key), np.asarray(data[key])) for key in getattr(data, "columns", data)]
        index: Any = getattr(data, "index", None)
        for level in range(getattr(index, "nlevels", 0)):
            values, label = np.asarray(index.get_level_values(level)), index.names[level]
            given += [(str(label or "index"), values)] if label or values.dtype.kind in "MO" else []
    else:
        array = np.ma.filled(data.astype(float), np.nan) if np.ma.isMA(data) else np.asarray(data)
        if array.ndim not in (1, 2):
            raise TypeError(f"data={reprlib.repr(data)} must be an array, a DataFrame or the path of a file.")
        given = [("", column) for column in (array.T if array.ndim == 2 else [array])[: MAX_COLUMNS + 1]]
    if len({values.shape for _, values in given}) != 1 or given[0][1].ndim != 1:
        raise ValueError("data must have columns of one length, each with its own name.")
    if not 0 < len(given[0][1]) <= MAX_ROWS or len(given) > MAX_COLUMNS:
        raise ValueError(f"data must have from 1 to {MAX_ROWS:,} rows, and at most {MAX_COLUMNS:,} columns.")
    cells = [values if values.dtype.kind in "fiu" else values.astype(str).tolist() for _, values in given]
    lines, names = np.arange(1, len(cells[0]) + 1), [name for name, _ in given]
    return _Builder(names, [names], cells, lines).table("your data", Counter(), [])


def _table(grid: Grid, name: str, decimal: str | None, order: str | None) -> Table:
    layout = first_table(grid)
    header, body = layout.names, [grid.rows[i] for i in layout.rows]
    width = max(map(len, body))
    usual = Counter(map(len, body)).most_common(1)[0][0]
    expected = len(header) if len(header) > 1 else usual
    if grid.delimiter and width > expected:
        for line, row in zip(layout.rows, body, strict=True):
            if any(map(numerals.marks_of, row[expected:])):
                raise ValueError(
                    f"Line {line + 1} has {len(row)} cells, where {expected} were expected: "
                    f"{quoted(grid.delimiter.join(row))}. If its numbers hold the delimiter, put them in "
                    "quotes, or save the file with semicolons."
                )
    if width * len(body) > 30 * MAX_ROWS:
        width = max(usual, len(header))  # a stray cell far to the right
    cells = [[row[k].strip() if k < len(row) else "" for row in body] for k in range(width)]
    names = [*header, *[""] * width][:width]
    builder = _Builder(names, layout.header, cells, np.array(layout.rows) + 1, grid.delimiter, decimal, order)
    first, *others = (
        builder.within(places).table(name, layout.left_out.copy(), [*grid.notes, *layout.notes])
        for places in builder.side_by_side()
    )
    return replace(first, beside=tuple(others))


class _Builder:
    """Tells the dates, the labels and the numbers apart, and puts the rows in order."""

    def __init__(
        self,
        names: Sequence[str],
        header: Sequence[Sequence[str]],
        cells: Sequence[Cells],
        lines: np.ndarray,
        delimiter: str = "",
        decimal: str | None = None,
        order: str | None = None,
    ) -> None:
        self.names, self.header, self.cells, self.lines = _distinct(names), header, cells, lines
        self.delimiter, self.decimal, self.order, self.problem = delimiter, decimal, order, ""
        self.texts = {k: column for k, column in enumerate(cells) if isinstance(column, list)}
        self.probes = {k: probe(column) for k, column in self.texts.items()}
        self.dated = [k for k, some in self.probes.items() if self._is_dated(k, some)]
        self.numeric = [
            k
            for k in range(len(cells))
            if k not in self.dated and (k not in self.probes or is_numeric(self.probes[k]))
        ]

    def _is_dated(self, k: int, some: list[str]) -> bool:
        """Years alone may stand among dates, where a table has annual rows too."""
        others = [cell for cell in some if not dates.YEAR.fullmatch(cell)]
        is_likely = k == 0 or not is_numeric(others) or headings.says(self.names[k], headings.TIME)
        return is_likely and len(others) > len(some) / 10 and mostly(dates.is_date, others, 0.7)

    def side_by_side(self) -> list[range]:
        """The columns of each table. A new one starts at dates, or after an empty column, that keep time."""

        def times(k: int) -> Reals:
            cells = self.texts[k]
            return dates.readings(cells, self.order)[0] if k in self.dated else numerals.parse(cells, ".")

        def keeps_time(values: Reals) -> bool:
            known = values[~np.isnan(values)]
            return np.unique(known).size > 0.9 * known.size if self.dated else runs_one_way(values)

        clocks = self.dated or [k for k in self.numeric if not self.probes.get(k - 1)]
        starts = [0]
        for before, k in pairwise(clocks):
            if any(before < j < k for j in self.numeric) and k < max(self.numeric):
                first, own = times(clocks[0]), times(k)
                # The time at which a row's bar closes, or reaches its high, is no clock of its own.
                is_apart = not (np.abs(own - first) < np.nanmedian(np.abs(np.diff(own)))).all()
                starts += [k] * (is_apart and keeps_time(first) and keeps_time(own))
        return [range(*ends) for ends in pairwise([*starts, len(self.cells)])]

    def within(self, places: range) -> "_Builder":
        part = copy(self)
        part.dated, part.numeric = ([k for k in each if k in places] for each in (self.dated, self.numeric))
        part.texts = {k: cells for k, cells in self.texts.items() if k in places}
        return part

    def table(self, name: str, left_out: Counter[str], notes: list[str]) -> Table:
        self.left_out, self.notes = left_out, notes
        if not self.numeric:
            example = next((some[0] for k, some in self.probes.items() if some and k not in self.dated), "")
            raise ValueError("No column holds numbers." + f" A cell reads {quoted(example)}." * bool(example))
        clock = self._dates()
        rows = self._with_time(clock, np.arange(self.lines.size))
        columns = self._columns(rows)
        texts = {
            self.names[k]: [cells[i] for i in rows.tolist()]
            for k, cells in self.texts.items()
            if k not in self.numeric and k not in self.dated
        }
        numbers = {column.name: column.values for column in columns}
        clock = find_clock(clock and clock.taken(rows), numbers, texts)
        if clock is None and (unread := [each for each in texts if headings.says(each, headings.TIME)]):
            self.notes.append(
                f"The dates in {quoted(unread[0])} were not understood; the top row counts as oldest."
            )

        timed = self._with_time(clock, rows)  # from here on, the places among `rows` of those that are kept
        told = clock.names if clock else ()
        grouping = find_series(
            clock.readings[0][timed] if clock else None,
            {key: values[timed] for key, values in numbers.items() if key not in told},
            {key: [cells[i] for i in timed.tolist()] for key, cells in texts.items() if key not in told},
        )
        codes = np.full(rows.size, -1)
        codes[timed] = grouping.codes if grouping else 0
        self.left_out["in no series"] = int((codes[timed] < 0).sum())
        kept = np.flatnonzero(codes >= 0)
        kept = kept[np.argsort(codes[kept], kind="stable")]
        if clock:
            kept, clock = self._in_order(clock, kept, codes[kept], self.lines[rows])
        # A column that is named as the time is no data. One that only looks like it can still be chosen.
        shown = [
            each for each in columns if each.name not in told or not headings.says(each.name, headings.TIME)
        ]
        return Table(
            name,
            tuple(column.taken(kept).without_codes() for column in shown or columns),
            self.lines[rows][kept],
            clock,
            codes[kept],
            tuple(_printable(label) for label in grouping.labels) if grouping else (),
            grouping.names if grouping else (),
            self._preview(),
            dict(+self.left_out),
            tuple(self.notes),
            self.problem,
        )

    def _dates(self) -> Clock | None:
        """From the first column of dates that varies, with the times of day if the next column holds them."""
        if not self.dated:
            return None
        variety = {k: len(set(self.probes[k])) for k in self.dated}
        k = next(k for k in self.dated if variety[k] > max(variety.values()) / 2)
        stamps, names = self.texts[k], self.names[k : k + 1]
        if mostly(re.compile(r"\d\d?:\d\d").match, self.probes.get(k + 1, []), 0.9):
            pairs, names = zip(stamps, self.texts[k + 1], strict=True), self.names[k : k + 2]
            stamps = [f"{day.removesuffix(' 00:00:00')} {time}" for day, time in pairs]
        readings = dates.readings(stamps, self.order)
        if np.isnan(readings[0]).mean() > 0.1 and all(stamps) and runs_one_way(ranks := ranks_of(stamps)):
            return Clock(tuple(names), [ranks], False, is_guess=True)  # They only resemble known dates.
        for i in np.flatnonzero(np.isnan(readings[0])).tolist():
            if re.match(r"\d+[-/. ]\w+[-/. ]\d", self.texts[k][i]):
                raise ValueError(
                    f"The date {quoted(self.texts[k][i])} on line {self.lines[i]} does not exist, or is not "
                    "spelled like the others. Write them all as 2024-01-31."
                )
        return Clock(tuple(names), readings, True)

    def _with_time(self, clock: Clock | None, rows: np.ndarray) -> np.ndarray:
        """The places among `rows` of those that have a time. The others are counted as left out."""
        untimed = np.isnan(clock.readings).any(axis=0) if clock else np.zeros(rows.size, dtype=bool)
        if untimed.all():
            raise ValueError("The dates were not understood. Write them as 2024-01-31.")
        if untimed.any():
            self.left_out[f"with no date, such as line {self.lines[rows][untimed][0]}"] = int(untimed.sum())
        return np.flatnonzero(~untimed)

    def _columns(self, rows: np.ndarray) -> list[Column]:
        """Where a column leaves its decimal mark open, the user's choice or the other columns settle it."""
        some = (cell for k in self.numeric for cell in self.probes.get(k, ()))
        seen = {marks for cell in some if len(marks := numerals.marks_of(cell)) == 1}
        mark = self.decimal or (seen.pop() if len(seen) == 1 else "")
        columns, places = [], rows.tolist()
        for k in self.numeric:
            if isinstance(cells := self.cells[k], list):
                kept = [cells[i] for i in places]
                columns.append(parsed(self.names[k], k, kept, self.lines[rows], mark, self.delimiter))
            else:
                values = cells[rows].astype(float)
                columns.append(Column(self.names[k], k, np.where(np.isfinite(values), values, np.nan)))
        return [
            replace(each, heading=" ".join(row[k] for row in self.header if k < len(row)))
            for k, each in zip(self.numeric, columns, strict=True)
        ]

    def _in_order(
        self, clock: Clock, rows: np.ndarray, codes: np.ndarray, lines: np.ndarray
    ) -> tuple[np.ndarray, Clock]:
        """Sorts each series by time. A date such as 01/02/2024 is ambiguous only if the order hangs on it."""
        inside = np.diff(codes) == 0

        def direction(times: Reals) -> int:
            steps = np.diff(times[rows])[inside]
            return 1 if (steps >= 0).all() else -1 if (steps <= 0).all() else 0

        def ordered(times: Reals) -> np.ndarray:
            return rows[np.lexsort((np.arange(rows.size) * (direction(times) or 1), times[rows], codes))]

        readings = [times for times in clock.readings if direction(times)] or clock.readings
        times = min(readings, key=lambda times: np.diff(np.sort(times[rows])).max(initial=0))  # the most even
        order = ordered(times)
        if any(not np.array_equal(order, ordered(other)) for other in readings if other is not times):
            line = lines[rows[np.argmax(np.ptp(readings, axis=0)[rows] > 0)]]
            cell = self.texts[self.names.index(clock.names[0])][int(np.searchsorted(self.lines, line))]
            self.problem = (
                "The dates are ambiguous, and the order of the rows depends on them: in "
                f"{quoted(cell)} on line "
                f"{line}, which part is the day? Choose the order of the parts in the view, or with --dates."
            )
        by = "date" if clock.is_dates else quoted(clock.names[0])
        if clock.is_guess:
            way = "down, so the order was reversed" if direction(times) < 0 else "up, so the order was kept"
            self.notes.append(f"The order of the rows is a guess: {by} may be a time, and it runs {way}.")
        elif direction(times) < 0:
            self.notes.append("The newest row came first, so the order was reversed.")
        elif direction(times) == 0:
            self.notes.append(f"The rows were out of order, and were sorted by {by}.")
        if repeats := int((np.diff(times[order])[inside] == 0).sum()):
            self.notes.append(
                f"Rows with the same {by} as the one before: {repeats:,}. Each counts as a step."
            )
        return order, replace(clock, readings=[times[order]])

    def _preview(self) -> list[list[str]]:
        rows = (
            [str(line), *(_printable(str(cells[i]))[:_PREVIEW_LENGTH] for cells in self.cells)]
            for i, line in enumerate(self.lines[:_PREVIEW_ROWS].tolist())
        )
        return [["line", *self.names], *rows]


def _printable(text: str) -> str:
    return " ".join("".join(c for c in text[:200] if c.isprintable() or c.isspace()).split())


def _distinct(names: Sequence[str]) -> list[str]:
    taken: dict[str, None] = {}
    for place, name in enumerate(names, 1):
        name = _printable(name)[:NAME_LENGTH].strip() or f"column {place}"
        while name in taken:
            name = f"{name[:NAME_LENGTH]} ({place})" if not name.endswith(f"({place})") else f"{name}′"
        taken[name] = None
    return list(taken)
