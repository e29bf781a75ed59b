"""One column of a table as increments, with the highs and lows of each step where the table has them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stableviz.data.table import Column, Table, quoted
from stableviz.numerics.arrays import Reals

KINDS = ("prices", "levels", "increments")
OPEN_TO_CLOSE = "Open to close"

_ROLES = {
    "open": r"open|eröffnung|ouverture|apertura",
    "high": r"high|hoch|plus haut|máximo",
    "low": r"low|tief|plus bas|mínimo",
    "close": r"close|last|close/last|price|schluss(kurs)?|clôture|cierre",
}
_FAVOURITES = (r"close", r"price|preis|prix|kurs", r"return|increment", r"value|level")
_INCREMENT_NAME = re.compile(r"return|increment|change|diff|rendite", re.IGNORECASE)
_PERSISTENT = 0.6  # the correlation of neighbours' ranks is near 1 in a path, and near 0 in its increments


@dataclass(frozen=True, eq=False)
class Series:
    column: str
    kind: str
    increments: Reals  # of the logarithm, for prices
    highs: Reals | None  # the greatest rise within each step, from its start; NaN where it is not known
    lows: Reals | None
    rows_used: int
    left_out: Mapping[str, int]
    notes: tuple[str, ...]

    @property
    def account(self) -> str:
        """How many rows were used, and why the others were not."""
        used = f"{self.rows_used:,} rows used"
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        return f"{used}. Left out: {reasons}." if reasons else f"{used}; none left out."


def choices(table: Table) -> list[str]:
    """The names that `series_of` takes."""
    names = [column.name for column in table.columns]
    has_day = _role(table, "open") and _role(table, "close") and OPEN_TO_CLOSE not in names
    return [OPEN_TO_CLOSE, *names] if has_day else names


def guess_column(table: Table) -> str:
    """Open to close is the span that a row's high and low belong to. A column that counts rows comes last."""
    names = choices(table)
    if names[0] == OPEN_TO_CLOSE:
        return OPEN_TO_CLOSE
    varied = [column.name for column in table.columns if not _counts_rows(column.values)] or names
    liked = (name for pattern in _FAVOURITES for name in varied if re.search(pattern, name, re.IGNORECASE))
    return next(liked, varied[0])


def guess_kind(table: Table, name: str) -> str:
    opening, column = _columns(table, name)
    values = column.values[~np.isnan(column.values)]
    if opening is None and (_INCREMENT_NAME.search(name) and _persistence(values) < 0.9):
        return "increments"
    if opening is None and _persistence(values) < _PERSISTENT:
        return "increments"
    return "prices" if (values > 0).all() else "levels"


def series_of(table: Table, name: str | None = None, kind: str | None = None) -> Series:
    """The column and its kind are guessed unless they are given. A gap joins the steps on either side."""
    name = resolved(table, name) if name is not None else guess_column(table)
    kind = kind or guess_kind(table, name)
    opening, column = _columns(table, name)
    for each in filter(None, (opening, column)):
        if each.problem:
            raise ValueError(each.problem)
    if opening and kind == "increments":
        raise ValueError(f"{OPEN_TO_CLOSE} needs prices or levels. For increments, choose one column.")
    used = ~np.isnan(column.values)
    left_out = {**table.left_out, **column.left_out}
    if opening and (unopened := used & np.isnan(opening.values)).any():
        left_out[f"with no {quoted(opening.name)}"] = int(unopened.sum())
        used &= ~unopened

    def path(source: Column) -> Reals:
        values = source.values[used]
        if kind != "prices":
            return values
        if source in (opening, column) and (values <= 0).any():
            raise ValueError(
                f"{quoted(source.name)} holds {values[values <= 0][0]:g}, and prices must be positive. "
                "Read it as levels or as increments."
            )
        return np.log(np.where(values > 0, values, np.nan))

    ends = path(column)
    starts = path(opening) if opening else np.zeros(ends.size) if kind == "increments" else ends[:-1]
    skipped = ends.size - starts.size
    increments, highs, lows, notes = ends[skipped:] - starts, None, None, table.notes
    high, low = _role(table, "high"), _role(table, "low")
    if high and low and column is _role(table, "close") and kind != "increments":
        highs, lows = path(high)[skipped:] - starts, path(low)[skipped:] - starts
        sound = (lows <= increments) & (increments <= highs) & (not (high.problem or low.problem))
        highs, lows = (
            np.where(sound, np.maximum(highs, 0), np.nan),
            np.where(sound, np.minimum(lows, 0), np.nan),
        )
        if not sound.all():
            notes += (
                f"Rows whose high and low are missing, or do not enclose the close: {(~sound).sum():,}.",
            )
        if sound.sum() < sound.size / 2:
            highs = lows = None
    return Series(name, kind, increments, highs, lows, int(used.sum()), left_out, notes)


def resolved(table: Table, name: str) -> str:
    names = choices(table)
    alike = [each for each in names if each.casefold() == " ".join(name.split()).casefold()]
    if name not in names and len(alike) != 1:
        listed = ", ".join(map(quoted, names[:20])) + ", …" * (len(names) > 20)
        raise ValueError(f"No column of numbers is called {quoted(name)}. There are: {listed}.")
    return name if name in names else alike[0]


def _columns(table: Table, name: str) -> tuple[Column | None, Column]:
    """Where each step starts, unless at the row before, and where it ends."""
    for column in table.columns:
        if column.name == name:
            return None, column
    close = _role(table, "close")
    assert close is not None
    return _role(table, "open"), close


def _role(table: Table, role: str) -> Column | None:
    """The column called so, or the only one with that word in its name, as in "AAPL.High"."""
    for pattern in (_ROLES[role], rf"(?!.*adj)(.*[\W_])?{role}([\W_].*)?"):
        found = [each for each in table.columns if re.fullmatch(pattern, each.name, re.IGNORECASE)]
        if len(found) == 1:
            return found[0]
    return None


def _counts_rows(values: Reals) -> bool:
    """Whether it goes one way in steps that are mostly equal."""
    steps = np.diff(values[~np.isnan(values)])
    if not steps.size:
        return True
    one_way = (steps >= 0).all() or (steps <= 0).all()
    return bool(one_way and np.isclose(steps, np.median(steps), rtol=1e-6, atol=0).mean() > 0.6)


def _persistence(values: Reals) -> float:
    if values.size < 3:
        return 0.0
    ranks = np.searchsorted(np.sort(values), values).astype(float)
    ranks -= ranks.mean()
    return float(ranks[1:] @ ranks[:-1] / max(ranks @ ranks, 1))
