"""A view's numbers as CSV, and as the Python that computes them."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from stableviz.app.state import State
from stableviz.processes.base import source_of

Columns = Mapping[str, Sequence[Any] | np.ndarray]

# Text that a spreadsheet would run as a formula. A signed number is not one.
_FORMULA = re.compile(r"(?![+-][\d.]+(e[+-]?\d+)?\Z)\s*[=+\-@]")
_DELIMITER = re.compile(r'[,;|"\s]')


def stacked(parts: Sequence[Mapping[str, Any]]) -> Columns:
    """One table from several with the same columns. Within a part, scalars repeat and arrays broadcast."""
    filled = [dict(zip(part, np.broadcast_arrays(*part.values()), strict=True)) for part in parts]
    return {name: [cell for part in filled for cell in part[name].ravel().tolist()] for name in parts[0]}


def to_csv(state: State, columns: Columns) -> str:
    """Every row starts with the parameters, so that files can be joined. Numbers keep all their digits."""
    law = {"process": repr(state.law.own), "T": state.T} if state.law.own else state.law.parameters
    parameters = {name: value for name, value in law.items() if name not in columns}
    cells = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
    rows: list[list[object]] = [
        [*parameters, *columns],
        *([*parameters.values(), *row] for row in zip(*cells, strict=True)),
    ]
    return "".join(",".join(map(_cell, row)) + "\n" for row in rows)


def _cell(value: object) -> str:
    """Text stays text in a spreadsheet: it starts no formula, and no delimiter of any locale splits it."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = f"'{value}" if _FORMULA.match(value) else value
    return '"{}"'.format(text.replace('"', '""')) if _DELIMITER.search(text) else text


def literal(*arrays: Sequence[float] | np.ndarray) -> str:
    """Python for an array of the distinct numbers in these, with all their digits."""
    numbers = ", ".join(map(repr, np.unique(np.concatenate(arrays)).tolist()))
    return f"np.array([\n{textwrap.fill(numbers, 100, initial_indent='    ', subsequent_indent='    ')}\n])"


def to_python(state: State, body: str) -> str:
    return (
        "import numpy as np\n"
        "import stableviz as sv\n\n"
        f"X = {source_of(state.process)}\n"
        f"T, a1, a2 = {state.T!r}, {state.a1!r}, {state.a2!r}\n\n"
        f"{body.strip()}\n"
    )
