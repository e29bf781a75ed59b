"""What the export refuses, and what it says."""

import pytest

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
