"""Who may compute: first answers go first, and heavy jobs take turns, visitor by visitor."""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakKeyDictionary


def behind_the_event_loop() -> None:
    """Lower the priority of this thread and those that it starts, where the system allows that."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(5)


class RightOfWay:
    """Pauses work that refines a result while any visitor waits for a first result.

    A claim lasts only a `moment`, since its job may need what a paused job has half computed.
    """

    def __init__(self, moment: float = 0.25) -> None:
        self._moment, self._until = moment, 0.0

    def claim(self) -> None:
        self._until = time.monotonic() + self._moment

    def give_way(self, patience: float, waiting: Callable[[], None]) -> float:
        """Pause for at most `patience` seconds, and return what is left. `waiting` may raise."""
        end = time.monotonic() + patience
        while (left := min(self._until, end) - time.monotonic()) > 0:
            time.sleep(left)
            waiting()
        return end - time.monotonic()


@dataclass(eq=False)
class Ticket:
    """A job's place in the queue, with when its turn `began` and when it was last `seen`."""

    visitor: object
    began: float = 0.0
    seen: float = 0.0


class Turns:
    """Lets `places` jobs run at once, each for `turn` seconds if others wait. The next turn goes
    to the visitor who runs the fewest jobs and has waited longest since their last turn.

    A job that is silent for `lease` seconds loses its place. It may be waiting for a result that a
    job in the queue has half computed.
    """

    def __init__(self, places: int, turn: float = 5.0, lease: float = 2.0) -> None:
        self._places, self._turn, self._lease = places, turn, lease
        self._running: list[Ticket] = []
        self._waiting: list[Ticket] = []
        self._served = WeakKeyDictionary[object, float]()
        self._changed = threading.Condition()

    def keep(self, ticket: Ticket, waiting: Callable[[int], None]) -> None:
        """Return once the job may go on. Meanwhile `waiting` is told how many are ahead, and may
        raise."""
        with self._changed:
            ticket.seen = time.monotonic()
            if ticket in self._running:
                if ticket.seen - ticket.began < self._turn or not self._waiting:
                    return
                self._running.remove(ticket)
                self._changed.notify_all()
            self._waiting.append(ticket)
            while (ahead := self._ahead(ticket)) >= self._places:
                waiting(ahead)
                self._changed.wait(0.2)
            self._waiting.remove(ticket)
            self._running.append(ticket)
            ticket.began = ticket.seen = self._served[ticket.visitor] = time.monotonic()

    def give_up(self, ticket: Ticket) -> None:
        """Free the place of a job that has ended."""
        with self._changed:
            for tickets in (self._running, self._waiting):
                if ticket in tickets:
                    tickets.remove(ticket)
                    self._changed.notify_all()

    def _ahead(self, ticket: Ticket) -> int:
        now = time.monotonic()
        busy = [other.visitor for other in self._running if now - other.seen < self._lease]
        queue = sorted(
            self._waiting, key=lambda t: (busy.count(t.visitor), self._served.get(t.visitor, 0.0))
        )
        return len(busy) + queue.index(ticket)
