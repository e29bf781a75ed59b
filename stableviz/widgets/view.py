"""The base of every view."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from stableviz.widgets.app import App
from stableviz.widgets.export import Columns
from stableviz.widgets.fields import Field
from stableviz.widgets.frame import Frame
from stableviz.widgets.request import Event, Request


class View(App):
    """The class is one tab of the dashboard; an instance is that view alone, with the shared controls.

    A view keeps no state: its class methods are functions of a Request. An exception in any of them
    reaches the user as a plain message.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    look_for: ClassVar[str]  # one sentence
    formula: ClassVar[str]  # paragraphs of text with LaTeX between $ or $$
    options: ClassVar[tuple[Field, ...]] = ()

    def __init__(self, **settings: Any) -> None:
        super().__init__([type(self)], settings)

    @classmethod
    def draw(cls, request: Request) -> Frame | Iterator[Frame]:
        """The frame; or, for a long study, ever fuller frames. A change of state ends it at a yield."""
        raise NotImplementedError

    @classmethod
    def react(cls, request: Request, event: Event) -> Mapping[str, object]:
        """The settings that an event changes: parameters, "scheme", "view" or the view's own options."""
        return {}

    @classmethod
    def data(cls, request: Request) -> Columns:
        """The plotted numbers with their error estimates, for the CSV file."""
        raise NotImplementedError

    @classmethod
    def script(cls, request: Request) -> str:
        """Python that reproduces the numbers. It runs after lines that define np, sv, X, T, a1 and a2."""
        raise NotImplementedError
