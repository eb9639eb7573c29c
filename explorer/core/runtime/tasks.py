"""Pieces of work that are large enough to send to a cluster, and that run here if there is none."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

from explorer.core.runtime.context import set_to
from explorer.core.runtime.parallel import CORES, map_chunks
from explorer.core.runtime.progress import as_part, report

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


class Lazily(Generic[Item]):
    """An item for each key, made only when its turn comes."""

    def __init__(self, make: Callable[[Any], Item], keys: Sequence[Any]) -> None:
        self._make, self._keys = make, keys

    def __len__(self) -> int:
        return len(self._keys)

    def __iter__(self) -> Iterator[Item]:
        return map(self._make, self._keys)


Items = Sequence[Item] | Lazily[Item]


class Workers(Protocol):
    """Processes elsewhere, which run one task on each of their `threads`."""

    @property
    def threads(self) -> int: ...

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Items[Item], stage: str
    ) -> Iterator[Result]: ...


_workers: ContextVar[Workers | None] = ContextVar("workers", default=None)


@contextmanager
def sent_to(workers: Workers | None) -> Iterator[None]:
    """Have the workers run this thread's tasks. With None they run here."""
    with set_to(_workers, workers):
        yield


def threads() -> int:
    """How many tasks run at once."""
    return CORES if (workers := _workers.get()) is None else max(workers.threads, 1)


def map_tasks(
    task: Callable[[Shared, Item], Result],
    shared: Shared,
    items: Items[Item],
    stage: str,
    *,
    pooled: bool = True,
) -> Iterator[Result]:
    """Yield `task(shared, item)` in order. A task changes nothing, since it may be run twice.

    Here, tasks that are not `pooled` run in turn: they fill the pool themselves, or hold the
    interpreter's lock. A single task always runs here, where its own tasks can be sent out.
    """
    if len(items) > 1 and (workers := _workers.get()) is not None:
        yield from workers.map(task, shared, items, stage)
    elif len(items) > 1 and pooled:
        yield from map_chunks(partial(task, shared), items, stage)
    else:
        for done, item in enumerate(items):
            report(stage, done / len(items))
            with as_part(stage, done, len(items)):
                result = task(shared, item)
            yield result
