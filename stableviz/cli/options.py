"""How the command line's words are checked."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable


class CommandError(Exception):
    """A failure that the user can mend: shown as one sentence, without a traceback."""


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


def origin(text: str) -> str:
    """It goes into a header, so nothing but a scheme, a host and a port may pass."""
    if not re.fullmatch(r"https?://(\*\.)?[\w.-]+(:\d+)?/?", text, re.ASCII):
        raise ArgumentTypeError(f"must be an origin such as https://course.example.edu, not {text!r}")
    return text.rstrip("/")


def host_name(text: str) -> str:
    if not re.fullmatch(r"[\w.-]+", text, re.ASCII):
        raise ArgumentTypeError(f"must be a name such as stable.example.edu, with no port, not {text!r}")
    return text.lower()
