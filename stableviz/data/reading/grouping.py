"""Finds the several series, such as symbols or tracks, that the rows of one table may belong to."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np

from stableviz.data.reading import headings, numerals
from stableviz.data.reading.clock import is_whole, share_against
from stableviz.numerics.arrays import Reals

_MOST_COLUMNS = 30  # At most this many columns of each kind are tried as labels.


@dataclass(frozen=True, eq=False)
class Grouping:
    # The names of the columns that label the series. There are none if the times simply start again.
    names: tuple[str, ...]
    labels: list[str]
    codes: np.ndarray  # each row's place in `labels`, or −1 if it has no label


def find_series(
    times: Reals | None, numbers: Mapping[str, Reals], texts: Mapping[str, list[str]]
) -> Grouping | None:
    """None if the rows are one series. The columns are given by name, without those that tell the time."""
    whole = ((name, values) for name, values in numbers.items() if is_whole(values))
    columns: list[tuple[str, list[str] | Reals]] = [
        *islice(texts.items(), _MOST_COLUMNS),
        *islice(whole, _MOST_COLUMNS * (len(numbers) > 1)),
    ]
    found = [grouping for name, cells in columns if (grouping := _labelled(name, cells))]
    named = [each for each in found if headings.says(each.names[0], headings.SERIES)]
    if times is not None:
        ticks = np.unique(times, return_inverse=True)[1]
        if ticks.max() + 1 < 0.98 * ticks.size:  # some rows share their time with another
            found.sort(key=lambda each: (each not in named, each.names[0] not in texts, len(each.labels)))
            pairs = (_joined(*pair) for pair in combinations(found[:5], 2))
            for tried in (found, pairs):
                for each in tried:
                    if _separates(each, times, ticks, is_named=each in named):
                        return each
            if not named and ticks.max() < 0.9 * ticks.size and (runs := _runs(times)):
                return runs
        for each in found:  # Blocks of months and of years need not overlap in time.
            if np.count_nonzero(np.diff(each.codes)) < len(each.labels):
                named += [each] * bool(np.ptp(np.log([*step_lengths(times, each.codes).values()])) > 0.3)
    return next(iter(named), None) or next((each for each in found if _jumps(each, numbers)), None)


def _labelled(name: str, cells: list[str] | Reals) -> Grouping | None:
    """The rows by their value in one column, if it has several values and they repeat."""
    listed = cells if isinstance(cells, list) else np.where(np.isnan(cells), np.inf, cells).tolist()
    distinct = dict.fromkeys(listed)
    if not 1 < len(distinct) <= len(listed) / 2:
        return None
    # "NA" or "NAN" may be a country or a symbol, so only the plainest signs of a gap count here.
    keys = [key for key in distinct if key not in (np.inf, "", "None", "nan", numerals.UNSAVED)]
    places = {key: place for place, key in enumerate(keys)}
    codes = np.array([places.get(key, -1) for key in listed])
    if len(keys) < 2 or (codes < 0).mean() > (0.9 if headings.says(name, headings.SERIES) else 0.1):
        return None
    return Grouping((name,), [key if isinstance(key, str) else f"{key:.0f}" for key in keys], codes)


def _joined(first: Grouping, second: Grouping) -> Grouping:
    size, known = len(second.labels), (first.codes >= 0) & (second.codes >= 0)
    pairs, places = np.unique((first.codes * size + second.codes)[known], return_inverse=True)
    codes = np.full(known.size, -1)
    codes[known] = places
    labels = [f"{first.labels[pair // size]} {second.labels[pair % size]}" for pair in pairs.tolist()]
    return Grouping(first.names + second.names, labels, codes)


def _separates(grouping: Grouping, times: Reals, ticks: np.ndarray, is_named: bool) -> bool:
    """Whether each series has one row at a time. Labels that do so by chance skip times, and unevenly."""
    known = np.flatnonzero(grouping.codes >= 0)
    order = known[np.lexsort((ticks[known], grouping.codes[known]))]
    gaps = np.diff(ticks[order])[np.diff(grouping.codes[order]) == 0]
    if gaps.size < known.size / 2 or (gaps == 0).mean() > (1 - (ticks.max() + 1) / ticks.size) / 20:
        return False
    lengths = step_lengths(times[order], grouping.codes[order])
    return is_named or bool((gaps == 1).mean() > 0.6) or not np.isnan([*lengths.values()]).any()


def step_lengths(times: Reals, codes: np.ndarray) -> dict[int, float]:
    """The usual time between the rows of each series, which are in order. It is NaN if they are irregular."""
    starts, lengths = np.flatnonzero(np.diff(codes, prepend=-1)), {}
    for code, own in zip(codes[starts].tolist(), np.split(times, starts[1:]), strict=True):
        steps = np.abs(np.diff(own))
        usual = float(np.median(steps)) if steps.size > 3 else np.nan
        lengths[code] = usual if usual > 0 and np.mean(np.abs(steps / usual - 1) < 0.15) > 0.6 else np.nan
    return lengths


def _runs(times: Reals) -> Grouping | None:
    """Series that follow each other with no labels: each begins where the time turns back."""
    steps = np.diff(times)
    turns = steps * np.sign(np.median(steps)) < 0
    if not 0 < turns.mean() < 0.2 or (steps == 0).mean() > 0.05:
        return None
    codes = np.append(0, turns.cumsum())
    return Grouping((), [str(place + 1) for place in range(codes[-1] + 1)], codes)


def _jumps(grouping: Grouping, numbers: Mapping[str, Reals]) -> bool:
    """Whether some column's steps within a label are much smaller than those from one label to another."""
    changes = np.diff(grouping.codes) != 0
    # A few large steps may fall where the label changes by chance, and a number may be the data rounded.
    is_clear = changes.sum() > 20 and grouping.names[0] not in numbers
    order = np.argsort(grouping.codes, kind="stable")
    inside = np.diff(grouping.codes[order]) == 0
    for name, values in islice(numbers.items(), _MOST_COLUMNS):
        across, steps = np.diff(values)[changes], np.diff(values[order])[inside]
        across, steps = across[~np.isnan(across)], steps[np.abs(steps) > 0]
        if name in grouping.names or not (across.size and steps.size) or share_against(steps.cumsum()) < 0.2:
            continue
        if np.median(np.abs(across)) > 5 * np.quantile(np.abs(steps), 0.5 if is_clear else 0.9):
            return True
    return False
