"""Finds the first table in a sheet: its header, its rows, and where it ends."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from stableviz.data.reading import dates, headings, numerals
from stableviz.data.reading.grid import HEAD_ROWS, MAX_ROWS, TOO_MANY_ROWS, Grid

Row = list[str]
Shape = frozenset[int]  # the places of the cells in a row that hold a number or a date

_COMMENT = re.compile(r"\s*(#(?!N/?A|[A-Z/0]+[!?]|\d+$)|%(\s|%|$)|//)")
_UNIT_OR_FORMAT = re.compile(r"[(\[].*[)\]]|[-=:\s]+|\W|\d+[a-z]|%\S+|(?i:[ymd]{2,4}([-/.][ymd]{2,4})+)")
_STARTS_WITH_DIGIT = re.compile(r"\W*\d")
_FAMILIAR = "|".join([headings.SURELY_TIME, "time|t|close|price|value|return", headings.ANY_CALENDAR])
_HEADER_ROWS = 40  # the header is among this many rows above the data
_SPAN = 8  # The last cell of a header's row may head this many more columns.
_SHORTEST_TABLE = 10  # fewer rows above another table are taken for a description of that table


@dataclass(frozen=True)
class Layout:
    header: list[Row]  # all the rows of names, the one most like a list of names first
    names: Row
    rows: list[int]  # the indices of the table's rows
    left_out: Counter[str]
    notes: list[str]


def first_table(grid: Grid) -> Layout:
    rows = grid.rows
    filled = [i for i, row in enumerate(rows) if "".join(row).strip() and not _COMMENT.match(row[0])]
    top = 0  # the index below which the header is looked for
    for _ in range(_SHORTEST_TABLE):
        first, usual = _first_data_row([rows[i] for i in filled[: 2 * HEAD_ROWS]])
        header = _header(grid, range(top, filled[first]), usual)
        kept, rest = _until_next_table(rows, filled[first:], usual, next(iter(header.values()), []))
        if len(kept) >= min(_SHORTEST_TABLE, len(rest)):
            break
        filled, first, top = rest, 0, kept[-1] + 1
    if len(kept) > MAX_ROWS:
        raise ValueError(TOO_MANY_ROWS)
    left_out = Counter({"empty": kept[-1] + 1 - kept[0] - len(kept)})
    if undated := [
        i for i in filled[:first] if i > max(header, default=filled[first]) and _shape(rows[i]) & usual
    ]:
        left_out[f"above the data, such as line {undated[0] + 1}"] = len(undated)
    notes = []
    if rest:
        notes.append(
            f"The file holds several tables. Only the first{' long one' * bool(top)} was read, on lines "
            f"{kept[0] + 1:,} to {kept[-1] + 1:,}; the next begins on line {rest[0] + 1:,}."
        )
    return Layout([*map(_spread, header.values())], _names(header, usual), kept, left_out, notes)


def _is_value(cell: str) -> bool:
    return bool(numerals.marks_of(cell)) or dates.is_date(cell) or cell == numerals.UNSAVED


def _is_missing(cell: str) -> bool:
    return cell.strip().lower() in numerals.MISSING


def _is_word(cell: str) -> bool:
    return not _is_missing(cell) and not _is_value(cell)


def _shape(row: Row) -> Shape:
    return frozenset(k for k, cell in enumerate(row) if _is_value(cell))


def _first_data_row(rows: list[Row]) -> tuple[int, Shape]:
    """The first with values where most rows have them, and those places. A title may hold a value too."""
    shapes = [_shape(row) for row in rows]
    common = Counter(shape for shape in shapes if shape).most_common(1)
    if not common:
        raise ValueError("The file has no numbers." if rows else "The file is empty.")
    usual = common[0][0]

    def fits(index: int) -> bool:
        cells = (rows[index][k] for k in usual - shapes[index] if k < len(rows[index]))
        return min(usual) in shapes[index] and all(map(_is_missing, cells))

    fitting = [index for index in range(len(rows)) if fits(index)]
    # A header that follows a lone number or date makes that a part of the title.
    first = next((i for i in fitting[:5] if i + 1 in fitting or i + 1 == len(rows)), fitting[0])
    while first and (fits(first - 1) or _is_gap(rows[first - 1], usual, shapes[first - 1])):
        first -= 1
    # A long run of like rows above is a table of its own, unless they are pairs of a name and a value.
    if any(len(list(run)) >= 2 * _SHORTEST_TABLE for shape, run in groupby(shapes[:first]) if shape - {1}):
        return _first_data_row(rows[:first])
    if first == 0 and [cell.strip() for cell in rows[0][-len(usual) :]] == [*map(str, range(len(usual)))]:
        return int(len(rows) > 1), usual  # pandas numbers the columns that have no names
    return first, usual


def _is_gap(row: Row, usual: Shape, shape: Shape) -> bool:
    """A row of data with some of its values missing or mistyped, rather than a header."""
    blank = all(_is_missing(row[k]) for k in usual if k < len(row))
    return len(row) > max(usual) and ((blank and len(usual) == len(row)) or min(usual) in shape)


def _header(grid: Grid, above: range, usual: Shape) -> dict[int, Row]:
    """The rows above the data that say something of its columns, by index. The most like names is first."""
    first = grid.rows[above.stop]
    width = len(first)
    if grid.delimiter == " ":
        width = Counter(map(len, filter(None, grid.rows[above.stop :][:HEAD_ROWS]))).most_common(1)[0][0]
    filled = [i for i in above if "".join(grid.rows[i]).strip(" #%/")]
    plain = [i for i in filled if not _COMMENT.match(grid.rows[i][0])]
    ranked = []
    for i in {*plain[-_HEADER_ROWS:], *filled[-3:]}:
        is_comment = i not in plain
        row = _uncommented(grid.rows[i], grid.delimiter, width) if is_comment else grid.rows[i]
        if grid.delimiter in (" ", "\t") and len(row) == width - 1 and first[-1].strip() and not is_comment:
            row = ["", *row]  # R gives its row names no heading
        names = [cell.strip() for cell in row if cell.strip()]
        is_familiar = any(headings.says(name, _FAMILIAR) for name in names)
        is_wordy = sum(len(name.split()) for name in names) > 2 * len(names)
        has_values = 2 * sum(map(_is_value, names)) >= len(names)
        # A lone cell at the left is a title. But just above the data, it names the rows, as pandas does.
        if width > 1 and len(names) == 1 and row[0].strip() and not (i == filled[-1] and len(row) == width):
            continue
        if (grid.delimiter == " " or is_comment) and len(row) != width:
            continue  # names with spaces in them cannot be told apart
        if is_comment and (has_values or not (is_familiar or (i == filled[-1] and not is_wordy))):
            continue
        if not names or (has_values and re.match(r"\d+:\d", names[0])):
            continue  # a quote of the moment, with a time in place of a date
        named = sum(k < len(row) and bool(row[k].strip()) for k in usual - {0}) / max(len(usual - {0}), 1)
        # Of equals the upper one wins, as descriptions follow names. But a title comes first, and in a
        # narrow table, or among words split by spaces, it can be as wide as the header.
        upper_wins = is_familiar or (width > 2 and grid.delimiter != " " and not is_comment)
        rank = (
            named > 0.6 and len(row) >= max(usual),
            not has_values or (width == 1 and i == filled[-1]),
            2 * sum(bool(_UNIT_OR_FORMAT.fullmatch(name)) for name in names) < len(names),
            not is_comment,
            named,
            not names[0].endswith(":") and (width == 1 or not is_wordy),
            is_familiar,
            -i if upper_wins and width > 1 else i - above.stop * 2,
        )
        ranked.append((rank, i, row))
    return {i: [cell.strip() for cell in row] for _, i, row in sorted(ranked, reverse=True)}


def _spread(row: Row) -> Row:
    """A cell heads the empty cells to its right too, as a merged one does. A lone first cell does not."""
    if not any(row[1:]):
        return row
    last = ""
    return [last := cell or last for cell in [*row, *[""] * _SPAN]]


def _names(header: dict[int, Row], usual: Shape) -> Row:
    """Each column is named by the rows of the header that tell it from the others, in their own order."""
    width = max(map(len, header.values()), default=0)

    def names(chosen: list[int]) -> Row:
        rows = [
            header[i] if i == chosen[0] and len(chosen) == 1 else _spread(header[i]) for i in sorted(chosen)
        ]
        return [" ".join(row[k] for row in rows if k < len(row)).strip() for k in range(width)]

    def variety(chosen: list[int]) -> int:
        return len({name for k, name in enumerate(names(chosen)) if k and k in usual and name}) or 1

    chosen: list[int] = []
    for i in header:
        chosen += [i] * (variety([*chosen, i]) > variety(chosen))
    shown = names(chosen or [*header][:1])
    lone = [row[0] for row in header.values() if not any(row[1:])]
    return [*lone[:1], *shown[1:]] if lone and (len(chosen) > 1 or not shown[0]) else shown


def _uncommented(row: Row, delimiter: str, width: int) -> Row:
    """The names in a comment, which need not be separated as the data are."""
    cells = [row[0].lstrip(" #%/"), *row[1:]]
    if delimiter != " " and len(cells) == width:
        return cells
    text = re.sub(r"(?i)^\s*(columns|fields):", "", (delimiter or " ").join(cells)).strip()
    return re.split(r"\s*[,;]\s*" if re.search("[,;]", text) else r"\s+", text)


def _until_next_table(
    rows: list[Row], filled: list[int], usual: Shape, header: Row
) -> tuple[list[int], list[int]]:
    """Splits the filled rows where a header, or an empty line and a title, has more data below it."""
    lead, last = min(usual), max(usual)
    repeated_headers = set()
    for place, i in enumerate(filled[1:], 1):
        row, after_gap = rows[i], i > filled[place - 1] + 1
        if not after_gap and len(row) > lead and _STARTS_WITH_DIGIT.match(row[lead]):
            continue
        if (
            not after_gap
            and len(row) > last > lead
            and _STARTS_WITH_DIGIT.match(row[last])
            and row[0].strip()
        ):
            continue
        below = [rows[j] for j in filled[place + 1 : place + 12]]
        if len(row) > lead and _is_value(row[lead]):
            above = [rows[j] for j in filled[max(place - 3, 0) : place]]
            widths = [{len(each) for each in part} for part in (above, [row, *below])]
            ends = after_gap and len(below) > 1 and len(widths[1]) == 1 and not widths[0] & widths[1]
        else:
            row = [cell.strip() for cell in row]
            words = [k for k, cell in enumerate(row) if _is_word(cell)]
            is_header = row == header or (
                len(words) + (not row[0].strip()) > 1
                and bool(usual.intersection(words))
                and (after_gap or not _shape(row))
            )
            is_title = after_gap and bool(words) and not _shape(row)
            if row == header and not after_gap and _dates_go_on(rows, filled, place, lead):
                repeated_headers.add(i)
                continue
            ends = (is_header or is_title) and sum(bool(_shape(each)) for each in below) > (not is_header)
        if ends:
            return [j for j in filled[:place] if j not in repeated_headers], filled[place:]
    return [j for j in filled if j not in repeated_headers], []


def _dates_go_on(rows: list[Row], filled: Sequence[int], place: int, lead: int) -> bool:
    """Whether the dates keep their direction across a repeated header, as they do from page to page."""
    around = [rows[j] for j in (*filled[max(place - 2, 0) : place], *filled[place + 1 : place + 2])]
    if len(around) < 3 or any(len(row) <= lead for row in around):
        return False
    readings = dates.readings([row[lead].strip() for row in around])
    return any(0 < (c - b) * (b - a) < 10 * (b - a) ** 2 for a, b, c in readings)
