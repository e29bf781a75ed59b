"""A notebook's way to a served page."""

import asyncio
from contextlib import closing

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from stableviz.pages.catalogue import Lesson
from stableviz.server import resources
from stableviz.server.options import ServerOptions


def write(path, *cells):
    nbformat.write(new_notebook(cells=list(cells)), path)


def test_a_lesson_is_executed_once_for_all_its_readers_and_again_after_a_failure(tmp_path, monkeypatch):
    path, runs = tmp_path / "mine.ipynb", tmp_path / "runs"
    monkeypatch.setattr(resources, "lessons", lambda: {"mine": Lesson(path, "", "")})

    async def read():
        room = resources.Resources(ServerOptions(preheat=0))
        with closing(room.pool):
            write(path, new_code_cell("1 / 0"))
            with pytest.raises(ZeroDivisionError):
                await room.lesson("mine")
            write(
                path,
                new_markdown_cell("| a | b |\n| - | - |\n| $|x_1| * y_2 * z$ | `$HOME$` |"),
                new_markdown_cell("Run me", metadata={"tags": ["jupyterlab-only"]}),
                new_code_cell(f"print('ran', file=open({str(runs)!r}, 'a'))\nprint('<b>')\n6 * 7"),
                new_code_cell("7 * 7;"),
                new_code_cell(
                    "from ipywidgets import HBox\nfrom stableviz.widgets import *\n"
                    "display(PayoffsView(alpha=0.7, payoff=lambda x, m: m, layout={'width': '50%'}))\n"
                    "HBox([JointView(alpha=0.8), PathsView(alpha=0.9)])"
                ),
                new_code_cell("import stableviz as sv\nsv.plot(sv.StableProcess(1.5, 1, 1).marginal(1))"),
            )
            first, *others = await asyncio.gather(*(room.lesson("mine") for _ in range(5)))
            assert all(other is first for other in [*others, await room.lesson("mine")])
            return first

    html, figures = asyncio.run(read())
    assert figures[0].state.given and "flex: 0 1 50%" in html
    assert runs.read_text() == "ran\n"
    assert html.count("<td>") == 2 and html.count("<math") == 1 and "<code>$HOME$</code>" in html
    assert "&lt;b&gt;" in html and ">42<" in html and "data-plot=" in html
    assert not any(text in html for text in ("Run me", ">49<", "Out[", "HBox"))
    assert '<div data-figure="1"></div><div data-figure="2"></div>' in html
    assert [(f.state.view, f.state.alpha) for f in figures] == [
        ("payoffs", 0.7),
        ("joint", 0.8),
        ("paths", 0.9),
    ]
