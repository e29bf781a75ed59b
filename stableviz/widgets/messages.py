"""What the browser is told about the controls: once their layout, then their values."""

from typing import Any

from stableviz.figures import theme
from stableviz.widgets import address, assets
from stableviz.widgets.parameters import PARAMETERS, SNAPSHOTS
from stableviz.widgets.presets import PRESETS, preset_of
from stableviz.widgets.request import Request
from stableviz.widgets.settings import Settings
from stableviz.widgets.state import State

_RUNAWAY_SCALES = 3  # how far the skew must carry the bulk before the note appears


def layout(settings: Settings) -> dict[str, Any]:
    return {
        "palette": theme.DARK_OF,
        "colours": theme.NAMED,
        "presets": [{"name": name, "title": item.title, "why": item.why} for name, item in PRESETS.items()],
        "parameters": [{"key": name, **field.describe()} for name, field in PARAMETERS.items()],
        "views": [
            {
                "name": view.name,
                "title": view.title,
                "lookFor": view.look_for,
                "formula": assets.formula_html(view.formula),
                "options": [
                    {"key": settings.key(view.name, option.name), **option.describe()}
                    for option in view.options
                ],
            }
            for view in settings.views.values()
        ],
    }


def controls(settings: Settings, request: Request) -> dict[str, Any]:
    state = request.state
    values = {name: getattr(state, name) for name in PARAMETERS}
    values |= {name: getattr(state, name) is not None for name in SNAPSHOTS}
    values |= {settings.key(state.view, name): value for name, value in request.options.items()}
    fields = (*PARAMETERS.values(), *settings.views[state.view].options)
    return {
        "view": state.view,
        "values": values,
        "hidden": [settings.key(state.view, f.name) for f in fields if f.when and not f.when(request)],
        "preset": preset_of(state),
        "remark": _runaway_remark(state),
        "address": address.write(state),
    }


def _runaway_remark(state: State) -> str:
    if state.centred or state.alpha == 1 or abs(state.alpha - 1) > 0.2 or not 0 < state.scale < 1e200:
        return ""
    location = state.process.to_scipy("S0")[2]
    if min(abs(location - state.mu), abs(location)) < _RUNAWAY_SCALES * state.scale:
        return ""
    return "With μ fixed, skew shifts the law by βσ tan(πα/2), which diverges at α = 1. Try “Keep centred”."
