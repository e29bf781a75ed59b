import socket
import subprocess
import sys
from importlib.metadata import version

import pytest

from stableviz.cli import main, ports
from stableviz.cli.lab import copy_notebooks
from stableviz.pages.catalogue import DASHBOARD, lessons
from stableviz.server import hosting
from stableviz.server.options import ServerOptions


@pytest.fixture
def options_of(monkeypatch):
    """The options that a command line would start the server with."""
    started = []
    monkeypatch.setattr(hosting, "serve", lambda options, sockets: started.append(options))
    monkeypatch.setattr(ports, "bind", lambda host, port: [])
    monkeypatch.delenv("STABLEVIZ_TOKEN", raising=False)

    def parse(line):
        assert main(line.split()) == 0
        return started.pop()

    return parse


@pytest.mark.parametrize("flag, text", [("--help", "serve"), ("--version", version("stableviz"))])
def test_help_and_version_answer_without_loading_jupyter(flag, text):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "stableviz", flag], capture_output=True, text=True
    )
    assert done.returncode == 0 and text in done.stdout
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"voila", "tornado", "jupyter_client", "plotly", "ipywidgets"}


@pytest.mark.parametrize("command", [[], ["serve"], ["voila"], ["lab"]])
def test_help_suits_every_code_page(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--help"])
    text = capsys.readouterr().out
    assert "--port" in text and text.isascii()


def test_only_voila_takes_options_that_are_not_ours(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["serve", "--theme=dark"])
    assert "unrecognized arguments: --theme=dark" in capsys.readouterr().err
    assert main(["voila", "--theme", "dark", "absent.ipynb"]) == 1
    assert "there is no notebook 'absent.ipynb'" in capsys.readouterr().err


def test_both_servers_stay_on_loopback_unless_told(options_of):
    assert options_of("").host == options_of("serve").host == "127.0.0.1"
    assert options_of("").open_browser and not options_of("--no-browser").open_browser
    assert not options_of("serve").open_browser


def test_every_released_option_of_serve_arrives(options_of):
    line = "--port 9 serve --host ::1 --base-url a/b --token t --max-visitors 3 --preheat 0 --idle-timeout 5"
    assert options_of(line) == ServerOptions(
        "::1", 9, "/a/b/", "t", max_visitors=3, preheat=0, idle_timeout=5
    )


def test_token_comes_from_the_environment_and_may_not_be_empty(options_of, monkeypatch, capsys):
    monkeypatch.setenv("STABLEVIZ_TOKEN", "chalk")
    assert options_of("serve").token == "chalk"
    monkeypatch.setenv("STABLEVIZ_TOKEN", "")
    assert main(["serve"]) == 1
    assert "STABLEVIZ_TOKEN is empty" in capsys.readouterr().err


@pytest.mark.parametrize(
    "flag, value",
    [
        ("--port", "70000"),
        ("--port", "eighty"),
        ("--max-visitors", "0"),
        ("--preheat", "-1"),
        ("--idle-timeout", "nan"),
        ("--base-url", "/a b/"),
        ("--base-url", "/../"),
        ("--base-url", "http://example.org/a"),
        ("--token", ""),
        ("--host", ""),
        ("--workers", "0"),
        ("--allow-embedding", "*"),
        ("--allow-embedding", "https://a.example; script-src *"),
        ("--allow-host", "a.example:80"),
    ],
)
def test_a_bad_value_is_named(flag, value, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["serve", f"{flag}={value}"])
    complaint = capsys.readouterr().err.splitlines()[-1]
    assert flag in complaint and repr(value) in complaint and "must" in complaint


@pytest.mark.parametrize("command", [[], ["serve"], ["lab"], ["voila"]])
def test_a_busy_port_gets_one_clear_line(command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert main([*command, "--port", str(port), "--no-browser"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"port {port} on 127.0.0.1 is already in use" in line and "--port" in line
    assert not list(tmp_path.iterdir())


def test_lab_copies_what_is_missing_and_never_over_an_edit(tmp_path):
    folder = tmp_path / "a new" / "folder"
    copy_notebooks(folder)
    first, second, third, *_ = (folder / lesson.path.name for lesson in lessons().values())
    assert len(list(folder.iterdir())) == len(lessons()) + 1 and (folder / DASHBOARD.name).exists()
    original = second.read_bytes()
    first.write_text("my notes")
    second.unlink()
    third.unlink()
    third.symlink_to(tmp_path / "elsewhere")

    report = copy_notebooks(folder)

    assert first.read_text() == "my notes" and "yours differs" in report[0]
    assert second.read_bytes() == original
    assert not (tmp_path / "elsewhere").exists()


def test_lab_refuses_a_file_as_its_folder(tmp_path, capsys):
    (tmp_path / "notes").write_text("mine")
    assert main(["lab", str(tmp_path / "notes")]) == 1
    assert "DIR must be a writable folder" in capsys.readouterr().err
