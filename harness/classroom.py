"""Visitors who each move sliders once a second, and check that what comes back is their own."""

import random
import time
from dataclasses import dataclass, field
from urllib.parse import parse_qs

from harness.servers import Message, Visitor

SLIDERS = {"alpha": (0.1, 1.99), "c_plus": (0.01, 2), "c_minus": (0.01, 2), "mu": (-2, 2)}


@dataclass
class Record:
    latencies: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    foreign: int = 0


def horizon_of(number: int) -> float:
    """Each visitor has a T of their own and never moves it, so another's state shows at once."""
    return (250 + number) / 1000


def is_own(reply: Message, expected: dict[str, float]) -> bool:
    shown = parse_qs(reply["address"].lstrip("?"))
    return all(float(shown.get(name, ["nan"])[0]) == value for name, value in expected.items())


def arrive(url: str, number: int) -> tuple[Visitor, float]:
    start = time.perf_counter()
    visitor = Visitor(url)
    visitor.open(f"?v=1&T={horizon_of(number)}")
    visitor.socket.settimeout(30)
    return visitor, time.perf_counter() - start


def move_sliders(visitor: Visitor, number: int, seconds: int) -> Record:
    """Latency counts from when a move was due, so a server that falls behind cannot hide it."""
    rng, record, state = random.Random(number), Record(), {"T": horizon_of(number)}
    first = time.perf_counter() + rng.random()
    for move in range(seconds):
        due = first + move
        time.sleep(max(0, due - time.perf_counter()))
        name = rng.choice(list(SLIDERS))
        state[name] = round(rng.uniform(*SLIDERS[name]), 2)
        try:
            if time.perf_counter() > first + seconds + 30:
                raise TimeoutError("more than 30 s behind")
            heard = visitor.move(name, state[name])
        except Exception as error:
            record.errors.append(f"visitor {number} at {state}: {error!r}")
            if not isinstance(error, RuntimeError):
                break
            continue
        record.latencies.append(time.perf_counter() - due)
        own = all(is_own(reply, {"T": state["T"]}) for reply in heard if "address" in reply)
        record.foreign += not (own and is_own(heard[-1], state))
    return record
