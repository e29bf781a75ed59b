"""What a change of some parameters does to the rest of the law."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from stableviz.app.families import FAMILIES, OWN, STABLE
from stableviz.app.model import Model
from stableviz.app.parameters import PARAMETERS
from stableviz.app.state import State
from stableviz.processes.stable import StableProcess

_PAIRS = {"c_plus", "c_minus"}, {"beta", "scale"}


def in_family(state: State, family: str, given: Mapping[str, object]) -> State:
    """The state with the nearest process of the family, unless all its parameters are about to be `given`."""
    if family == state.family:
        return state
    if family == OWN:
        raise ValueError("That process was given in Python, and only Python can give it again.")
    names, defaults = FAMILIES[family].names, FAMILIES[family].defaults
    if given.keys() >= {*names}:
        law = Model.made(family, dict(zip(names, defaults, strict=True)), state.T)
    else:
        law = state.law.nearest_in(family)
    return replace(state, law=law, brownian_beta=0.0, intensities=None, brownian_scale=None)


def with_parameters(state: State, given: Mapping[str, Any]) -> State:
    """The state after the given parameters of its own family, and T, have been set."""
    law = state.law.with_values(given, given.get("T", state.T))
    values = dict(law.values)
    new = _stable(state, values, given, law.T) if state.family == STABLE else replace(state, law=law)
    if new.law.has_no_jumps_left:
        return new
    _ = new.law.exponent  # Asking for the exponent raises an error if the values do not go together.
    reshaped = given.keys() & {*values, *_PAIRS[1]} and "mu" not in given
    if state.centred and reshaped and not state.law.own and not state.law.has_no_jumps_left:
        return _recentred(state, new)
    return new


def _stable(old: State, values: dict[str, float], given: Mapping[str, Any], T: float) -> State:
    """Derives c± from β and the scale, if one of those is given, or if they are on show and α moves.

    At α = 2 only β and the scale can be shown. If c± were on show, they come back when α leaves 2 again.
    If there are none to come back to, β and the scale stay on show. So the positions that α passes on its
    way leave no trace.
    """
    intensity_given, shape_given = (given.keys() & pair for pair in _PAIRS)
    beta, scale = given.get("beta", _held(old, "beta")), given.get("scale", _held(old, "scale"))
    scale = scale or State().scale
    brownian_scale = given.get("scale", old.brownian_scale or scale)
    blank = replace(old, brownian_beta=0.0, intensities=None, brownian_scale=None)
    if values["alpha"] == 2:
        if any(given[key] for key in intensity_given):
            raise ValueError("At alpha=2 there are no jumps: give scale in place of c_plus and c_minus.")
        kept = old.intensities if old.alpha == 2 else None if old.by_shape else (old.c_plus, old.c_minus)
        values |= {
            "c_plus": 0.0,
            "c_minus": 0.0,
            "scale": _checked("scale", brownian_scale if kept else scale),
        }
        law = Model.made(STABLE, values, T)
        return replace(blank, law=law, brownian_beta=beta, intensities=None if shape_given else kept)
    if shape_given and intensity_given:
        raise ValueError("Give either c_plus and c_minus, or beta and scale, but not both.")
    if not (intensity_given or shape_given):
        if old.intensities or not old.by_shape:
            values["c_plus"], values["c_minus"] = old.intensities or (old.c_plus, old.c_minus)
            blank = replace(blank, brownian_scale=brownian_scale)
        elif old.alpha == 2:
            blank = replace(blank, sliders="shape")
    holds_shape = values["alpha"] != old.alpha and blank.sliders == "shape" and old.scale > 0
    if shape_given or (holds_shape and not intensity_given and not old.intensities):
        process = StableProcess.from_scipy(values["alpha"], beta, scale=scale)
        values |= {key: _checked(key, getattr(process, key)) for key in ("c_plus", "c_minus")}
    return replace(blank, law=Model.made(STABLE, values, T))


def _held(state: State, key: str) -> float:
    """Where β and σ come from c±, twelve digits remove the rounding that would build up over a drag."""
    return getattr(state, key) if state.alpha == 2 else float(f"{getattr(state, key):.12g}")


def _recentred(old: State, new: State) -> State:
    """Gives the new law the centre of the old one: at the time T, or for a stable one its S0 location."""
    time, values = 1.0 if new.family == STABLE else new.T, dict(new.law.values)
    driftless = Model.made(new.family, values | {"mu": 0.0}, new.T)
    mu = (old.law.exponent.bulk(time)[0] - driftless.exponent.bulk(time)[0]) / time
    return replace(new, law=Model.made(new.family, values | {"mu": _checked("mu", mu)}, new.T))


def _checked(name: str, value: float) -> float:
    return cast(float, PARAMETERS[name].parse(value))
