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
_MENDS = [  # latex2mathml sets some operators as letters, and browsers space others unlike TeX
    ("<mi>&#x0007E;</mi>", "<mo>∼</mo>"),
    (
        r"<m[io]>\\?([a-z]{2,})</m[io]>(?=<mo stretchy=.false.>&#x00028;)",
        r'<mo lspace=".17em" rspace="0">\1</mo>',
    ),
    (r"<mi>\\?([a-z]{2,})</mi>", r'<mo lspace=".17em" rspace=".17em">\1</mo>'),
    (r"<mo( stretchy=.false.)?>(&#x0002F;|&#x0007C;|&#x0221E;)", r'<mo\1 lspace="0" rspace="0">\2'),
]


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
        if text.startswith("$$") and r"\qquad" in text and r"\begin" not in text:  # here a line may break
            parts = (piece(f"$${part}$$") for part in text.strip("$").split(r"\qquad"))
            return f'<span class="sv-formulas">{"".join(parts)}</span>'
        mathml = convert(text.strip("$"), display="block" if text.startswith("$$") else "inline")
        for pattern, mended in _MENDS:
            mathml = re.sub(pattern, mended, mathml)
        return mathml

    paragraphs = textwrap.dedent(source).strip().split("\n\n")
    return "".join(f"<p>{''.join(map(piece, _MATHS.split(paragraph)))}</p>" for paragraph in paragraphs)
