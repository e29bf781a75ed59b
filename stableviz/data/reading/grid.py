"""The form that every file is brought to, which is rows of text cells, and the limits on its size."""

from dataclasses import dataclass

MAX_BYTES = 20 * 2**20
MAX_ROWS = 1_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 12_000_000
HEAD_ROWS = 200  # The title and the header are looked for among this many first rows.

TOO_MANY_ROWS = f"The file has more than {MAX_ROWS:,} rows. Keep fewer, or take longer steps."
TOO_WIDE = f"The file has more than {MAX_COLUMNS:,} columns. Put the series in one column, a value to a row."
TOO_MANY_CELLS = f"The file has more than {MAX_CELLS:,} cells. Keep only the rows and columns you need."


@dataclass(frozen=True)
class Grid:
    rows: list[list[str]]  # empty ones too, so that an index gives the line
    delimiter: str = ""  # none for a workbook, or for a single column
    notes: tuple[str, ...] = ()
    hidden: bool = False  # a hidden sheet is read only if it is asked for

    @property
    def filled_cells(self) -> int:
        return sum(len(row) - row.count("") for row in self.rows)


def cell_text(value: object) -> str:
    """The text of a typed cell. The number 1.234 gains a zero, so that it can never be taken for 1234."""
    text = "" if value is None else str(value)
    return text + "0" if isinstance(value, float) and text[-4:-3] == "." and text[-3:].isdigit() else text
