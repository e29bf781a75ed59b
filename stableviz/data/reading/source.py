"""`read_series`, and the data that a view holds: a file that can be read again in another way, or a table."""

import os
from dataclasses import dataclass
from pathlib import Path

from stableviz.data.reading import dates as date_spellings
from stableviz.data.reading.example import EXAMPLE, example
from stableviz.data.reading.grid import MAX_BYTES, MAX_ROWS
from stableviz.data.reading.guesses import KINDS
from stableviz.data.reading.series import Series, series_of
from stableviz.data.reading.table import Table, read_table
from stableviz.numerics import checks
from stableviz.numerics.caching import cached_while_alive

MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True, eq=False)
class Source:
    guessed: Table  # The table as it is read when the user has made no choice.
    content: bytes = b""  # none if the data did not come from a file
    path: str = ""  # The path by which an exported script finds the file.

    def __repr__(self) -> str:
        return repr(self.guessed)

    def table(self, sheet: str | None, decimal: str | None, order: str | None) -> Table:
        if not self.content or (sheet in (None, self.guessed.sheet) and decimal is order is None):
            return self.guessed
        return _read_again(self, sheet, decimal, order)


@cached_while_alive
def _read_again(source: Source, sheet: str | None, decimal: str | None, order: str | None) -> Table:
    return read_table(source.content, source.guessed.name, sheet, decimal, order)


def content_of(path: Path) -> bytes:
    """One byte more than the limit is enough to refuse the file."""
    with path.open("rb") as stream:
        return stream.read(MAX_BYTES + 1)


def read_series(
    file: str | os.PathLike[str],
    column: str | None = None,
    kind: str | None = None,
    *,
    series: str | int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    every: int = 1,
) -> Series:
    """The increments in a file, read as the Data view and `stableviz fit` read them.

    Parameters
    ----------
    file : str or path
        A text, JSON, xlsx or ods file, which may be in a gzip or zip archive. "wti" is the daily price of
        oil.
    column : str, optional
        The name of the column, or words from any rows of its header. By default it is guessed.
    kind : {"prices", "levels", "increments"}, optional
        What the column holds. By default it is guessed.
    series : str or int, optional
        The one symbol or track to read. By default the steps of all are pooled.
    sheet : str, optional
        The sheet of a workbook, or the file in a zip archive.
    decimal : {".", ","}, optional
        The decimal mark of numbers such as 1,234, where the file leaves it open.
    dates : {"dmy", "mdy", "ymd"}, optional
        The order of the parts of dates such as 01/02/03, where the file leaves it open.
    every : int
        The number of the file's steps that each increment spans.

    Returns
    -------
    Series
        Its `increments` are ready for `fit`. Its `column`, `kind`, `rows_used`, `left_out` and `notes` say
        what was read, and so does `print`.

    Examples
    --------
    >>> import stableviz as sv
    >>> oil = sv.read_series("wti")
    >>> oil.kind, oil.increments.size
    ('prices', 8320)
    """
    decimal = MARKS.get(decimal or "", decimal)
    for name, value, allowed in (
        ("kind", kind, KINDS),
        ("decimal", decimal, tuple(MARKS.values())),
        ("dates", dates, date_spellings.ORDERS),
    ):
        if value is not None and value not in allowed:
            raise ValueError(f"{name}={value!r} must be one of {', '.join(map(repr, allowed))}.")
    path, every = Path(file), checks.integer("every", every, 1, MAX_ROWS)
    table = example() if file == EXAMPLE else read_table(content_of(path), path.name, sheet, decimal, dates)
    return series_of(table, column, kind, None if series is None else str(series), every)
