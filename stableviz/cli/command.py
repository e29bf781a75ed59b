"""The command line. Jupyter is imported only after parsing, so that --help answers at once."""

import os
import sys
from argparse import SUPPRESS, ArgumentParser
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from stableviz.cli.options import CommandError, ServerOptions, base_url, not_blank, whole_number

TOKEN_VARIABLE = "STABLEVIZ_TOKEN"
DEFAULT_LAB_FOLDER = "stableviz-lessons"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = _parser()
    given = vars(parser.parse_args(argv))
    try:
        _run(given.pop("command", None), given)
    except CommandError as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(command: str | None, given: dict[str, Any]) -> None:
    if command == "lab":
        from stableviz.cli.lab import open_lab

        open_lab(given["folder"], given.get("port"), given.get("open_browser", True))
        return

    from stableviz.cli.server import serve

    defaults: dict[str, Any]
    if command == "serve":
        defaults = {"token": _token_from_environment()}
    else:
        defaults = {"preheat": 1, "idle_timeout": float("inf"), "open_browser": True, "local_only": True}
    serve(ServerOptions(**defaults | given))


def _token_from_environment() -> str:
    """Taken out of the environment, which the kernels inherit."""
    token = os.environ.pop(TOKEN_VARIABLE, None)
    if token is not None and not token.strip():
        raise CommandError(
            f"{TOKEN_VARIABLE} is empty. Give it a value, or unset it to serve without a token."
        )
    return (token or "").strip()


def _parser() -> ArgumentParser:
    # Absent options stay absent, so a subcommand's defaults never overwrite `stableviz --port N serve`.
    parser = ArgumentParser(
        prog="stableviz",
        description="Explore a stable Lévy process, its supremum and their joint law. "
        "With no command, opens the dashboard on 127.0.0.1.",
        argument_default=SUPPRESS,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('stableviz')}")
    _add_port(parser, f"{ServerOptions.port}; 0 takes any free port")
    _add_no_browser(parser)
    commands = parser.add_subparsers(dest="command", title="commands", metavar="[COMMAND]")

    summary = "host the dashboard and the lessons for a class"
    serve = commands.add_parser("serve", help=summary, description=summary, argument_default=SUPPRESS)
    _add_port(serve, f"{ServerOptions.port}; 0 takes any free port")
    _add_no_browser(serve, "accepted, and always so: serve opens no browser")
    _add_hosting_options(serve)

    summary = "copy the lessons out and open them in JupyterLab"
    lab = commands.add_parser("lab", help=summary, description=summary, argument_default=SUPPRESS)
    lab.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(DEFAULT_LAB_FOLDER),
        metavar="DIR",
        help="where the lessons go; files already there are kept (default: %(default)s)",
    )
    _add_port(lab, "JupyterLab's choice")
    _add_no_browser(lab)
    return parser


def _add_port(parser: ArgumentParser, default: str) -> None:
    parser.add_argument("--port", type=whole_number(0, 65535), metavar="N", help=f"port (default: {default})")


def _add_no_browser(parser: ArgumentParser, text: str = "do not open a browser") -> None:
    parser.add_argument("--no-browser", dest="open_browser", action="store_false", help=text)


def _add_hosting_options(parser: ArgumentParser) -> None:
    def add(name: str, kind: Any, metavar: str, text: str) -> None:
        default = getattr(ServerOptions, name.replace("-", "_")) or f"${TOKEN_VARIABLE}, or none"
        parser.add_argument(f"--{name}", type=kind, metavar=metavar, help=f"{text} (default: {default})")

    add("host", not_blank, "ADDRESS", "address to listen on; 0.0.0.0 is every interface")
    add("base-url", base_url, "PATH", "path under which a proxy shows the server")
    add("token", not_blank, "TEXT", "access token that visitors must give")
    add("max-visitors", whole_number(1, 10_000), "N", "pages open at once; later visitors are asked to wait")
    add("preheat", whole_number(0, 10_000), "N", "dashboard kernels kept ready")
    add("idle-timeout", whole_number(1, 10**7), "SECONDS", "end the kernel of a page untouched for this long")
