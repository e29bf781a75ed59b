"""The scripts and styles that the pages load."""

from importlib.resources import files
from pathlib import Path

from pygments.formatters import HtmlFormatter

from stableviz.app.assets import script, styles
from stableviz.figures import theme
from stableviz.pages.prose import COLOURS

STATIC = Path(__file__).parent / "static"

_COMPILE_AT_ONCE = b"//# allFunctionsCalledOnLoad\n"  # has Chromium compile the script on another thread
_LIGHT, _DARK = '[data-jp-theme-light="true"]', '[data-jp-theme-light="false"]'


def page_assets(entry: Path) -> dict[str, bytes]:
    """Each file by its name in an address. `entry` is the host's script, which mounts the figures."""
    plain = ("icon.svg", "page.css", "page.js", "front.css")
    return {f"page/{name}": (STATIC / name).read_bytes() for name in plain} | {
        "page/lesson.css": (STATIC / "lesson.css").read_bytes() + _colour_rules().encode(),
        "app.css": styles().encode(),
        "app.js": script(entry).encode(),
        "plotly.min.js": _COMPILE_AT_ONCE + (files("plotly") / "package_data" / "plotly.min.js").read_bytes(),
    }


def _colour_rules() -> str:
    """The colours of code, and of the words that name something in a figure."""
    rules = [
        rule
        for scheme, style in [(_LIGHT, "default"), (_DARK, "github-dark")]
        for rule in HtmlFormatter(style=style).get_token_style_defs(f"{scheme} pre")
    ]
    for name, colour in COLOURS.items():
        rules.append(f".svp-{name} {{ --svp-word: {colour}; }}")
        rules.append(f"{_DARK} .svp-{name} {{ --svp-word: {theme.DARK_OF[colour]}; }}")
    return "\n".join(rules)
