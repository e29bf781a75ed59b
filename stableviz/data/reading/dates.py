"""Dates in their usual spellings. They put the rows in order, and label the plot of the series."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import lru_cache

import numpy as np

from stableviz.data.reading.numerals import marks_of
from stableviz.numerics.arrays import Reals

_MONTHS = (  # How the months' names begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
)
_CLOCK = re.compile(
    r"(?:^|[ t_,]+)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt|[a-z]{1,3}[sde]t)? ?(?:([-+])(\d\d):?(\d\d)?)?(?= |$)"
)
_COMPACT = re.compile(r"^((?:19|20)\d{6})[ t_-]?([0-2]\d)([0-5]\d)(?:([0-5]\d)\.?(\d{3})?)?z?$")
YEAR = re.compile(r"(1[6-9]|2[01])\d\d")
_EPOCH = datetime(1970, 1, 1)
_LONGEST = 60
ORDERS = ("ymd", "mdy", "dmy")


def is_date(cell: str) -> bool:
    return any(not np.isnan(_moment(cell, order)) for order in ORDERS)


def readings(cells: Sequence[str], preferred: str | None = None) -> list[Reals]:
    """The cells in seconds from 1970, or NaN, under each order of day, month and year that reads the most.

    If the `preferred` order is one of those, it is the only one. A year alone stands for its first day.
    """
    cells = [f"{cell}-01-01" if len(cell) == 4 and YEAR.fullmatch(cell) else cell for cell in cells]
    with suppress(ValueError, OverflowError):
        return [np.array([_seconds(datetime.fromisoformat(cell)) for cell in cells])]
    probe = cells[:: max(len(cells) // 500, 1)]
    counts = {order: sum(not np.isnan(_moment(cell, order)) for cell in probe) for order in ORDERS}
    orders = [order for order in ORDERS if counts[order] == max(counts.values())]
    found = {order: np.array([_moment(cell, order) for cell in cells]) for order in orders}
    fewest = min(np.isnan(times).sum() for times in found.values())
    best = [order for order in orders if np.isnan(found[order]).sum() == fewest]
    return [found[order] for order in best if order == preferred or preferred not in best]


def spelled(seconds: Reals, place: int) -> str:
    """One of these moments in ISO form, with no more parts than they need: 2024-01 if all begin a month."""
    moments = seconds.astype("datetime64[s]")
    coarser = (moments.astype(f"datetime64[{unit}]") for unit in "YMDms")
    return str(next(each for each in coarser if (each == moments).all())[place]).replace("T", " ")


def _seconds(moment: datetime) -> float:
    if moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return (moment - _EPOCH).total_seconds()


def _moment(cell: str, order: str) -> float:
    text = cell.strip(" '").lower()
    if len(text) > _LONGEST:
        return np.nan
    text = _COMPACT.sub(
        lambda match: f"{match[1]} {match[2]}:{match[3]}:{match[4] or 0:0>2}.{match[5] or 0}", text
    )
    clock = _CLOCK.search(text) if ":" in text else None
    if clock is None:
        return _midnight(text, order)
    hour, minute, second, half, sign, zone_hours, zone_minutes = clock.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    zone = (3600 * int(zone_hours) + 60 * int(zone_minutes or 0)) * (-1 if sign == "-" else 1) if sign else 0
    seconds = 3600 * hours + 60 * int(minute) + float(second.replace(",", ".") or 0) - zone
    return _midnight(text[: clock.start()] + text[clock.end() :], order) + seconds


@lru_cache(maxsize=64)  # rows within a day share it
def _midnight(text: str, order: str) -> float:
    if compact := re.fullmatch(r"([12]\d{3})(\d\d)(\d\d)", text):
        text = "-".join(compact.groups())
    elif marks_of(text):  # a number
        return np.nan
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "replace").decode()
    fields = re.findall(r"\d+", plain)
    month = named_month(plain.replace("?", ""))
    if month is None and re.search(r"[a-ln-z]{4}", plain):
        return np.nan
    if quarter := re.search(r"q([1-4])(?!\d)", plain):
        month = 3 * int(quarter[1]) - 2
        fields.remove(quarter[1])
    if len(fields) == (2 if month is None else 1):  # a month, with no day
        order = order.replace("d", "")
    if month is not None:
        order = order.replace("m", "")
    if len(fields) != len(order):
        return np.nan
    parts = dict(zip(order, fields, strict=True))
    if len(parts["y"]) not in (2, 4) or any(len(parts.get(key, "")) > 2 for key in "md"):
        return np.nan
    year = int(parts["y"])
    if len(parts["y"]) == 2:  # The dates of a record are taken to lie in the past.
        year += 2000 if 2000 + year <= date.today().year + 1 else 1900
    try:
        return _seconds(datetime(year, month or int(parts["m"]), int(parts.get("d", 1))))
    except ValueError:
        return np.nan


def named_month(text: str) -> int | None:
    """The last word that names one: a weekday, such as "mardi", comes before it."""
    for word in reversed(re.findall(r"[a-z]{3,}", text)):
        for number, names in enumerate(_MONTHS, 1):
            if re.match(names, word):
                return number
    return None
