"""Caches that `functools.lru_cache` does not offer: one bounded by bytes, and one that ends with its object.

Neither takes a lock. Each step is one operation on a dictionary, so another thread or a KeyboardInterrupt
can at worst cause a value to be computed twice. (On Python 3.14 an interrupt can leave `with lock` held.)
"""

from collections.abc import Callable, Hashable
from functools import update_wrapper, wraps
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

Arguments = ParamSpec("Arguments")
Owner = TypeVar("Owner")
Value = TypeVar("Value")

_KEPT_PER_OWNER = 8


class SizedCache(Generic[Value]):
    """Keeps the most recently used values whose sizes add up to at most `limit`."""

    def __init__(self, limit: float, size: Callable[[Value], float]) -> None:
        self._limit, self._size = limit, size
        self._entries: dict[Hashable, tuple[Value, float]] = {}  # the oldest first

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if entry := self._entries.pop(key, None):
            self._entries[key] = entry
            return entry[0]
        value = compute()
        if (size := self._size(value)) <= self._limit:
            self._entries[key] = value, size
            self._trim()
        return value

    def values(self) -> list[Value]:
        return [value for value, _ in list(self._entries.values())]

    def discard(self, key: Hashable) -> None:
        self._entries.pop(key, None)

    def clear(self) -> None:
        self._entries.clear()

    def _trim(self) -> None:
        entries = list(self._entries.items())
        excess = sum(size for _, (_, size) in entries) - self._limit
        for key, (_, size) in entries:
            if excess <= 0:
                break
            self.discard(key)
            excess -= size


class CachedFunction(Generic[Arguments, Value]):
    def __init__(
        self, function: Callable[Arguments, Value], cache: SizedCache[Value], key: Callable[..., Hashable]
    ) -> None:
        self._function, self._key, self.cache, self.cache_clear = function, key, cache, cache.clear
        update_wrapper(self, function)

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        return self.cache.get(self._key(*args, **kwargs), lambda: self._function(*args, **kwargs))


def cached_by_size(
    limit: float, size: Callable[[Any], float], key: Callable[..., Hashable]
) -> Callable[[Callable[Arguments, Value]], CachedFunction[Arguments, Value]]:
    """Decorates a function with a `SizedCache`. `key` takes the function's arguments."""
    return lambda function: CachedFunction(function, SizedCache(limit, size), key)


def cached_while_alive(
    function: Callable[Concatenate[Owner, Arguments], Value],
) -> Callable[Concatenate[Owner, Arguments], Value]:
    """Keeps a few results for as long as the first argument lives. No result may refer to that argument."""
    caches: WeakKeyDictionary[Owner, SizedCache[Value]] = WeakKeyDictionary()

    @wraps(function)
    def cached(owner: Owner, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        cache = caches.setdefault(owner, SizedCache(_KEPT_PER_OWNER, lambda _: 1))
        return cache.get((args, *kwargs.items()), lambda: function(owner, *args, **kwargs))

    return cached
