"""Tells a file's format from its first bytes, and unpacks it if it is compressed.

A sheet is any part of a file that can be read alone: a workbook's sheet, a file in a zip archive, or a list
in a JSON document.
"""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import partial

from stableviz.data.reading.formats import json_tables, text, workbooks
from stableviz.data.reading.grid import MAX_BYTES, Grid

Sheets = dict[str, Callable[[], Grid]]

_MOST_MEMBERS = 200
_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_SAVE, _UNPACK = "Save the table as CSV or xlsx.", "Unpack it first, or use gzip or zip."
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": f"an old .xls workbook, or one with a password. {_SAVE}",
    rb"%PDF": f"a PDF document. {_SAVE}",
    rb"PAR1": f"a Parquet file. {_SAVE}",
    rb"ARROW1": f"an Arrow or Feather file. {_SAVE}",
    rb"\x89HDF|CDF[\x01\x02\x05]": f"an HDF5 or NetCDF file. {_SAVE}",
    rb"\x93NUMPY": "a NumPy file. Load it in Python, or save it with np.savetxt.",
    rb"MATLAB \d\.\d MAT": f"a MATLAB file. {_SAVE}",
    rb"SQLite format": f"an SQLite database. {_SAVE}",
    rb"BZh\d1AY": f"a bzip2 archive. {_UNPACK}",
    rb"\xfd7zXZ": f"an xz archive. {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"a Zstandard archive. {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7z archive. {_UNPACK}",
    rb"Rar!\x1a": f"a RAR archive. {_UNPACK}",
    rb"(?s).{257}ustar[\0 ]": f"a tar archive. {_UNPACK}",
    rb"(?i)\W{0,20}<(!doctype html|html|table)\b": f"an HTML page, perhaps from a failed download. {_SAVE}",
    rb"(?s)\W{0,20}<\?xml.*opendocument": "a flat OpenDocument file. Save it as .ods, xlsx or CSV.",
    rb"\W{0,20}<\?xml": f"an XML file. {_SAVE}",
}


def sheets_of(content: bytes, decimal: str | None = None) -> Sheets:
    """A function that reads each sheet, by name, with the likeliest sheet first.

    A lone one may have no name.
    """
    if len(content) > MAX_BYTES:
        raise ValueError(
            f"The file is over the limit of {MAX_BYTES >> 20} MB. Keep only the rows and columns you need."
        )
    return _Unpacker(decimal).sheets(content, depth=0)


class _Unpacker:
    """Holds all that one file unpacks to within the limit, however its archives are nested."""

    def __init__(self, decimal: str | None) -> None:
        self._decimal, self._unpacked = decimal, 0

    def sheets(self, content: bytes, depth: int) -> Sheets:
        if content.startswith((_GZIP, _ZIP)) and depth > 2:
            raise ValueError("This is an archive of archives. Unpack it first.")
        if content.startswith(_GZIP):
            return self.sheets(self._gunzipped(content), depth + 1)
        if content.startswith(_ZIP):
            members = self._unzipped(content)
            if workbooks.is_document(members):
                return _ready(workbooks.read(members))
            return self._archived(members, depth + 1)
        for pattern, refusal in _UNREAD.items():
            if re.match(pattern, content[:1000]):
                raise ValueError(f"This is {refusal}")
        characters, notes = text.decoded(content)
        if json_tables.is_json(characters):
            return _ready(json_tables.read(characters))
        return {"": partial(text.read, characters, notes, self._decimal)}

    def _archived(self, members: dict[str, bytes], depth: int) -> Sheets:
        """The files keep their order, but those far smaller than the largest, such as a licence, go last."""
        names = [name for name in members if not re.search(r"(^|/)(\.[^/]|__MACOSX)", name)]
        if not 0 < len(names) <= _MOST_MEMBERS:
            raise ValueError(f"The zip archive holds {len(names):,} files. Unpack it, and choose one.")
        largest = max(len(members[name]) for name in names)
        sheets: Sheets = {}
        refusals = []
        for name in sorted(names, key=lambda name: len(members[name]) < largest / 4):
            try:
                inner = self.sheets(members[name], depth)
            except ValueError as error:
                self._count(0)
                refusals.append(f"The zip archive holds {name[-80:]!r}. {error}")
            else:
                sheets |= {f"{name}: {key}" if len(inner) > 1 else name: read for key, read in inner.items()}
        if not sheets:
            raise ValueError(refusals[0])
        return sheets

    def _gunzipped(self, content: bytes) -> bytes:
        try:
            with gzip.open(io.BytesIO(content)) as stream:
                unpacked = stream.read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise ValueError("The gzip file is damaged or cut short. Download it again.") from None
        self._count(len(unpacked))
        return unpacked

    def _unzipped(self, content: bytes) -> dict[str, bytes]:
        damaged = "The workbook or zip archive is damaged or cut short. Download or save it again."
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise ValueError(damaged) from None
        members = [member for member in archive.infolist() if not member.filename.endswith("/")]
        self._count(sum(member.file_size for member in members), is_exact=True)
        if any(member.flag_bits & 1 for member in members):
            raise ValueError("The zip archive has a password. Unpack it first.")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise ValueError("The zip archive is compressed by an unusual method. Unpack it first.")
        try:  # Reading no more than the declared size keeps a false declaration harmless.
            return {member.filename: archive.open(member).read(member.file_size) for member in members}
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError):
            raise ValueError(damaged) from None

    def _count(self, size: int, is_exact: bool = False) -> None:
        self._unpacked += size
        if self._unpacked > MAX_BYTES:
            amount = f"{self._unpacked / 2**20:,.0f} MB, over" if is_exact else "more than"
            raise ValueError(
                f"The file unpacks to {amount} the limit of {MAX_BYTES >> 20} MB. "
                "Save only the rows and columns you need, as CSV."
            )


def _ready(grids: dict[str, Grid]) -> Sheets:
    return {name: partial(grids.__getitem__, name) for name in grids}
