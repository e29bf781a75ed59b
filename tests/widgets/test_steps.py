"""The "Try it" steps of a figure, and the numbers that a small figure keeps."""

import pytest

from stableviz.widgets import ContoursView, LawsView, PassageView, Step
from tests.notebooks.reading import Shown


def press(widget, place):
    widget._receive({"type": "set", "name": "step", "value": place})


def test_each_step_starts_from_the_first_state_and_the_traits_follow():
    laws = LawsView(alpha=1.5, mu=0.25, steps=[Step("a", alpha=0.7, mc=True), Step("b", preset="cauchy")])
    first, seen = laws.link, []
    laws.observe(lambda change: seen.append(change.new), "alpha")
    laws.mu = 1
    press(laws, 1)
    assert (laws.alpha, laws.mu) == (0.7, 0.25) and "mc=1" in laws.link
    press(laws, 2)
    assert laws.mu == 0 and "mc=1" not in laws.link
    press(laws, 0)
    assert laws.link == first and seen == [0.7, 1, 1.5]


@pytest.mark.parametrize("place", [2, -1, 0.5, "x", None, [1]])
def test_a_page_cannot_press_a_step_that_is_not_there(place):
    laws = LawsView(steps=[Step("a", alpha=0.7)])
    first = laws.link
    press(laws, place)
    assert laws.link == first


def test_a_step_can_edit_the_scheme_of_the_process_that_it_sets():
    contours = ContoursView(steps=[Step("a", omega_minus=-0.1, root_correction=False, alpha=1.7)])
    press(contours, 1)
    scheme = contours._conversation.state.scheme
    assert (contours.alpha, scheme.omega_minus, scheme.root_correction) == (1.7, -0.1, False)


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: LawsView(steps=[Step("Too far", alpha=3)]), ValueError, "'Too far': alpha=3"),
        (lambda: LawsView(steps=[Step("Typo", alfa=1)]), ValueError, "'Typo'.*'alfa'"),
        (lambda: LawsView(steps=[{"alpha": 1}]), TypeError, "list of Step"),
        (lambda: Step(" "), ValueError, "label"),
        (lambda: Step("a", answer=0.5), TypeError, "answer=0.5"),
    ],
)
def test_a_bad_step_is_refused_when_the_figure_is_made(make, error, words):
    with pytest.raises(error, match=words):
        make()


def test_a_small_figure_keeps_only_the_numbers_of_its_own_panels():
    path, law = (Shown(PassageView(panels=[name], readouts=True)).readouts for name in ("path", "law"))
    assert path.keys() | law.keys() == Shown(PassageView()).readouts.keys()
    assert "rise" in path and "rise" not in law
    assert not Shown(PassageView(panels=["path"])).readouts
