"""Pyodide and NumPy for the browser: pinned, fetched through npm and pip, checked, and cached."""

import hashlib
import io
import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

PYODIDE_VERSION, NUMPY_VERSION = "314.0.8", "2.6.0rc1"

_PLATFORM = "pyemscripten_2026_0_wasm32"
_FETCH_SECONDS = 600
_QUOTED_LINES = 12
# A file host is sure to give the type of a script only to a name that ends in .js.
_PYODIDE_NAMES = {
    "pyodide.mjs": "pyodide.js",
    "pyodide.asm.mjs": "pyodide.asm.js",
    "pyodide.asm.wasm": "pyodide.asm.wasm",
    "pyodide-lock.json": "pyodide-lock.json",
    "python_stdlib.zip": "python_stdlib.zip",
}
_UNUSED_FOLDERS = {"tests", "f2py", "include", "_examples", "_pyinstaller"}
_UNUSED_SUFFIXES = (".pyi", ".pxd", ".a", "RECORD")


@dataclass(frozen=True)
class Download:
    """`command` saves the file `name` in the current folder."""

    name: str
    sha256: str
    command: str

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


PYODIDE = Download(
    f"pyodide-{PYODIDE_VERSION}.tgz",
    "9a52704e0ae5b07aaacb8e4fed9f1658e8024694a078695ea45ac79dee4cefcb",
    f"npm pack pyodide@{PYODIDE_VERSION}",
)
NUMPY = Download(
    f"numpy-{NUMPY_VERSION}-cp314-cp314-{_PLATFORM}.whl",
    "e716de8a724cf127b8a0accf200d13cc1f985021dfa99894085ea60c16755da8",
    f"pip download --no-deps --platform {_PLATFORM} --python-version 3.14 numpy=={NUMPY_VERSION}",
)


def cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(home) / "stableviz"


def pyodide_files(folder: Path | None = None) -> dict[str, bytes]:
    """The files that start Python, by their names on the site."""
    with tarfile.open(fileobj=io.BytesIO(obtain(PYODIDE, folder))) as archive:
        return {
            _PYODIDE_NAMES[name]: file.read()
            for member in archive
            if (name := member.name.removeprefix("package/")) in _PYODIDE_NAMES
            and (file := archive.extractfile(member))
        }


def numpy_files(folder: Path | None = None) -> dict[str, bytes]:
    """NumPy's wheel, less its tests and what only a compiler or a type checker reads."""
    with zipfile.ZipFile(io.BytesIO(obtain(NUMPY, folder))) as wheel:
        return {
            name: wheel.read(name)
            for name in wheel.namelist()
            if not name.endswith(("/", *_UNUSED_SUFFIXES)) and not _UNUSED_FOLDERS & {*name.split("/")}
        }


def obtain(download: Download, folder: Path | None = None) -> bytes:
    """The file from `folder` if one is named, or else from the cache or the registry. Raises ValueError."""
    path = (folder or cache_folder()) / download.name
    if path.is_file() and download.matches(content := path.read_bytes()):
        return content
    if folder:
        fault = "is damaged: its SHA-256 hash is not the pinned one" if path.is_file() else "is missing"
        raise ValueError(f"{path} {fault}. This command fetches it:\n  {download.command}")
    content = _fetch(download)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)  # if this is cut short, the hash will show it
    return content


def _fetch(download: Download) -> bytes:
    tool, *arguments = download.command.split()
    program = _pip() if tool == "pip" else [shutil.which(tool) or tool]
    with tempfile.TemporaryDirectory(prefix="stableviz-") as folder:
        try:
            done = subprocess.run(
                [*program, *arguments],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                errors="replace",
                timeout=_FETCH_SECONDS,
            )
        except FileNotFoundError:
            raise _unavailable(download, f"{tool} is not installed") from None
        except subprocess.TimeoutExpired:
            raise _unavailable(download, f"{tool} did not finish in {_FETCH_SECONDS} s") from None
        path = Path(folder) / download.name
        if not path.is_file():
            # The cause can be on any line: a network error is a warning, long before the verdict.
            lines = [line[:300] for line in done.stderr.splitlines() if line.strip()]
            said = "".join(f"\n  {line}" for line in lines[-_QUOTED_LINES:]) or " nothing"
            raise _unavailable(download, f"{tool} failed, and said{said}")
        if not download.matches(content := path.read_bytes()):
            raise _unavailable(download, f"the file from {tool} does not have the pinned SHA-256 hash")
        return content


def _pip() -> list[str]:
    """This environment's pip. One that uv made has none, but Python carries pip as a wheel that runs."""
    if find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    for wheel in Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled").glob("pip-*.whl"):
        return [sys.executable, str(wheel / "pip")]
    if uv := shutil.which("uv"):  # Debian's Python has no such wheel.
        return [uv, "tool", "run", "pip"]
    return [shutil.which("pip3") or "pip"]


def _unavailable(download: Download, reason: str) -> ValueError:
    return ValueError(
        f"{download.name} could not be fetched: {reason}\n"
        "The first export needs npm, pip and a network. Or run these two commands in a folder on any "
        f"machine, and name that folder with --runtime:\n  {PYODIDE.command}\n  {NUMPY.command}"
    )
