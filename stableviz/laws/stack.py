"""An array of laws, as from an array of times or of levels, that acts as one law."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from stableviz.laws.joint import Joint
from stableviz.laws.law import Described, Law
from stableviz.laws.result import Floats, Result, Value, gathered
from stableviz.numerics import checks
from stableviz.numerics.arrays import Reals
from stableviz.numerics.tolerance import AccuracySettings

Member = TypeVar("Member", bound=Described)


class _Stack(Described, Generic[Member]):
    """`places` has the stack's shape, and holds each entry's index in `members`."""

    def __init__(self, members: list[Member], places: np.ndarray, settings: AccuracySettings) -> None:
        self._members, self._places, self._settings = members, places, settings

    def _each(self, compute: Callable[..., Result[Value]], **arguments: Reals) -> Result[Value]:
        """`compute(member, *arguments)`, with the arguments broadcast against the stack."""
        places, *arrays = checks.broadcast(**{"the law's parameters": self._places}, **arguments)
        return gathered(
            places, lambda place, chosen: compute(self._members[place], *(array[chosen] for array in arrays))
        )

    def _draw(
        self, draw: Callable[[Member, int], Reals], shape: tuple[int, ...], width: tuple[int, ...]
    ) -> Reals:
        try:
            places = np.broadcast_to(self._places, shape or self._places.shape)
        except ValueError:
            raise ValueError(
                f"size must end in the shape of the law's parameters, {self._places.shape}, got {shape}"
            ) from None
        samples = np.empty(places.shape + width)
        for place, member in enumerate(self._members):
            samples[places == place] = draw(member, int(np.sum(places == place)))
        return samples


class LawStack(_Stack[Law[float]], Law[Floats]):
    def support(self) -> tuple[Floats, Floats]:
        low, high = np.reshape([member.support() for member in self._members], (-1, 2)).T
        return low[self._places], high[self._places]

    def _result(self, quantity: str, x: Reals) -> Result[Value]:
        return self._each(lambda member, x: member._result(quantity, x), x=x)

    def _moment_result(self, order: int, central: bool) -> Result[Value]:
        return self._each(lambda member: member._moment_result(order, central))

    def _expect_result(
        self, func: Callable[[Floats], ArrayLike], low: float, high: float, conditional: bool
    ) -> Result[Value]:
        return self._each(lambda member: member._expect_result(func, low, high, conditional))

    def _sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return self._draw(lambda member, count: member._sample((count,), rng), shape, ())


class JointStack(_Stack[Joint[float]], Joint[Floats]):
    def _result(self, quantity: str, a1: Reals, a2: Reals) -> Result[Value]:
        return self._each(lambda member, a1, a2: member._result(quantity, a1, a2), a1=a1, a2=a2)

    def _sample(self, shape: tuple[int, ...], rng: np.random.Generator) -> Reals:
        return self._draw(lambda member, count: member._sample((count,), rng), shape, (2,))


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
