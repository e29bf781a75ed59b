"""A stand-in for the browser, which talks to an app in its own messages."""

import json
import math

import numpy as np

PATIENCE_SECONDS = 300


def _unpack(value, buffers):
    if isinstance(value, list):
        return [_unpack(item, buffers) for item in value]
    if not isinstance(value, dict):
        return value
    if value.keys() == {"buffer", "shape"}:
        return np.frombuffer(buffers[value["buffer"]]).reshape(value["shape"])
    return {key: _unpack(item, buffers) for key, item in value.items()}


class Visitor:
    """`last[type]` is the latest message of each type; `answers` are those to the latest request."""

    def __init__(self, app, search="", frames=math.inf):
        self.app, self.last, self.answers = app, {}, {}
        self.model = {}  # the traits that the page has been sent
        self.frames = frames  # a long study is cut short after this many
        self.conversation = app._conversation
        self.wait()
        app.comm.send = self._hear
        self.send({"type": "hello", "search": search})

    def _hear(self, data, buffers):
        data = json.loads(json.dumps(data, allow_nan=False))
        if data["method"] != "custom":
            self.model |= data["state"]
            return
        message = _unpack(data["content"], buffers)
        self.last[message["type"]] = self.answers[message["type"]] = message
        self._seen += message["type"] == "frame"
        if self._seen >= self.frames:
            self.conversation.stop()

    def send(self, content):
        self.answers, self._seen = {}, 0
        self.app._handle_custom_msg(content, [])
        return self.wait()

    def sync(self, **traits):
        """Sets traits from the page, as `jslink` does."""
        self.answers, self._seen = {}, 0
        self.model |= traits
        self.app.comm.handle_msg({"content": {"data": {"method": "update", "state": traits}}, "buffers": []})
        return self.wait()

    def wait(self):
        assert self.conversation.wait(PATIENCE_SECONDS)
        return self

    def set(self, name, value, dragging=False):
        return self.send({"type": "set", "name": name, "value": value, "dragging": dragging})

    def export(self, kind):
        self.send({"type": "export", "format": kind})
        assert "export" in self.answers, self.notices
        return self.answers["export"]["text"]

    @property
    def values(self):
        return self.last["state"]["values"]

    @property
    def notices(self):
        return self.answers.get("notice", {}).get("messages", [])

    @property
    def failure(self):
        return self.answers.get("failure", {}).get("message")

    @property
    def blocks(self):
        assert not self.failure, self.failure
        return {block["name"]: block for block in self.last["frame"]["frame"]["blocks"]}

    @property
    def traces(self):
        """The traces that have a `meta`, by that."""
        plots = [block["spec"] for block in self.blocks.values() if block["kind"] == "plot"]
        return {trace["meta"]: trace for plot in plots for trace in plot["data"] if trace.get("meta")}
