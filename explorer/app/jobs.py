"""Work off the event loop, where only the latest request counts."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from explorer.core.errors import InputError
from explorer.core.progress import listening

Result = TypeVar("Result")
Post = Callable[[Callable[[], None]], object]

_workers = ThreadPoolExecutor(8, thread_name_prefix="job")
_SECONDS_BETWEEN_REPORTS = 0.2


class _Superseded(Exception):
    """Unwinds work whose result nobody wants any more."""


class Lane:
    """A line of jobs, in which a new one stops the one before at its next progress report.

    `post` runs a function on the event loop. `on_progress` and `on_end`, which gets a sentence if
    the job failed, are called there and for the latest job only.
    """

    def __init__(
        self,
        post: Post,
        on_progress: Callable[[str, float | None], None],
        on_end: Callable[[str], None],
    ) -> None:
        self._post, self._on_progress, self._on_end = post, on_progress, on_end
        self._generation = 0
        self.busy = False

    def cancel(self) -> None:
        """Drop the current job."""
        self._generation += 1
        self.busy = False

    def run(
        self,
        stage: str,
        work: Callable[[], Result],
        done: Callable[[Result], None],
        *,
        delay: float = 0,
    ) -> None:
        """After `delay` seconds call `work` in a thread, then `done` on the event loop."""
        self.cancel()
        self.busy = True
        generation, last_report = self._generation, time.monotonic()
        self._on_progress(stage, None)

        def if_current(action: Callable[..., None], *arguments: Any) -> None:
            if generation == self._generation:
                self._post(lambda: action(*arguments) if generation == self._generation else None)

        def listen(stage: str, share: float | None) -> None:
            nonlocal last_report
            if generation != self._generation:
                raise _Superseded
            if time.monotonic() - last_report > _SECONDS_BETWEEN_REPORTS:
                last_report = time.monotonic()
                if_current(show, stage, share)

        def show(stage: str, share: float | None) -> None:
            # The event loop may take up a report after the result that followed it.
            if self.busy:
                self._on_progress(stage, share)

        def finish(result: Result) -> None:
            self.busy = False
            try:
                done(result)
            except Exception as problem:
                self._on_end(_sentence(problem))
            else:
                self._on_end("")

        def fail(sentence: str) -> None:
            self.busy = False
            self._on_end(sentence)

        def job() -> None:
            time.sleep(delay)
            try:
                with listening(listen):
                    listen(stage, None)
                    if_current(finish, work())
            except _Superseded:
                pass
            except Exception as problem:
                if_current(fail, _sentence(problem))

        _workers.submit(job)


def _sentence(problem: Exception) -> str:
    if isinstance(problem, InputError):
        return str(problem)
    if isinstance(problem, MemoryError):
        return "There is not enough memory for that; use fewer rows or basis functions."
    logging.getLogger(__name__).error("A job failed", exc_info=problem)
    return "That failed through a fault of this program; the server's log has the details."
