"""Work off the event loop, where only the latest request counts."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from explorer.app.jobs.context import Cancelled, JobContext
from explorer.app.jobs.turns import behind_the_event_loop
from explorer.core.errors import InputError
from explorer.core.runtime.cache import if_cached
from explorer.core.runtime.progress import report

Result = TypeVar("Result")

# Most of these only wait, for a turn or for a result that another visitor is computing.
_workers = ThreadPoolExecutor(256, "job", behind_the_event_loop)
# Work on a choice is urgent until it has taken this much processor time.
_URGENT_SECONDS = 2.0
_SECONDS_BETWEEN_REPORTS = 0.3


class LatestJob:
    """Runs one job at a time: a new one stops the one before at its next progress report.

    `on_progress` and `on_end`, which gets a sentence if the job failed, are called on the event
    loop and for the latest job only.
    """

    def __init__(
        self,
        context: JobContext,
        on_progress: Callable[[str, float | None], None],
        on_end: Callable[[str], None],
    ) -> None:
        self._context, self._on_progress, self._on_end = context, on_progress, on_end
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
        """Call `work` in a thread, then `done` on the event loop. Unless the result is cached,
        first wait for `delay` seconds."""
        self.cancel()
        self.busy = True
        generation, last_report = self._generation, time.monotonic()
        if not self._context.delivering:
            self._context.seconds_spent = 0.0
        urgent = not delay and self._context.seconds_spent < _URGENT_SECONDS
        self._on_progress(stage, None)

        def current() -> bool:
            return generation == self._generation and not self._context.closed

        def if_current(action: Callable[..., None], *arguments: Any) -> None:
            if current():
                self._context.post(lambda: action(*arguments) if current() else None)

        def listen(stage: str, share: float | None) -> None:
            nonlocal last_report
            if not current():
                raise Cancelled
            if time.monotonic() - last_report > _SECONDS_BETWEEN_REPORTS:
                last_report = time.monotonic()
                if_current(show, stage, share)

        def show(stage: str, share: float | None) -> None:
            # The event loop may take up a report after the result that followed it.
            if self.busy:
                self._on_progress(stage, share)

        def finish(result: Result) -> None:
            self.busy, self._context.delivering = False, True
            try:
                done(result)
            except Exception as problem:
                self._on_end(_sentence(problem))
            else:
                self._on_end("")
            finally:
                self._context.delivering = False

        def fail(sentence: str) -> None:
            self.busy = False
            self._on_end(sentence)

        def job() -> None:
            try:
                with self._context.working(listen, urgent=urgent):
                    if (result := if_cached(work) if delay else None) is None:
                        time.sleep(delay)
                        report(stage)
                        result = work()
                    if_current(finish, result)
            except Cancelled:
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
