"""The tables in a JSON document: lists of records or of rows, columns as lists, and records keyed by date."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from stableviz.data.reading.grid import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    TOO_MANY_CELLS,
    TOO_MANY_ROWS,
    Grid,
    cell_text,
)

Path = tuple[str, ...]

_FEWEST_ROWS = 5  # A list with fewer rows is taken for a description of the data.
_MOST_TABLES = 200


def is_json(text: str) -> bool:
    """A title or a unit in brackets, such as [Data], is not JSON."""
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*([\[{\]]|(-?[\d.eE+-]+|null|NaN|"[^"]*")\s*,))', text[:1000]))


def read(text: str) -> dict[str, Grid]:
    """Each table is named by its path.

    They keep their order, but those far shorter than the longest go last.
    """
    columns: dict[int, dict[Path, list[Any]]] = defaultdict(dict)
    try:
        tables = dict(_tables(_parsed(text), (), columns))
    except RecursionError:
        raise ValueError("The JSON is nested too deeply. Save the table as CSV.") from None
    for alike in columns.values():  # lists of one length are the columns of one table
        names = [path[-1] if path else "" for path in alike]
        if len(set(names)) < len(names):
            names = [".".join(path[-2:]) for path in alike]
        tables[next(iter(alike))] = _grid(names, list(zip(*alike.values(), strict=True)))
    if not tables:
        raise ValueError("This JSON file holds no list of numbers or records. Save the table as CSV.")
    longest = max(len(grid.rows) for grid in tables.values())
    paths = sorted(tables, key=lambda path: len(tables[path].rows) < longest / 4)
    return {".".join(path): tables[path] for path in paths[:_MOST_TABLES]}


def _parsed(text: str) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]")  # JSON Lines
    except ValueError as error:
        where = f" on line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise ValueError(f"The JSON is damaged or cut short{where}. Download it again.") from None


def _tables(
    node: Any, path: Path, columns: dict[int, dict[Path, list[Any]]], names: Sequence[Any] = ()
) -> Iterator[tuple[Path, Grid]]:
    """Lists of plain values go into `columns`, by length. `names` may head a list of rows."""
    if not isinstance(node, dict | list):
        return
    items = list(node.values()) if isinstance(node, dict) else node
    is_long = len(items) >= _FEWEST_ROWS
    if isinstance(node, dict) and is_long and all(re.search(r"\d", key) for key in node):
        if all(map(_is_plain, items)):  # one column, keyed by date or by row, as pandas writes it
            columns[len(items)].setdefault((*path[:-1], "index"), list(node))
            if columns[len(items)][*path[:-1], "index"] == list(node):
                columns[len(items)][path] = items
            else:
                yield path, _grid(["index", *path[-1:]], list(node.items()))
            return
        if all(map(_is_record, items)):
            yield path, _records([{"index": key} | item for key, item in node.items()])
            return
    if isinstance(node, list) and is_long:
        if all(map(_is_plain, items)):
            if any(re.search(r"\d", str(item)) for item in items[-1000:]) and node is not names:
                columns[len(items)][path] = items
            return
        if all(map(_is_record, items)):
            yield path, _records(items)
            return
        if all(isinstance(item, list) and all(map(_is_plain, item)) for item in items):
            yield path, _grid(names if len(names) == len(items[0]) else (), items)
            return
    if isinstance(node, dict):
        headings = (node.get(key) for key in ("columns", "column_names", "fields"))
        names = next((each for each in headings if isinstance(each, list)), ())
        index, rows = node.get("index"), node.get("data")
        if names and isinstance(index, list) and isinstance(rows, list) and len(index) == len(rows):
            names = ["index", *names]  # pandas' "split" form keeps the dates apart from the rows
            node = {"data": [[key, *row] for key, row in zip(index, rows, strict=True) if type(row) is list]}
    for key, item in node.items() if isinstance(node, dict) else enumerate(node, 1):
        yield from _tables(item, (*path, str(key)), columns, names)


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_record(value: Any) -> bool:
    """Whether it is one row, and not the holder of a table of its own."""
    return isinstance(value, dict) and all(
        _is_record(part)
        if isinstance(part, dict)
        else not isinstance(part, list) or len(part) < 2 * _FEWEST_ROWS
        for part in value.values()
    )


def _records(records: list[dict[str, Any]]) -> Grid:
    def fields(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
        for key, value in record.items():
            if isinstance(value, dict):
                yield from fields(value, f"{prefix}{key}.")
            elif _is_plain(value):
                yield prefix + key, value

    flat = [dict(fields(record)) for record in records]
    names = list(dict.fromkeys(name for record in flat for name in record))[:MAX_COLUMNS]
    if len(names) * len(flat) > MAX_CELLS:
        raise ValueError(TOO_MANY_CELLS)
    return _grid(names, [[record.get(name) for name in names] for record in flat])


def _grid(names: Sequence[Any], rows: Sequence[Sequence[Any]]) -> Grid:
    if len(rows) > MAX_ROWS:
        raise ValueError(TOO_MANY_ROWS)
    return Grid([[cell_text(value) for value in row[:MAX_COLUMNS]] for row in (names, *rows)])
