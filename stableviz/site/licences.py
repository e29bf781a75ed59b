"""The licences of all that a site ships, as one text."""

import re
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path

from stableviz.site.runtime import PYODIDE_VERSION

_LICENCE_FILE = re.compile(r"\.dist-info/.*(LICEN[CS]E|COPYING|NOTICE)[^/]*$", re.IGNORECASE)
# Pyodide's package names its licence, but holds no text of it.
_TEXTS = Path(__file__).with_name("licence_texts")
_PYODIDE = f"""\
Pyodide {PYODIDE_VERSION} is shipped unchanged, under the Mozilla Public License 2.0, which follows.
Its source is at https://github.com/pyodide/pyodide. It contains CPython, whose licence follows too,
and the runtime of Emscripten with the musl C library, both under the MIT licence."""


def licences(packages: Mapping[str, bytes]) -> bytes:
    """`packages` holds the files of NumPy and of the other libraries, with their metadata."""
    texts = {"Pyodide": _PYODIDE.encode()}
    texts |= {path.stem: path.read_bytes() for path in sorted(_TEXTS.iterdir())}
    for name, title in (("stableviz", "stableviz"), ("plotly", "plotly.js, from the plotly package")):
        found = [file for file in distribution(name).files or () if _LICENCE_FILE.search(file.as_posix())]
        texts[title] = b"\n".join(file.read_binary() for file in found)
    texts |= {name: content for name, content in packages.items() if _LICENCE_FILE.search(name)}
    rule = "=" * 79
    sections = [f"{rule}\n{title}\n{rule}\n\n".encode() + text for title, text in texts.items()]
    return "\N{BYTE ORDER MARK}".encode() + b"\n\n".join(sections)  # a file host names no encoding
