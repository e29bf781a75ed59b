"""Which column of a table holds the data, and whether they are prices, levels or increments."""

from contextlib import suppress

import numpy as np

from stableviz.data.fitting.sample import PERSISTENT, persistence
from stableviz.data.reading import dates, headings
from stableviz.data.reading.bars import adjusted, bars_of
from stableviz.data.reading.clock import counts, is_whole
from stableviz.data.reading.columns import Column
from stableviz.data.reading.headings import says, words_of
from stableviz.data.reading.table import Table, listed, matched
from stableviz.numerics.arrays import Reals

KINDS = ("prices", "levels", "increments")
OPEN_TO_CLOSE = "Open to close"


def choices(table: Table) -> list[str]:
    """The names that can be given as the column."""
    names, bars = [column.name for each in (table, *table.beside) for column in each.columns], bars_of(table)
    return [OPEN_TO_CLOSE, *names] if bars.open and bars.close and OPEN_TO_CLOSE not in names else names


def columns_called(table: Table, name: str) -> list[str]:
    """The columns with this name or, failing that, with all its words above them. The likeliest is first."""
    with suppress(ValueError):
        return [matched(name, choices(table), "column")]
    found = [
        (_is_bookkeeping(part, column) or _is_beside_the_data(part, column), column.name)
        for part in (table, *table.beside)
        for column in part.columns
        # The place counts as a word, since columns with one name are told apart as in "Close (3)".
        if set() < {*words_of(name)} <= {*words_of(column.heading), str(column.place + 1), "column"}
    ]
    found.sort(key=lambda each: (each[0], not says(each[1], headings.FAVOURITES[0]), len(words_of(each[1]))))
    return [each for _, each in found] or [matched(name, choices(table), "column of numbers")]


def ends_of(table: Table, name: str) -> tuple[Column | None, Column]:
    """The column where each step starts, unless it starts in the row before, and the one where it ends."""
    for column in table.holding(name).columns:
        if column.name == name:
            return None, column
    bars = bars_of(table)
    assert bars.close is not None
    return bars.open, bars.close


def guess_column(table: Table) -> str:
    """Raises ValueError, and lists the columns, if no guess is safe."""
    opening, column = ends_of(table, name := _likeliest(table))
    return name if opening else (adjusted(table, column) or column).name


def _likeliest(table: Table) -> str:
    bars = bars_of(table)
    if bars.open and bars.close and choices(table)[0] == OPEN_TO_CLOSE:
        # From open to close is the span that a row's high and low belong to. But a fund's open is its close.
        # And beside prices, an open of 0 stands for a missing one.
        is_missing = np.isnan(bars.open.values) | ((bars.open.values == 0) & (_known(bars.close) > 0).all())
        is_flat = np.mean((bars.open.values == bars.close.values) | is_missing) > 0.5
        return bars.close.name if is_flat and not bars.open.problem else OPEN_TO_CLOSE
    possible = [column for column in table.columns if not _is_bookkeeping(table, column)]
    likely = [each for each in possible if each not in bars.copies and not _is_beside_the_data(table, each)]
    for rank, pattern in enumerate(headings.FAVOURITES):
        liked = [column for column in likely if says(column.name, pattern)]
        if bars.close in (liked if rank < 3 else likely):
            return bars.close.name
        if liked:
            return liked[0].name
    if doubt := _doubt(likely or possible, bool(likely), bars.is_doubtful):
        raise ValueError(
            f"Which column holds the data? {doubt} Choose one in the view, or with --column. "
            f"There are: {listed(choices(table))}."
        )
    return (likely or possible)[0].name


def guess_kind(table: Table, name: str) -> str:
    table, (opening, column) = table.holding(name), ends_of(table, name)
    values, steps = _known(column), _steps(table, column)
    is_far_from_zero = steps.size and values.min() > 0 and np.median(values) > 5 * np.median(np.abs(steps))
    is_path = persistence(values) > (0.9 if says(name, headings.INCREMENT) else PERSISTENT)
    # Ratios of prices are the exception: they lie around 1, and in a long series they plainly have no memory.
    are_ratios = values.size > 60 and abs(np.median(values) - 1) < 0.02 and persistence(values) < 0.3
    if not (opening or is_path) and (are_ratios or not is_far_from_zero):
        return "increments"
    if not (values > 0).all():
        return "levels"
    if opening or column is bars_of(table).close or says(name, headings.PRICE):
        return "prices"
    # Frame numbers, and separate columns for the year and the month, suggest measurements and not prices.
    clock = table.clock.names if table.clock else ()
    is_measured = any(says(part, r"frame.*") for part in clock) or (
        len(clock) > 1 and any(each.name == clock[0] for each in table.columns)
    )
    return "levels" if is_measured or says(name, headings.MEASUREMENT) else "prices"


def _known(column: Column) -> Reals:
    return column.values[~np.isnan(column.values)]


def _steps(table: Table, column: Column) -> Reals:
    known = ~np.isnan(column.values)
    return np.diff(column.values[known])[np.diff(table.codes[known]) == 0]


def _is_bookkeeping(table: Table, column: Column) -> bool:
    """Whether it is a time, a part of a date, a label, an ID or a counter. These are never guessed."""
    name, values = column.name, _known(column)
    if name in table.labelled_by or (table.clock and name in table.clock.names):
        return True
    if says(name, headings.SURELY_TIME) or (values.size > 5 and counts(_steps(table, column))):
        return True
    if not is_whole(values):
        return False
    is_numbering = values.size > 20 and np.ptp(values) < 1.5 * values.size == 1.5 * np.unique(values).size
    is_dates = all(dates.is_date(f"{value:.0f}") for value in values[:50].tolist())
    return bool(is_numbering) or is_dates or says(name, f"{headings.IDENTIFIER}|{headings.ANY_CALENDAR}")


def _is_beside_the_data(table: Table, column: Column) -> bool:
    """Whether it looks like a volume, a flag, a constant or a running total. It is guessed only if alone."""
    values, steps = _known(column), _steps(table, column)
    if says(column.name, f"{headings.BESIDE_THE_DATA}|{headings.TIME}"):
        return True
    if column.problem:
        return False
    if not steps.any() or (steps.size > 10 and ((steps >= 0).all() or (steps <= 0).all())):
        return True
    is_count = values.min() >= 0 and (persistence(values) < PERSISTENT or np.mean(steps == 0) > 0.8)
    return is_whole(values) and is_count and not says(column.name, headings.PRICE)


def _doubt(columns: list[Column], are_likely: bool, has_unclear_bars: bool) -> str:
    """Why the first of these columns, none of which has a telling name, cannot be taken as the guess."""
    if not columns:
        return "Every column of numbers looks like a date, an ID or a counter."
    if len(columns) == 1:
        return ""
    if has_unclear_bars:
        return "There seem to be a high and a low, but the numbers do not show which column is the close."
    if len({dates.named_month(column.name.lower()) for column in columns} - {None}) == 12:
        return "Each month has its own column; for monthly steps, save the table with one month to a row."
    first = _known(columns[0])
    is_path = [persistence(_known(column)) > PERSISTENT for column in columns]
    if not are_likely or (not is_path[0] and any(is_path) and (first >= 0).all()):
        return "Neither the names nor the numbers settle it."
    return ""
