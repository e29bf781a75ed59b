"""The command line. The hosts are imported only after parsing, so that --help answers at once."""

import io
import os
import pkgutil
import sys
from argparse import SUPPRESS, ArgumentParser
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from stableviz.cli.options import CommandError, base_url, host_name, not_blank, origin, whole_number
from stableviz.server.options import ServerOptions

TOKEN_VARIABLE = "STABLEVIZ_TOKEN"
DEFAULT_LAB_FOLDER = "stableviz-lessons"
# Each function takes its command's options as keywords.
_COMMANDS = {
    "voila": "voila:open_voila",
    "fit": "fit:fit_file",
    "site": "site:write_site",
    "preview": "site:preview_site",
    "lab": "lab:open_lab",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows code page lacks most letters
    parser = _parser()
    known, others = parser.parse_known_args(argv)
    given = vars(known)
    command = given.pop("command", None)
    if command == "voila":
        given["words"] = others
    elif others:
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    try:
        _run(command, given)
    except CommandError as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(command: str | None, given: dict[str, Any]) -> None:
    if command in _COMMANDS:
        pkgutil.resolve_name(f"stableviz.cli.{_COMMANDS[command]}")(**given)
        return

    from stableviz.cli.ports import bind
    from stableviz.server.hosting import serve

    defaults: dict[str, Any]
    if command == "serve":
        defaults = {"token": _token_from_environment()}
    else:
        defaults = {"preheat": 2, "idle_timeout": float("inf"), "open_browser": True, "local_only": True}
    options = ServerOptions(**defaults | given)
    serve(options, bind(options.host, options.port))


def _token_from_environment() -> str:
    """Taken out of the environment, which the workers inherit."""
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
        description="Explore a stable Levy process, its supremum and their joint law. "
        "With no command, serves the app on 127.0.0.1 and opens its front page.",
        argument_default=SUPPRESS,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('stableviz')}")
    _add_port(parser, f"{ServerOptions.port}; 0 takes any free port")
    _add_no_browser(parser)
    commands = parser.add_subparsers(dest="command", title="commands", metavar="[COMMAND]")

    def add(name: str, summary: str) -> ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, argument_default=SUPPRESS)

    serve = add("serve", "host the dashboard and the lessons for a class")
    _add_port(serve, f"{ServerOptions.port}; 0 takes any free port")
    _add_no_browser(serve, "accepted, and always so: serve opens no browser")
    _add_hosting_options(serve)

    site = add("site", "write the dashboard and the lessons as a static site that computes in the browser")
    site.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder, or an earlier export")
    site.add_argument("notebooks", nargs="*", type=Path, metavar="NOTEBOOK", help="your own, to publish too")
    site.add_argument(
        "--runtime",
        type=Path,
        metavar="FOLDER",
        help="a folder that holds Pyodide and NumPy (default: fetch them once, with npm and pip)",
    )

    preview = add("preview", "serve a static site on 127.0.0.1, to try it")
    preview.add_argument("folder", type=Path, metavar="DIR", help="the folder that `stableviz site` wrote")
    _add_port(preview, "8000; 0 takes any free port")

    summary = "show the dashboard, or your own notebook, in Voila"
    voila = commands.add_parser(
        "voila",
        help=summary,
        description=f"{summary}. Any other option is passed on: see voila --help-all.",
        usage="stableviz voila [NOTEBOOK] [--port N] [--no-browser] [--no-fork] [VOILA OPTIONS]",
        argument_default=SUPPRESS,
        allow_abbrev=False,
    )
    _add_port(voila, f"{ServerOptions.port}; 0 takes any free port")
    _add_no_browser(voila)
    afresh = "start each kernel afresh (default on Linux: fork it from one warm process)"
    voila.add_argument("--no-fork", dest="fork", action="store_false", help=afresh)

    lab = add("lab", "copy the lessons out and open them in JupyterLab")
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

    fit = add("fit", "fit a process to a column of a file")
    formats = "CSV, TSV, text, JSON, xlsx or ods, also in a gzip or zip file; - is standard input"
    fit.add_argument("file", type=Path, metavar="FILE", help=formats)
    column = "the column to fit (default: a guess, which is open-to-close steps if the file has both)"
    fit.add_argument("--column", metavar="NAME", help=column)
    kinds = ("prices", "levels", "increments")
    fit.add_argument("--as", dest="kind", choices=kinds, help="what the column holds (default: a guess)")
    fit.add_argument(
        "--series", dest="label", metavar="NAME", help="one symbol or track (default: all, pooled)"
    )
    fit.add_argument("--sheet", metavar="NAME", help="a workbook's sheet, or a file in a zip archive")
    marks = (".", ",", "point", "comma")
    fit.add_argument(
        "--decimal", choices=marks, metavar="MARK", help="point or comma, for numbers like 1,234"
    )
    fit.add_argument("--dates", choices=("dmy", "mdy", "ymd"), help="the order in dates like 01/02/03")
    families = ("stable", "cgmy", "nig", "stable_brownian", "variance_gamma", "kou")
    every = "make each step span N rows (default: 1)"
    fit.add_argument("--every", type=whole_number(1, 10**6), metavar="N", help=every)
    fit.add_argument("--family", choices=families, help="the kind of process (default: stable)")
    fit.add_argument("--json", dest="as_json", action="store_true", help="print the result as JSON")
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
    add("workers", whole_number(1, 64), "N", "processes that draw figures; a third as many run long studies")
    add("preheat", whole_number(0, 10_000), "N", "processes started at once; the others start on demand")
    add("idle-timeout", whole_number(1, 10**7), "SECONDS", "free the seat of a page untouched for this long")
    for name, kind, metavar, text in [
        ("--allow-embedding", origin, "ORIGIN", "a site that may show the pages in a frame"),
        ("--allow-host", host_name, "NAME", "a further name that the server goes by"),
    ]:
        parser.add_argument(
            name, type=kind, metavar=metavar, action="append", help=f"{text}; may be repeated"
        )
