"""The Python that a site's pages run: the app, the stand-ins for SciPy, and the libraries that it imports."""

from collections.abc import Iterator
from importlib.metadata import distribution
from pathlib import Path

# Distributions in pure Python. They are copied from this environment; NumPy comes with the runtime.
LIBRARIES = (
    "cachetools",
    "charset_normalizer",
    "defusedxml",
    "et_xmlfile",
    "latex2mathml",
    "lazy_loader",
    "openpyxl",
)

_PACKAGE = Path(__file__).resolve().parents[1]
# The other hosts, what only they use, and the part of this package that writes a site.
_LEFT_OUT = (
    "cli",
    "server",
    "widgets",
    "pages",
    "notebooks",
    "site",
    "__main__.py",
    "app/static",
    "app/snapshot.py",
    "figures/still.py",
)
_KEPT = ("site/__init__.py", "site/browser")


def own_files() -> dict[str, Path]:
    """The files of this package that the browser needs, by their names there."""

    def files(folder: Path) -> Iterator[tuple[str, Path]]:
        for path in sorted(folder.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                yield path.relative_to(folder).as_posix(), path

    def among(name: str, places: tuple[str, ...]) -> bool:
        return any(f"{name}/".startswith(f"{place}/") for place in places)

    app = {
        f"stableviz/{name}": path
        for name, path in files(_PACKAGE)
        if among(name, _KEPT) or not among(name, _LEFT_OUT)
    }
    return app | {f"scipy/{name}": path for name, path in files(_PACKAGE / "site" / "stand_ins")}


def library_files(name: str) -> dict[str, bytes]:
    """An installed distribution, less any compiled speed-ups, for which it has Python to fall back on."""
    found = distribution(name).files
    if found is None:
        raise ValueError(f"the installation of {name} does not list its files. Install it again with pip.")
    return {
        file.as_posix(): file.read_binary()
        for file in sorted(found)
        if file.parts[0] != ".."
        and file.suffix not in (".pyc", ".so", ".pyd", ".pyi")
        and file.name not in ("RECORD", "INSTALLER", "REQUESTED", "direct_url.json")
    }
