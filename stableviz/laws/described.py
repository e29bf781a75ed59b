"""What the laws that users get have in common: their process, their `repr`, and arrays of times or levels."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.result import Floats, Result, Value, value_or_warning
from stableviz.numerics import checks
from stableviz.numerics.arrays import Reals

if TYPE_CHECKING:
    import stableviz

Member = TypeVar("Member")


class Described(Generic[Member]):
    """An array of laws that acts as one. For a single time or level, that array has no dimensions.

    `members` maps the description of each distinct law to that law, which has `settings`. `places` has the
    array's shape, and holds each entry's index among them.
    """

    process: "stableviz.LevyProcess"
    """The process that this law belongs to."""

    def __init__(
        self,
        process: "stableviz.LevyProcess",
        description: str,
        members: Mapping[str, Member],
        places: np.ndarray,
    ) -> None:
        self.process, self._description, self._places = process, description, places
        self._names, self._members = list(members), list(members.values())

    def __repr__(self) -> str:
        return self._description

    def _against(self, **arguments: ArrayLike) -> tuple[Reals, ...]:
        """The places and the arguments, broadcast together."""
        return checks.broadcast(**{"the law's parameters": self._places}, **arguments)

    def _checked(self, result: Result[Value], what: str, relative_tol: float | None = None) -> Value:
        if not self._members:
            return result.value
        member: Any = self._members[0]
        return value_or_warning(result, what, member.settings, relative_tol)

    def _drawn(self, shape: tuple[int, ...], rng: np.random.Generator, width: tuple[int, ...] = ()) -> Floats:
        """Samples by each member's `sample`. `width` is the shape of a single one."""
        members: list[Any] = self._members
        if not self._places.ndim:
            return np.asarray(members[0].sample(shape, rng), dtype=float)
        try:
            places = np.broadcast_to(self._places, shape or self._places.shape)
        except ValueError:
            raise ValueError(
                f"size must end in the shape of the law's parameters, {self._places.shape}, got {shape}"
            ) from None
        samples = np.empty(places.shape + width)
        for place, member in enumerate(members):
            samples[places == place] = member.sample((int(np.sum(places == place)),), rng)
        return samples

    def _singles(self) -> list[Self]:
        """The law for each distinct time or level, on its own."""
        pairs, scalar = zip(self._names, self._members, strict=True), np.zeros((), dtype=int)
        return [type(self)(self.process, name, {name: member}, scalar) for name, member in pairs]


def distinct(**parameters: ArrayLike) -> tuple[list[tuple[Value, ...]], np.ndarray]:
    """The distinct rows of the broadcast parameters, and each entry's place among them.

    Scalars come back as they were given, so that their own checks can name them.
    """
    if not any(isinstance(value, list | tuple | range) or np.ndim(value) for value in parameters.values()):
        return [tuple(parameters.values())], np.zeros((), dtype=int)
    arrays = checks.broadcast(**parameters)
    rows, places = np.unique(
        np.column_stack([array.ravel() for array in arrays]), axis=0, return_inverse=True
    )
    return [tuple(row) for row in rows.tolist()], places.reshape(arrays[0].shape)
