"""The one way in for new values: checks them, and keeps linked parameters consistent."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

from stableviz.app import lecture, selection
from stableviz.app.changes import in_family, with_parameters
from stableviz.app.families import FAMILIES, OWN, STABLE
from stableviz.app.fields import Choice, Field, Names, brief, default_of, parse_switch
from stableviz.app.frame import Frame, Waiting
from stableviz.app.model import Model
from stableviz.app.parameters import ANY_PARAMETER, FAMILY, PARAMETERS, SNAPSHOTS, controls_of, parameters_of
from stableviz.app.request import Request
from stableviz.app.state import State
from stableviz.app.steps import Stop
from stableviz.app.view import View
from stableviz.numerics.scheme import Scheme

ALL = "all"  # As the panel to enlarge, this stands for all the panels of a small figure.

_CORE_KEYS = {"view", "scheme", *ANY_PARAMETER, *SNAPSHOTS, *lecture.KEYS}
# These are stored just as they are given.
_PLAIN_KEYS = ("view", "scheme", "a1", "a2", "sliders", "centred", *lecture.KEYS)


class Schema:
    """The settings of an app with these views. A view's option has the key "<view>.<option>".

    `panels` names the only plots to show, and `controls` the only controls, which then replace the sidebar.
    With `readouts`, the view's numbers and notes stay under the chosen panels. `own` names the parameters of
    a process from Python, which may be among the controls too.
    """

    stops: tuple[Stop, ...] = ()  # the reset, and then each "Try it" step

    def __init__(
        self,
        views: Sequence[View],
        panels: object = None,
        controls: object = None,
        readouts: object = False,
        own: Sequence[str] = (),
    ) -> None:
        self.readouts = parse_switch("readouts", readouts)
        self.fields: dict[str, Field] = {**ANY_PARAMETER, **SNAPSHOTS, **lecture.SWITCHES}
        for view in views:
            self.fields |= {o.name if o.shared else f"{view.name}.{o.name}": o for o in view.options}

        self.panels = selection.names("panels", panels, {name: () for view in views for name in view.panels})
        if self.panels is not None:
            if not self.panels:
                raise ValueError("panels must name at least one plot.")
            views = [view for view in views if view.panels.keys() & self.panels]
        self.views = {view.name: view for view in views}
        self.fields["view"] = Choice("view", "", "", {view.name: view.title for view in views})
        on_offer = self.panels or [name for view in views for name in view.panels]
        enlargeable = dict.fromkeys([*on_offer, *[ALL] * bool(self.panels)], "")
        self.fields["enlarge"] = Choice("enlarge", "", "", enlargeable)
        options = {option.name: option for view in views for option in view.options}
        self.controls = selection.names("controls", controls, [*ANY_PARAMETER | options, *own])

        needs = {
            self.key(view.name, option): value
            for name in reversed(self.panels or ())
            for view in views
            for option, value in view.panels.get(name, {}).items()
        }
        if {"beta", "scale"} & set(self.controls or ()):
            needs["sliders"] = "shape"  # the pair on show holds while α moves
        self.start = self.apply(State(view=views[0].name), needs)

    def frames(self, request: Request) -> Iterator[Frame]:
        """The view's frames, cut down to the chosen panels."""
        readouts = self.keeps_readouts
        for frame in self.views[request.state.view].frames(request):
            if not request.dragging:  # then nothing waits but the panels that are not on show
                frame = replace(frame, blocks=[b for b in frame.blocks if not isinstance(b, Waiting)])
            yield selection.selected(frame, self.panels_of(request.state), self.controls is None, readouts)

    @property
    def keeps_readouts(self) -> bool:
        """Whether numbers and notes stay under chosen panels. They do under one that the user enlarges."""
        return self.readouts or self.panels is None

    def panels_of(self, state: State) -> tuple[str, ...] | None:
        """The only plots on show; None for all."""
        return (state.enlarge,) if state.enlarge not in ("", ALL) else self.panels

    def on_slide(self, state: State, enlarge: str) -> State:
        """The state with this panel enlarged, or else with the first one that its options draw."""
        names = [enlarge, *(self.panels or self.views[state.view].panels)] if enlarge else []
        slides = (self._with_enlarged(replace(state, enlarge=name), asked=False) for name in names)
        return next((slide for slide in slides if slide.enlarge), state)

    def key(self, view: str, name: str) -> str:
        """The key that `name` means in this view."""
        return f"{view}.{name}" if f"{view}.{name}" in self.fields else name

    def options(self, view: str, state: State) -> dict[str, Any]:
        """A view's stored options, by name."""
        stored = dict(state.options)
        return {
            option.name: stored.get(self.key(view, option.name), default_of(option))
            for option in self.views[view].options
            if not option.derived and option.name not in SNAPSHOTS
        }

    def parse(self, key: str, raw: object, controls: Mapping[str, Field] = PARAMETERS) -> Any:
        """The checked value of one setting. What a parameter means depends on its family's `controls`."""
        if key in controls:
            return controls[key].parse(raw)
        if key in ANY_PARAMETER:
            names = ", ".join(name for name, field in controls.items() if field.group == "process")
            raise ValueError(f"This family has no setting called {brief(key)}. It has {names}.")
        if key == "keep":
            return Names("keep", "", "", {*self.fields, *controls}).parse(raw)
        if key == "scheme":
            if raw is not None and not isinstance(raw, Scheme):
                raise TypeError(f"scheme={brief(raw)} must be a Scheme or None.")
            return raw
        if key == "enlarge":
            return self._parse_panel(raw)
        if key not in self.fields or self.fields[key].derived:
            raise ValueError(f"There is no setting called {brief(key)}.")
        if key in SNAPSHOTS and (raw is None or isinstance(raw, tuple)):
            return raw if raw is None or isinstance(raw, Model) else self._parse_law(key, raw)
        return self.fields[key].parse(raw)

    def apply(self, state: State, changes: Mapping[str, object]) -> State:
        """The state after these changes. Raises ValueError or TypeError if any of them is refused."""
        family = FAMILY.parse(changes.get("family", state.family))
        controls = controls_of(state.law) if family in (state.family, OWN) else parameters_of(family)
        values = {key: self.parse(key, raw, controls) for key, raw in changes.items()}
        new = with_parameters(in_family(state, family, values), values)
        new = replace(new, **{key: values[key] for key in _PLAIN_KEYS if key in values})
        for key in values.keys() & SNAPSHOTS.keys():
            snapshot: dict[str, Any] = {key: new.law if values[key] is True else values[key] or None}
            if snapshot[key]:
                _ = snapshot[key].exponent  # there must be such a process
            new = replace(new, **snapshot)
        options = dict(state.options)
        options |= {key: values[key] for key in values.keys() - _CORE_KEYS - controls.keys()}
        kept = sorted((key, value) for key, value in options.items() if value != default_of(self.fields[key]))
        return self._with_enlarged(replace(new, options=tuple(kept)), asked="enlarge" in values)

    def _with_enlarged(self, state: State, asked: bool) -> State:
        """A panel that is `asked` for brings the options that it needs. It goes when they or its view do."""
        if state.enlarge in ("", ALL):
            return state
        panels = self.views[state.view].panels
        if state.enlarge not in panels:
            if asked:
                raise ValueError(f"enlarge={brief(state.enlarge)} must be one of {', '.join(panels)}.")
            return replace(state, enlarge="")
        options = self.options(state.view, state)
        unmet = {self.key(state.view, k): v for k, v in panels[state.enlarge].items() if options[k] != v}
        if not unmet:
            return state
        return self.apply(state, unmet) if asked else replace(state, enlarge="")

    def _parse_panel(self, raw: object) -> object:
        """The whole dashboard has too many panels to list in a refusal."""
        try:
            return "" if raw in (None, "") else self.fields["enlarge"].parse(raw)
        except ValueError:
            if len(self.views) == 1 or self.panels:
                raise
        raise ValueError(f"enlarge={brief(raw)} must be the name of a panel, such as cdf or tails.")

    def _parse_law(self, key: str, raw: tuple[object, ...]) -> Model:
        """From the words of a family's name, if it is not the stable one, and then its parameters and T."""
        words = [*takewhile(lambda each: isinstance(each, str) and each.isalpha(), raw)]
        family = name if (name := "_".join(map(str, words))) in FAMILIES else STABLE
        keys, numbers = (*FAMILIES[family].names, "T"), raw[len(words) * (name == family) :]
        if len(numbers) - len(keys) not in (0, family == STABLE):
            raise ValueError(f"{key}={brief(raw)} must give the {len(keys)} numbers {', '.join(keys)}.")
        try:
            values = {
                name: self.parse(name, each, parameters_of(family))
                for name, each in zip((*keys, "scale"), numbers, strict=False)
            }
            is_brownian = family == STABLE and values["alpha"] == 2
            if is_brownian != ("scale" in values) or (is_brownian and values["c_plus"] + values["c_minus"]):
                raise ValueError("at alpha=2, and only there, c± are 0 and the scale is a sixth number.")
            law = Model.made(family, values, values["T"])
            _ = law.exponent
        except ValueError as error:
            raise ValueError(f"In {key}: {error}") from None
        return law
