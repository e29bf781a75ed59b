"""Files whose names say nothing, or mislead. The values, and all the rows of the header, must decide."""

import io
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from openpyxl.styles import PatternFill

import stableviz as sv
from stableviz.data.reading.series import series_of
from stableviz.data.reading.table import as_table, read_table

DAYS = pd.bdate_range("2021-03-01", periods=80)


def prices(seed, start=50.0, size=80, volatility=0.015):
    return np.round(start * np.exp(volatility * np.random.default_rng(seed).standard_t(3, size).cumsum()), 4)


A, B = prices(1), prices(2, 9)


def read(content, *choice, **more):
    content = content if isinstance(content, bytes) else content.encode()
    return series_of(read_table(content, "f"), *choice, **more)


def gives(series, path):
    return series.increments == pytest.approx(np.diff(np.log(path)), abs=1e-9)


def test_no_month_of_closes_is_taken_for_increments():
    for seed in range(300):
        path = prices(seed, [1.0, 0.03, 4000][seed % 3], 22, 0.02)
        assert series_of(as_table({"v": path})).kind == "prices"
    waits = np.random.default_rng(0).gamma(3, size=22)
    assert series_of(as_table({"v": waits})).kind == "increments"


@pytest.mark.parametrize("labels", [("x", "y"), (7, 3)])
@pytest.mark.parametrize("order", ["random", "blocks", "in turn"])
def test_labels_split_the_rows_whatever_they_are_called(labels, order):
    first = np.arange(160) % 2 == 0 if order == "in turn" else np.arange(160) < 80
    first = np.random.default_rng(0).permutation(first) if order == "random" else first
    values = np.empty(160)
    values[first], values[~first] = A, B
    frame = pd.DataFrame({"foo": np.where(first, *labels), "bar": values})
    frame["side"] = np.random.default_rng(1).choice(["buy", "sell"], 160)
    assert gives(read(frame.to_csv(index=False), "bar", None, str(labels[1])), B)


def test_labels_that_change_nothing_do_not_split():
    for seed in range(30):
        path = prices(seed)
        moves = np.sign(np.diff(path, prepend=0))
        words = {"day": DAYS.day_name(), "in": DAYS.month_name(), "way": np.where(moves > 0, "up", "down")}
        frame = pd.DataFrame({"Date": DAYS, "p": path, "whole": path.round().astype(int), **words})
        assert gives(read(frame.to_csv(index=False), "p"), path)


@pytest.mark.parametrize("first_year", [2000, 1980])
def test_steps_of_different_lengths_are_not_pooled(first_year):
    months = [f"M,{2000 + k // 12}-{k % 12 + 1:02},{price}" for k, price in enumerate(A)]
    years = [f"A,{first_year + k},{price}" for k, price in enumerate(A[::12])]
    series = read("\n".join(["f,when,v", *years, *months]))
    assert gives(series, A) and "left out: 'A'" in series.notes[-1]


@pytest.mark.parametrize("place", [0, 1, 40, 79])
def test_a_lone_zero_is_missing_only_far_from_zero(place):
    assert gives(series_of(as_table({"v": np.where(np.arange(80) == place, 0, A)})), np.delete(A, place))
    near_zero = np.abs(np.round(100 * (A - A[place])))
    assert series_of(as_table({"v": near_zero}), "v", "levels").rows_used == 80


@pytest.mark.parametrize("ratio", [1.5, 10, 0.1])
def test_a_split_is_seen_in_the_numbers(ratio):
    table = as_table({"last": np.round(A * np.where(np.arange(80) < 30, ratio, 1), 2), "other": A})
    assert gives(series_of(table), A) and "has a split" in str(series_of(table))
    assert "seems to have a split" in str(series_of(table, "last"))
    assert series_of(as_table({"last": A, "other": B})).column == "last"


CLOCKS = {
    "serial days": (44000 + np.arange(80), True),
    "weeks": ([f"wk {k // 52 + 20}/{k % 52 + 1} (Reiwa)" for k in range(80)], True),
    "an era's years": ([f"R{day.year - 2018}.{day.month}.{day.day}" for day in DAYS], True),
    "sequence": (np.arange(80) + 1, True),
    "compact": (DAYS.strftime("%Y%m%d 093000"), False),
    "compact with T": (DAYS.strftime("%Y%m%dT0930"), False),
    "all digits": (DAYS.strftime("%Y%m%d%H%M%S"), False),
    "seconds around 1970": (86400 * (np.arange(80) - 30), False),
    "milliseconds in 1971": (86_400_000 * (np.arange(80) + 400), False),
}


@pytest.mark.parametrize("name", CLOCKS)
def test_a_steady_column_is_the_clock(name):
    times, is_guess = CLOCKS[name]
    series = read(pd.DataFrame({"k": times, "v": A})[::-1].to_csv(index=False))
    assert gives(series, A) and ("is a guess" in str(series)) == is_guess


@pytest.mark.parametrize("gap", [",", ",,"])
@pytest.mark.parametrize("lengths", [(80, 50), (30, 80)])
def test_tables_side_by_side_keep_their_own_dates(gap, lengths):
    left = [f"{day:%F},{price}" for day, price in zip(DAYS, A[: lengths[0]], strict=False)] + [","] * 80
    right = [f"{day:%F},{price}" for day, price in zip(DAYS, B[: lengths[1]], strict=False)][::-1] + [
        ","
    ] * 80
    text = "\n".join(
        [f"Date,one{gap}Date,two", *(a + gap + b for a, b in zip(left, right[:80], strict=False))]
    )
    assert gives(read(text, "one"), A[: lengths[0]]) and gives(read(text, "two"), B[: lengths[1]])


def test_headers_that_pandas_writes():
    fields = pd.MultiIndex.from_product([["Adj Close", "Volume"], ["ONE", "TWO"]], names=["Price", "Ticker"])
    volumes = np.random.default_rng(0).integers(1000, 9000, (2, 80))
    frame = pd.DataFrame(np.array([A, B, *volumes]).T, DAYS.rename("Date"), fields)
    for text in (frame.to_csv(), frame.swaplevel(axis=1).sort_index(axis=1)[::-1].to_csv()):
        assert gives(read(text, "two close"), B) and gives(read(text), A)
        assert gives(series := read(text, "TWO"), B) and "the same words" in series.notes[-1]
    assert read(frame.xs("ONE", axis=1, level=1, drop_level=False).to_csv()).column == "Adj Close"
    plain = pd.DataFrame({"the bid": A, "b": B - 9.5, "ask": B}, DAYS + pd.Timedelta(hours=9))
    for each in (plain, plain.rename_axis("when")[::-1], plain.reset_index()):
        assert gives(read(each.to_string(), "ask"), B) and gives(read(each.to_string(), "the bid"), A)


def test_a_block_of_metadata():
    head = [
        "Table 1,,",
        "Title,Tin price,Zinc price",
        "Units,EUR,EUR",
        ",,",
        "Count,80,80",
        "Series ID,MT1,MZ2",
    ]
    text = "\n".join([*head, *(f"{day:%d-%b-%Y},{a},{b}" for day, a, b in zip(DAYS, A, B, strict=True))])
    assert [read(text, name).column for name in ("zinc", "MZ2")] == ["Zinc price"] * 2
    assert gives(read(text, "MZ2"), B)


@pytest.mark.parametrize("heading", ["終値", "始値（円）", "価格", "ドル円"])
def test_shift_jis(heading):
    text = pd.DataFrame({"日付": DAYS, heading: A}).to_csv(index=False)
    assert read(text.encode("cp932")).column == heading


def test_a_shaded_cell_far_to_the_right():
    book, path = Workbook(), prices(0, size=2000)
    for k, price in enumerate(path, 1):
        book.active.cell(k, 1, date(2000, 1, 1) + timedelta(k))
        book.active.cell(k, 2, price)
        book.active.cell(k, 16384).fill = PatternFill("solid", fgColor="DDDDDD")
    book.save(content := io.BytesIO())
    assert gives(read(content.getvalue()), path)


@pytest.mark.parametrize("ending", ["ods", "xlsx"])
def test_errors_as_libreoffice_saves_them(ending, request):
    """Of 40 rows, the third has #N/A, the tenth #DIV/0! and the last an invalid argument. Others hold k/8."""
    series = sv.read_series(request.path.with_name("files") / f"libreoffice.{ending}", "x", "increments")
    assert series.increments.tolist() == [k / 8 for k in range(40) if k not in (2, 9, 39)]
    assert series.record.describe(0)["time"] == "2021-03-01"


def test_longer_steps_keep_their_highs_and_stay_in_their_series():
    table = as_table({"symbol": ["a"] * 80 + ["b"] * 80, "Close": [*A, *B]})
    assert series_of(table, every=5).increments == pytest.approx(np.diff(np.log([A[::5], B[::5]])).ravel())
    bars = as_table({"High": A + 1, "Low": A - 1, "Close": A})
    highs = [A[k + 1 : k + 6].max() + 1 - A[k] for k in range(0, 75, 5)]
    assert series_of(bars, "Close", "levels", every=5).highs == pytest.approx(np.maximum(highs, 0))
    assert sv.read_series("wti", every=5).increments.size == 1664
    for every in (0, 9000):
        with pytest.raises(ValueError, match="every"):
            sv.read_series("wti", every=every)
