"""Runs a notebook, and sets it as HTML with a place for each app that it displays."""

import html
import json
import re
import tempfile
from pathlib import Path
from typing import Any

import cloudpickle
import mistune
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from stableviz.app.assets import formula_html

_CODE_OR_MATHS = re.compile(r"(```.*?```|`[^`]*`|\\\$)|\$\$.+?\$\$|\$.+?\$", re.DOTALL)
_APPS = "application/vnd.stableviz.apps"
_PLOT = "application/vnd.plotly.v1+json"


def execute(path: Path) -> tuple[str, bytes]:
    """The HTML, and a pickled list of each app's (settings, state). It needs a process of its own."""
    import plotly.io
    from IPython.core.displayhook import DisplayHook
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.display import publish_display_data
    from IPython.utils.capture import capture_output
    from ipywidgets import Widget
    from traitlets.config import Config

    apps: list[tuple[Any, Any]] = []

    class PublishResult(DisplayHook):
        def write_output_prompt(self) -> None: ...

        def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
            publish_display_data(format_dict)

    def places(widget: Any) -> str:
        if not hasattr(widget, "_conversation"):
            return "".join(map(places, getattr(widget, "children", ())))
        apps.append((widget._conversation.settings, widget._conversation.state))
        size = f' style="flex: 0 1 {html.escape(widget.layout.width)}"' if widget.layout.width else ""
        return f'<div data-figure="{len(apps) - 1}"{size}></div>'

    plotly.io.renderers.default = "plotly_mimetype"
    parts = []
    with tempfile.TemporaryDirectory(prefix="stableviz-") as profile:  # the user's own is left alone
        config = Config({"HistoryManager": {"enabled": False}})
        shell: Any = InteractiveShell.instance(
            config=config, ipython_dir=profile, displayhook_class=PublishResult
        )
    shell.display_formatter.ipython_display_formatter.for_type(
        Widget, lambda widget: publish_display_data({_APPS: places(widget)})
    )
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        if "jupyterlab-only" in cell["metadata"].get("tags", ()):
            continue
        if cell["cell_type"] == "markdown":
            parts.append(_markdown(source))
        elif cell["cell_type"] == "code":
            with capture_output() as captured:
                shell.run_cell(source, store_history=True).raise_error()
            shown = [output.data for output in captured.outputs]
            parts += (
                [] if any(_APPS in data for data in shown) else [_code(source)]
            )  # an app needs no preface
            parts += map(_output, [{"text/plain": captured.stdout}, *shown])
    return "\n".join(parts), cloudpickle.dumps(apps)


def _output(data: dict[str, Any]) -> str:
    if _APPS in data:
        return f'<div class="svp-figures">{data[_APPS]}</div>'
    if _PLOT in data:
        return f'<div data-plot="{html.escape(json.dumps(data[_PLOT]))}"></div>'
    if "text/markdown" in data:
        return _markdown(data["text/markdown"])
    text = data.get("text/plain")
    return data.get("text/html") or (f'<pre class="svp-output">{html.escape(text)}</pre>' if text else "")


def _code(source: str) -> str:
    return highlight(source, PythonLexer(), HtmlFormatter())


class _Renderer(mistune.HTMLRenderer):
    def block_code(self, code: str, info: str | None = None) -> str:
        return _code(code) if info == "python" else super().block_code(code, info)


def _markdown(source: str) -> str:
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
