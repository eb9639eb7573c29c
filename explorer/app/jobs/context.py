"""One visitor's share of the server: their limits, their turns, and what their jobs cached."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field

from explorer.app.jobs.limits import Limits
from explorer.app.jobs.turns import RightOfWay, Ticket, Turns
from explorer.core.geometry.crs import no_files
from explorer.core.runtime.cache import owned_by, stages
from explorer.core.runtime.parallel import CORES, metered
from explorer.core.runtime.progress import Listener, listening

_turns, _right_of_way = Turns(max(2, CORES // 2)), RightOfWay()
# In seconds: the processor time after which a job takes turns, and the longest that one gives way.
_HEAVY_SECONDS, _LONGEST_PAUSE = 1.5, 5.0


@dataclass(eq=False)
class JobContext:
    """What all jobs of one visitor have in common.

    `post` runs a function on the event loop. If the context is `private`, what its jobs cache is
    dropped when it closes. `seconds_spent` is the processor time since the visitor's last choice.
    `delivering` is set while a result is handed over: a job started then is not a new choice.
    """

    post: Callable[[Callable[[], None]], object]
    limits: Limits = field(default_factory=Limits)
    private: bool = False
    closed: bool = False
    seconds_spent: float = 0.0
    delivering: bool = False
    _owner: object = field(default_factory=object)

    def close(self) -> None:
        """Stop all its jobs, at their next progress report."""
        self.closed = True
        stages.forget(self._owner)

    @contextmanager
    def working(self, listen: Listener, *, urgent: bool) -> Iterator[None]:
        """Wrap a job in its thread, so that it gives way to urgent ones and takes turns."""
        ticket, patience = Ticket(self), _LONGEST_PAUSE

        def wait(ahead: int) -> None:
            behind = f", behind {ahead} others" if ahead > 1 else ""
            listen(f"Waiting for a turn{behind}", None)

        def check(stage: str, share: float | None) -> None:
            nonlocal patience
            if self.closed:
                raise Cancelled
            listen(stage, share)
            if (seconds := meter.seconds()) < _HEAVY_SECONDS and urgent:
                _right_of_way.claim()
            elif not urgent:
                patience = _right_of_way.give_way(patience, lambda: listen(stage, share))
            if seconds > _HEAVY_SECONDS:
                self.limits.check_time(seconds)
                _turns.keep(ticket, wait)

        try:
            with (
                owned_by(self._owner if self.private else None),
                no_files() if self.limits.shared else nullcontext(),
                metered() as meter,
                listening(check),
            ):
                yield
                self.seconds_spent += meter.seconds()
        finally:
            _turns.give_up(ticket)
            if self.closed:
                stages.forget(self._owner)


class Cancelled(Exception):
    """Unwinds work whose result nobody wants any more."""
