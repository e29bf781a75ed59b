"""The lessons run, and say what is true. A result quoted in a lesson is set in bold."""

import re

import nbformat
import pytest

from stableviz.app.fields import Number
from stableviz.pages.catalogue import NOTEBOOKS, lessons
from tests.notebooks.claims import CLAIMS
from tests.notebooks.reading import NUMBER, Above, Below, Shown, decimal, holds, read, stops
from tests.notebooks.step_claims import STEP_CLAIMS


def test_a_wrong_last_digit_is_caught():
    assert holds("−0.43", -0.434) and not holds("−0.43", -0.436)
    assert holds("26%", 0.262) and not holds("26%", [0.262, 0.27])
    assert holds("10⁻¹²", Below(9e-13)) and not holds("10⁻¹²", Below(2e-12))
    assert holds("3.09×10⁸", 3.094e8) and not holds("3.09×10⁸", 3.09e9)


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_are_stored_without_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert "widgets" not in notebook.metadata and notebook.metadata.kernelspec.name == "python3"


@pytest.mark.parametrize("name", lessons())
def test_a_lesson_goes_from_one_plot_to_the_whole_view(name):
    lesson = read(name)
    first, *_, last = selections = [figure._conversation.settings for figure in lesson.figures]
    fields = [first.fields[first.key(first.start.view, control)] for control in first.controls]
    assert len(Shown(lesson.figures[0]).plots) == 1 and stops(lesson.figures[0])
    assert sum(isinstance(field, Number) for field in fields) <= 3
    assert all(each.panels for each in selections[:-1]) and last.panels is last.controls is None

    exercises = lesson.text.split("## Exercises")[1].split("**Exercise ")[1:]
    assert len(exercises) >= 3
    for exercise in exercises:
        assert "<details><summary>" in exercise and exercise.strip().endswith("</details>")
        assert ("```python" in exercise) == ("(needs Python)" in exercise)


@pytest.mark.parametrize("name", lessons())
def test_every_number_in_the_prose(name):
    lesson = read(name)
    pairs = zip(re.findall(rf"\*\*({NUMBER})\*\*", lesson.text), CLAIMS[name](lesson), strict=True)
    wrong = [f"{printed} is {claim}" for printed, claim in pairs if not holds(printed, claim)]
    assert not wrong, "\n".join(wrong)


def unseen(answer, shown):
    """The bold numbers of an answer that the figure does not show. A bound is one on the error."""
    for word, printed in re.findall(rf"(?i)(below |above |)<b>({NUMBER})</b>", answer):
        if word:
            found = holds(printed, (Below if word.lower() == "below " else Above)(shown["error"]))
        else:
            alike = [number for number in shown.numbers if number.endswith("%") == printed.endswith("%")]
            found = any(holds(printed, float(decimal(number))) for number in alike)
        if not found:
            yield printed


@pytest.mark.parametrize("name", lessons())
def test_every_step_shows_what_its_answer_says(name):
    faults, claims = [], dict(STEP_CLAIMS[name])
    for place, figure in enumerate(read(name).figures, 1):
        assert len({stop.state for stop in stops(figure)}) == len(stops(figure))
        for count, stop in enumerate(stops(figure), 1):
            shown, claim = Shown(figure, stop.state), claims.pop((place, count), None)
            assert stop.question and stop.answer
            where = f"Figure {place}, {stop.label}"
            faults += [f"{where}: no {n} in {shown.readouts}" for n in unseen(stop.answer, shown)]
            if not (claim(shown) if claim else "<b>" in stop.answer):
                faults.append(f"{where}: {'false' if claim else 'nothing checks it'}: {shown.readouts}")
    assert not faults and not claims, "\n".join(faults)
