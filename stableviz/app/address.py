"""The state as a query string, version 1. docs/reference/links.md is its specification."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any, get_type_hints
from urllib.parse import parse_qsl, urlencode

from stableviz.app import lecture
from stableviz.app.families import FAMILIES, OWN, STABLE
from stableviz.app.fields import as_text, brief, default_of, parse_number, parse_switch
from stableviz.app.model import Model
from stableviz.app.parameters import ANY_PARAMETER, FAMILY, SNAPSHOTS, controls_of, parameters_of
from stableviz.app.settings import Schema
from stableviz.app.state import Given, State
from stableviz.numerics.laplace import LaplaceRule
from stableviz.numerics.rivals import NAMED_RULES, name_of
from stableviz.numerics.scheme import Scheme

VERSION = "1"
MAX_LENGTH = 4000
MAX_PROBLEMS = 8

HOST_KEYS = ("token", "theme")
_LAW_SEPARATOR = "_"
# A view's switches that the app starts with on, but that are off in a link which says v=1 and omits them.
_OFF_IF_OMITTED = {"paths": ("paths.linear",)}
_RULES: dict[str, type[LaplaceRule] | None] = {**NAMED_RULES, "none": None}


def write(state: State) -> str:
    pairs: list[tuple[str, Any]] = [("v", VERSION), ("view", state.view), *state.parameters.items()]
    pairs += [
        (key, value)
        for key in ("sliders", "centred", *lecture.KEYS)
        if (value := getattr(state, key)) != getattr(State, key) and key in (*state.values, *lecture.KEYS)
    ]
    pairs += [
        (key, _LAW_SEPARATOR.join(map(as_text, law.parameters.values())))
        for key in SNAPSHOTS
        if (law := getattr(state, key)) and not law.own
    ]
    if state.intensities:
        pairs.append(("intensities", _LAW_SEPARATOR.join(map(as_text, state.intensities))))
    pairs += [(key, value) for key, value in state.options if not isinstance(value, Given)]
    pairs += [(key, True) for key in _OFF_IF_OMITTED.get(state.view, ()) if key not in dict(state.options)]
    if state.scheme and (state.scheme.laplace is None or name_of(state.scheme.laplace)):  # not a user's rule
        pairs += _flatten("scheme", state.scheme)
    return urlencode([(key, as_text(value)) for key, value in pairs])


def read(link: object, settings: Schema, start: State) -> tuple[State, list[str]]:
    """`start` with whatever the link sets, and a message for each part of it that had to be left out."""
    if not isinstance(link, str):
        return start, [f"link={brief(link)} must be text."]
    if len(link) > MAX_LENGTH:
        return start, [f"The address is over the limit of {MAX_LENGTH} characters, so it was ignored."]
    given, problems = _pairs(link)
    if "v" in given and (view := given.get("view", start.view).strip()) in settings.views:
        given = dict.fromkeys(_OFF_IF_OMITTED.get(view, ()), "0") | given
    if (version := given.get("v", VERSION).strip()) != VERSION:
        problems.append(f"v={brief(version)} is not a known link format; it was read as v={VERSION}.")

    changes: dict[str, Any] = {}
    scheme = {key: given.pop(key) for key in list(given) if key.startswith("scheme.")}
    if scheme:
        try:
            changes["scheme"] = _build("scheme", Scheme, scheme)
            problems += [f"There is no setting called {brief(key)}." for key in scheme]
        except (ValueError, TypeError) as error:
            problems.append(f"The hand-made scheme was left out: {str(error).rstrip('.')}.")
    state = start
    try:
        state = _with_family(settings, start, given)
    except ValueError as error:
        problems.append(str(error))
        given = {
            key: text for key, text in given.items() if key not in ANY_PARAMETER or key in ("T", "a1", "a2")
        }
    intensities = given.pop("intensities", None)
    if state.family == STABLE and given.keys() & {"c_plus", "c_minus"}:
        given.setdefault("sliders", start.sliders)  # they stay on show, although α may leave 2 first
    for key, text in given.items():
        raw = tuple(text.split(_LAW_SEPARATOR)) if key in SNAPSHOTS and _LAW_SEPARATOR in text else text
        try:
            if isinstance(value := settings.parse(key, raw, controls_of(state.law)), Given):
                raise ValueError(f"{key}={brief(text)} is not a value that a link can hold.")
            changes[key] = value
        except (ValueError, TypeError) as error:
            problems.append(str(error))

    for group in _groups(changes, state.law):
        try:
            state = settings.apply(state, group)
        except ValueError as error:
            problems.append(f"{' and '.join(group)} could not be set: {error}")
    if intensities is not None:
        try:
            state = _with_intensities(settings, state, intensities)
        except ValueError as error:
            problems.append(f"In intensities: {error}")
    if len(problems) > MAX_PROBLEMS:
        problems[MAX_PROBLEMS:] = [f"There are {len(problems) - MAX_PROBLEMS} more problems."]
    return state, problems


def _with_family(settings: Schema, start: State, given: dict[str, str]) -> State:
    """A link with a version and no family is stable. A new family starts at its defaults."""
    family = FAMILY.parse(given.pop("family", start.family if given.pop("v", None) is None else STABLE))
    if family == start.family or family == OWN:
        return settings.apply(start, {"family": family})
    fields = parameters_of(family)
    return settings.apply(
        start, {"family": family} | {name: default_of(fields[name]) for name in FAMILIES[family].names}
    )


def _with_intensities(settings: Schema, state: State, text: str) -> State:
    """At α = 2, the c± that come back when α leaves it."""
    if state.family != STABLE or state.alpha != 2:
        raise ValueError("they belong to the stable family at alpha=2.")
    up, _, down = text.partition(_LAW_SEPARATOR)
    return dataclasses.replace(
        state, intensities=(settings.parse("c_plus", up), settings.parse("c_minus", down))
    )


def _groups(changes: dict[str, Any], law: Model) -> list[dict[str, Any]]:
    """Keys that can clash with others come late and in small groups, so that a clash costs only its group."""
    jumps: tuple[str, ...] = ("c_plus", "c_minus", "beta", "scale")
    if law.family != STABLE:
        jumps = tuple(name for name, _ in law.values if name != "mu")
    late = [jumps, ("mu",), *((key,) for key in SNAPSHOTS), ("sliders", "centred"), ("enlarge",)]
    groups = [{key: changes.pop(key) for key in keys if key in changes} for keys in late]
    return [changes, *groups]


def _pairs(link: str) -> tuple[dict[str, str], list[str]]:
    query = re.sub(r"^[^?=]*(\?|$(?<=/))", "", link.strip().partition("#")[0])
    given: dict[str, str] = {}
    problems = []
    for key, text in parse_qsl(query, keep_blank_values=True):
        if key in given:
            problems.append(f"{brief(key)} is given more than once; the last value was used.")
        if key not in HOST_KEYS:
            given[key] = re.sub(r"(?<=\d[eE]) (?=\d)", "+", text)  # the + of 1e+3 arrives as a space
    return given, problems


def _flatten(prefix: str, value: Any) -> Iterator[tuple[str, Any]]:
    if value is None or isinstance(value, LaplaceRule):
        yield prefix, name_of(value) or "none"
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _flatten(f"{prefix}.{field.name}", getattr(value, field.name))
    elif value is not None:
        yield prefix, value


def _build(prefix: str, kind: Any, given: dict[str, str]) -> Any:
    """A dataclass from the keys under `prefix`, which are taken out of `given`. It checks its own ranges."""
    values: dict[str, Any] = {}
    hints = get_type_hints(kind)
    for field in dataclasses.fields(kind):
        key, hint = f"{prefix}.{field.name}", hints[field.name]
        if dataclasses.is_dataclass(hint):
            values[field.name] = _build(key, hint, given)
        elif key in given:
            values[field.name] = _leaf(key, hint, given)
        elif field.default is dataclasses.MISSING:
            raise ValueError(f"{key} is missing")
    try:
        return kind(**values)
    except (ValueError, TypeError) as error:
        raise ValueError(f"in {prefix}, {error}") from None


def _leaf(key: str, hint: Any, given: dict[str, str]) -> Any:
    text = given.pop(key).strip()
    if hint == LaplaceRule | None:
        if text not in _RULES:
            raise ValueError(f"{key}={brief(text)} must be one of {', '.join(_RULES)}")
        return _RULES[text] and _build(key, _RULES[text], given)
    if hint is bool:
        return parse_switch(key, text)
    if hint in (int, float):
        number = parse_number(key, text)
        return int(number) if hint is int and number.is_integer() else number
    return text
