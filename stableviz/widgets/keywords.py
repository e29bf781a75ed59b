"""The constructors' keywords, for `help` and for completion. They come from the controls."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from stableviz.app.fields import default_of
from stableviz.app.lecture import SWITCHES
from stableviz.app.parameters import ANY_PARAMETER, LOCK, PARAMETERS
from stableviz.app.view import View

Constructor = TypeVar("Constructor", bound=Callable[..., None])

# The keywords that are no controls, with their defaults.
_OTHERS: dict[str, Any] = {"keep": "", "readouts": False, "layout": {}} | dict.fromkeys(
    ("family", "enlarge", "preset", "link", "panels", "controls", "steps", "tooltip", "tabbable")
)


def spelled_out(*views: View) -> Callable[[Constructor], Constructor]:
    """Replaces `**settings` in a signature by the keywords of these views, with their defaults."""
    options = [option for view in views[::-1] for option in view.options if not option.derived]
    fields = [*PARAMETERS.values(), LOCK, *SWITCHES.values(), *options]
    defaults = dict.fromkeys(ANY_PARAMETER) | {field.name: default_of(field) for field in fields} | _OTHERS
    if any(option.clears_scheme for option in options):
        defaults["scheme"] = None
    if len(views) > 1:
        defaults["view"] = views[0].name

    def decorate(constructor: Constructor) -> Constructor:
        signature = inspect.signature(constructor)
        *named, _ = signature.parameters.values()
        spelled = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
            for name, default in defaults.items()
            if name not in signature.parameters
        ]
        vars(constructor)["__signature__"] = signature.replace(parameters=[*named, *spelled])
        return constructor

    return decorate
