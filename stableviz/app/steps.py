"""The "Try it" steps of a figure: buttons that each set a state, with a question and a folded answer."""

from dataclasses import dataclass
from typing import Any

from stableviz.app.fields import brief
from stableviz.app.state import State


class Step:
    """A button beside a figure. It returns to the figure's first state, and then applies `settings`.

    Parameters
    ----------
    label : str
        The button's text.
    question, answer : str
        What to look for, and the answer, which is folded. Only <i>, <b>, <sub> and <sup> are markup.
    **settings
        The keywords of `update`. The controls of a scheme in Contours, such as `omega_minus`, work too.

    Examples
    --------
    >>> from stableviz.widgets import LawsView, Step
    >>> step = Step("Brownian", "What becomes of the tails?", "They plunge.", alpha=2)
    >>> laws = LawsView(panels=["tails"], controls=["alpha"], steps=[step])
    >>> laws.update(**step.settings)
    >>> laws.alpha
    2.0
    """

    def __init__(self, label: str, question: str = "", answer: str = "", **settings: Any) -> None:
        for name, text in (("label", label), ("question", question), ("answer", answer)):
            if not isinstance(text, str):
                raise TypeError(f"A step's {name}={brief(text)} must be text.")
        if not label.strip():
            raise ValueError("A step needs a label for its button.")
        self.label, self.question, self.answer, self.settings = label, question, answer, settings

    def __repr__(self) -> str:
        settings = "".join(f", {name}={value!r}" for name, value in self.settings.items())
        return f"Step({self.label!r}{settings})"


@dataclass(frozen=True)
class Stop:
    """A step whose settings have been checked, with the state that they lead to."""

    label: str
    question: str
    answer: str
    state: State
