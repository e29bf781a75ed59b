"""Finds what tells the time of each row: dates, the parts of a calendar, or a number such as a frame."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from stableviz.data.reading import dates, headings
from stableviz.numerics.arrays import Reals

_RANGES = {"quarter": 4, "month": 12, "week": 53, "day": 366, "hour": 24, "minute": 59, "second": 60}
_SECONDS = {"week": 604_800, "day": 86_400, "hour": 3600, "minute": 60, "second": 1}
_CYCLES = (7, 12, 23, 24, 30, 31, 59)  # a count that starts again after one of these is part of a calendar


@dataclass(frozen=True, eq=False)
class Clock:
    names: tuple[str, ...]  # The names of the columns that it is made of.
    readings: list[Reals]  # the time of each row, or NaN, under each way of reading those columns
    is_dates: bool  # if so, the times are seconds from 1970
    is_guess: bool = False  # whether nothing but its steady run says that it is a time

    def taken(self, rows: np.ndarray) -> "Clock":
        return replace(self, readings=[times[rows] for times in self.readings])


def find_clock(
    dated: Clock | None, numbers: Mapping[str, Reals], texts: Mapping[str, list[str]]
) -> Clock | None:
    """`dated` is the table's column of dates, if it has one. The other columns are given by name."""
    if dated is not None:
        return _with_time_of_day(dated, numbers)
    known = len(numbers) > 1 and (_calendar(numbers, texts) or _named(numbers) or _unnamed(numbers))
    return known or _steady(numbers, texts)


def is_whole(values: Reals) -> bool:
    known = values[~np.isnan(values)]
    return bool(known.size and (known == np.round(known)).all())


def share_against(times: Reals) -> float:
    """The share of the steps that go against the direction of the others."""
    steps = np.diff(times[~np.isnan(times)])
    return min((steps < 0).sum(), (steps > 0).sum()) / max(steps.size, 1)


def counts(steps: Reals) -> bool:
    """Whether these are the steps of a counter, which may skip or start again now and then."""
    middle = np.median(steps) if steps.size else 0
    is_one_way = (steps >= 0).all() or (steps <= 0).all()
    is_equal = np.isclose(steps, middle, rtol=1e-6, atol=0)
    # A walk on the whole numbers can have many equal steps too, but it also takes them back.
    return bool(middle and is_equal.mean() > 0.6 and (is_one_way or (steps == -middle).mean() < 0.02))


def _within(values: Reals, low: float, high: float, share: float = 1) -> bool:
    known = values[~np.isnan(values)]
    return bool(known.size > values.size / 2 and ((low <= known) & (known <= high)).mean() >= share)


def _named_parts(numbers: Mapping[str, Reals]) -> dict[str, str]:
    """The name of the column for each unit of the calendar that has one."""
    return {
        unit: name
        for name, values in reversed(list(numbers.items()))
        for unit, pattern in headings.CALENDAR.items()
        if headings.says(name, pattern) and is_whole(values) and _within(values, 0, _RANGES.get(unit, 9999))
    }


def _with_time_of_day(dated: Clock, numbers: Mapping[str, Reals]) -> Clock:
    """Adds columns of hours and minutes, or of times written as 93000, to dates that have no times."""
    if dated.is_guess or (dated.readings[0] % 86_400 > 0).any():
        return dated
    parts = {unit: name for unit, name in _named_parts(numbers).items() if _SECONDS.get(unit, 1e9) <= 3600}
    if "hour" in parts:
        names, seconds = (
            [*parts.values()],
            sum(numbers[name] * _SECONDS[unit] for unit, name in parts.items()),
        )
    elif names := [name for name in numbers if headings.says(name, "time") and is_whole(numbers[name])][:1]:
        digits = numbers[names[0]] * (100 if _within(numbers[names[0]], 0, 2400) else 1)
        if not (_within(digits, 0, 240_000) and _within(digits % 100, 0, 59)):
            return dated
        seconds = digits // 10_000 * 3600 + digits // 100 % 100 * 60 + digits % 100
    else:
        return dated
    seconds = np.nan_to_num(seconds)
    return replace(dated, names=(*dated.names, *names), readings=[days + seconds for days in dated.readings])


def _calendar(numbers: Mapping[str, Reals], texts: Mapping[str, list[str]]) -> Clock | None:
    """A column of years, with the columns of months, days and so on that belong to it."""
    months = {name: values for name, cells in texts.items() if (values := _months(cells)) is not None}
    parts = _named_parts(numbers) | ({"month": [*months][-1]} if months else {})
    others = [name for name in numbers if is_whole(numbers[name]) and name not in parts.values()]
    numbers = {**numbers, **months}
    if "year" not in parts:
        years = (name for name in others[:4] if _within(numbers[name], 1000, 2200))
        steady = (name for name in years if (np.abs(np.diff(numbers[name])) <= 1).mean() > 0.9)
        if (year := next((name for name in steady if share_against(numbers[name]) < 0.05), None)) is None:
            return None
        parts["year"] = year

    def seconds(parts: Mapping[str, str]) -> Reals:
        return _seconds({unit: numbers[name] for unit, name in parts.items()})

    # A column with an unknown name is the next part if it ticks by ones, and keeps the rows in order.
    for unit in ("month", "day", "hour", "minute"):
        times = seconds(parts)
        if unit in parts or (np.diff(times) == 0).mean() < 0.3:
            continue
        against = {
            name: share_against(seconds(parts | {unit: name}))
            for name in others[:8]
            if name not in parts.values()
            and _within(numbers[name], int(unit in ("month", "day")), _RANGES[unit])
            and (np.abs(np.diff(numbers[name])) <= (30 if unit == "minute" else 1)).mean() > 0.7
            and np.ptp(numbers[name]) != 0
            and not headings.says(name, f"{headings.SERIES}|{headings.IDENTIFIER}")
        }
        if against and min(against.values()) <= share_against(times):
            parts[unit] = min(against, key=against.__getitem__)
    if len(parts) == 1 and (finer := _named(numbers)):
        return finer
    if len(parts) == 1 and not np.ptp(numbers[parts["year"]]):
        return None
    return Clock(tuple(parts[unit] for unit in headings.CALENDAR if unit in parts), [seconds(parts)], True)


def _months(cells: list[str]) -> Reals | None:
    """The months that a column names as "Jan", "M01" or "Q1", if it does."""

    def month(cell: str) -> float:
        if coded := re.fullmatch(r"m(0[1-9]|1[0-2])|q0?([1-4])", cell.lower()):
            return int(coded[1]) if coded[1] else 3 * int(coded[2]) - 2
        return dates.named_month(cell.lower()) or np.nan

    distinct = set(cells)
    known = {cell: month(cell) for cell in distinct} if 2 < len(distinct) < 20 else {}
    if not known or np.isnan([*known.values()]).mean() > 0.25:
        return None
    return np.array([known[cell] for cell in cells], dtype=float)


def _seconds(parts: Mapping[str, Reals]) -> Reals:
    year = parts["year"]
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    months = 12 * (year - 1970) + parts.get("month", 3 * parts.get("quarter", 1) - 2) - 1
    starts = np.nan_to_num(months).astype(int).astype("datetime64[M]").astype("datetime64[s]").astype(float)
    for unit, length in _SECONDS.items():
        if unit in parts and not (unit == "week" and "day" in parts):
            starts = starts + (parts[unit] - (unit in ("week", "day"))) * length
    return np.where(np.isnan(months), np.nan, starts)


def _named(numbers: Mapping[str, Reals]) -> Clock | None:
    """A column called "time" or "T" may hold the data, so it must also run one way, or count in a track."""
    has_series = any(headings.says(name, headings.SERIES) for name in numbers)
    for pattern in (headings.SURELY_TIME, headings.TIME):
        for name, values in numbers.items():
            if not headings.says(name, pattern) or np.isnan(values).mean() > 0.5:
                continue
            ticks = np.diff(np.unique(values[~np.isnan(values)]))
            is_regular = share_against(values) < 0.2 or (has_series and counts(ticks))
            if ticks.size and (pattern == headings.SURELY_TIME or is_regular):
                return _as_dates(name, values) or Clock((name,), [values], False)
    return None


def _unnamed(numbers: Mapping[str, Reals]) -> Clock | None:
    """Dates written as numbers in the first column, or a count of frames that starts again in each track."""
    name, values = next(iter(numbers.items()))
    may_be_dates = share_against(values) < 0.1 and not headings.says(name, headings.PRICE)
    if may_be_dates and (clock := _as_dates(name, values)):
        return clock
    for name, values in list(numbers.items())[:8]:
        known = values[~np.isnan(values)]
        is_calendar = headings.says(name, headings.ANY_CALENDAR) or known.max(initial=0) in _CYCLES
        if not is_calendar and counts(np.diff(known)) and np.unique(known).size < 0.8 * known.size:
            return Clock((name,), [values], False)
    return None


def runs_one_way(values: Reals) -> bool:
    """Whether a column runs steadily up or down, for too long to do so by chance."""
    steps = np.diff(values[~np.isnan(values)])
    return bool(np.count_nonzero(steps) > max(9, steps.size / 5) and not share_against(values))


def _steady(numbers: Mapping[str, Reals], texts: Mapping[str, list[str]]) -> Clock | None:
    """The first column that runs one way beside one that does not."""
    if not any(share_against(values) for values in numbers.values()):
        return None
    for name, values in chain(((name, ranks_of(cells)) for name, cells in texts.items()), numbers.items()):
        is_row_number = values[0] <= 1 and (np.diff(values) == 1).all() and name in numbers
        if runs_one_way(values) and np.isnan(values).mean() < 0.1 and not is_row_number:
            return Clock((name,), [values], False, is_guess=True)
    return None


def ranks_of(cells: list[str]) -> Reals:
    """The order of the cells by the numbers in them. A cell that has none gets NaN."""
    keys = [tuple(map(int, re.findall(r"\d{1,18}", cell))) for cell in cells]
    ranks = {key: rank for rank, key in enumerate(sorted({*keys} - {()}), 1)}
    return np.array([ranks.get(key, np.nan) for key in keys])


def _as_dates(name: str, values: Reals) -> Clock | None:
    """Months written as 202401, or Unix times in any unit from seconds to nanoseconds."""
    year, month = np.divmod(values, 100)
    is_month = (year >= 1000) & (year <= 2200) & (month >= 1) & (month <= 12)
    if is_whole(values) and is_month.mean() > 0.7:
        return Clock((name,), [_seconds({"year": np.where(is_month, year, np.nan), "month": month})], True)
    for unit in (1, 1e3, 1e6, 1e9):
        # Within three years of 1970, only whole minutes tell a time from any other large number.
        least = 1e6 if _within(values % (60 * unit), 0, 0) else 1e8
        if _within(values / unit, -4e9, 4e9) and np.nanmax(np.abs(values / unit)) > least:
            return Clock((name,), [values / unit], True)
    return None
