"""Heavy jobs take turns, visitor by visitor."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary


@dataclass(eq=False)
class Ticket:
    """One job's claim. While it has a turn: when that `began`, and when the job was last `seen`."""

    visitor: object
    began: float = 0.0
    seen: float = 0.0


class Turns:
    """So many jobs run at once, each for a turn of some seconds if others wait. The next turn goes
    to the visitor who runs fewest jobs and has waited longest since their last.

    A job that is silent for a `lease` stops counting. It may be waiting for a result that a job in
    the queue has half computed.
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
        """The job has ended, one way or another."""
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
