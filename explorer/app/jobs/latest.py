"""Work off the event loop, where only the latest request counts."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any, TypeVar

from explorer.app.jobs.limits import Limits
from explorer.app.jobs.turns import RightOfWay, Ticket, Turns, behind_the_event_loop
from explorer.core.errors import InputError
from explorer.core.geometry.crs import no_files
from explorer.core.runtime.cache import if_cached, owned_by, stages
from explorer.core.runtime.parallel import CORES, metered
from explorer.core.runtime.progress import Listener, listening, report

Result = TypeVar("Result")

# Most of these only wait, for a turn or for a result that another visitor is computing.
_workers = ThreadPoolExecutor(256, "job", behind_the_event_loop)
_turns, _way = Turns(max(2, CORES // 2)), RightOfWay()
_HEAVY_SECONDS, _URGENT_SECONDS, _MOST_PAUSE = 1.5, 2.0, 5.0
_SECONDS_BETWEEN_REPORTS = 0.3


@dataclass(eq=False)
class JobContext:
    """One visitor's place at the server. `post` runs a function on the event loop. Once the context
    is `private`, what its jobs cache goes when it closes. `spent` are the processor's seconds since
    the visitor's last choice."""

    post: Callable[[Callable[[], None]], object]
    limits: Limits = field(default_factory=Limits)
    private: bool = False
    closed: bool = False
    spent: float = 0.0
    continuing: bool = False
    _mark: object = field(default_factory=object)

    def close(self) -> None:
        """Stop all its jobs, at their next progress report."""
        self.closed = True
        stages.forget(self._mark)

    @contextmanager
    def working(self, listen: Listener, *, urgent: bool) -> Iterator[None]:
        """Around a job in its thread. Here it gives way, or if it is heavy waits for its turns."""
        ticket, patience = Ticket(self), _MOST_PAUSE

        def wait(ahead: int) -> None:
            listen("Waiting for a turn" + f", behind {ahead} others" * (ahead > 1), None)

        def check(stage: str, share: float | None) -> None:
            nonlocal patience
            if self.closed:
                raise _Superseded
            listen(stage, share)
            if (seconds := meter.seconds()) < _HEAVY_SECONDS and urgent:
                _way.claim()
            elif not urgent:
                patience = _way.give_way(patience, lambda: listen(stage, share))
            if seconds > _HEAVY_SECONDS:
                self.limits.check_time(seconds)
                _turns.keep(ticket, wait)

        try:
            with (
                owned_by(self._mark if self.private else None),
                no_files() if self.limits.shared else nullcontext(),
                metered() as meter,
                listening(check),
            ):
                yield
                self.spent += meter.seconds()
        finally:
            _turns.give_up(ticket)
            if self.closed:
                stages.forget(self._mark)


class _Superseded(Exception):
    """Unwinds work whose result nobody wants any more."""


class LatestJob:
    """A line of jobs, in which a new one stops the one before at its next progress report.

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
        """Call `work` in a thread, then `done` on the event loop. Unless the result is at hand,
        first wait for `delay` seconds."""
        self.cancel()
        self.busy = True
        generation, last_report = self._generation, time.monotonic()
        self._context.spent *= self._context.continuing
        urgent = not delay and self._context.spent < _URGENT_SECONDS
        self._on_progress(stage, None)

        def current() -> bool:
            return generation == self._generation and not self._context.closed

        def if_current(action: Callable[..., None], *arguments: Any) -> None:
            if current():
                self._context.post(lambda: action(*arguments) if current() else None)

        def listen(stage: str, share: float | None) -> None:
            nonlocal last_report
            if not current():
                raise _Superseded
            if time.monotonic() - last_report > _SECONDS_BETWEEN_REPORTS:
                last_report = time.monotonic()
                if_current(show, stage, share)

        def show(stage: str, share: float | None) -> None:
            # The event loop may take up a report after the result that followed it.
            if self.busy:
                self._on_progress(stage, share)

        def finish(result: Result) -> None:
            self.busy, self._context.continuing = False, True
            try:
                done(result)
            except Exception as problem:
                self._on_end(_sentence(problem))
            else:
                self._on_end("")
            finally:
                self._context.continuing = False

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
