"""Names on the picture, each in the first free place near the thing that it names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from stableviz.figures import theme
from stableviz.figures.theme import Spec

# Sizes are shares of a small plot, so that labels which clear each other there do so on any larger one.
_LETTER, _LINE, _GAP = 0.027, 0.08, 0.015

Box = tuple[float, float, float, float]  # left, right, bottom, top


@dataclass
class Labels:
    """Positions are shares of the plot's width and height. Labels stay to the left of `right_edge`."""

    right_edge: float
    taken: list[Box] = field(default_factory=list)
    annotations: list[Spec] = field(default_factory=list)

    def add(
        self, text: str, colour: str, points: Sequence[tuple[float, float]], places: Sequence[str]
    ) -> None:
        """Beside any of the points, at `places` such as "above left" or "level right"; else on a leader."""
        width = _LETTER * len(re.sub("<.*?>", "", text))
        further = [f"{vertical} {side}" for vertical in ("above", "below") for side in ("left", "right")]
        options = [
            (x, y, place, rows)
            for rows in range(5)
            for place in (further if rows else places)
            for x, y in points
        ]
        x, y, place, rows = min(options, key=lambda option: self._clashes(_box(width, *option)))
        left, right, bottom, top = _box(width, x, y, place, rows)
        self.taken.append((left, right, bottom, top))
        vertical, horizontal = place.split()
        common = {"xref": "paper", "yref": "paper", "x": x, "showarrow": False}
        self.annotations.append(
            common
            | {
                "y": {"above": bottom, "below": top, "level": y}[vertical],
                "text": text,
                "xanchor": "right" if horizontal == "left" else "left",
                "yanchor": {"above": "bottom", "below": "top", "level": "middle"}[vertical],
                "xshift": -5 if horizontal == "left" else 5,
                "font": {"color": colour, "size": 14},
                "bgcolor": theme.faint(theme.PAPER, 0.8),
                "borderpad": 0,
            }
        )
        if rows:
            leader = {"y": y, "ax": 0, "ay": (bottom + top) / 2, "ayref": "y domain", "yref": "y domain"}
            look = {"text": "", "showarrow": True, "arrowhead": 0, "arrowwidth": 1, "arrowcolor": colour}
            self.annotations.append(common | leader | look)

    def _clashes(self, box: Box) -> int:
        left, right, bottom, top = box
        outside = left < 0 or right > self.right_edge or bottom < 0 or top > 1.05
        overlaps = (
            left < other[1] and right > other[0] and bottom < other[3] and top > other[2]
            for other in self.taken
        )
        return 2 * outside + sum(overlaps)


def _box(width: float, x: float, y: float, place: str, rows: int) -> Box:
    vertical, horizontal = place.split()
    left = x - _GAP - width if horizontal == "left" else x + _GAP
    offset = _GAP / 2 + rows * _LINE * 1.01
    bottom = {"above": y + offset, "below": y - offset - _LINE, "level": y - _LINE / 2}[vertical]
    return left, left + width, bottom, bottom + _LINE
