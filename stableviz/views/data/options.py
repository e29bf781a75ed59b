"""The controls that depend on a file: the file itself, and menus of what is in it."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stableviz.app.fields import Choice, brief
from stableviz.app.state import Given, Value
from stableviz.app.uploads import Upload
from stableviz.data.example import example
from stableviz.data.grid import MAX_BYTES
from stableviz.data.table import Table, as_table, read_table

EXAMPLE = "wti"
GUESS = "guess"


def table_of(value: Value) -> Table:
    return value.value if isinstance(value, Given) else example()


@dataclass(frozen=True)
class Source(Upload):
    """The example, a page's file, or an object from Python. Text is never a path: a page could send that."""

    max_bytes = MAX_BYTES
    accept = ".csv,.tsv,.tab,.txt,.dat,.xlsx"
    resets = ("column", "kind")

    def read(self, content: bytes, name: str) -> Given:
        return Given(read_table(content, name))

    def parse(self, raw: object) -> Any:
        if isinstance(raw, Given):
            return raw
        if isinstance(raw, os.PathLike):
            with Path(raw).open("rb") as stream:
                return self.read(stream.read(MAX_BYTES + 1), Path(raw).name)
        if not isinstance(raw, str):
            return Given(as_table(raw))
        if raw not in self.choices:
            raise ValueError(f"data={brief(raw)} must be {EXAMPLE}, or an array, a DataFrame or a Path.")
        return raw


@dataclass(frozen=True)
class Menu(Choice):
    """A choice whose entries each frame sets, through its `ranges`."""

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"kind": "menu"}


@dataclass(frozen=True)
class ColumnMenu(Menu):
    """A page names a column by its place, as "#2". A name is a part of the data, and stays out of links."""

    def parse(self, raw: object) -> Any:
        if isinstance(raw, Given):
            return raw
        if not isinstance(raw, str | int) or len(str(raw)) > 200:
            raise TypeError(f"column={brief(raw)} must be the name of a column.")
        return raw if re.fullmatch(rf"{GUESS}|#[1-9]\d{{0,3}}", str(raw), re.ASCII) else Given(str(raw))
