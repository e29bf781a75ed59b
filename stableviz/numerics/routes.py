"""How a quantity's routes take turns.

A *route* is one way to compute a quantity. It gives an estimate at every point, with an infinite error where
it does not apply. A quantity has one list of routes, with the cheapest first.
"""

from collections.abc import Callable, Iterable
from typing import Any, Protocol, Self, TypeVar

from stableviz.numerics.arrays import Flags
from stableviz.numerics.estimate import Estimate


class _Indexable(Protocol):
    def __getitem__(self, chosen: Any, /) -> Self | Any: ...


Points = TypeVar("Points", bound=_Indexable)
Route = Callable[[Points, Estimate], Estimate]  # It is given the points, and what is known there so far.


def by_routes(
    routes: Iterable[Route[Points]], points: Points, known: Estimate, is_enough: Callable[[Estimate], Flags]
) -> Estimate:
    """Try each route at the points that are not yet known well enough. The smallest error wins."""
    for route in routes:
        wanted = ~is_enough(known)
        if not wanted.any():
            break
        known = known.placed(wanted, known[wanted].or_better(route(points[wanted], known[wanted])))
    return known
