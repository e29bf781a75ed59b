"""A file's bytes as rows of text cells: its encoding, its delimiter, or a workbook's sheet."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, pairwise

MAX_BYTES = 20 * 2**20
MAX_ROWS = 1_000_000
MAX_COLUMNS = 1000
HEAD_ROWS = 200  # the title and the header are looked for among this many

_MAX_CELLS = 12_000_000
_DELIMITERS = ("\t", ";", "|", ",", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk"]
_COMMA_NUMBER = re.compile(r"\W{0,2}\d+(\.\d{3})*(,\d+)?([eE][-+]?\d+)?\W{0,2}|\W{0,2}\d+(,\d{3})+(\.\d+)?")
_TOO_MANY_ROWS = f"The file has more than {MAX_ROWS:,} rows. Keep fewer, or take longer steps."
_TOO_WIDE = f"The file has more than {MAX_COLUMNS:,} columns. Put the series in one column, a value to a row."


@dataclass(frozen=True)
class Grid:
    rows: list[list[str]]  # empty ones too, so that an index gives the line
    delimiter: str = ""  # none for a workbook, or for a single column
    notes: tuple[str, ...] = ()


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"The file is over the limit of {MAX_BYTES >> 20} MB. Keep only the rows and columns you need."
        )


def read_grid(content: bytes) -> Grid:
    check_size(len(content))
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            "This is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV."
        )
    text, notes = _decoded(content)
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\0\n")
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:100_000]):
        raise ValueError("This is not a text file. Choose a CSV, TSV, text or xlsx file.")
    if text.count("\n") > MAX_ROWS + HEAD_ROWS:
        raise ValueError(_TOO_MANY_ROWS)
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):  # Excel's hint
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter(lines)
    if delimiter and text.count(delimiter) > _MAX_CELLS:
        raise ValueError(_TOO_WIDE)
    return Grid(_split(lines, delimiter, strict=True), delimiter, notes)


def _decoded(content: bytes) -> tuple[str, tuple[str, ...]]:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    head = content[:2000]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:  # digits in UTF-16 are half zeros
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        return content.decode(encoding), ()
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError("The file is cut short, or is not text. Save it again as CSV or xlsx.") from None
    encoding = _code_page(content)
    note = f"The file is not UTF-8, and was read as {encoding}. If a name looks wrong, save it as UTF-8."
    return content.decode(encoding, errors="replace"), (note,)


def _code_page(content: bytes) -> str:
    """Western, unless whole words lie outside ASCII: a few accents are too little to tell pages apart."""
    words = re.findall(rb"[\x80-\xff]{4,}", content[:100_000])
    if not words:
        return _CODE_PAGES[0]
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else _CODE_PAGES[0]


def _split(lines: Iterable[str], delimiter: str, strict: bool = False) -> list[list[str]]:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=delimiter or "\x1f", skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            if strict and reader.line_num > len(rows) + 20:
                raise csv.Error
            if len(row) > MAX_COLUMNS:
                raise ValueError(_TOO_WIDE)
            rows.append(row)
            while len(rows) < reader.line_num:  # a quoted cell went on over several lines
                rows.append([])
    except csv.Error:
        if strict:
            raise ValueError(
                f"Line {len(rows) + 1} has a quotation mark that is never closed, or is far too long."
            ) from None
    return rows


def _delimiter(lines: list[str]) -> str:
    """The first that splits nearly every row of numbers. A comma or a space may lie inside a number."""
    head = list(islice((line for line in lines if line.strip()), 2 * HEAD_ROWS))
    numeric = [line for line in head if re.search(r"\d", line) and not line.startswith("#")]
    body = numeric[len(numeric) // 2 :]
    for delimiter in _DELIMITERS:
        rows = _split(body, delimiter)
        if sum(len(row) > 1 for row in rows) <= 0.6 * len(body):
            continue
        if delimiter in ", " and _is_one_column(head, body, delimiter):
            return ""
        return delimiter
    return ""


def _is_one_column(head: list[str], body: list[str], delimiter: str) -> bool:
    """Whether lines such as 12,5 or 1 234 are single numbers. A header with the delimiter in it says no."""
    joined = [re.sub(r"(?<=\d)\s(?=\d{3}\b)|\s(?=\W*$)", "", line.strip()) for line in body]
    whole = [bool(_COMMA_NUMBER.fullmatch(line) if delimiter == "," else " " not in line) for line in joined]
    if sum(whole) < 0.9 * len(body):
        return False
    above = [line for line in head[:HEAD_ROWS] if re.search(r"[^\W\d_]{2}|^\W*[^\W\d_]", line)]
    if above and head.index(above[0]) < len(head) - len(body):
        header = max((line for line in above if head.index(line) < len(head) - len(body)), key=head.index)
        return delimiter == " " or len(_split([header], delimiter)[0]) == 1
    firsts = [line.split(delimiter)[0] for line in body]
    if not all(first.isdigit() for first in firsts):
        return True
    steps = Counter(int(b) - int(a) for a, b in pairwise(firsts))
    return 0 in steps or len(steps) > 3  # else the first field counts the rows


def _workbook(content: bytes) -> Grid:
    """The sheet with the most cells. Formulas give the values that were saved with them."""
    from openpyxl import load_workbook

    damaged = "This is not an xlsx workbook, or it is damaged. Save it again as xlsx or CSV."
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:  # which reads no more than a declared size
            unpacked = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise ValueError(damaged) from None
    if unpacked > MAX_BYTES:
        raise ValueError(
            f"The workbook unpacks to {unpacked / 2**20:,.0f} MB, over the limit of {MAX_BYTES >> 20} MB. "
            "Save the sheet as CSV."
        )
    sheets: dict[str, list[list[str]]] = {}
    cells = 0
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not know
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # the declared ones can be wrong
                rows = sheets[sheet.title] = []
                for row in sheet.iter_rows(values_only=True):
                    cells += len(row) + 1
                    if len(rows) > MAX_ROWS + HEAD_ROWS or cells > _MAX_CELLS:
                        raise OverflowError
                    rows.append(["" if cell is None else str(cell) for cell in row[:MAX_COLUMNS]])
    except OverflowError:
        raise ValueError(f"The workbook reaches beyond {MAX_ROWS:,} rows or {_MAX_CELLS:,} cells.") from None
    except Exception:  # each layer of a damaged workbook fails in its own way
        raise ValueError(damaged) from None
    if not sheets:
        raise ValueError(damaged)
    title = max(sheets, key=lambda title: sum(bool(cell) for row in sheets[title] for cell in row))
    notes = [f"Of the workbook's {len(sheets)} sheets, the fullest was read: {title!r}."] * (len(sheets) > 1)
    return Grid(sheets[title], notes=tuple(notes))
