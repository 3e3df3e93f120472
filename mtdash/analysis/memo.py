"""Caches that never make one thread wait for another's computation."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

Value = TypeVar("Value")


class Memo(Generic[Value]):
    """Keeps the values of the `size` most recently used keys."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: dict[Hashable, Value] = {}
        self._lock = Lock()

    def peek(self, key: Hashable) -> Value | None:
        with self._lock:
            return self._touch(key) if key in self._values else None

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        with self._lock:
            if key in self._values:
                return self._touch(key)
        value = compute()
        with self._lock:
            self._values[key] = value
            while len(self._values) > self._size:
                del self._values[next(iter(self._values))]
        return value

    def _touch(self, key: Hashable) -> Value:
        value = self._values[key] = self._values.pop(key)
        return value


_memos: WeakKeyDictionary[Any, dict[str, Memo[Any]]] = WeakKeyDictionary()


def memo_of(data: object, name: str, size: int = 1) -> Memo[Any]:
    """A cache that every analysis of these data shares.

    Its values must not refer to the data, which could then never be freed.
    """
    memos = _memos.get(data) or _memos.setdefault(data, {})
    return memos.get(name) or memos.setdefault(name, Memo(size))


class lazy(Generic[Value]):
    """`functools.cached_property` without the class-wide lock that it has in Python 3.11."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value
