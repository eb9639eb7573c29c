"""The thread pool that runs chunk functions.

Loops are compiled with `nogil` and run here. Numba's own `parallel=True` aborts the process
when two threads enter it under the default threading layer, which two visitors would do.
"""

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from explorer.core.runtime.context import set_to
from explorer.core.runtime.progress import report

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

CHUNK_ROWS = 20_000

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# Long work has a pool of its own, so that brief work does not queue behind its chunks.
_pool, _long_pool = (ThreadPoolExecutor(CORES, thread_name_prefix=n) for n in ("chunk", "long"))
_BRIEF_SECONDS = 0.4


class Meter:
    """The processor time of a job, in its own thread and in the pools'."""

    def __init__(self) -> None:
        self._start, self.in_chunks = time.thread_time(), list[float]()
        self._summed = 0.0

    def seconds(self) -> float:
        """To be read in the job's thread."""
        while self.in_chunks:
            self._summed += self.in_chunks.pop()
        return self._summed + time.thread_time() - self._start


_meter: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def metered() -> Iterator[Meter]:
    """Measure what this thread does from here on."""
    with set_to(_meter, meter := Meter()):
        yield meter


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


_alone = ContextVar("alone", default=False)


@contextmanager
def on_this_thread() -> Iterator[None]:
    """Run chunks without the pool: within a chunk, or a worker's task, all cores are taken."""
    with set_to(_alone, True):
        yield


def row_slices(count: int, rows: int = CHUNK_ROWS) -> list[slice]:
    """Cut `count` rows into runs of equal length, none longer than `rows`."""
    parts = max(1, math.ceil(count / rows))
    return [slice(count * k // parts, count * (k + 1) // parts) for k in range(parts)]


def map_chunks(
    function: Callable[[Chunk], Result],
    chunks: Iterable[Chunk],
    stage: str,
    *,
    counted: bool = True,
) -> Iterator[Result]:
    """Yield `function(chunk)` in order, with only a few chunks in memory at a time.

    A pass that is one of many in its stage is not `counted`, so that a progress bar does not jump
    back.
    """
    if _alone.get():
        yield from map(function, chunks)
        return
    total = len(chunks) if counted and isinstance(chunks, Sized) else None
    waiting: deque[Future[Result]] = deque()
    meter, shared = _meter.get() or Meter(), _meter.get() is not None

    def measured(chunk: Chunk) -> Result:
        start = time.thread_time()
        with on_this_thread():
            result = function(chunk)
        meter.in_chunks.append(time.thread_time() - start)
        return result

    try:
        with serial_blas:
            for started, chunk in enumerate(chunks):
                report(stage, (started - len(waiting)) / total if total else None)
                pool = _long_pool if shared and meter.seconds() > _BRIEF_SECONDS else _pool
                waiting.append(pool.submit(measured, chunk))
                if len(waiting) > CORES:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
