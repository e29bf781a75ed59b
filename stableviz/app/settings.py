"""The one way in for new values: checks them, and keeps linked parameters consistent."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from stableviz.app import lecture, selection
from stableviz.app.fields import Choice, Field, brief, default_of, parse_switch
from stableviz.app.frame import Frame, Waiting
from stableviz.app.parameters import PARAMETERS, SNAPSHOTS
from stableviz.app.request import Request
from stableviz.app.state import LAW_KEYS, Model, State
from stableviz.app.steps import Stop
from stableviz.app.view import View
from stableviz.numerics.scheme import Scheme
from stableviz.process import StableProcess

_JUMP_KEYS = {"alpha", "c_plus", "c_minus", "beta", "scale"}
_CORE_KEYS = {"view", "scheme", *PARAMETERS, *SNAPSHOTS, *lecture.KEYS}
_PLAIN_KEYS = _CORE_KEYS - {"beta", "scale", *SNAPSHOTS}  # stored just as they are given


class Schema:
    """The settings of an app with these views. A view's option has the key "<view>.<option>".

    `panels` names the only plots to show, and `controls` the only controls, which then replace the sidebar.
    With `readouts`, the view's numbers and notes stay under the chosen panels.
    """

    stops: tuple[Stop, ...] = ()  # the reset, and then each "Try it" step

    def __init__(
        self, views: Sequence[View], panels: object = None, controls: object = None, readouts: object = False
    ) -> None:
        self.readouts = parse_switch("readouts", readouts)
        self.fields: dict[str, Field] = {**PARAMETERS, **SNAPSHOTS, **lecture.SWITCHES}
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
        self.fields["enlarge"] = Choice("enlarge", "", "", dict.fromkeys(on_offer, ""))
        options = {option.name: option for view in views for option in view.options}
        self.controls = selection.names("controls", controls, PARAMETERS | options)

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
        return (state.enlarge,) if state.enlarge else self.panels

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

    def parse(self, key: str, raw: object) -> Any:
        """The checked value of one setting."""
        if key == "scheme":
            if raw is not None and not isinstance(raw, Scheme):
                raise TypeError(f"scheme={brief(raw)} must be a Scheme or None.")
            return raw
        if key == "enlarge" and raw in (None, ""):
            return ""
        if key not in self.fields or self.fields[key].derived:
            raise ValueError(f"There is no setting called {brief(key)}.")
        if key in SNAPSHOTS and (raw is None or isinstance(raw, tuple)):
            return raw and self._parse_law(
                key, tuple(raw.parameters.values()) if isinstance(raw, Model) else raw
            )
        return self.fields[key].parse(raw)

    def apply(self, state: State, changes: Mapping[str, object]) -> State:
        """The state after these changes. Raises ValueError or TypeError if any of them is refused."""
        values = {key: self.parse(key, raw) for key, raw in changes.items()}
        plain = {key: value for key, value in values.items() if key in _PLAIN_KEYS}
        new = _with_shape(state, replace(state, **plain), values)
        if new.c_plus or new.c_minus:  # both at 0 is where sliders can pass, and is shown as a failed frame
            new.law.check()
        if state.centred and "mu" not in values and values.keys() & _JUMP_KEYS:
            new = _recentred(state, new)
        for key in values.keys() & SNAPSHOTS.keys():
            snapshot: dict[str, Any] = {key: new.law if values[key] is True else values[key] or None}
            if snapshot[key]:
                snapshot[key].check()
            new = replace(new, **snapshot)
        options = dict(state.options) | {key: value for key, value in values.items() if key not in _CORE_KEYS}
        kept = sorted((key, value) for key, value in options.items() if value != default_of(self.fields[key]))
        return self._with_enlarged(replace(new, options=tuple(kept)), asked="enlarge" in values)

    def _with_enlarged(self, state: State, asked: bool) -> State:
        """A panel that is `asked` for brings the options that it needs. It goes when they or its view do."""
        if not state.enlarge:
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

    def _parse_law(self, key: str, raw: tuple[object, ...]) -> Model:
        keys = (*LAW_KEYS, "scale")
        if len(raw) not in (len(LAW_KEYS), len(keys)):
            raise ValueError(f"{key}={brief(raw)} must give the five numbers {', '.join(LAW_KEYS)}.")
        try:
            law = Model(*(self.parse(name, value) for name, value in zip(keys, raw, strict=False)))
            if (law.alpha == 2) != (len(raw) == len(keys)) or (law.alpha == 2 and law.c_plus + law.c_minus):
                raise ValueError("at alpha=2, and only there, c± are 0 and the scale is a sixth number.")
            law.check()
        except ValueError as error:
            raise ValueError(f"In {key}: {error}") from None
        return law


def _with_shape(old: State, new: State, values: Mapping[str, Any]) -> State:
    """Derives c± from β and the scale, if one of those is given, or if they are on show and α moves."""
    shape_given, intensity_given = values.keys() & {"beta", "scale"}, values.keys() & {"c_plus", "c_minus"}
    beta, scale = (values.get(key, _held(old, key)) for key in ("beta", "scale"))
    if new.alpha == 2:
        if any(values[key] for key in intensity_given):
            raise ValueError("At alpha=2 there are no jumps: give scale in place of c_plus and c_minus.")
        scale = cast(float, PARAMETERS["scale"].parse(scale or State().scale))
        return replace(new, c_plus=0.0, c_minus=0.0, brownian_scale=scale, brownian_beta=beta)
    if shape_given and intensity_given:
        raise ValueError("Give either c_plus and c_minus, or beta and scale, but not both.")
    new = replace(new, brownian_scale=0.0, brownian_beta=0.0)
    holds_shape = old.by_shape and new.alpha != old.alpha and not intensity_given and old.scale > 0
    if not (shape_given or holds_shape):
        return new
    process = StableProcess.from_scipy(new.alpha, beta, scale=scale or State().scale)
    return _checked(new, c_plus=process.c_plus, c_minus=process.c_minus)


def _held(state: State, key: str) -> float:
    """Where β and σ come from c±, twelve digits remove the rounding that would build up over a drag."""
    return getattr(state, key) if state.alpha == 2 else float(f"{getattr(state, key):.12g}")


def _recentred(old: State, new: State) -> State:
    """Gives the new law the S0 location of the old one."""
    if not (old.scale and new.scale):
        return new
    location = old.process.to_scipy("S0")[2]
    return _checked(new, mu=StableProcess.from_scipy(new.alpha, new.beta, location, new.scale, "S0").mu)


def _checked(state: State, **derived: float) -> State:
    values: dict[str, Any] = {name: PARAMETERS[name].parse(value) for name, value in derived.items()}
    return replace(state, **values)
