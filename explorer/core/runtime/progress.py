"""Progress reports from deep inside a computation to whoever started it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from explorer.core.runtime.context import set_to

Listener = Callable[[str, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send this thread's reports to `listener`, which may raise to abandon the work."""
    with set_to(_listener, listener):
        yield


@contextmanager
def prefixed(words: str) -> Iterator[None]:
    """Name the larger task in the reports from within."""
    outer = _listener.get()
    if outer is None or not words:
        yield
        return
    with listening(lambda stage, done: outer(f"{words}: {stage[0].lower()}{stage[1:]}", done)):
        yield


@contextmanager
def as_part(stage: str, done: int, total: int) -> Iterator[None]:
    """Count the reports of that `stage` from within as those of one part of it."""
    outer = _listener.get() or (lambda *_: None)

    def listen(own: str, share: float | None) -> None:
        outer(own, (done + (share or 0)) / total if own == stage else share)

    with listening(listen):
        yield


def report(stage: str, done: float | None = None) -> None:
    """Say what is running and, if it is known, the share of it that is done."""
    if (listener := _listener.get()) is not None:
        listener(stage, done)
