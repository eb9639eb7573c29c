"""A cache of costly stages, bounded in bytes."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
import pandas as pd

from explorer.core.runtime.context import set_to

Value = TypeVar("Value")

_LIMIT = 640 * 2**20

_private: ContextVar["Cache | None"] = ContextVar("private", default=None)
_only_reading = ContextVar("only_reading", default=False)
_owner: ContextVar[Hashable] = ContextVar("owner", default=None)

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property
else:

    class cached_property:
        """Python 3.11's holds one lock for all instances, so one visitor would stall another."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, kind: type | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self._compute.__name__, self._compute(instance))


@contextmanager
def owned_by(owner: Hashable) -> Iterator[None]:
    """Mark what this thread stores, so that `forget` can drop it."""
    with set_to(_owner, owner):
        yield


@contextmanager
def afresh() -> Iterator[None]:
    """Give this thread an empty cache of its own: for timing, and for work that is done only once.

    With no cache at all, a fit would repeat each stage every time that it needs it.
    """
    with set_to(_private, Cache(_LIMIT)):
        yield


class _Absent(Exception):
    """Unwinds work that would have to compute a stage."""


def if_cached(work: Callable[[], Value]) -> Value | None:
    """The result of `work`, if every stage that it asks for is stored already."""
    try:
        with set_to(_only_reading, True):
            return work()
    except _Absent:
        return None


def size_of(value: object) -> int:
    """Bytes held by arrays and tables within `value`."""
    total, seen, waiting = 0, {}, [value]
    while waiting:
        if id(part := waiting.pop()) in seen:
            continue
        seen[id(part)] = part
        if isinstance(part, np.ndarray):
            total += part.nbytes
        elif isinstance(part, pd.DataFrame):
            total += int(part.memory_usage(deep=True).sum())
        elif isinstance(part, tuple | list):
            waiting += part
        elif isinstance(part, dict):
            waiting += list(part.values())
        elif hasattr(part, "__dict__") and not callable(part):
            waiting += list(vars(part).values())
        else:
            total += sys.getsizeof(part)
    return total


class Cache:
    """Least recently used results, safe across threads. A key is computed by one at a time."""

    def __init__(self, limit: int) -> None:
        self._limit, self._held = limit, 0
        self._entries: OrderedDict[Hashable, tuple[Any, int, Hashable]] = OrderedDict()
        self._pinned: dict[Hashable, Any] = {}
        self._computing: set[Hashable] = set()
        self._changed = threading.Condition()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value stored under `key`, computed first if there is none."""
        if (private := _private.get()) is not None and private is not self:
            return private.get(key, compute)
        with self._changed:
            if key in self._pinned:
                return cast(Value, self._pinned[key])
            if _only_reading.get() and key not in self._entries:
                raise _Absent
            self._changed.wait_for(lambda: key not in self._computing)
            if key in self._entries:
                self._entries.move_to_end(key)
                return cast(Value, self._entries[key][0])
            self._computing.add(key)
        try:
            value = compute()
            self._store(key, value)
            return value
        finally:
            with self._changed:
                self._computing.remove(key)
                self._changed.notify_all()

    def clear(self) -> None:
        """Forget everything."""
        with self._changed:
            self._entries.clear()
            self._pinned.clear()
            self._held = 0

    def pin(self) -> None:
        """Keep for good, beside the limit, all that is stored now and has no owner."""
        with self._changed:
            self._pinned |= {key: e[0] for key, e in self._entries.items() if e[2] is None}
            self.forget(None)

    def forget(self, owner: Hashable) -> None:
        """Drop what was stored for one owner."""
        with self._changed:
            for key in [key for key, entry in self._entries.items() if entry[2] == owner]:
                self._held -= self._entries.pop(key)[1]

    def _store(self, key: Hashable, value: object) -> None:
        size = size_of(value)
        if size > self._limit:
            return
        with self._changed:
            self._entries[key] = (value, size, _owner.get())
            self._held += size
            while self._held > self._limit:
                self._held -= self._entries.popitem(last=False)[1][1]


stages = Cache(_LIMIT)
