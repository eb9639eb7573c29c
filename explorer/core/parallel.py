"""The thread pool that runs chunk functions.

Kernels are compiled with `nogil` and run here. Numba's own `parallel=True` aborts the process
when two threads enter it under the default threading layer, which two visitors would do.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from explorer.core.progress import report

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

CHUNK_ROWS = 20_000

_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_pool = ThreadPoolExecutor(_cores, thread_name_prefix="chunk")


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
