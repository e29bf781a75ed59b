"""Visitors who arrive, move sliders at a steady pace, and check that what comes back is their own."""

import random
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import websocket

from harness.clients import Client, is_own

SLIDERS = {"alpha": (0.1, 1.99), "c_plus": (0.01, 2), "c_minus": (0.01, 2), "mu": (-2, 2)}
_PATIENCE_SECONDS = 60


@dataclass
class Record:
    """Times count from when a step was due, so a server that falls behind cannot hide it."""

    arrivals: list[float] = field(default_factory=list)
    latencies: list[float] = field(default_factory=list)
    slowest: tuple[float, str] = (0, "")  # a latency, and the address that had it
    previews: list[bool] = field(default_factory=list)
    completed: list[bool] = field(default_factory=list)  # whether the final figure came before the next move
    reconnections: list[int] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


@dataclass
class Classroom:
    url: str
    visitors: int
    moves: int
    period: float = 10  # seconds between one visitor's moves; all arrive within the first period
    views: Sequence[str] = ("laws",)
    client: type[Client] = Client
    reconnects: bool = False  # as a page does; otherwise a dropped socket is an error
    record: Record = field(default_factory=Record)

    def run(self) -> Record:
        self._start = time.perf_counter() + 0.5
        with ThreadPoolExecutor(self.visitors) as threads:
            list(threads.map(self._attend, range(self.visitors)))
        return self.record

    def _attend(self, number: int) -> None:
        """All open the same link. Their random values then set them apart, so a mix-up shows at once."""
        rng, state = random.Random(number), {}
        due = self._start + self.period * rng.random()
        time.sleep(max(0, due - time.perf_counter()))
        try:
            with self.client(self.url) as client:
                frame = client.open(f"?v=1&view={self.views[number % len(self.views)]}")
                self.record.arrivals.append(time.perf_counter() - due)
                for _ in range(self.moves):
                    due += self.period
                    name = rng.choice(list(SLIDERS))
                    state[name] = round(rng.uniform(*SLIDERS[name]), 4)
                    frame = self._move(client, frame, due, name, state[name])
                    self.record.latencies.append(time.perf_counter() - due)
                    self.record.slowest = max(
                        self.record.slowest, (time.perf_counter() - due, frame["address"])
                    )
                    self.record.previews.append(frame.get("preview", False))
                    assert is_own(frame, state), f"another's state, {frame['address']}"
        except Exception as error:
            self.record.errors.append(f"visitor {number} at {state}: {error!r}")

    def _move(self, client, frame, due, name, value):
        try:
            self._watch(client, frame, due)
            return client.move(name, value)[-1]
        except (ConnectionError, websocket.WebSocketConnectionClosedException):
            if not self.reconnects:
                raise
        self.record.reconnections.append(1)
        client.connect()
        client.open(resume=frame["address"])
        time.sleep(max(0, due - time.perf_counter()))
        return client.move(name, value)[-1]

    def _watch(self, client, frame, until):
        """Reads the rest of a study, or the full figure after a preview."""
        client.socket.settimeout(_PATIENCE_SECONDS)
        while client.hears(until):
            reply = client.reply()
            frame = reply if reply.get("type") == "frame" else frame
        self.record.completed.append(not frame.get("preview") and frame["frame"]["progress"] is None)
