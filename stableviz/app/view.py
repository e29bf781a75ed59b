"""The base of every view."""

from collections.abc import Collection, Iterator, Mapping
from typing import ClassVar

from stableviz.app.export import Columns
from stableviz.app.fields import Field
from stableviz.app.frame import Frame
from stableviz.app.request import Event, Request


class View:
    """One tab. It knows no host and keeps no state: its methods are functions of a Request.

    An exception in any of them reaches the user as a plain message.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    group: ClassVar[str] = "The process"  # the caption over its tab and its neighbours'
    look_for: ClassVar[str]  # one sentence
    formula: ClassVar[str]  # paragraphs of text with LaTeX between $ or $$
    options: ClassVar[tuple[Field, ...]] = ()
    # The names of all the plots that it can draw, each with any options that it needs in order to appear.
    panels: ClassVar[Mapping[str, Mapping[str, object]]] = {}

    def draw(self, request: Request) -> Frame | Iterator[Frame]:
        """The frame; or, for a long study, ever fuller frames. A change of state ends it at a yield."""
        raise NotImplementedError

    def frames(self, request: Request) -> Iterator[Frame]:
        drawn = self.draw(request)
        return iter([drawn]) if isinstance(drawn, Frame) else drawn

    def ignores(self, request: Request) -> Collection[str]:
        """The parameters that do nothing to the frame. Their controls are dimmed."""
        return ()

    def react(self, request: Request, event: Event) -> Mapping[str, object]:
        """The settings that an event changes: parameters, "scheme", "view" or the view's own options."""
        return {}

    def data(self, request: Request) -> Columns:
        """The plotted numbers with their error estimates, for the CSV file."""
        raise NotImplementedError

    def script(self, request: Request) -> str:
        """Python that reproduces the numbers. It runs after lines that define np, sv, X, T, a1 and a2."""
        raise NotImplementedError
