"""What a server can be told, and how the command line's words are checked."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from dataclasses import dataclass

LOOPBACK = "127.0.0.1"


class CommandError(Exception):
    """A failure that the user can mend: shown as one sentence, without a traceback."""


@dataclass(frozen=True)
class ServerOptions:
    """The defaults are those of `stableviz serve`."""

    host: str = LOOPBACK
    port: int = 8866
    base_url: str = "/"
    token: str = ""
    max_visitors: int = 40
    preheat: int = 4
    idle_timeout: float = 7200
    open_browser: bool = False
    local_only: bool = False  # refuse requests whose Host header names another machine


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"\s*[0-9]{1,9}\s*", text) or not least <= int(text) <= most:
            raise ArgumentTypeError(f"must be a whole number from {least} to {most}, not {text!r}")
        return int(text)

    return parse


def base_url(text: str) -> str:
    """`course/stable` and `/course/stable/` both give `/course/stable/`."""
    parts = [part for part in text.split("/") if part]
    if not all(
        re.fullmatch(r"([\w.~@+-]|%[0-9A-Fa-f]{2})+", part, re.ASCII) and part.strip(".") for part in parts
    ):
        raise ArgumentTypeError(
            f"must be a path such as /stable/, of letters, digits and -._~@+, not {text!r}"
        )
    return "/".join(["", *parts, ""])


def not_blank(text: str) -> str:
    """An unset shell variable must not switch the token off, or open every interface."""
    if not text.strip():
        raise ArgumentTypeError(f"must not be empty, got {text!r}")
    return text.strip()
