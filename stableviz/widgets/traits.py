"""The app's state as traits, so that `observe` and `link` have something to hold."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import anywidget
import traitlets

from stableviz.app import moves
from stableviz.app.conversation import Conversation
from stableviz.app.families import STABLE
from stableviz.app.fields import Number, default_of, parse_number
from stableviz.app.parameters import ANY_PARAMETER
from stableviz.app.state import State
from stableviz.processes.base import LevyProcess

NUMBERS = tuple(name for name, field in ANY_PARAMETER.items() if isinstance(field, Number))
SYNCED = ("family", *NUMBERS, "view")

# While a page's drag is being announced: the widgets that have followed it, and must come to rest with it.
_FOLLOWERS: ContextVar[set["Stateful"] | None] = ContextVar("followers", default=None)
# While a change of family is being announced: the linked widgets that wait until they have heard all of it.
_WAITING: ContextVar[dict["Stateful", None] | None] = ContextVar("waiting", default=None)


class RefusedValue(traitlets.TraitError, ValueError):
    """Traitlets rolls back on a TraitError, and the keywords raise ValueError for the same values."""


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        raise RefusedValue(str(error)) from None


class _Number(traitlets.Float[float, float]):
    """Takes NumPy's numbers too, and no NaN."""

    def validate(self, obj: Any, value: Any) -> float:
        with _refusing():
            return parse_number(str(self.name), value)


class _Process(traitlets.TraitType[LevyProcess, LevyProcess]):
    """Checked with the other settings, so that None can be announced but not asked for."""


if TYPE_CHECKING:

    class _WithNumbers(anywidget.AnyWidget):
        def __getattr__(self, name: str) -> Any: ...

else:
    _WithNumbers = type(
        "_WithNumbers",
        (anywidget.AnyWidget,),
        {name: _Number(help=ANY_PARAMETER[name].tooltip).tag(sync=True) for name in NUMBERS},
    )


class Stateful(_WithNumbers):
    """The conversation holds the state. A trait that departs from what was last announced is a request.

    Each parameter of each family is a trait. One that the family on show lacks keeps its last value. A
    process from Python adds traits for its own parameters.
    """

    family = traitlets.Unicode(help="The name of the family of the process.").tag(sync=True)
    view = traitlets.Unicode(help="The name of the view on show.").tag(sync=True)
    process = _Process(None, help="None only while c₊ = c₋ = 0.")

    def __init__(self, conversation: Conversation, given: Mapping[str, Any], **traits: Any) -> None:
        self._conversation = conversation
        self._followers: set[Stateful] = set()
        first = _traits_of(conversation.state, given)
        self._announced = {name: first[name] for name in (*SYNCED, "process")}
        super().__init__(**self._announced, **traits)
        self._listen_to(list(self._announced))
        self._announce(given)

    def _listen_to(self, names: list[str]) -> None:
        traitlets.validate(*names)(Stateful._check).instance_init(self)
        self.observe(self._follow, names)

    def notify_change(self, change: Any) -> None:
        if change["name"] != "process" or change["new"] is not None:  # observers and links wait for the next
            super().notify_change(change)

    def _move(self, keywords: Mapping[str, Any]) -> None:
        followers = _FOLLOWERS.get()
        self._conversation.update(keywords, dragging=followers is not None)
        if followers is not None:
            followers.add(self)
        self._announce(keywords)

    def _announce_pages_move(self) -> None:
        dragging = self._conversation.dragging
        outer = _FOLLOWERS.set(self._followers if dragging else None)
        try:
            self._announce({})
        finally:
            _FOLLOWERS.reset(outer)
            while self._followers and not dragging:
                self._followers.pop()._conversation.update({})

    def _announce(self, given: Mapping[str, Any]) -> None:
        """All the traits change before any observer runs, so that none sees half a move."""
        announced = _traits_of(self._conversation.state, {**self._announced, **given})
        if new := [name for name in announced if name not in self._announced]:
            if taken := [name for name in new if hasattr(self, name)]:
                raise RefusedValue(
                    f"A widget has its own attribute called {taken[0]}. Rename that parameter."
                )
            self.add_traits(**{name: _Number(announced[name]).tag(sync=True) for name in new})
            self._listen_to(new)
        waiting: dict[Stateful, None] = {}
        outer = _WAITING.set(waiting if announced["family"] != self._announced["family"] else None)
        self._announced = self._announced | announced
        try:
            with self.hold_sync(), self.hold_trait_notifications():
                for name, value in announced.items():
                    setattr(self, name, value)
        finally:
            _WAITING.reset(outer)
        for widget in waiting:
            widget._catch_up()

    def _catch_up(self) -> None:
        """Takes a family together with its parameters, each of which may make no sense without the others."""
        requested = self._requested()
        if requested.get("family", self.family) == STABLE and requested.keys() & {"c_plus", "c_minus"}:
            requested = {name: value for name, value in requested.items() if name not in ("beta", "scale")}
        try:
            self._move(requested)
        except (TypeError, ValueError) as error:
            self._conversation.refuse(
                ValueError(f"This view cannot follow the one that it is linked to. {error}")
            )
            # The traits go back without notice, or a link would carry their old values to the other widget.
            self._trait_values.update(self._announced)
            self.send_state()
            raise RefusedValue(str(error)) from None

    def _requested(self, **proposed: Any) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in self._announced} | proposed
        return {name: value for name, value in values.items() if value != self._announced[name]}

    def _check(self, proposal: Any) -> Any:
        requested = self._requested(**{proposal["trait"].name: proposal["value"]})
        with _refusing():
            if requested.get("process", True) is None:
                raise TypeError("process=None must be a process, such as a StableProcess.")
            if requested and _WAITING.get() is None:
                moves.with_keywords(self._conversation.settings, self._conversation.state, requested)
        return proposal["value"]

    def _follow(self, change: Any) -> None:
        if requested := self._requested():
            if (waiting := _WAITING.get()) is None:
                self._move(requested)
            else:
                waiting[self] = None


def _traits_of(state: State, given: Mapping[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = {
        name: default_of(ANY_PARAMETER[name]) if given.get(name) is None else given[name] for name in NUMBERS
    }
    values |= {name: value for name, value in state.values.items() if name in SYNCED} | {"view": state.view}
    values |= dict(state.law.values)
    if state.family == STABLE:
        # β and σ come back from c± with rounding. They keep the digits that they were given, as `link`
        # insists.
        for name, tidy in (("beta", round(state.beta, 13)), ("scale", float(f"{state.scale:.13g}"))):
            wanted = parse_number(name, given.get(name, tidy))
            close = math.isclose(wanted, values[name], rel_tol=1e-11, abs_tol=1e-14 * (name == "beta"))
            values[name] = wanted if close else tidy
    return values | {"process": None if state.law.has_no_jumps_left else state.process}
