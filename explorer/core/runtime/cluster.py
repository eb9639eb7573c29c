"""Reach a Dask cluster, or start one."""

import asyncio
import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from explorer.core.errors import InputError
from explorer.core.runtime.dask_workers import DaskWorkers
from explorer.core.runtime.parallel import CORES
from explorer.core.runtime.tasks import sent_to
from explorer.core.wording import quoted

_SECONDS_TO_CONNECT = 3
# Ctrl-C reaches all processes of a terminal. The one that started the workers ends them.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"


@contextmanager
def cluster(scheduler: Any = "local") -> Iterator[Any]:
    """Run the fits, predictions and validations of a `with` block on a Dask cluster.

    Workers need this version of the package and, for a `stream`, its files under the same paths.

    Parameters
    ----------
    scheduler : distributed.Client or str, default "local"
        A client, which stays open; an address such as "tcp://host:8786"; or "local", which starts
        a worker process on each core.

    Yields
    ------
    distributed.Client
        The client in use.

    Raises
    ------
    InputError
        If Dask is not installed, or no scheduler answers.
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
        with sent_to(DaskWorkers(client)):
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
            preload=[_IGNORE_CTRL_C],
            silence_logs=logging.CRITICAL,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as local,
    ):
        yield local


def _connected(where: Any) -> Any:
    from distributed import Client

    if isinstance(where, str):
        # In a thread of its own, since a notebook's has an event loop already.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(lambda: asyncio.run(_check_address(where))).result()
    return Client(where, set_as_default=False)


async def _check_address(address: str) -> None:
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
    # Another kind of server may answer with anything, so Dask may raise any error.
    except Exception:
        kind = None
    if kind != "Scheduler":
        hint = (
            " and Dask's configuration has your certificates" if address.startswith("tls") else ""
        )
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}; check the address, and that "
            f"`dask scheduler` runs there{hint}."
        )
