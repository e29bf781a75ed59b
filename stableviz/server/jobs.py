"""What the workers compute, and its form on the wire. A job's `recipe` is a figure's pickled Schema."""

import json
import pickle
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from uuid import UUID

import cloudpickle
from cachetools import LRUCache

from stableviz.app import address, messages, moves
from stableviz.app.frame import pack
from stableviz.app.messages import Message
from stableviz.app.moves import Position
from stableviz.app.settings import Schema
from stableviz.app.state import Given, State
from stableviz.app.uploads import Parcel
from stableviz.numerics.caching import SizedCache
from stableviz.server import memory

OPEN_STUDIES = 8
# The most memory that visitors' tables may take in each worker. The largest legal table just fits.
OBJECT_BYTES = 64_000_000

_PATH = re.compile(r"""(?<![\w)])(?:[A-Za-z]:\\|/[\w.-]+/)[^'"\s]*""")
_settings = lru_cache(maxsize=64)(pickle.loads)
_objects = SizedCache[Given](OBJECT_BYTES, lambda given: _size(given.value))
_studies: LRUCache[tuple[bytes, Position], Iterator[Message]] = LRUCache(2 * OPEN_STUDIES)


class Figure:
    """One app on a page, as its readers first find it."""

    def __init__(self, settings: Schema, state: State) -> None:
        self.settings, self.state = settings, state
        self.start = Position(state, state)
        self.recipe: bytes = cloudpickle.dumps(settings)
        self.layout = encode(messages.layout(settings))

    def shares(self, position: Position) -> bool:
        """Whether its answers may be kept for others: not if a visitor has added an object of their own."""
        return {*position.state.given, *position.fit.given} <= {*self.state.given}


@dataclass(frozen=True)
class Answer:
    bodies: tuple[bytes, ...]
    progress: float = 1  # below 1 while a study has more frames to come
    preview: bool = False
    failed: bool = False


def encode(message: Message) -> bytes:
    """A line of JSON, then the arrays that it refers to. No complaint keeps a path of this machine."""
    buffers: list[bytes] = []
    packed = pack(message, buffers)
    for key in packed.keys() & {"message", "problem"}:
        packed[key] = _PATH.sub("…", packed[key])
    if "messages" in packed:
        packed["messages"] = [_PATH.sub("…", text) for text in packed["messages"]]
    line = json.dumps([packed, [len(buffer) for buffer in buffers]], separators=(",", ":"))
    return b"".join([line.encode(), b"\n", *buffers])


def first_frame(recipe: bytes, position: Position, preview: bool = False) -> Answer:
    """With the readouts, unless a drag is waiting for the figure."""
    _retain(position)
    request = replace(position.request(_settings(recipe)), preview=preview)
    frame = next(messages.frames(_settings(recipe), request)) | {"preview": preview}
    return _answer(frame, *([] if position.moving else [messages.readouts(_settings(recipe), request)]))


def next_frame(recipe: bytes, position: Position) -> Answer:
    """One more step of a study, which all who ask for it share. The last brings the readouts."""
    _retain(position)
    request, frames = position.request(_settings(recipe)), _studies.pop((recipe, position), iter(()))
    if (frame := next(frames, None)) is None:
        frames = messages.frames(_settings(recipe), request)
        frame = next(frames)
    if _progress(frame) < 1:
        _studies[recipe, position] = frames
        return _answer(frame)
    return _answer(frame, messages.readouts(_settings(recipe), request))


def readouts(recipe: bytes, position: Position) -> bytes:
    return encode(messages.readouts(_settings(recipe), position.request(_settings(recipe))))


def export(recipe: bytes, position: Position, asked: Message) -> bytes:
    _retain(position)
    return encode(messages.answer_to_export(_settings(recipe), position, asked))


def after_move(recipe: bytes, position: Position, message: Message) -> Position:
    return moves.after_move(_settings(recipe), position, message)


def opened(recipe: bytes, position: Position, parcel: Parcel) -> Given:
    try:
        return parcel.opened(_settings(recipe))
    finally:
        memory.release()  # the text of the cells is several times the size of the table


def forget(keys: Collection[UUID]) -> None:
    """Drops the objects with these keys, and with them all that was computed from them."""
    for key in keys:
        _objects.discard(key)
    for study in [study for study in _studies if any(given.key in keys for given in study[1].objects)]:
        del _studies[study]
    memory.release()


def failure(position: Position, error: Exception) -> Answer:
    about = {"view": position.state.view, "address": address.write(position.state)}
    return _answer({"type": "failure", **about, "message": messages.refusal(error)["messages"][0]})


def _retain(position: Position) -> None:
    """Keeps the position's objects alive between jobs, and so the results that are cached on them."""
    for given in position.objects:
        _objects.get(given.key, lambda: given)  # noqa: B023 (it is called at once)


def _size(value: object) -> int:
    """The length of its pickle. Arrays are counted without being copied."""
    arrays: list[pickle.PickleBuffer] = []
    rest = cloudpickle.dumps(value, protocol=5, buffer_callback=arrays.append)
    return len(rest) + sum(memoryview(array).nbytes for array in arrays)


def _progress(frame: Message) -> float:
    return 1 if "frame" not in frame or frame["frame"].progress is None else frame["frame"].progress


def _answer(frame: Message, *more: Message) -> Answer:
    bodies = tuple(map(encode, (frame, *more)))
    return Answer(bodies, _progress(frame), frame.get("preview", False), frame["type"] == "failure")
