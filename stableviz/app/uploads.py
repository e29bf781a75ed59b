"""A file from a page. It comes in pieces, each of which is acknowledged, and it never leaves memory.

A piece is {"type": "upload", "name": key, "id", "file", "size", "offset", "data": base64, "again"}.
`again` marks a file that is sent anew after a reconnect, which leaves the view's other options alone.
"""

import base64
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from stableviz.app import messages
from stableviz.app.fields import Choice, brief, default_of
from stableviz.app.messages import Message
from stableviz.app.moves import Position, text_of
from stableviz.app.settings import Schema
from stableviz.app.state import Given


@dataclass(frozen=True)
class Upload(Choice):
    """An option whose value is one of `choices`, or a `Given` that `read` makes of a file."""

    max_bytes: ClassVar[int]
    accept: ClassVar[str]  # the endings that the file dialog offers
    resets: ClassVar[tuple[str, ...]] = ()  # the view's options that belong to one file

    def read(self, content: bytes, name: str) -> Given:
        """Raises ValueError for a file that is refused."""
        raise NotImplementedError

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"kind": "upload", "accept": self.accept, "limit": self.max_bytes}


@dataclass(frozen=True)
class Parcel:
    """A whole file, for the option `key`."""

    key: str
    name: str
    content: bytes
    again: bool

    def opened(self, settings: Schema) -> Given:
        """This can take seconds."""
        return _field(settings, self.key).read(self.content, self.name)

    def placed(self, settings: Schema, position: Position, value: Given) -> Position:
        view = self.key.partition(".")[0]
        stale = () if self.again else (settings.key(view, name) for name in _field(settings, self.key).resets)
        changes = {key: default_of(settings.fields[key]) for key in stale} | {self.key: value}
        return position.moved_to(settings.apply(position.state, changes))


class Inbox:
    """Gathers one file at a time."""

    def __init__(self) -> None:
        self._id, self._content = "", bytearray()

    def add(self, settings: Schema, piece: Mapping[str, Any]) -> Parcel | None:
        """The file, once this piece completes it. A ValueError drops what has come so far."""
        key, sending = text_of(piece, "name"), text_of(piece, "id")
        limit, size, offset = _field(settings, key).max_bytes, piece.get("size"), piece.get("offset")
        content = self._content if offset and sending == self._id else bytearray()
        self._id, self._content = sending, bytearray()
        try:
            data = base64.b64decode(piece.get("data", ""), validate=True)
        except (TypeError, ValueError):
            raise ValueError("A piece of the file was garbled. Choose the file again.") from None
        if not isinstance(size, int) or size > limit:
            raise ValueError(f"The file is over the limit of {limit >> 20} MB.")
        if len(content) != offset or len(content) + len(data) > size:
            raise ValueError("A piece of the file was lost. Choose the file again.")
        content += data
        if len(content) < size:
            self._content = content
            return None
        return Parcel(key, text_of(piece, "file"), bytes(content), piece.get("again") is True)


def receipt(piece: Mapping[str, Any]) -> Message:
    """Asks for the next piece."""
    return {"type": "upload", "id": str(piece.get("id"))[:100], "done": False}


def verdict(piece: Mapping[str, Any], outcome: Given | Exception) -> Message:
    """Ends an upload. The page then asks for its figure."""
    if isinstance(outcome, Given):
        return receipt(piece) | {"done": True, "messages": [], "identity": outcome.key.hex}
    name = str(piece.get("file"))[:100]
    said = [f"{name!r} was not read. {text}" for text in messages.refusal(outcome)["messages"]]
    return receipt(piece) | {"done": True, "messages": said}


def _field(settings: Schema, key: str) -> Upload:
    if not isinstance(field := settings.fields.get(key), Upload):
        raise ValueError(f"There is no setting called {brief(key)} that takes a file.")
    return field
