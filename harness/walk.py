"""A seeded random walk over every control of every view, which checks each picture that it meets."""

import re

import numpy as np

from harness.visitor import Visitor
from stableviz.app.presets import PRESETS
from stableviz.widgets import Dashboard

_NOT_A_NUMBER = re.compile(r"\b(nan|inf|undefined)\b", re.IGNORECASE)
_EXPECTED_FAILURE = "c₊ = c₋ = 0"


def _slider_value(span, rng):
    """An end of the range three times in ten."""
    stops = span.get("stops") or np.arange(span["low"], span["high"] + span["step"] / 2, span["step"]).round(
        12
    )
    return float(stops[rng.choice([0, -1]) if rng.random() < 0.3 else rng.integers(len(stops))])


def _use_control(visitor, field, rng):
    key = field["key"]
    if field["kind"] == "number":
        ranges = visitor.last["summary"].get("ranges", {}) | visitor.last["frame"]["frame"]["ranges"]
        span = ranges.get(key.rpartition(".")[2], field["range"])
        value = 1.0 if key == "alpha" and rng.random() < 0.1 else _slider_value(span, rng)
    elif "choices" in field:
        value = field["choices"][rng.integers(len(field["choices"]))][0]
    else:
        value = not visitor.values.get(key)
    dragging = field["kind"] == "number" and rng.random() < 0.3
    return {"type": "set", "name": key, "value": value, "dragging": bool(dragging)}


def _use_plot(plot, rng):
    """Moves a handle to where another point of the plot is, or clicks that point."""
    if plot["handles"] and (not plot["clickable"] or rng.random() < 0.5):
        handle = plot["handles"][rng.integers(len(plot["handles"]))]
        x, y = ((handle[key] or 0) * rng.uniform(0.5, 1.5) for key in "xy")
        return {"type": "point", "handle": True, "name": handle["name"], "x": x, "y": y}
    traces = [t for t in plot["spec"]["data"] if len(t.get("x", ())) and t.get("hoverinfo") != "skip"]
    trace = traces[rng.integers(len(traces))]
    index = int(rng.integers(len(trace["x"])))
    row = rng.integers(len(trace["y"])) if "z" in trace else index
    x, y = np.nan_to_num(np.array([trace["x"][index], trace["y"][row]], dtype=float)).tolist()
    return {
        "type": "point",
        "name": plot["name"],
        "x": x,
        "y": y,
        "index": index,
        "trace": trace.get("meta") or "",
    }


def _next_request(visitor, rng):
    layout, state = visitor.last["layout"], visitor.last["state"]
    chance = rng.random()
    if chance < 0.12:
        return {"type": "set", "name": "view", "value": str(rng.choice([v["name"] for v in layout["views"]]))}
    if chance < 0.17:
        return {"type": "set", "name": "preset", "value": str(rng.choice(list(PRESETS)))}
    plots = (
        []
        if visitor.failure
        else [b for b in visitor.blocks.values() if b.get("handles") or b.get("clickable")]
    )
    if chance < 0.25 and plots:
        return _use_plot(plots[rng.integers(len(plots))], rng)
    options = next(view["options"] for view in layout["views"] if view["name"] == state["view"])
    parameters = layout["families"].get(state["values"]["family"], layout["parameters"])
    fields = [f for f in (options if chance < 0.55 else parameters) if f["key"] not in state["hidden"]]
    return _use_control(visitor, fields[rng.integers(len(fields))], rng)


def _is_blank(spec):
    heights = [np.array(trace.get("z", trace.get("y", [])), dtype=object).ravel() for trace in spec["data"]]
    drawn = (isinstance(cell, str) or (cell is not None and np.isfinite(cell)) for h in heights for cell in h)
    return not (any(drawn) or spec["layout"].get("images"))


def _faults(visitor):
    if visitor.failure:
        return [] if _EXPECTED_FAILURE in visitor.failure else [visitor.failure]
    faults = [text for text in visitor.notices if "failed" in text]
    summary, blocks = visitor.answers.get("summary", {}), visitor.blocks.values()
    if "problem" in summary and _EXPECTED_FAILURE not in summary["problem"]:
        faults.append(summary["problem"])
    explained = any(block.get("tone") == "warning" for block in blocks)
    readouts = [*summary.get("readouts", ()), *(item for block in blocks for item in block.get("items", ()))]
    texts = [item["value"] + " " + item["detail"] for item in readouts]
    texts += [cell for block in blocks for row in block.get("cells", ()) for cell in row]
    if not explained:
        faults += [f"shows {text!r}" for text in texts if _NOT_A_NUMBER.search(text)]
        faults += [f"{b['name']} is blank" for b in blocks if b["kind"] == "plot" and _is_blank(b["spec"])]
    return faults


def walk(steps, seed, patience):
    """Yields each step's link and faults. `patience` is the chance of seeing a long study to its end."""
    rng = np.random.default_rng(seed)
    visitor = Visitor(Dashboard())
    for _ in range(steps):
        visitor.frames = np.inf if rng.random() < patience else 2
        visitor.send(_next_request(visitor, rng))
        yield visitor.app.link, _faults(visitor)
