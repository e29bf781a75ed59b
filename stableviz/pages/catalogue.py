"""The notebooks that ship with the package."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

# A wheel holds them inside the package, a checkout beside it.
NOTEBOOKS = _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"
DASHBOARD = NOTEBOOKS / "dashboard.ipynb"


@dataclass(frozen=True)
class Lesson:
    path: Path
    title: str
    summary: str


@cache
def lessons() -> dict[str, Lesson]:
    """The lessons in teaching order, by the name that they have in an address."""
    found = {}
    for path in sorted(NOTEBOOKS.glob("[0-9]*.ipynb"), key=lambda path: int(path.name.partition("-")[0])):
        metadata = json.loads(path.read_text(encoding="utf-8"))["metadata"]
        found[path.stem] = Lesson(path, metadata["title"], metadata["description"])
    return found
