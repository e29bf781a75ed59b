"""A text file as rows of cells: its encoding and its delimiter."""

import codecs
import csv
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice, pairwise, zip_longest
from statistics import mode

from stableviz.data.reading.grid import (
    HEAD_ROWS,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    TOO_MANY_ROWS,
    TOO_WIDE,
    Grid,
)

_DELIMITERS = ("\t", ";", "|", ",", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk"]
_COMMA_NUMBER = re.compile(r"\W{0,2}\d+(\.\d{3})*(,\d+)?([eE][-+]?\d+)?\W{0,2}|\W{0,2}\d+(,\d{3})+(\.\d+)?")


def decoded(content: bytes) -> tuple[str, tuple[str, ...]]:
    """The text, with plain line ends, and a note if its encoding had to be guessed."""
    text, notes = _decoded(content)
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\0\n")
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:100_000]):
        raise ValueError("This is not a text file. Choose a CSV, TSV, text, JSON, xlsx or ods file.")
    return text, notes


def read(text: str, notes: tuple[str, ...], decimal: str | None) -> Grid:
    """A given decimal mark settles whether lines such as 12,5 hold one number or two."""
    if text.count("\n") > MAX_ROWS + HEAD_ROWS:
        raise ValueError(TOO_MANY_ROWS)
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):  # Excel's hint
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter(lines, decimal)
    if delimiter and text.count(delimiter) > MAX_CELLS:
        raise ValueError(TOO_WIDE)
    rows = _split(lines, delimiter, strict=True)
    return Grid(_by_position(lines, rows) if delimiter == " " else rows, delimiter, notes)


def _by_position(lines: list[str], rows: list[list[str]]) -> list[list[str]]:
    """In a table whose columns line up, a line with too few or many words is split by where they stand."""
    body = [line for line in lines[: 2 * HEAD_ROWS] if re.search(r"\d", line)]
    body = [line[:2000] for line in body[len(body) // 2 :]]
    used = "".join(" " if set(column) == {" "} else "x" for column in zip_longest(*body, fillvalue=" "))
    starts, ends = ([match.span()[k] for match in re.finditer("x+", used)] for k in (0, 1))

    def cells(line: str) -> list[str] | None:
        spans: dict[int, tuple[int, int]] = {}
        for start, end in (word.span() for word in re.finditer(r"\S+", line)):
            k = starts.index(start) if start in starts else min(bisect_left(ends, end), len(ends) - 1)
            spans[k] = spans.get(k, (start, end))[0], end
        if not all(start == starts[k] or end == ends[k] or not k for k, (start, end) in spans.items()):
            return None
        return [line[slice(*spans.get(k, (0, 0)))] for k in range(len(ends))]

    if not mode(len(line.split()) for line in body) == len(ends) > 1:
        return rows
    return [
        row if len(row) == len(ends) or line.startswith(("#", "%")) else cells(line) or row
        for line, row in zip(lines, rows, strict=False)
    ]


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
    # A common character of Shift-JIS begins with a byte that the other pages use for rare punctuation.
    if re.search(rb"([\x81-\x98][\x40-\xfc]){2}", content[:100_000]):
        with suppress(UnicodeDecodeError):
            return content.decode("cp932") and "cp932"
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
                raise ValueError(TOO_WIDE)
            rows.append(row)
            while len(rows) < reader.line_num:  # a quoted cell went on over several lines
                rows.append([])
    except csv.Error:
        if strict:
            raise ValueError(
                f"Line {len(rows) + 1} has a quotation mark that is never closed, or is far too long."
            ) from None
    return rows


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """The first that splits nearly every row of numbers. A comma or a space may lie inside a number."""
    head = list(islice((line for line in lines if line.strip()), 2 * HEAD_ROWS))
    numeric = [line for line in head if re.search(r"\d", line) and not line.startswith(("#", "%"))]
    body = numeric[len(numeric) // 2 :]
    for delimiter in _DELIMITERS:
        rows = _split(body, delimiter)
        if sum(len(row) > 1 for row in rows) <= 0.6 * len(body):
            continue
        if delimiter in ", " and _is_one_column(head, body, delimiter, decimal):
            return ""
        return delimiter
    return ""


def _is_one_column(head: list[str], body: list[str], delimiter: str, decimal: str | None) -> bool:
    """Whether lines such as 12,5 or 1 234 are single numbers. A header with the delimiter in it says no."""
    joined = [re.sub(r"(?<=\d)\s(?=\d{3}\b)|\s(?=\W*$)", "", line.strip()) for line in body]
    whole = [bool(_COMMA_NUMBER.fullmatch(line) if delimiter == "," else " " not in line) for line in joined]
    if sum(whole) < 0.9 * len(body):
        return False
    if decimal and delimiter == ",":
        return decimal == "," or all(re.fullmatch(r"\W*\d{1,3}(,\d{3})*(\.\d*)?\W*", line) for line in joined)
    above = [line for line in head[:HEAD_ROWS] if re.search(r"[^\W\d_]{2}|^\W*[^\W\d_]", line)]
    if above and head.index(above[0]) < len(head) - len(body):
        header = max((line for line in above if head.index(line) < len(head) - len(body)), key=head.index)
        return delimiter == " " or len(_split([header], delimiter)[0]) == 1
    firsts = [line.split(delimiter)[0] for line in body]
    if not all(first.isdigit() for first in firsts):
        return True
    steps = Counter(int(b) - int(a) for a, b in pairwise(firsts))
    return 0 in steps or len(steps) > 3  # else the first field counts the rows
