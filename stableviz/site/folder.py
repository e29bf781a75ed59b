"""Writes a site's files, and touches nothing in the folder that an earlier export did not write."""

import contextlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path

MANIFEST = "stableviz-site.json"


def written_before(folder: Path) -> set[str]:
    """The files of the site that is in `folder`. Raises ValueError if it holds anything but a site."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return set()
    try:
        names = set(json.loads((folder / MANIFEST).read_text(encoding="utf-8"))["files"])
        if all(folder.resolve() in (folder / name).resolve().parents for name in names):
            return names
    except (OSError, ValueError, TypeError, KeyError):
        pass
    raise ValueError(f"{folder} exists, and `stableviz site` did not write it. Name a new or empty folder.")


def write(folder: Path, files: Mapping[str, bytes]) -> None:
    """Pages come after the files that they load, so a site that is being served is whole at every moment."""
    old = written_before(folder)
    if foreign := [name for name in files if name not in old and (folder / name).exists()]:
        raise ValueError(f"{folder / foreign[0]} is in the way, and `stableviz site` did not write it.")
    folder.mkdir(parents=True, exist_ok=True)
    _record(folder, old | files.keys())  # so that an export that is interrupted can be repeated
    for name in sorted(files, key=lambda name: name.endswith(".html")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(files[name])
    for name in old - files.keys():
        (folder / name).unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # up to the first folder that is not empty
            for parent in Path(name).parents[:-1]:
                (folder / parent).rmdir()
    _record(folder, files)


def _record(folder: Path, names: Iterable[str]) -> None:
    (folder / MANIFEST).write_text(json.dumps({"files": sorted(names)}, indent=1), encoding="utf-8")
