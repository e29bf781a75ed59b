"""The controls that depend on a file: the file itself, and menus of what is in it."""

import os
import re
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from stableviz.app.fields import Choice, brief
from stableviz.app.state import Given, Value
from stableviz.app.uploads import Upload
from stableviz.data.reading.example import EXAMPLE, example
from stableviz.data.reading.grid import MAX_BYTES
from stableviz.data.reading.source import MARKS, Source, content_of
from stableviz.data.reading.table import as_table, read_table

GUESS = "guess"


def source_of(value: Value) -> Source:
    return value.value if isinstance(value, Given) else Source(example(), path=EXAMPLE)


@dataclass(frozen=True)
class File(Upload):
    """The example, a page's file, or an object from Python. Text is never a path: a page could send that."""

    max_bytes = MAX_BYTES
    accept = ".csv,.tsv,.tab,.txt,.dat,.json,.jsonl,.xlsx,.ods,.gz,.zip"
    resets = ("column", "kind", "series", "sheet", "decimal", "dates", "every")

    def read(self, content: bytes, name: str) -> Given:
        return Given(Source(read_table(content, name), content, f"./{name}" if name == EXAMPLE else name))

    def parse(self, raw: object) -> Any:
        if isinstance(raw, Given):
            return raw
        if isinstance(raw, os.PathLike):
            content = content_of(path := Path(raw))
            return Given(Source(read_table(content, path.name), content, os.path.join(".", path)))
        if not isinstance(raw, str):
            return Given(Source(as_table(raw)))
        if raw not in self.choices:
            raise ValueError(f"data={brief(raw)} must be {EXAMPLE}, or an array, a DataFrame or a Path.")
        return raw


@dataclass(frozen=True)
class Menu(Choice):
    """A choice whose entries each frame sets, through its `ranges`."""

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"kind": "menu"}


@dataclass(frozen=True)
class NameMenu(Menu):
    """A page names an entry by its place, as "#2". A name is a part of the data, and stays out of links.

    In a file with several sheets, "#2@3" is the name that has the second place in the third sheet.
    """

    def parse(self, raw: object) -> Any:
        if isinstance(raw, Given):
            return raw
        if not isinstance(raw, str | Integral) or len(str(raw)) > 200:
            raise TypeError(f"{self.name}={brief(raw)} must be the name of a {self.name}.")
        return (
            raw
            if re.fullmatch(rf"{GUESS}|#[1-9]\d{{0,5}}(@[1-9]\d?\d?)?", str(raw), re.ASCII)
            else Given(str(raw))
        )


@dataclass(frozen=True)
class MarkMenu(Menu):
    """Python may give the decimal mark itself in place of its name."""

    def parse(self, raw: object) -> str:
        return super().parse(next((name for name, mark in MARKS.items() if mark == raw), raw))
