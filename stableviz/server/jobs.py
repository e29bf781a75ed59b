"""What the workers compute, and its form on the wire. A job's `recipe` is a figure's pickled Settings."""

import json
import pickle
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import cloudpickle

from stableviz.app import address, messages, moves
from stableviz.app.frame import pack
from stableviz.app.messages import Message
from stableviz.app.moves import Position
from stableviz.app.settings import Schema
from stableviz.app.state import Given, State
from stableviz.app.uploads import Parcel

OPEN_STUDIES = 8

_PATH = re.compile(r"""(?<![\w)])(?:[A-Za-z]:\\|/[\w.-]+/)[^'"\s]*""")
_settings = lru_cache(maxsize=64)(pickle.loads)


class Figure:
    """One app on a page, as its readers first find it."""

    def __init__(self, settings: Schema, state: State) -> None:
        self.settings, self.state = settings, state
        self.recipe: bytes = cloudpickle.dumps(settings)
        self.layout = encode(messages.layout(settings))

    def shares(self, position: Position) -> bool:
        """Whether its answers may be kept for others: not if a visitor has added an object of their own."""
        return {*position.state.given, *position.fit.given} <= {*self.state.given}


@dataclass(frozen=True)
class Answer:
    bodies: tuple[bytes, ...]
    progress: float = 1  # below 1 while a study has more frames to come
    draft: bool = False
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


def first_frame(recipe: bytes, position: Position, draft: bool = False) -> Answer:
    """With the readouts, unless a drag is waiting for the figure."""
    request = replace(position.request(_settings(recipe)), draft=draft)
    frame = next(messages.frames(_settings(recipe), request)) | {"draft": draft}
    return _answer(frame, *([] if position.moving else [_readouts(recipe, position, draft)]))


def next_frame(recipe: bytes, position: Position) -> Answer:
    """One more step of a study, which all who ask for it share. The last brings the readouts."""
    frames = _study(recipe, position)
    if not frames or (frame := next(frames[0], None)) is None:
        frames[:] = [messages.frames(_settings(recipe), position.request(_settings(recipe)))]
        frame = next(frames[0])
    if _progress(frame) < 1:
        return _answer(frame)
    frames.clear()
    return _answer(frame, _readouts(recipe, position))


def readouts(recipe: bytes, position: Position) -> bytes:
    return encode(_readouts(recipe, position))


def export(recipe: bytes, position: Position, kind: str) -> bytes:
    return encode(messages.exported(_settings(recipe), position.request(_settings(recipe)), kind))


def after_move(recipe: bytes, position: Position, message: Message) -> Position:
    return moves.after_move(_settings(recipe), position, message)


def opened(recipe: bytes, position: Position, parcel: Parcel) -> Given:
    return parcel.opened(_settings(recipe))


def failure(position: Position, error: Exception) -> Answer:
    about = {"view": position.state.view, "address": address.write(position.state)}
    return _answer({"type": "failure", **about, "message": messages.refusal(error)["messages"][0]})


@lru_cache(maxsize=2 * OPEN_STUDIES)
def _study(recipe: bytes, position: Position) -> list[Iterator[Message]]:
    """A place for the study's generator. Abandoned ones drop out of the cache."""
    return []


def _readouts(recipe: bytes, position: Position, draft: bool = False) -> Message:
    settings = _settings(recipe)
    return messages.readouts(
        replace(position.request(settings), draft=draft), sidebar=settings.controls is None
    )


def _progress(frame: Message) -> float:
    return 1 if "frame" not in frame or frame["frame"].progress is None else frame["frame"].progress


def _answer(frame: Message, *more: Message) -> Answer:
    bodies = tuple(map(encode, (frame, *more)))
    return Answer(bodies, _progress(frame), frame.get("draft", False), frame["type"] == "failure")
