"""Runs a notebook, and sets it as HTML with a place for each app that it displays."""

import base64
import html
import json
import os
import tempfile
from pathlib import Path
from typing import Any

from stableviz.pages import prose

_APPS = "application/vnd.stableviz.apps"
_PLOT = "application/vnd.plotly.v1+json"
LEFT_OUT = "svp-left-out"  # the class of the note that stands for any other library's widget


def execute(path: Path, glossary: bool = True) -> tuple[str, list[tuple[Any, Any]]]:
    """The HTML, and each app's (schema, state). It needs a process of its own.

    With `glossary`, the terms of the lessons get their definitions and colours.
    """
    from IPython.utils.capture import capture_output

    apps: list[tuple[Any, Any]] = []
    shell, parts = _shell(apps), []
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        if "jupyterlab-only" in cell["metadata"].get("tags", ()):
            continue
        if cell["cell_type"] == "markdown":
            text = prose.markdown(source)
            for name, data in cell.get("attachments", {}).items():
                text = text.replace(f'"attachment:{name}"', f'"{_picture(data)}"')
            parts.append(prose.with_terms(text) if glossary else text)
        elif cell["cell_type"] == "code" and source.strip():
            with capture_output() as captured:
                shell.run_cell(source, store_history=True).raise_error()
            shown = [output.data for output in captured.outputs]
            if not any(_APPS in data for data in shown):  # an app needs no preface
                parts.append(prose.code(source))
            parts += map(_output, [{"text/plain": captured.stdout}, *shown])
    return prose.with_contents(parts), apps


def plot_place(figure: dict[str, Any]) -> str:
    """The place of a plotly figure that no Python stands behind."""
    return f'<div data-plot="{html.escape(json.dumps(figure))}"></div>'


def _shell(apps: list[tuple[Any, Any]]) -> Any:
    """An IPython that publishes every result, and adds each app that is displayed to `apps`."""
    import plotly.io
    from IPython.core.displayhook import DisplayHook
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.display import publish_display_data
    from ipywidgets import Box, Widget
    from traitlets.config import Config

    class PublishResult(DisplayHook):
        def write_output_prompt(self) -> None: ...

        def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
            publish_display_data(format_dict)

    class Shell(InteractiveShell):
        def enable_gui(self, gui: Any = None) -> None: ...  # Matplotlib asks for it, and needs none here

    def places(widget: Any) -> str:
        if isinstance(widget, Box):
            return "".join(map(places, widget.children))
        if not hasattr(widget, "_conversation"):
            return f'<p class="{LEFT_OUT}">The widget {type(widget).__name__} works only in Jupyter.</p>'
        apps.append((widget._conversation.settings, widget._conversation.state))
        size = f' style="flex: 0 1 {html.escape(widget.layout.width)}"' if widget.layout.width else ""
        return f'<div data-figure="{len(apps) - 1}"{size}></div>'

    plotly.io.renderers.default = "plotly_mimetype"
    os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    with tempfile.TemporaryDirectory(prefix="stableviz-") as profile:  # the user's own is left alone
        config = Config({"HistoryManager": {"enabled": False}})
        shell: Any = Shell.instance(config=config, ipython_dir=profile, displayhook_class=PublishResult)
    shell.display_formatter.ipython_display_formatter.for_type(
        Widget, lambda widget: publish_display_data({_APPS: places(widget)})
    )
    return shell


def _output(data: dict[str, Any]) -> str:
    if _APPS in data:
        return f'<div class="svp-figures">{data[_APPS]}</div>'
    if _PLOT in data:
        return plot_place(data[_PLOT])
    if source := data.get("text/markdown"):
        return prose.markdown(source)
    text = html.escape(data.get("text/plain", ""))
    if "text/html" in data:
        return data["text/html"]
    if picture := _picture(data):
        return f'<p><img src="{picture}" alt="{text}"></p>'
    if source := data.get("text/latex"):
        return prose.markdown(source)
    return f'<pre class="svp-output">{text}</pre>' if text else ""


def _picture(data: dict[str, Any]) -> str:
    """A data URL of the picture among these formats, if there is one."""
    for kind, content in data.items():
        if kind.startswith("image/"):
            content = content if isinstance(content, bytes) else "".join(content)
            if isinstance(content, str) and content.lstrip().startswith("<"):  # SVG
                content = content.encode()
            encoded = base64.b64encode(content).decode() if isinstance(content, bytes) else content
            return html.escape(f"data:{kind};base64,{''.join(encoded.split())}")
    return ""
