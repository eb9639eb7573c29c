"""Tasks on a Dask cluster."""

import asyncio
import logging
import operator
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from typing import Any

from explorer.core.cache import cached_property
from explorer.core.errors import InputError
from explorer.core.parallel import CORES, on_this_thread, serial_blas
from explorer.core.progress import report
from explorer.core.tasks import Item, Items, Result, Shared, sent_to
from explorer.core.wording import quoted

_PROGRAM = "kriging-explorer"
_SECONDS_TO_CONNECT, _SECONDS_WITHOUT_WORKERS = 3, 120
_TASKS_PER_THREAD = 3
# Ctrl-C reaches all processes of a terminal. The one that started the workers ends them.
_DEAF = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"


@contextmanager
def cluster(scheduler: Any = "local") -> Iterator[Any]:
    """Within this block, fits, predictions and validations run on a Dask cluster.

    `scheduler` is a `distributed.Client`, which stays open; an address such as "tcp://host:8786";
    or "local", for a worker process on each core. The block gets the client. Workers need this
    version of the package, and for a `stream` its files under the same paths.
    """
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A cluster needs Dask; install this package with its extra, as in "
            "pip install '.[cluster]'."
        ) from None
    with ExitStack() as stack:
        if not isinstance(client := scheduler, distributed.Client):
            if not isinstance(scheduler, str):
                raise InputError("The scheduler must be a Dask client, an address or 'local'.")
            where = stack.enter_context(_local()) if scheduler == "local" else scheduler
            client = stack.enter_context(_connected(where))
        with sent_to(_Cluster(client)):
            yield client


@contextmanager
def _local() -> Iterator[Any]:
    """Nothing of it listens beyond loopback."""
    import dask.config
    from distributed import LocalCluster

    # By default Dask sets this process's environment so that workers hand back all freed memory at
    # once, which adds a third to their time.
    with (
        dask.config.set({"distributed.nanny.pre-spawn-environ": {}}),
        LocalCluster(
            n_workers=CORES,
            threads_per_worker=1,
            host="127.0.0.1",
            memory_limit=0,
            preload=[_DEAF],
            silence_logs=logging.CRITICAL,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as local,
    ):
        yield local


def _connected(where: Any) -> Any:
    from distributed import Client

    if isinstance(where, str):
        # In a thread of its own, since a notebook's has an event loop already.
        with ThreadPoolExecutor(1) as aside:
            aside.submit(lambda: asyncio.run(_knock(where))).result()
    return Client(where, set_as_default=False)


async def _knock(address: str) -> None:
    """A client would wait for ever on another kind of server, such as Dask's dashboard."""
    from distributed import Security
    from distributed.comm import get_address_host_port
    from distributed.core import rpc

    try:
        if not 0 < get_address_host_port(address)[1] < 2**16:
            raise ValueError(address)
    except (ValueError, NotImplementedError):
        raise InputError(
            f"{quoted(address)} is no scheduler's address; write it as tcp://HOST:8786, or local."
        ) from None
    secure = Security().get_connection_args("client")
    try:
        async with asyncio.timeout(_SECONDS_TO_CONNECT), rpc(address, connection_args=secure) as it:
            kind = (await it.identity())["type"]
    # What is no scheduler may answer with anything, and Dask fail on that in any way.
    except Exception:
        kind = None
    hint = " and Dask's configuration has your certificates" * address.startswith("tls")
    if kind != "Scheduler":
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}; check the address, and that "
            f"`dask scheduler` runs there{hint}."
        )


class _Parcel:
    """What tasks share, unpacked once on each worker. Dask's own packing would search it for
    futures, and make its arrays read-only, for which each kernel would be compiled anew."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    def __reduce__(self) -> tuple[Any, ...]:
        return _Parcel, (self._packed,)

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


class _Cluster:
    """All goes through the scheduler, which can then repeat what a lost worker held. It sees only
    bytes and the standard library, so it need not have this package."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._shared: tuple[object, Any] | None = None
        self._checked: set[str] = set()

    @property
    def threads(self) -> int:
        """Workers that have joined since the last call are checked first."""
        with self._in_touch():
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
            self._shared = shared, self._submit(pickle.loads, _pack(_Parcel(_pack(shared))))
        parcel = self._shared[1]
        try:
            for done in range(len(items)):
                if time.monotonic() - asked > 2:
                    threads, asked = self.threads, time.monotonic()
                ahead = min(_TASKS_PER_THREAD * max(threads, 1), len(items) - done)
                while len(waiting) < ahead:
                    call = operator.methodcaller("run", _pack((task, next(upcoming))))
                    waiting.append(self._submit(call, parcel))
                result = self._result(waiting[0], stage, done / len(items))
                waiting.popleft().release()
                yield result
        finally:
            for future in waiting:
                future.release()

    def _submit(self, function: Callable[..., Any], argument: Any) -> Any:
        with self._in_touch(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, argument, pure=False)

    def _result(self, future: Any, stage: str, share: float) -> Any:
        from distributed import KilledWorker

        staffed = time.monotonic()
        report(stage, share)
        while True:
            try:
                with self._in_touch():
                    result = pickle.loads(future.result(timeout=1))
            except TimeoutError:
                staffed = time.monotonic() if (threads := self.threads) else staffed
                report(stage if threads else "Waiting for a worker", share if threads else None)
                if time.monotonic() - staffed > _SECONDS_WITHOUT_WORKERS:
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
    def _in_touch(self) -> Iterator[None]:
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
