"""How a figure's recipe refers to a control."""

from collections.abc import Callable
from functools import cache

from stableviz.app.fields import Field
from stableviz.app.settings import Schema
from stableviz.app.view import View


def field_of(view: Callable[[], View], key: str) -> Field:
    return _fields(view)[key]


@cache
def _fields(view: Callable[[], View]) -> dict[str, Field]:
    return Schema([view()]).fields
