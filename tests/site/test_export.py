"""What the export refuses, and what it says."""

import os
import subprocess
import sys
import venv

import pytest

from harness.servers import http_session, running
from stableviz.site import folder, runtime


def test_a_folder_that_it_did_not_write_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(ValueError, match="did not write it"):
        folder.write(tmp_path, {"index.html": b""})
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_a_new_export_removes_only_its_own_old_files(tmp_path):
    folder.write(tmp_path, {"index.html": b"1", "assets/old/app.js": b"1"})
    (tmp_path / "CNAME").write_text("mine")
    folder.write(tmp_path, {"index.html": b"2", "assets/new/app.js": b"2"})
    assert (tmp_path / "CNAME").exists() and [path.name for path in (tmp_path / "assets").iterdir()] == [
        "new"
    ]


def test_a_download_with_another_hash_is_refused(tmp_path):
    (tmp_path / runtime.PYODIDE.name).write_bytes(b"something else")
    with pytest.raises(ValueError, match="SHA-256"):
        runtime.obtain(runtime.PYODIDE, tmp_path)


def test_without_npm_it_says_what_is_needed(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with pytest.raises(ValueError, match=r"(?s)npm is not installed.*--runtime"):
        runtime.obtain(runtime.PYODIDE)


def test_when_pip_fails_its_last_words_are_quoted(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "absent"))  # This gives a warning on the first line.
    with pytest.raises(ValueError, match="No matching distribution"):
        runtime.obtain(runtime.NUMPY)


def test_an_environment_without_pip_borrows_one(tmp_path, monkeypatch):
    pytest.importorskip("ensurepip")
    venv.create(tmp_path)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "bin" / "python"))
    monkeypatch.setattr(runtime, "find_spec", lambda name: None)
    assert subprocess.check_output([*runtime._pip(), "--version"], text=True).startswith("pip ")


def test_the_preview_serves_scripts_as_scripts_whatever_the_system_says(tmp_path):
    folder.write(tmp_path, {"start/index.html": b"", "app.js": b""})
    code = "import mimetypes, stableviz.cli; mimetypes.add_type('text/plain', '.js'); stableviz.cli.main()"
    with running(
        [sys.executable, "-c", code, "preview", tmp_path, "--port=0"], stdout=subprocess.PIPE
    ) as server:
        address = server.stdout.readline().split()[1]
        assert http_session().get(f"{address}../app.js").headers["Content-Type"] == "text/javascript"
