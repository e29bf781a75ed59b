"""Finds the open, high, low and close among a table's columns, by their names or by their numbers."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from stableviz.data.reading import headings
from stableviz.data.reading.columns import Column
from stableviz.data.reading.table import Table
from stableviz.numerics.caching import cached_while_alive

_MOST_COLUMNS = 24
_MOST_ROWS = 2000


class Bars(NamedTuple):
    open: Column | None = None
    high: Column | None = None
    low: Column | None = None
    close: Column | None = None
    copies: tuple[Column, ...] = ()  # those that repeat another column one row later, like a previous close
    is_doubtful: bool = False  # the numbers show a high and a low, but not which column is the close


@cached_while_alive
def bars_of(table: Table) -> Bars:
    columns = [each for each in table.columns[:_MOST_COLUMNS] if np.isfinite(each.values).mean() > 0.5]
    copies = tuple(each for each in columns if any(_repeats(each, other) for other in columns))
    originals = [each for each in table.columns if each not in copies]
    # Where trading never stops, the open is the previous close.
    named = {role: _named(table.columns if role == "open" else originals, role) for role in headings.ROLES}
    is_doubtful = False
    if not all(named.values()):
        shown = _shown(columns, copies, np.diff(table.codes[:_MOST_ROWS]) == 0)
        if named["close"] is None or named["close"] is shown.close:
            named = {role: named[role] or getattr(shown, role) for role in named}
            is_doubtful = shown.is_doubtful
    return Bars(named["open"], named["high"], named["low"], named["close"], copies, is_doubtful)


def adjusted(table: Table, column: Column) -> Column | None:
    """Another column with the same returns, but for a few large ones that only this one has: its splits."""
    with np.errstate(all="ignore"):
        own = np.diff(np.log(column.values))
        for other in table.columns[:_MOST_COLUMNS]:
            returns = np.diff(np.log(other.values))
            gaps = np.abs(own - returns)[known := np.isfinite(own - returns) & (np.diff(table.codes) == 0)]
            is_split = (gaps > 0.15) & (np.abs(own) > 2 * np.abs(returns))[known]
            if is_split.any() and np.quantile(gaps, 0.8) < 0.2 * np.quantile(np.abs(own[known]), 0.8):
                return other
    return None


def _named(columns: Sequence[Column], role: str) -> Column | None:
    """The column called so, or the only one with that word in its name, as in "AAPL.High"."""
    for pattern in (role, headings.ROLES[role], rf"(?!.*(adj|\bpre|interest|time))(.* )?{role}(est)?( .*)?"):
        found = [each for each in columns if headings.says(each.name, pattern)]
        if len(found) == 1:
            return found[0]
    return None


def _repeats(copy: Column, original: Column) -> bool:
    later, now = copy.values[1:_MOST_ROWS], original.values[:_MOST_ROWS]
    moved = np.abs(np.diff(now)) > 0
    return bool(moved.sum() > 5 and (later == now[:-1])[moved].mean() > 0.8)


def _shown(columns: Sequence[Column], copies: Sequence[Column], inside: np.ndarray) -> Bars:
    """A high and a low closely enclose the open and the close, and an open is near the close before it."""
    values = np.array([each.values[:_MOST_ROWS] for each in columns])
    if len(columns) < 3 or (known := ~np.isnan(values).any(axis=0)).sum() < 10:
        return Bars()
    inside = inside & known[1:] & known[:-1]
    if not inside.any():
        return Bars()
    # gaps[i, j] is the usual distance from column j in one row to column i in the next.
    gaps = np.median(np.abs(values[:, None, 1:] - values[None, :, :-1])[..., inside], axis=2)
    excess = (values[:, None] - values[None, :])[..., known]
    sizes = np.median(np.abs(excess), axis=2)
    above = ((excess >= 0).mean(axis=2) > 0.97) & (sizes < 6 * gaps.diagonal()) & (excess > 0).any(axis=2)

    def bounds(*inner: int) -> tuple[Column, Column] | None:
        highs, lows = np.flatnonzero(above[:, inner].all(axis=1)), np.flatnonzero(above[inner, :].all(axis=0))
        if not (highs.size and lows.size):
            return None
        return columns[highs[sizes[highs, inner[0]].argmin()]], columns[lows[sizes[lows, inner[0]].argmin()]]

    enclosed = [k for k in range(len(columns)) if bounds(k)]
    crossing = [
        (i, j)
        for i, j in permutations(enclosed, 2)
        if min((excess[i, j] > 0).mean(), (excess[i, j] < 0).mean()) > 0.05
        and columns[j] not in copies
        and bounds(i, j)
    ]
    if not crossing:
        return Bars(close=columns[enclosed[0]]) if len(enclosed) == 1 else Bars()
    i, j = min(crossing, key=lambda pair: gaps[pair])
    high, low = bounds(i, j) or (None, None)
    return (
        Bars(columns[i], high, low, columns[j]) if gaps[i, j] < 0.7 * gaps[j, i] else Bars(is_doubtful=True)
    )
