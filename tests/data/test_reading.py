"""Files as people save them give the clean file's increments, or a message that names the cause."""

import io
import json
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

import stableviz as sv
from stableviz.cli import main
from stableviz.data.reading.guesses import OPEN_TO_CLOSE
from stableviz.data.reading.series import series_of
from stableviz.data.reading.table import as_table, read_table

DAYS = [date(1999, 11, 1) + timedelta(k) for k in range(90)]
PRICES = np.round(1200 * np.exp(np.random.default_rng(0).standard_t(3, 90).cumsum() / 100), 2)
RETURNS = np.diff(np.log(PRICES))
EUROPEAN = str.maketrans(",.", ".,")


def text(day=str, price=str, delimiter=",", header=("Date", "Price"), order=slice(None), end="\n"):
    rows = [(day(d), price(p)) for d, p in zip(DAYS, PRICES, strict=True)][order]
    return end.join(delimiter.join(row) for row in [*([header] if header else []), *rows]) + end


def read(content, *choice):
    return series_of(read_table(content if isinstance(content, bytes) else content.encode(), "f"), *choice)


def workbook(*sheets):
    book, saved = Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def backward(spelling):
    return text(lambda day: format(day, spelling), delimiter=";", order=slice(None, None, -1))


SAVED = {
    "clean": text(),
    **{
        code: text(header=("Date", "Prix réglé €")).encode(code) for code in ("utf-8-sig", "utf-16", "cp1252")
    },
    "utf-16 with no mark": text().encode("utf-16-be"),
    "cp1251": text(header=("Дата", "Цена закрытия")).encode("cp1251"),
    "windows": text(end="\r\n"),
    "old mac": text(end="\r"),
    "tabs": text(delimiter="\t"),
    "aligned": text(delimiter="    "),
    "decimal commas": text(price=lambda p: str(p).replace(".", ","), delimiter=";"),
    "thousands": text(price=lambda p: f'"{p:,}"'),
    "european thousands": text(price=lambda p: f"{p:,}".translate(EUROPEAN) + " €", delimiter=";"),
    "spaced thousands": text(price=lambda p: f"{p:,}".replace(",", "\u202f"), delimiter="\t"),
    "dollars": text(price=lambda p: f"${p}"),
    "excel's hint": "sep=;\n" + text(delimiter=";"),
    "title": "Prices, daily\nExported on,2024-01-31\n2024\n\n" + text(),
    "units": text().replace("\n", "\n,(USD)\n", 1),
    "footer": text() + "\nTotal,123456\nSource: a bank\n",
    "empty rows": text(end="\n\n,\n"),
    "no header": text(header=None),
    "one column": "\n".join(map(str, PRICES)),
    "one column of decimal commas": "Kurs\n" + "\n".join(map(str, PRICES)).replace(".", ","),
    "and with no header": "\n".join(map(str, PRICES)).replace(".", ","),
    "pandas": pd.Series(PRICES).to_csv(),
    "r": '"Date" "Price"\n' + "".join(f'"{k}" {DAYS[k]} {p}\n' for k, p in enumerate(PRICES)),
    "shuffled": text(order=slice(1, None, 2)) + text(header=None, order=slice(0, None, 2)),
    "unix time": text(
        lambda d: str(d.toordinal() * 86400), header=("time", "p"), order=slice(None, None, -1)
    ),
    **{
        spelling: backward(spelling)
        for spelling in (
            *("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%y", "%Y%m%d", "%Y/%m/%d", "%d-%b-%y", "%b %d, %Y"),
            *("%A, %d %B %Y", "%Y-%m-%dT16:00:00Z", "%m/%d/%Y 4:00 PM", "%Y年%m月%d日"),
        )
    },
    "german months": backward("%d. %b %Y").replace("Dec", "Dez"),
    "xlsx": workbook(
        [["Notes"]], [["A title"], [], ["Date", "Price"], *zip(DAYS[::-1], PRICES[::-1], strict=True)]
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_clean_result(form):
    series = read(SAVED[form])
    assert series.kind == "prices" and series.rows_used == 90
    assert series.increments == pytest.approx(RETURNS, abs=1e-14)


def test_small_amounts_of_money_are_not_months():
    assert read("$10.25\n$11.50\n$12.75", None, "levels").increments.tolist() == [1.25, 1.25]


def test_names_survive_their_encoding():
    assert read(SAVED["cp1252"]).column == read(SAVED["utf-16"]).column == "Prix réglé €"
    assert read(SAVED["cp1251"]).column == "Цена закрытия"
    assert read(SAVED["title"]).column == read(SAVED["units"]).column == read(SAVED["r"]).column == "Price"


def test_it_accounts_for_every_row():
    gaps = {PRICES[0]: ".", PRICES[5]: "N/A", PRICES[6]: "", PRICES[9]: "12o4"}
    series = read(
        text(price=lambda p: gaps.get(p, str(p))).replace("\n1999-12-01", "\n\n1999-12-01") + "Sum,5"
    )
    assert series.increments == pytest.approx(np.diff(np.log(np.delete(PRICES, [0, 5, 6, 9]))))
    assert series.account == (
        "86 rows used. Left out: 1 empty; 1 with no date, such as line 93; "
        "3 with no value; 1 not a number, such as '12o4' on line 11."
    )


def test_times_of_day_order_the_rows():
    moments = [datetime(2024, 3, 1, 11) + timedelta(minutes=7 * k) for k in range(90)]
    for spelling in ("%d/%m/%Y %I:%M %p,x", "%Y-%m-%d,%H:%M:%S"):
        rows = [f"{moment:{spelling}},{price}" for moment, price in zip(moments, PRICES, strict=True)]
        assert read("\n".join(rows[::-1])).increments == pytest.approx(RETURNS)


def unpacking_to(size):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", b"")
        archive.writestr("xl/worksheets/sheet1.xml", b" " * size)
    return saved.getvalue()


REFUSED = {
    "is empty": lambda: " \n",
    "no numbers": lambda: "a,b\nc,d\n",
    "not a text file": lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    r"old \.xls": lambda: b"\xd0\xcf\x11\xe0\xa1\xb1",
    "damaged": lambda: SAVED["xlsx"][:-99],
    "not an xlsx": lambda: unpacking_to(10),
    "unpacks to 21 MB": lambda: unpacking_to(21 * 2**20),
    "limit of 20 MB": lambda: b"1" * (20 * 2**20 + 1),
    "more than 1,000,000 rows": lambda: "1\n" * 1_001_000,
    "more than 1,000 columns": lambda: "1;" * 2000,
    "'1,208' on line 2 is ambiguous": lambda: text(price=lambda _: "1,208", delimiter=";"),
    "'1.208' on line 2 is ambiguous": lambda: text(price=lambda _: "1.208", delimiter=";"),
    "mixes decimal points.*line 92": lambda: text(delimiter=";") + "2001-01-01;12,5",
    "Line 2 has 3 cells": lambda: text(price=lambda p: f"{p:,}"),
    "Line 3 has a quotation mark": lambda: text().replace("1999-11-02", '"1999-11-02'),
    "dates are ambiguous": lambda: "01/02/2024,1\n03/01/2024,2\n02/03/2024,3\n01/01/2024,4",
    "'1999-11-31' on line 31 does not exist": lambda: text().replace("11-30", "11-31"),
    "holds -37.63, and prices must be positive": lambda: text() + "2020-04-20,-37.63",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_cause(message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message](), None, "prices")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.text('0123456789,,;.\t\n\n\n "-/:eaN#', max_size=80))
def test_any_text_is_read_or_refused(content):
    try:
        series = read(content)
    except ValueError as error:
        assert str(error).endswith(".") and type(error) is ValueError
    else:
        assert np.isfinite(series.increments).all()


def test_the_kind_is_guessed_from_the_values():
    table = as_table({"row": np.arange(89), "a": PRICES[1:], "b": PRICES[1:] - 1200, "c": 1 + RETURNS})
    assert series_of(table).column == "a"
    assert [series_of(table, name).kind for name in "ABC"] == ["prices", "levels", "increments"]
    assert series_of(table, "b").increments == pytest.approx(np.diff(PRICES[1:]))
    with pytest.raises(ValueError, match="There are: 'row', 'a', 'b', 'c'"):
        series_of(table, "d")


def test_highs_and_lows_are_measured_from_the_start_of_their_step():
    table = as_table(
        {"Open": [9, 12, 8, 9], "High": [11, 15, 9, 5], "Low": [8, 11, 6, 8], "Close": [10, 13, 7, 9]}
    )
    day, closes = series_of(table, None, "levels"), series_of(table, "Close", "levels")
    assert day.column == OPEN_TO_CLOSE and "do not enclose the close: 1" in day.notes[-1]
    np.testing.assert_equal(
        [day.increments, day.highs, day.lows], [[1, 1, -1, 0], [2, 3, 1, np.nan], [-1, -1, -2, np.nan]]
    )
    np.testing.assert_equal([closes.highs, closes.lows], [[5, 0, np.nan], [0, -7, np.nan]])


def test_a_dataframes_dates_order_it():
    for index in (pd.to_datetime(DAYS), pd.to_datetime(DAYS, utc=True), DAYS):
        frame = pd.DataFrame({"name": "oil", "p": PRICES}, index).iloc[::-1]
        for data in (frame, frame.p, frame.reset_index()):
            assert series_of(as_table(data)).increments == pytest.approx(RETURNS)


def test_the_command_prints_the_fit(tmp_path, capsys):
    (file := tmp_path / "prices.csv").write_bytes(SAVED["utf-16"])
    assert main(["fit", str(file), "--json"]) == 0
    report, fit = json.loads(capsys.readouterr().out), sv.fit(RETURNS)
    for key in ("alpha", "beta", "loc", "scale", "loglik", "converged", "n"):
        assert report[key] == pytest.approx(getattr(fit, key))
    assert main(["fit", str(file), "--as", "levels"]) == 0
    assert "(a guess; see --column), as levels. 90 rows used" in capsys.readouterr().out


def test_the_command_fails_in_a_sentence(tmp_path, capsys):
    (file := tmp_path / "short.csv").write_text(text(order=slice(5)))
    for arguments, message in [
        ([tmp_path], "cannot be read"),
        ([file], "Too few"),
        ([file, "--column", "x"], "'Price'"),
    ]:
        assert main(["fit", *map(str, arguments)]) == 1
        assert message in capsys.readouterr().err
