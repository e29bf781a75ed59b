"""One column of a table as increments, with the highs and lows of each step where the table has them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from stableviz.data.fitting.sample import persistence
from stableviz.data.reading import dates
from stableviz.data.reading.bars import adjusted, bars_of
from stableviz.data.reading.clock import Clock
from stableviz.data.reading.columns import Column, quoted
from stableviz.data.reading.grouping import step_lengths
from stableviz.data.reading.guesses import OPEN_TO_CLOSE, columns_called, ends_of, guess_column, guess_kind
from stableviz.data.reading.table import Table, listed
from stableviz.numerics.arrays import Reals


@dataclass(frozen=True, eq=False)
class Record:
    """The values that were used, as the file has them: series after series, each oldest first."""

    name: str
    values: Reals
    lines: np.ndarray
    codes: np.ndarray  # the series of each value, as its place in `labels`
    labels: tuple[str, ...]
    clock: Clock | None

    def describe(self, place: int) -> dict[str, float | int | str | None]:
        """One value, and where it is from."""
        time = None
        if self.clock:
            times = self.clock.readings[0]
            time = dates.spelled(times, place) if self.clock.is_dates else f"{times[place]:.12g}"
        series = self.labels[self.codes[place]] if self.labels else None
        return {
            "value": float(self.values[place]),
            "time": time,
            "series": series,
            "line": int(self.lines[place]),
        }

    @property
    def span(self) -> str:
        """A sentence that gives the first and the last value."""

        def said(place: int) -> str:
            about = self.describe(place)
            unit = f"{self.clock.names[0]} " if self.clock and not self.clock.is_dates else ""
            parts = [f"series {about['series']}"] * bool(self.labels) + [f"{unit}{about['time']}"] * bool(
                self.clock
            )
            parts.append(f"line {about['line']}")
            return f"{about['value']:.12g} ({', '.join(parts)})"

        if not self.values.size:
            return ""
        return f"In {quoted(self.name)}, the first value used is {said(0)}, and the last is {said(-1)}."


@dataclass(frozen=True, eq=False)
class Series:
    """What `stableviz.read_series` read. `print` gives an account of it."""

    column: str
    kind: str
    increments: Reals = field(repr=False)  # For prices, these are the increments of the logarithm.
    lengths: np.ndarray = field(repr=False)  # how many of them each of the pooled series has
    highs: Reals | None = field(repr=False)  # the greatest rise within each step, from its start, or NaN
    lows: Reals | None = field(repr=False)
    record: Record = field(repr=False)
    left_out: Mapping[str, int]
    notes: tuple[str, ...]

    def __str__(self) -> str:
        reading = f"Column {quoted(self.column)}, as {self.kind}. {self.account}"
        return "\n".join([reading, self.record.span, *self.notes])

    @property
    def rows_used(self) -> int:
        return self.record.values.size

    @property
    def account(self) -> str:
        """How many rows were used, and why the others were not."""
        used = f"{self.rows_used:,} rows used"
        reasons = "; ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        return f"{used}. Left out: {reasons}." if reasons else f"{used}; none left out."


def series_of(
    table: Table, name: str | None = None, kind: str | None = None, label: str | None = None, every: int = 1
) -> Series:
    """The column and its kind are guessed unless given, and all series are pooled unless one is named.

    A gap joins the steps on either side of it. No step goes from one series to the next. Each increment
    spans `every` steps of the table.
    """
    if table.problem and not table.beside:
        raise ValueError(table.problem)
    name, *alike = [guess_column(table)] if name is None else columns_called(table, name)
    table, is_guess, kind = table.holding(name), kind is None, kind or guess_kind(table, name)
    bars, (opening, column) = bars_of(table), ends_of(table, name)
    if problem := table.problem or (opening and opening.problem) or column.problem:
        raise ValueError(problem)
    if opening and kind == "increments":
        raise ValueError(f"{OPEN_TO_CLOSE} needs prices or levels. For increments, choose one column.")
    chosen, pooling = _chosen(table, label)
    used = chosen & ~np.isnan(column.values)
    left_out = {**table.left_out, **column.taken(chosen).left_out}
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

    codes, ends = table.codes[used], path(column)
    if opening or kind == "increments":
        stepped = np.arange(ends.size)  # the rows at which a step ends
        starts = path(opening) if opening else np.zeros(ends.size)
    else:
        stepped = np.flatnonzero(np.diff(codes) == 0) + 1
        starts = ends[stepped - 1]
    increments, highs, lows = ends[stepped] - starts, None, None
    notes = [*table.notes, *pooling, *([] if opening or kind != "prices" else _splits(table, column))]
    notes += [f"{quoted(name)} was read, but these have the same words: {listed(alike, 5)}."] * bool(alike)
    if is_guess and kind != "increments" and not opening and ends.size > 40 and persistence(ends) < 0.3:
        notes.append(f"The values were read as {kind}, since they lie far from 0, but they show no memory.")
    if opening:
        notes.append(
            f"The steps are open-to-close: each goes from {quoted(opening.name)} to "
            f"{quoted(column.name)} in one "
            "row, so moves between rows are left out. For close-to-close steps, choose "
            f"{quoted(column.name)}."
        )
    if bars.high and bars.low and column is bars.close and kind != "increments":
        highs, lows = path(bars.high)[stepped] - starts, path(bars.low)[stepped] - starts
        sound = (lows <= increments) & (increments <= highs) & (not (bars.high.problem or bars.low.problem))
        highs = np.where(sound, np.maximum(highs, 0), np.nan)
        lows = np.where(sound, np.minimum(lows, 0), np.nan)
        if not sound.all():
            notes.append(
                f"Rows whose high and low are missing, or do not enclose the close: {(~sound).sum():,}."
            )
        if sound.sum() < sound.size / 2:
            highs = lows = None
    if every > 1:
        runs = _runs(codes[stepped], every)
        if not runs.size:
            raise ValueError(f"No series has as many as every={every:,} steps. Take shorter ones.")
        before = increments[runs].cumsum(axis=1) - increments[runs]
        if highs is not None and lows is not None:
            highs, lows = (before + highs[runs]).max(axis=1), (before + lows[runs]).min(axis=1)
        notes.append(f"Each increment is the sum of {every} steps. Left over: {stepped.size - runs.size:,}.")
        increments, stepped = increments[runs].sum(axis=1), stepped[runs[:, -1]]
        if kind != "increments" and not opening:  # A sum would not be exactly 0 where the path returns.
            increments = ends[stepped] - starts[runs[:, 0]]
    clock = table.clock and table.clock.taken(used)
    record = Record(column.name, column.values[used], table.lines[used], codes, table.labels, clock)
    lengths = np.unique(codes[stepped], return_counts=True)[1]
    return Series(name, kind, increments, lengths, highs, lows, record, left_out, tuple(notes))


def _runs(codes: np.ndarray, length: int) -> np.ndarray:
    """The places of the steps, with a row for each full run of this length within one series."""
    places = np.arange(codes.size)
    ends = places[(places - np.searchsorted(codes, codes)) % length == length - 1]
    return ends[:, None] + np.arange(1 - length, 1)


def _splits(table: Table, column: Column) -> list[str]:
    if better := adjusted(table, column):
        return [f"{quoted(column.name)} seems to have a split in it, which {quoted(better.name)} does not."]
    close = bars_of(table).close or table.columns[0]
    if adjusted(table, close) is column:
        return [f"The adjusted {quoted(column.name)} was read, since {quoted(close.name)} has a split in it."]
    return []


def _chosen(table: Table, label: str | None) -> tuple[np.ndarray, list[str]]:
    """Marks the rows of the one series, or of those that are pooled, and says which they are."""
    chosen = np.full(table.codes.size, True) if label is None else table.rows_of(label)
    if not table.labels:
        return chosen, []
    by = " and ".join(map(quoted, table.labelled_by)) or "where the time starts again"
    held = f"The data hold {len(table.labels):,} series, told apart by {by}"
    if label is not None:
        return chosen, [f"{held}. Only {quoted(label)} was used."]
    notes = [
        f"{held}: {listed(table.labels, 5)}. Their steps are pooled, and no step goes from one to another."
    ]
    by_code = step_lengths(table.clock.readings[0], table.codes) if table.clock else {}
    lengths = np.array([by_code.get(code, np.nan) for code in range(len(table.labels))])
    if np.isfinite(lengths).any():
        usual = np.nanquantile(lengths[table.codes], 0.5, method="lower")
        if (others := np.flatnonzero(np.abs(np.log(lengths / usual)) > 0.3)).size:
            chosen = ~np.isin(table.codes, others)
            named = listed([table.labels[code] for code in others], 5)
            notes = [f"{held}. Steps of different lengths are not pooled, so these were left out: {named}."]
    return chosen, notes
