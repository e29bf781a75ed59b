"""A figure's recipe: its schema and its first state, pickled so that the browser's Python can load them.

That Python has another version, so no code can travel in a pickle, only names of what the site ships.
"""

import io
import pickle
import sys
from typing import Any

from stableviz.app.settings import Schema
from stableviz.app.state import State
from stableviz.site.browser.fields import field_of
from stableviz.site.packages import own_files
from stableviz.views import VIEWS


def recipe(schema: Schema, state: State) -> bytes:
    """Raises ValueError, with the reason, if the figure depends on something that the site lacks."""
    for key, given in state.given:
        try:
            _portable(given, schema)
        except Exception:
            what = "a Python function" if callable(given.value) else "a Python object"  # type: ignore[union-attr]
            raise ValueError(f"its {key.rpartition('.')[2]} is {what} that the site lacks") from None
    try:
        return _portable((schema, state), schema)
    except Exception as error:
        raise ValueError(f"it needs Python code that the site lacks ({error})") from None


def _portable(value: object, schema: Schema) -> bytes:
    # A control can hold a function without a name, so it travels as the view and the key that lead to it.
    controls = {
        id(field): (type(view), key)
        for view in (*VIEWS, *schema.views.values())
        for key, field in Schema([view]).fields.items()
        if field is schema.fields.get(key)
    }

    class Writer(pickle.Pickler):
        def reducer_override(self, item: Any) -> Any:
            return (field_of, controls[id(item)]) if id(item) in controls else NotImplemented

    stream = io.BytesIO()
    Writer(stream, protocol=4).dump(value)
    _Checker(io.BytesIO(stream.getvalue())).load()
    return stream.getvalue()


class _Checker(pickle.Unpickler):
    """Refuses every name that the browser could not import."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self._own = {name.removesuffix(".py").removesuffix("/__init__") for name in own_files()}

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        is_own = package == "stableviz" and module.replace(".", "/") in self._own
        if not (is_own or package == "numpy" or package in sys.stdlib_module_names):
            raise pickle.UnpicklingError(f"{module}.{name}")
        return super().find_class(module, name)
