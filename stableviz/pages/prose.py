"""A notebook's Markdown as HTML, and what a lesson's page adds: contents, definitions and colours."""

import html
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mistune
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from stableviz.app.assets import formula_html
from stableviz.figures import theme

COLOURS = {
    "blue": theme.MARGINAL,
    "orange": theme.SUPREMUM,
    "green": theme.JOINT,
    "pink": theme.INFIMUM,
    "gold": theme.PASSAGE,
    "purple": theme.PAYOFF,
}

_CODE_OR_MATHS = re.compile(r"(```.*?```|`[^`]*`|\\\$)|\$\$.+?\$\$|\$.+?\$", re.DOTALL)
# A tag, or an element whose text is left as it is.
_NOT_PROSE = r"<(?P<tag>a|code|pre|math|summary|h\d|th)\b.*?</(?P=tag)>|<[^>]*>"
_HEADING = re.compile(r"<h2>(.*?)</h2>", re.DOTALL)
_LEAST_SECTIONS = 3  # A page with fewer sections than this gets no list of contents.


@dataclass(frozen=True)
class Term:
    """An entry of glossary.toml, which explains the fields."""

    words: str
    means: str = ""
    colour: str = ""


@cache
def glossary() -> list[Term]:
    entries = tomllib.loads(Path(__file__).with_name("glossary.toml").read_text(encoding="utf-8"))["terms"]
    return [Term(**entry) for entry in entries] + [Term(name, colour=name) for name in COLOURS]


def code(source: str) -> str:
    return highlight(source, PythonLexer(), HtmlFormatter())


class _Renderer(mistune.HTMLRenderer):
    def block_code(self, source: str, info: str | None = None) -> str:
        return code(source) if info == "python" else super().block_code(source, info)


def markdown(source: str) -> str:
    """As in Jupyter, the formulas are taken out first, so that Markdown leaves their _ * and | alone."""
    formulas = []

    def take_out(match: re.Match[str]) -> str:
        if match[1]:
            return match[1]
        formulas.append(formula_html(match[0]).removeprefix("<p>").removesuffix("</p>"))
        return f"@@{len(formulas) - 1}@@"

    render = mistune.create_markdown(renderer=_Renderer(escape=False), plugins=["table", "strikethrough"])
    text = str(render(_CODE_OR_MATHS.sub(take_out, source)))
    text = re.sub(r"\(?@@\d+@@[-.,:;?)]+", r'<span class="svp-joined">\g<0></span>', text)  # on one line
    return re.sub(r"@@(\d+)@@", lambda match: formulas[int(match[1])], text)


def with_terms(text: str) -> str:
    """HTML in which the glossary's words have their colours, and the first use of each its definition."""
    terms, defined = glossary(), set()
    words = "|".join(f"(?P<term{place}>{term.words})" for place, term in enumerate(terms))

    def mark(match: re.Match[str]) -> str:
        if not (match.lastgroup or "").startswith("term"):
            return match[0]
        term = terms[int(str(match.lastgroup).removeprefix("term"))]
        classes, more = ["svp-word", f"svp-{term.colour}"] * bool(term.colour), ""
        if term.means and term not in defined:
            defined.add(term)
            classes.append("svp-term")
            more = f' tabindex="0" data-means="{html.escape(term.means)}"'
        return f'<span class="{" ".join(classes)}"{more}>{match[0]}</span>' if classes else match[0]

    return re.sub(rf"{_NOT_PROSE}|(?<![\w-])(?:{words})\b", mark, text, flags=re.DOTALL | re.IGNORECASE)


def with_contents(parts: Iterable[str]) -> str:
    """The parts of a page, joined. Each section gets an anchor, and the title a list of them."""
    anchors: dict[str, str] = {}

    def anchored(heading: re.Match[str]) -> str:
        name = "-".join(re.findall(r"\w+", html.unescape(re.sub("<[^>]*>", "", heading[1])).lower()))
        name += f"-{len(anchors)}" * (name in anchors)
        anchors[name] = heading[1]
        return f'<h2 id="{name}">{heading[1]}</h2>'

    page = _HEADING.sub(anchored, "\n".join(parts))
    if len(anchors) < _LEAST_SECTIONS:
        return page
    items = "".join(f'<li><a href="#{name}">{title}</a></li>' for name, title in anchors.items())
    return page.replace(
        "</h1>", f'</h1>\n<nav class="svp-sections" aria-label="Contents"><ol>{items}</ol></nav>', 1
    )
