"""Files in the layouts that real downloads have. Their numbers are made up."""

import gzip
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

import stableviz as sv
from harness.visitor import Visitor
from stableviz.cli import main
from stableviz.data.reading.table import read_table
from stableviz.widgets import DataView

FILES = Path(__file__).with_name("files")
# The column, the number of steps and their sum.
RIGHT = {
    "sections-a.csv": ("F1", 84, -43.82),
    "long-a.csv": ("price", 117, -0.290902897),
    "tracks-a.csv": ("POSITION_X", 102, -3.27),
    "sentinel-a.csv": ("Return", 95, 19.28),
    "calendar-a.txt": ("mean", 95, -7.4),
    "livequote-a.csv": ("close", 88, -0.111898297),
    "secondheader-a.txt": ("1_00060_00003", 99, 0.321374808),
    "foreignclose-a.csv": ("Zamkniecie", 99, 0.028390009),
    "prevclose-a.csv": ("closePrice", 99, 0.207864971),
    "barebars-a.csv": ("column 6", 99, -0.149563938),
    "compressed-a.csv.gz": ("Close", 79, -0.151334570),
    "json-a.json": ("close", 79, -0.102348465),
    "ods-a.ods": ("Close", 79, -0.110574174),
}
# What is asked for, then the name that is shown, the number of steps, their sum, and words from a note.
JUDGED = {
    "shortprices-a.csv": ({}, "Close", 21, -0.078084247, ""),
    "symbolcolumn-a.csv": ({}, "price", 118, 0.027518025, "told apart by 'pair'"),
    "zeroprice-a.csv": ({}, "Close", 88, 0.393891887, "missing-value code 0"),
    "split-a.csv": ({}, "Adj Close", 79, -0.169203853, "'Close' has a split"),
    "sidebyside-a.csv": ({"column": "TWO"}, "TWO PX_LAST", 69, 0.090987893, "reversed"),
    "compacttime-a.csv": ({}, "Price", 79, -0.753296087, "2021-03-01 10:19"),
    "oldepoch-a.json": ({}, "Close", 79, -0.071998484, "1962-04-23"),
    "asiandate-a.xlsx": ({}, None, 79, 0.051748141, "2023-04-21"),
    "mixedperiods-a.csv": ({"series": "A", "kind": "levels"}, "Value", 39, 0.3925, "Only 'A'"),
    "tickerheader-a.csv": ({"column": "Close TWO"}, "Close TWO", 69, -0.193338067, ""),
    "metaheader-a.csv": ({"column": "Zinc"}, "Zinc", 79, -0.119111345, ""),
    "levelheader-a.csv": ({"column": "tail x", "kind": "levels"}, "tail x", 79, -16.571, ""),
    "indexheader-a.txt": ({"column": "settle"}, "settle", 79, -0.119111345, ""),
    "errorcell-a.ods": ({}, "Return", 72, 0.004876, "with no value"),
}
WALK = (100 * np.exp(np.random.default_rng(0).normal(size=40).cumsum() / 50)).round(3).tolist()


@pytest.mark.parametrize("name", RIGHT)
def test_each_layout_gives_its_steps(name):
    column, count, total = RIGHT[name]
    series = sv.read_series(FILES / name)
    if series.column == "Open to close":
        assert series.record.name == column and "open-to-close" in str(series)
        series = sv.read_series(FILES / name, column)
    assert (series.column, series.increments.size) == (column, count)
    assert series.increments.sum() == pytest.approx(total, abs=1e-8)


@pytest.mark.parametrize("name", JUDGED)
def test_the_values_and_the_whole_header_decide(name):
    asked, column, count, total, said = JUDGED[name]
    series = sv.read_series(FILES / name, **asked)
    assert (series.column, series.increments.size) == (column or series.column, count) and said in str(series)
    assert series.increments.sum() == pytest.approx(total, abs=1e-8)


def test_the_command_says_what_it_read_and_takes_one_series(capsys):
    main(["fit", str(FILES / "long-a.csv")])
    said = capsys.readouterr().out
    assert "pooled" in said and "the first value used is" in said and "--series" in said
    label = sv.read_series(FILES / "long-a.csv").record.labels[1]
    main(["fit", str(FILES / "long-a.csv"), "--series", label, "--family", "nig", "--json"])
    report = json.loads(capsys.readouterr().out)
    assert (report["series"], report["n"], report["family"]) == ([label], 39, "nig")


def test_the_view_plots_the_series_and_marks_its_column():
    view = DataView(FILES / "sentinel-a.csv", rows=True, panels=["record"], readouts=True)
    assert len(view.figures["record"].data[0].y) == 95
    visitor = Visitor(DataView(FILES / "sentinel-a.csv", rows=True), frames=1)
    rows = visitor.blocks["rows"]
    assert [rows["header"][place] for place in rows["marked"]] == ["Return"]
    assert "missing" in visitor.blocks["source"]["text"]


def test_the_exported_script_loads_and_fits_the_file():
    visitor, names = Visitor(DataView(FILES / "tracks-a.csv", panels=["fit"])), {}
    visitor.send({"type": "export", "format": "python"})
    exec(visitor.last["export"]["text"], names)
    assert names["fit"].n == 102 and "read_series" in visitor.last["export"]["text"]


def test_an_ambiguous_decimal_mark_is_asked_for(tmp_path):
    (path := tmp_path / "x.tsv").write_text(
        "x\n" + "\n".join(f"{1 + k % 7},{100 + 13 * k}" for k in range(40)).replace("\n", "\tA\n") + "\tA"
    )
    path.write_text(path.read_text().replace("x\n", "x\tname\n"))
    with pytest.raises(ValueError, match="decimal"):
        sv.read_series(path, "x")
    by_comma, by_point = (sv.read_series(path, "x", "increments", decimal=mark).increments for mark in ",.")
    assert by_point == pytest.approx(1000 * by_comma)


def saved(workbook):
    workbook.save(content := io.BytesIO())
    return content.getvalue()


def rewritten(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(new := io.BytesIO(), "w") as archive:
        for name in old.namelist():
            archive.writestr(name, change(old.read(name)))
    return new.getvalue()


def prices():
    workbook = Workbook()
    for row in [["Close"], *([price] for price in WALK)]:
        workbook.active.append(row)
    return workbook


def test_workbooks(tmp_path):
    def steps(content, **options):
        (tmp_path / "x.xlsx").write_bytes(content)
        return sv.read_series(tmp_path / "x.xlsx", **options).increments.size

    last_row = b'<row r="1048576" ht="12.8"></row></sheetData>'
    assert steps(rewritten(saved(prices()), lambda xml: xml.replace(b"</sheetData>", last_row))) == 39
    names = {
        b"schemas.openxmlformats.org/spreadsheetml/2006/main": b"purl.oclc.org/ooxml/spreadsheetml/main",
        b"schemas.openxmlformats.org/officeDocument/2006": b"purl.oclc.org/ooxml/officeDocument",
    }
    strict = saved(prices())
    for usual, other in names.items():
        strict = rewritten(strict, lambda xml, usual=usual, other=other: xml.replace(usual, other))
    assert steps(strict) == 39

    workbook = prices()
    hidden = workbook.create_sheet("old")
    hidden.sheet_state = "hidden"
    for row in [["Close"], *([price] for price in WALK * 2)]:
        hidden.append(row)
    assert (steps(saved(workbook)), steps(saved(workbook), sheet="old")) == (39, 79)

    workbook = prices()
    for row in range(2, 42):
        workbook.active.cell(row, 2, f"=A{row}*2")
    assert "Formulas with no saved value: 40" in " ".join(read_table(saved(workbook), "x.xlsx").notes)


def test_an_archive_is_held_to_the_limit_once_unpacked():
    with pytest.raises(ValueError, match="20 MB"):
        read_table(gzip.compress(b"1.5\n" * 6_000_000), "x.gz")
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("prices.csv", "Close\n" + "\n".join(map(str, WALK)))
    assert read_table(content.getvalue(), "x.zip").columns[0].values.tolist() == WALK
