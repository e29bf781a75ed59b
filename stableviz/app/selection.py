"""The part of the app that a small figure shows."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from stableviz.app.fields import brief
from stableviz.app.frame import Block, Controls, Frame, Note, Plot, Readouts, Waiting

_MOST_IN_A_ROW = 3


def names(argument: str, raw: object, known: Collection[str]) -> tuple[str, ...] | None:
    """The checked value of `panels=` or `controls=`: None for all, or a name, or several."""
    if raw is None:
        return None
    if not isinstance(raw, Iterable):
        raise TypeError(f"{argument}={brief(raw)} must be a list of names.")
    chosen = [raw] if isinstance(raw, str) else list(raw)
    for name in chosen:
        if not isinstance(name, str) or name not in known:
            raise ValueError(f"{argument} has {brief(name)}, which is not one of {', '.join(known)}.")
    return tuple(dict.fromkeys(chosen))


def selected(frame: Frame, panels: tuple[str, ...] | None, with_controls: bool, with_readouts: bool) -> Frame:
    """The chosen plots side by side. Warnings always stay, since they qualify what is drawn."""
    blocks = [block for block in frame.blocks if with_controls or not isinstance(block, Controls)]
    if panels is None:
        return replace(frame, blocks=blocks)
    plots = [block for name in panels for block in blocks if isinstance(block, Plot) and block.name == name]
    across = 2 if len(plots) == 4 else min(len(plots), _MOST_IN_A_ROW)
    shown: list[Block] = [
        replace(plot, spec=plot.spec_alone, width=12 // across, rows=1, height=1.0) for plot in plots
    ]
    if not plots and frame.progress is None:
        shown.append(Note("absent", f"These options draw no panel called {' or '.join(panels)}.", "warning"))
    described = [b for b in blocks if not b.about or {*b.about} & {*panels}]
    kinds = (Controls, Readouts, Note, Waiting) if with_readouts else (Controls,)
    kept = [b for b in described if isinstance(b, kinds) or (isinstance(b, Note) and b.tone == "warning")]
    return replace(frame, blocks=[*shown, *(replace(block, width=12) for block in kept)])
