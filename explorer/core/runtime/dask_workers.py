"""Tasks sent through a Dask client."""

import operator
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from explorer.core.errors import InputError
from explorer.core.runtime.cache import cached_property
from explorer.core.runtime.parallel import on_this_thread, serial_blas
from explorer.core.runtime.progress import report
from explorer.core.runtime.tasks import Item, Items, Result, Shared

_PROGRAM = "kriging-explorer"
_SECONDS_WITHOUT_WORKERS, _TASKS_PER_THREAD = 120, 3


class _SharedData:
    """What tasks share, unpacked once on each worker. Dask's own packing would search it for
    futures, and make its arrays read-only, for which each kernel would be compiled anew."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    def __reduce__(self) -> tuple[Any, ...]:
        return _SharedData, (self._packed,)

    @cached_property
    def _content(self) -> Any:
        return pickle.loads(self._packed)

    def run(self, packed: bytes) -> bytes:
        """A refusal is a result like any other, which no worker need log."""
        task, item = pickle.loads(packed)
        with on_this_thread(), serial_blas:
            try:
                return _pack(task(self._content, item))
            except InputError as refusal:
                return _pack(refusal)


def _pack(content: object) -> bytes:
    import cloudpickle

    return bytes(cloudpickle.dumps(content, protocol=5))


class DaskWorkers:
    """All goes through the scheduler, which can then repeat what a lost worker held. It sees only
    bytes and the standard library, so it need not have this package."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._shared: tuple[object, Any] | None = None
        self._checked: set[str] = set()

    @property
    def threads(self) -> int:
        """Workers that have joined since the last call are checked first."""
        with self._while_connected():
            each = self._client.nthreads()
            if new := list(each.keys() - self._checked):
                theirs = self._client.run(version, _PROGRAM, workers=new, on_error="return")
                for worker, found in theirs.items():
                    _check_version(worker, found)
                self._checked |= set(new)
        return int(sum(each.values()))

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Items[Item], stage: str
    ) -> Iterator[Result]:
        waiting: deque[Any] = deque()
        threads, asked, upcoming = self.threads, time.monotonic(), iter(items)
        if self._shared is None or self._shared[0] is not shared:
            self._shared = shared, self._submit(pickle.loads, _pack(_SharedData(_pack(shared))))
        data = self._shared[1]
        try:
            for done in range(len(items)):
                if time.monotonic() - asked > 2:
                    threads, asked = self.threads, time.monotonic()
                ahead = min(_TASKS_PER_THREAD * max(threads, 1), len(items) - done)
                while len(waiting) < ahead:
                    call = operator.methodcaller("run", _pack((task, next(upcoming))))
                    waiting.append(self._submit(call, data))
                result = self._result(waiting[0], stage, done / len(items))
                waiting.popleft().release()
                yield result
        finally:
            for future in waiting:
                future.release()

    def _submit(self, function: Callable[..., Any], argument: Any) -> Any:
        with self._while_connected(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, argument, pure=False)

    def _result(self, future: Any, stage: str, share: float) -> Any:
        from distributed import KilledWorker

        had_workers = time.monotonic()
        report(stage, share)
        while True:
            try:
                with self._while_connected():
                    result = pickle.loads(future.result(timeout=1))
            except TimeoutError:
                had_workers = time.monotonic() if (threads := self.threads) else had_workers
                report(stage if threads else "Waiting for a worker", share if threads else None)
                if time.monotonic() - had_workers > _SECONDS_WITHOUT_WORKERS:
                    raise InputError(
                        f"The cluster has had no worker for {_SECONDS_WITHOUT_WORKERS} s; start "
                        "some with `dask worker ADDRESS`."
                    ) from None
            except KilledWorker:
                raise InputError(
                    "One task ended several workers in turn, most likely for lack of memory; give "
                    "each thread of a worker 1 GB or more."
                ) from None
            else:
                if isinstance(result, InputError):
                    raise result
                return result

    @contextmanager
    def _while_connected(self) -> Iterator[None]:
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError

        try:
            if self._client.status != "running":
                raise CommClosedError
            yield
        except (CancelledError, CommClosedError, ClosedClientError):
            raise InputError(
                "The connection to the scheduler was lost; start it again, and repeat the run."
            ) from None


def _check_version(worker: str, found: object) -> None:
    """A worker that has just left cannot be asked, and does no harm."""
    if found != (own := version(_PROGRAM)) and not isinstance(found, OSError):
        has = f"has version {found}" if isinstance(found, str) else "lacks it"
        raise InputError(
            f"Each worker needs {_PROGRAM} {own}, and the one at {worker} {has}; install it there."
        )
