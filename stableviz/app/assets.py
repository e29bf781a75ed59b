"""The script, the style sheet, plotly.js and the formulas, in the form that the browser takes them."""

import gzip
import html
import re
import textwrap
from functools import cache
from importlib.resources import files
from pathlib import Path

from latex2mathml.converter import convert

STATIC = Path(__file__).with_name("static")
_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[./\w]+\.js)";\n', re.MULTILINE)
_MATHS = re.compile(r"(\$\$.+?\$\$|\$.+?\$)", re.DOTALL)


def script(entry: Path) -> str:
    """A host's script and all that it imports, as a single module. They share one scope."""
    modules: dict[Path, str] = {}

    def include(path: Path) -> None:
        if path not in modules:
            source = path.read_text(encoding="utf-8")
            for imported in _IMPORT.findall(source):
                include((path.parent / imported).resolve())
            modules[path] = re.sub(r"^export (?!default)", "", _IMPORT.sub("", source), flags=re.MULTILINE)

    include(entry)
    return "\n".join(modules.values())


def styles(*hosts: Path) -> str:
    """The app's style sheets, and then any of a host's."""
    return "\n".join(sheet.read_text(encoding="utf-8") for sheet in (*sorted(STATIC.glob("*.css")), *hosts))


@cache
def plotly_js() -> bytes:
    """The plotly package's own copy, gzipped."""
    return gzip.compress((files("plotly") / "package_data" / "plotly.min.js").read_bytes(), compresslevel=3)


@cache
def formula_html(source: str) -> str:
    """Paragraphs with LaTeX between $ or $$, as HTML with MathML, which browsers set without a library."""

    def piece(text: str) -> str:
        if not text.startswith("$"):
            return html.escape(text)
        mathml = convert(text.strip("$"), display="block" if text.startswith("$$") else "inline")
        # latex2mathml sets these two operators as letters.
        return mathml.replace("<mi>&#x0007E;</mi>", "<mo>∼</mo>").replace(r"<mi>\arg</mi>", "<mo>arg</mo>")

    paragraphs = textwrap.dedent(source).strip().split("\n\n")
    return "".join(f"<p>{''.join(map(piece, _MATHS.split(paragraph)))}</p>" for paragraph in paragraphs)
