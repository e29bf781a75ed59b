"""How a figure's recipe refers to a control."""

from functools import cache

from stableviz.app.fields import Field
from stableviz.app.settings import Schema
from stableviz.app.view import View


def field_of(view: type[View], key: str) -> Field:
    return _fields(view)[key]


@cache
def _fields(view: type[View]) -> dict[str, Field]:
    return Schema([view()]).fields
