"""A cache of costly stages, bounded in bytes."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

Value = TypeVar("Value")

_bypassed = ContextVar("bypassed", default=False)


@contextmanager
def afresh() -> Iterator[None]:
    """Have this thread neither read nor fill any cache: for timing, and for work done only once."""
    token = _bypassed.set(True)
    try:
        yield
    finally:
        _bypassed.reset(token)


def size_of(value: object) -> int:
    """Bytes held by arrays and tables within `value`; shared ones count each time."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame):
        return int(value.memory_usage(deep=True).sum())
    if isinstance(value, tuple | list):
        return sum(map(size_of, value))
    if hasattr(value, "__dict__") and not isinstance(value, type):
        return sum(map(size_of, vars(value).values()))
    return sys.getsizeof(value)


class Cache:
    """Least recently used results, safe across threads. A key is computed by one at a time."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._computing: set[Hashable] = set()
        self._changed = threading.Condition()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The value stored under `key`, computed first if there is none."""
        if _bypassed.get():
            return compute()
        with self._changed:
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

    def _store(self, key: Hashable, value: object) -> None:
        size = size_of(value)
        if size > self._limit:
            return
        with self._changed:
            self._entries[key] = (value, size)
            while sum(held for _, held in self._entries.values()) > self._limit:
                self._entries.popitem(last=False)


stages = Cache(640 * 2**20)
