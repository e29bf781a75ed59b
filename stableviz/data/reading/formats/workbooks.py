"""The sheets of an Excel (xlsx) or OpenDocument (ods) workbook. Formulas give the values saved with them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from stableviz.data.reading.grid import HEAD_ROWS, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Grid, cell_text
from stableviz.data.reading.numerals import UNSAVED

Rows = Iterable[tuple[list[str], int]]  # each row, with the number of times that it repeats
Sheet = tuple[str, bool, Rows]  # its name, whether it is hidden, and its rows

# What is rewritten in an xlsx file's XML before openpyxl reads it.
_REWRITTEN = {
    # Strict OOXML differs from the usual, transitional kind in the names of its XML namespaces.
    rb"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    rb"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
    rb' conformance="strict"': b"",
    # openpyxl does not know the East Asian date formats, so they become the format 22, a date with a time.
    rb'(xf\b[^<>]* numFmtId=)"(2[7-9]|3[0-6]|5[0-8])"': rb'\1"22"',
    # An empty cell that has only a style would pad its row, perhaps as far as the column XFD.
    rb"<(\w+:)?c (?=[^<>]*\br=)[^<>]*(/>|></(\w+:)?c>)": b"",
}
_FORMULA_WITHOUT_VALUE = re.compile(rb"(</(\w+:)?f>|<(\w+:)?f\b[^<>]*/>)\s*(?!\s|<(\w+:)?v>[^<])")
_OFFICE, _TABLE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "style", "text")
)


def is_document(members: dict[str, bytes]) -> bool:
    """Whether the files of a zip archive make up an office document."""
    return bool({"[Content_Types].xml", "content.xml"} & members.keys())


def read(members: dict[str, bytes]) -> dict[str, Grid]:
    """The visible sheets come first, and the fullest first among those."""
    if "xl/workbook.bin" in members:
        raise ValueError("This is a binary .xlsb workbook. Save it as xlsx or CSV.")
    if any(name.startswith(("word/", "ppt/")) for name in members):
        raise ValueError("This is a Word or PowerPoint document. Save the table as xlsx or CSV.")
    is_open_document = "content.xml" in members
    try:
        # openpyxl warns of styles and extensions that it does not know.
        with warnings.catch_warnings(action="ignore"):
            grids = _grids(_open_document(members["content.xml"]) if is_open_document else _excel(members))
    except OverflowError:
        raise ValueError(f"The workbook reaches beyond {MAX_ROWS:,} rows or {MAX_CELLS:,} cells.") from None
    except Exception:  # each layer of a damaged workbook fails in its own way
        grids = {}
    if not grids:
        kind = "an OpenDocument spreadsheet" if is_open_document else "an xlsx workbook"
        raise ValueError(f"This is not {kind}, or it is damaged. Save it again as xlsx or CSV.")
    return dict(sorted(grids.items(), key=lambda item: (item[1].hidden, -item[1].filled_cells)))


def _grids(sheets: Iterable[Sheet]) -> dict[str, Grid]:
    """Empty rows count toward the limits only if a filled row follows them."""
    grids, cells = {}, 0
    for name, hidden, given in sheets:
        rows: list[list[str]] = []
        empty = unsaved = 0
        for row, repeats in given:
            if not any(row):
                empty += repeats
                continue
            cells += empty + len(row) * repeats
            if len(rows) + empty + repeats > MAX_ROWS + HEAD_ROWS or cells > MAX_CELLS:
                raise OverflowError
            rows += [[]] * empty + [row] * repeats
            empty, unsaved = 0, unsaved + row.count(UNSAVED) * repeats
        note = f"Formulas with no saved value: {unsaved:,}. Open the workbook and save it, to compute them."
        grids[name] = Grid(rows, notes=(note,) * bool(unsaved), hidden=hidden)
    return grids


def _excel(members: dict[str, bytes]) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            for pattern, replacement in _REWRITTEN.items():
                content = re.sub(pattern, replacement, content)
            archive.writestr(name, content)
    book = load_workbook(packed, read_only=True, data_only=True, keep_links=False)
    # openpyxl gives either the values or the formulas, so finding a formula with no value takes both.
    formulas = None
    if any(_FORMULA_WITHOUT_VALUE.search(content) for name, content in members.items() if "sheet" in name):
        formulas = load_workbook(packed, read_only=True, keep_links=False)
    visited = 0

    def rows(sheet: Any) -> Rows:
        nonlocal visited
        sheet.reset_dimensions()  # the declared ones can be wrong
        written = None
        if formulas:
            formulas[sheet.title].reset_dimensions()
            written = formulas[sheet.title].iter_rows()
        for row in sheet.iter_rows():
            if (visited := visited + len(row) + 1) > 2 * MAX_CELLS:
                raise OverflowError
            texts = [cell_text(cell.value) for cell in row[:MAX_COLUMNS]]
            for k, cell in enumerate(next(written)[:MAX_COLUMNS] if written else ()):
                if cell.data_type == "f" and not texts[k] and row[k].data_type != "str":
                    texts[k] = UNSAVED
            yield texts, 1

    for sheet in book.worksheets:
        yield sheet.title, sheet.sheet_state != "visible", rows(sheet)


def _open_document(content: bytes) -> Iterator[Sheet]:
    from defusedxml.ElementTree import fromstring

    root = fromstring(content)
    hidden_styles = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(part.get(f"{_TABLE}display") == "false" for part in style)
    }
    for table in root.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table"):
        rows = (
            (_open_document_row(row), max(int(row.get(f"{_TABLE}number-rows-repeated", 1)), 1))
            for row in table.iter(f"{_TABLE}table-row")
        )
        yield table.get(f"{_TABLE}name", ""), table.get(f"{_TABLE}style-name") in hidden_styles, rows


def _open_document_row(row: Any) -> list[str]:
    texts: list[str] = []
    empty = 0
    for cell in row:
        text = " ".join("".join(paragraph.itertext()) for paragraph in cell.iterfind(f"{_TEXT}p"))
        # An error, such as #N/A or Err:502, can be saved with the value 0.
        if (number := cell.get(f"{_OFFICE}value")) and not re.match(r"#[^\W\d]|Err:", text):
            text = cell_text(float(number)).removesuffix(".0")
        text = cell.get(f"{_OFFICE}date-value") or text
        if not len(cell) and not text and cell.get(f"{_TABLE}formula"):
            text = UNSAVED
        repeats = min(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), MAX_COLUMNS)
        if not text:
            empty += repeats
        elif len(texts) + empty < MAX_COLUMNS:
            texts += [""] * empty + [text] * repeats
            empty = 0
    return texts[:MAX_COLUMNS]
