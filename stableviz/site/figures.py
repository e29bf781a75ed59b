"""What a page's figures need at export: their recipes, and their opening frames."""

import contextlib
import html
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stableviz.app import snapshot
from stableviz.app.conversation import Conversation
from stableviz.app.messages import Message
from stableviz.app.settings import Schema
from stableviz.app.state import State
from stableviz.pages import notebook
from stableviz.pages.front import LINKS, front_figure
from stableviz.site.bundles import bundle
from stableviz.site.recipes import recipe
from stableviz.views import VIEWS


@dataclass(frozen=True)
class Prepared:
    """`figures` is a bundle. Its head lists, for each figure, its recipe and its openings."""

    figures: bytes
    cells: str = ""
    warnings: Sequence[str] = ()


def dashboard() -> Prepared:
    """It has an opening for its bare address, and for each link from the front page."""
    schema, pieces = Schema(VIEWS), list[bytes]()
    return Prepared(bundle([_figure(schema, schema.start, pieces, ["", *LINKS.values()])], pieces))


def front() -> Prepared:
    pieces: list[bytes] = []
    return Prepared(bundle([_figure(*front_figure(), pieces)], pieces))


def executed(path: Path, is_lesson: bool) -> Prepared:
    """Runs a notebook in its own folder. It needs a process of its own."""
    with contextlib.chdir(path.parent):
        cells, apps = notebook.execute(path, glossary=is_lesson)
    figures, pieces, warnings = list[Any](), list[bytes](), []
    for index, (schema, state) in enumerate(apps):
        try:
            figures.append(_figure(schema, state, pieces))
        except ValueError as error:
            title = schema.views[state.view].title
            warnings.append(f"{path.name}: figure {index + 1} ({title}) is shown still, because {error}.")
            figures.append(None)
            cells = _with_still(cells, index, schema, state)
    for widget in re.findall(f'class="{notebook.LEFT_OUT}">(.*?)</p>', cells):
        warnings.append(f"{path.name}: {html.unescape(widget)} It is left out.")
    return Prepared(bundle(figures, pieces), cells, warnings)


def _figure(schema: Schema, state: State, pieces: list[bytes], searches: Sequence[str] = ("",)) -> Any:
    """Adds its recipe and its arrays to `pieces`, and refers to them by their places."""
    pieces.append(recipe(schema, state))
    return {"recipe": len(pieces) - 1, "openings": [_opening(schema, state, s, pieces) for s in searches]}


def _opening(schema: Schema, state: State, search: str, pieces: list[bytes]) -> Any:
    """What Python answers to a hello from this address. Of a long study, only the last frame is kept."""
    answers: dict[str, tuple[Message, list[bytes]]] = {}
    conversation = Conversation(
        schema, state, lambda told, arrays: answers.update({told["type"]: (told, arrays)})
    )
    conversation.receive({"type": "hello", "search": search})
    conversation.wait()
    messages = []
    for message, buffers in answers.values():
        messages.append([message, [*range(len(pieces), len(pieces) + len(buffers))]])
        pieces += buffers
    return {"queries": [search.removeprefix("?"), answers["state"][0]["address"]], "messages": messages}


def _with_still(cells: str, index: int, schema: Schema, state: State) -> str:
    plots = (json.loads(figure.to_json()) for figure in snapshot.figures(schema, state).values())
    note = "<p>This figure is still: it depends on Python code that only its author’s notebook has.</p>"
    still = f'<div class="svp-still">{"".join(map(notebook.plot_place, plots))}{note}</div>'
    return re.sub(f'<div data-figure="{index}"[^>]*></div>', lambda _: still, cells)
