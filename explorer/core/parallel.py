"""The thread pool that runs chunk functions.

Kernels are compiled with `nogil` and run here. Numba's own `parallel=True` aborts the process
when two threads enter it under the default threading layer, which two visitors would do.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from explorer.core.progress import report

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

CHUNK_ROWS = 20_000

_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_pool = ThreadPoolExecutor(_cores, thread_name_prefix="chunk")


class _SerialBlas:
    """Holds BLAS to one thread while any chunks run. They fill the cores already, and its own
    threads would spin against them. Long runs of small matrices gain from it too."""

    def __init__(self) -> None:
        self._lock, self._users, self._limits = threading.RLock(), 0, ExitStack()
        self._libraries: ThreadpoolController | None = None

    def __enter__(self) -> None:
        with self._lock:
            self._libraries = self._libraries or ThreadpoolController()
            self._users += 1
            if self._users == 1:
                self._limits.enter_context(self._libraries.limit(limits=1, user_api="blas"))

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limits.close()


serial_blas = _SerialBlas()


def row_slices(count: int, rows: int = CHUNK_ROWS) -> list[slice]:
    """Cut `count` rows into runs of equal length, none longer than `rows`."""
    parts = max(1, -(-count // rows))
    return [slice(count * k // parts, count * (k + 1) // parts) for k in range(parts)]


def map_chunks(
    function: Callable[[Chunk], Result],
    chunks: Iterable[Chunk],
    stage: str,
    *,
    counted: bool = True,
) -> Iterator[Result]:
    """Yield `function(chunk)` in order, with only a few chunks in memory at a time.

    `function` must not call this again: it would wait for the pool that it occupies. A pass that
    is one of many in its stage is not `counted`, so that a progress bar does not jump back.
    """
    total = len(chunks) if counted and isinstance(chunks, list) else None
    waiting: deque[Future[Result]] = deque()
    try:
        with serial_blas:
            for started, chunk in enumerate(chunks):
                report(stage, (started - len(waiting)) / total if total else None)
                waiting.append(_pool.submit(function, chunk))
                if len(waiting) > _cores:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
