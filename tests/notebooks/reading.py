"""A lesson as its reader meets it: prose, figures, and the numbers that each figure shows."""

import ast
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from types import SimpleNamespace

import nbformat
import numpy as np

from stableviz.app.frame import Note, Plot, Readouts
from stableviz.app.moves import Position
from stableviz.pages.catalogue import lessons

NUMBER = r"−?\d[\d,]*(?:\.\d+)?(?:×10)?[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]*%?"
_PLAIN = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ",")


@dataclass
class Below:
    value: float


@dataclass
class Above:
    value: float


def decimal(printed):
    with_exponent = re.sub(r"^10(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])", "1e", printed).replace("×10", "e").replace("%", "e-2")
    return Decimal(with_exponent.translate(_PLAIN))


def holds(printed, claim):
    """Whether a value rounds to the digits printed, or a bound lies on the right side of them."""
    number = decimal(printed)
    if isinstance(claim, Below):
        return claim.value < float(number)
    if isinstance(claim, Above):
        return claim.value > float(number)
    half = 10.0 ** number.as_tuple().exponent / 2
    return np.all(np.abs(np.asarray(claim) - float(number)) <= half * (1 + 1e-9))


@cache
def read(name):
    """The prose, the figures in order, and the names that the answers' code defines."""
    cells = nbformat.read(lessons()[name].path, as_version=4).cells
    text = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    names, figures = {}, []
    for cell in cells:
        if cell.cell_type == "code":
            *before, last = ast.parse(cell.source).body
            exec(compile(ast.Module(before, []), name, "exec"), names)
            figures.append(eval(compile(ast.Expression(last.value), name, "eval"), names))
    answers = {}
    for source in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(source, own := {})  # each stands alone
        answers |= own
    return SimpleNamespace(text=text, figures=figures, answers=SimpleNamespace(**answers))


def stops(figure):
    return figure._conversation.settings.stops[1:]


class Shown:
    """What a figure shows: as it opens, or in another state."""

    def __init__(self, figure, state=None):
        settings, self.state = figure._conversation.settings, state or figure._conversation.state
        *_, frame = settings.frames(Position(self.state, self.state).request(settings))
        self.process = self.state.process
        self.plots = {block.name: block for block in frame.blocks if isinstance(block, Plot)}
        self.notes = [block for block in frame.blocks if isinstance(block, Note)]
        items = [item for block in frame.blocks if isinstance(block, Readouts) for item in block.items]
        self.readouts = {_plain(item.label): _plain(item.value) for item in items}
        self.traces = [trace for plot in self.plots.values() for trace in plot.spec["data"]]
        texts = [*self.readouts.values(), *(note.text for note in self.notes)]
        texts += [trace.get("name") or "" for trace in self.traces]
        texts += [
            a["text"] for plot in self.plots.values() for a in plot.spec["layout"].get("annotations", ())
        ]
        self.numbers = re.findall(NUMBER, _plain(" ".join(texts)))

    def __getitem__(self, label):
        """The number in the readout whose label starts like this."""
        text = next(value for name, value in self.readouts.items() if name.startswith(label))
        return float(decimal(re.search(NUMBER, text)[0]))

    def trace(self, name):
        return next(trace for trace in self.traces if name in (trace.get("name"), trace.get("meta")))


def _plain(text):
    return re.sub(r"</?(i|b|sub|sup)>", "", text)
