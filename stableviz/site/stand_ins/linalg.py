"""Stand-ins for scipy.linalg."""

from typing import Any

import numpy as np


def qr(a: Any, *, mode: str, pivoting: bool) -> tuple[Any, Any]:
    """R and the order of the columns, by Householder reflections. The longest one left goes next."""
    if (mode, pivoting) != ("r", True):
        raise ValueError("Only mode='r' with pivoting is supported.")
    columns = np.array(np.transpose(a), dtype=np.result_type(a, float), order="C")
    order = np.arange(len(columns))
    for step in range(min(columns.shape)):
        rest = columns[step:, step:]
        parts = rest.view(float)
        squares = np.einsum("ij,ij->i", parts, parts)
        longest = int(squares.argmax())
        if not squares[longest]:
            break
        for swapped in (columns, order):
            swapped[[step, step + longest]] = swapped[[step + longest, step]]
        normal = rest[0] / np.sqrt(squares[longest])
        normal[0] += normal[0] / abs(normal[0]) if normal[0] else 1
        rest -= np.outer(rest @ normal.conj() / abs(normal[0]), normal)
    return np.triu(columns.T), order


def solve_triangular(a: Any, b: Any, *, lower: bool = False) -> Any:
    x = np.array(b, dtype=np.result_type(a, b, float))
    for row in range(len(x)) if lower else reversed(range(len(x))):
        known = slice(row) if lower else slice(row + 1, None)
        x[row] = (x[row] - a[row, known] @ x[known]) / a[row, row]
    return x
