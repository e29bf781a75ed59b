"""The lessons run, answers included, and say what is true. A result quoted in a lesson is set in bold."""

import re
from decimal import Decimal
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest

from stableviz.server.catalogue import NOTEBOOKS, lessons
from tests.notebooks.claims import CLAIMS, Above, Below

BOLD_NUMBER = re.compile(r"\*\*(−?\d[\d.×⁻⁰¹²³⁴⁵⁶⁷⁸⁹%]*)\*\*")
PLAIN = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")


def read(name):
    notebook = nbformat.read(lessons()[name].path, as_version=4)
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    return code, "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def holds(printed, claim):
    """Whether a value rounds to the digits printed, or a bound lies on the right side of them."""
    number = Decimal(printed.replace("×10", "e").replace("10⁻", "1e⁻").translate(PLAIN).replace("%", "e-2"))
    if isinstance(claim, Below):
        return claim.value < float(number)
    if isinstance(claim, Above):
        return claim.value > float(number)
    return np.all(np.abs(np.asarray(claim) - float(number)) <= 10.0 ** number.as_tuple().exponent / 2)


def test_a_wrong_last_digit_is_caught():
    assert holds("−0.43", -0.434) and not holds("−0.43", -0.436)
    assert holds("26%", 0.262) and not holds("26%", [0.262, 0.27])
    assert holds("10⁻¹²", Below(9e-13)) and not holds("10⁻¹²", Below(2e-12))


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_are_stored_without_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert "widgets" not in notebook.metadata and notebook.metadata.kernelspec.name == "python3"


@pytest.mark.parametrize("name", lessons())
def test_a_lesson_opens_with_a_view_and_ends_in_folded_answers(name):
    code, text = read(name)
    assert re.search(r"^\w+View\(", code[0], re.MULTILINE)
    exercises = text.split("## Exercises")[1].split("**Exercise ")[1:]
    assert len(exercises) >= 3
    assert all("<details><summary>" in each and each.strip().endswith("</details>") for each in exercises)


@pytest.mark.parametrize("name", lessons())
def test_every_number_that_a_lesson_claims(name):
    code, text = read(name)
    names = {}
    for source in [*code, *re.findall(r"```python\n(.*?)```", text, re.DOTALL)]:
        exec(source, names)
    pairs = zip(BOLD_NUMBER.findall(text), CLAIMS[name](SimpleNamespace(**names)), strict=True)
    wrong = [f"{printed} is {claim}" for printed, claim in pairs if not holds(printed, claim)]
    assert not wrong, "\n".join(wrong)
