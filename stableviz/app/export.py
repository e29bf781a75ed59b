"""A view's numbers as CSV, and as the Python that computes them."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from stableviz.app.state import State

Columns = Mapping[str, Sequence[Any] | np.ndarray]


def stacked(parts: Sequence[Mapping[str, Any]]) -> Columns:
    """One table from several with the same columns. Within a part, scalars repeat and arrays broadcast."""
    filled = [dict(zip(part, np.broadcast_arrays(*part.values()), strict=True)) for part in parts]
    return {name: [cell for part in filled for cell in part[name].ravel().tolist()] for name in parts[0]}


def to_csv(state: State, columns: Columns) -> str:
    """Every row starts with the parameters, so that files can be joined. Numbers keep all their digits."""
    parameters = {name: value for name, value in state.law.parameters.items() if name not in columns}
    cells = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*parameters, *columns])
    writer.writerows([*parameters.values(), *row] for row in zip(*cells, strict=True))
    return text.getvalue()


def to_python(state: State, body: str) -> str:
    return (
        "import numpy as np\n"
        "import stableviz as sv\n\n"
        f"X = sv.{state.process!r}\n"
        f"T, a1, a2 = {state.T!r}, {state.a1!r}, {state.a2!r}\n\n"
        f"{body.strip()}\n"
    )
