"""Lecture mode: how the app is shown, which changes no number."""

from stableviz.app.families import FAMILIES, STABLE
from stableviz.app.fields import Choice, Number, Switch
from stableviz.app.parameters import controls_of
from stableviz.app.request import Request
from stableviz.app.state import Given
from stableviz.app.view import View
from stableviz.figures.text import number

SWITCHES = {
    switch.name: switch
    for switch in (
        Switch("hide_controls", "Hide the controls", "Leave the plots, with their parameters in one line."),
        Switch("all_digits", "All digits", "Show every digit that the error estimate supports, not three."),
    )
}
KEYS = ("enlarge", "keep", *SWITCHES)


def parameters_of(view: View, request: Request) -> list[str]:
    """What a picture of this view needs said, once it is apart from its controls: "α = 1.2", and so on."""
    state, idle = request.state, view.ignores(request)
    shared = [field for field in controls_of(state.law).values() if field.name not in idle]
    values = {field.name: state.values[field.name] for field in shared} | dict(request.options)
    named = state.family != STABLE and "family" not in idle
    said = [repr(state.law.own) if state.law.own else FAMILIES[state.family].title] if named else []
    for field in (*shared, *view.options):
        if field.name not in values or isinstance(value := values[field.name], Given):
            continue
        in_use = field.when is None or field.when(request)
        if isinstance(field, Number) and (in_use or (field.name == "seed" and value != field.default)):
            said.append(f"{field.label} = {number(value, 6)}")
        elif isinstance(field, Choice) and field not in shared and in_use:
            said.append(f"{field.label or field.name}: {field.choices.get(value, value)}")
    return said + ["hand-made scheme"] * (state.scheme is not None and "integral" in request.options)
