"""What was read: the options that choose it, and the blocks that show it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from stableviz.app import frame
from stableviz.app.frame import Block, Controls, Note
from stableviz.app.request import Request
from stableviz.app.state import Given
from stableviz.data.reading.guesses import KINDS, choices, columns_called, ends_of, guess_column, guess_kind
from stableviz.data.reading.source import MARKS
from stableviz.data.reading.table import Table, matched
from stableviz.numerics.caching import cached_while_alive
from stableviz.views.data.options import GUESS, source_of
from stableviz.views.data.study import Study, studies_of

_MOST_ENTRIES = 2000  # The most entries that a menu shows.
_PREVIEW_COLUMNS = 16

_guessed_column = cached_while_alive(guess_column)
_guessed_kind = cached_while_alive(guess_kind)


def inert(text: str) -> str:
    """Text from a file. An invisible joiner keeps <b> and the like from being taken for markup."""
    return text.replace("<", "<\u2060")


class Reading:
    """The table, the column and the series that a request's options choose."""

    def __init__(self, request: Request) -> None:
        self._options, self.source = request.options, source_of(request.options["data"])
        self.remarks: list[Block] = []  # one for each thing that was asked for and is not there
        self._refusal = ""
        self.table: Table = self.source.guessed
        self.sheet = self._chosen("sheet", lambda table: table.sheets)
        self.decimal = MARKS.get(self._options["decimal"])
        self.order = None if self._options["dates"] == GUESS else self._options["dates"]
        try:
            self.table = self.source.table(self.sheet, self.decimal, self.order)
        except ValueError as error:
            self._refusal = str(error)
        self.label = self._chosen("series", lambda table: table.labels)
        self._column = self._chosen("column", choices)

    @property
    def study(self) -> Study:
        return self.studies[self._options["model"]]

    @property
    def studies(self) -> dict[str, Study]:
        """Raises ValueError if the data cannot be read in this way."""
        if self._refusal:
            raise ValueError(self._refusal)
        column = self._column or _guessed_column(self.table)
        kind = self._options["kind"]
        return studies_of(
            self.table, column, None if kind == GUESS else kind, self.label, self._options["every"]
        )

    def menus(self) -> dict[str, Any]:
        """The `shown` and `ranges` of a frame."""
        table, column = self.table, self._column or self._guess
        kind = f"{_guessed_kind(table, column)} (a guess)" if column else "(a guess)"
        menus = {
            "column": (
                f"{self._guess} (a guess)" if self._guess else "Choose…",
                choices(table),
                self._column,
            ),
            "series": (f"all {len(table.labels):,}, pooled", table.labels, self.label),
            "sheet": (f"{self.source.guessed.sheet} (a guess)", table.sheets, self.sheet),
        }
        shown, ranges = {}, {"kind": {"choices": [(GUESS, kind), *zip(KINDS, KINDS, strict=True)]}}
        for key, (default, names, chosen) in menus.items():
            sheet = f"@{table.sheets.index(table.sheet) + 1}" if table.sheets and key != "sheet" else ""
            entries = [
                (f"#{k}{sheet}", name)
                for k, name in enumerate(names, 1)
                if k <= _MOST_ENTRIES or name == chosen
            ]
            ranges[key] = {"choices": [(GUESS, default), *entries]}
            shown[key] = GUESS if chosen is None else f"#{names.index(chosen) + 1}{sheet}"
        return {"shown": shown, "ranges": ranges}

    def controls(self) -> list[Block]:
        """The menus that only some files need."""
        needed = {
            "sheet": self.table.sheets,
            "series": self.table.labels,
            "decimal": self.decimal or any(column.is_ambiguous for column in self.table.columns),
            "dates": self.order or self.table.problem,
        }
        names = [name for name, is_needed in needed.items() if is_needed]
        return [Controls(name, width=12 // max(len(names), 2)) for name in names]

    def first_rows(self) -> list[Block]:
        """The top of the table, with the columns that are used marked."""
        if self._refusal:
            return []
        column = self._column or self._guess
        used = [each.place + 1 for each in ends_of(self.table, column) if each] if column else []
        places = sorted({*range(min(len(self.table.preview[0]), _PREVIEW_COLUMNS)), *used})
        header, *rows = ([inert(row[k]) for k in places] for row in self.table.preview)
        marked = [places.index(k) for k in used]
        title = "The first rows, as the file has them" + ", with the data marked" * bool(used)
        return [frame.Table("rows", header, rows, marked=marked, title=title)]

    def loading(self) -> str:
        """Python that sets `increments` to those on show."""
        series = self.study.series
        if not self.source.path:
            numbers = [repr(number) for number in series.increments.tolist()]
            rows = "".join(f"    {', '.join(numbers[k : k + 4])},\n" for k in range(0, len(numbers), 4))
            return f"# The data came from no file, so here are their steps.\nincrements = [\n{rows}]"
        given = {
            "series": self.label,
            "sheet": self.table.sheet or None,
            "decimal": self.decimal,
            "dates": self.order,
            "every": None if self._options["every"] == 1 else self._options["every"],
        }
        keywords = "".join(f", {key}={value!r}" for key, value in given.items() if value is not None)
        return (
            "# Run this in the folder that holds the file, or give the file's path.\n"
            * bool(self.source.content)
            + f"series = sv.read_series({self.source.path!r}, {series.column!r}, {series.kind!r}{keywords})\n"
            "print(series)\n"
            "increments = series.increments"
        )

    @cached_property
    def _guess(self) -> str | None:
        with suppress(ValueError):
            return _guessed_column(self.table)
        return None

    def _chosen(self, option: str, names_of: Callable[[Table], Sequence[str]]) -> str | None:
        """The name that a menu's value stands for, or None for the menu's default."""
        value, names = self._options[option], names_of(self.table)
        if value == GUESS:
            return None
        problem = f"These data have no {option} {repr(value.value) if isinstance(value, Given) else value}."
        try:
            if isinstance(value, str):  # A choice that was made in another sheet is kept by its name.
                place, _, sheet = value[1:].partition("@")
                title = self.table.sheets[int(sheet) - 1] if sheet else self.table.sheet
                is_here = title == self.table.sheet
                table = self.table if is_here else self.source.table(title, self.decimal, self.order)
                return matched(names_of(table)[int(place) - 1], names, option)
            if option == "column":
                return columns_called(self.table, value.value)[0]
            if names:
                return matched(value.value, names, option)
        except IndexError:
            pass
        except ValueError as error:
            problem = str(error)
        self.remarks.append(Note(f"no_{option}", inert(f"{problem} That choice was ignored."), "warning"))
        return None
