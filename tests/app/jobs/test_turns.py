import queue
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from explorer.app.jobs.turns import RightOfWay, Ticket, Turns


class Someone:
    pass


def queued(pool, turns, ticket, order):
    """Start a job that notes its turn and ends, and return once it is in the queue."""
    waits = threading.Event()

    def job():
        turns.keep(ticket, lambda _: waits.set())
        order.put(ticket)
        turns.give_up(ticket)

    pool.submit(job)
    assert waits.wait(10)


def test_a_newcomer_goes_before_one_who_has_had_a_turn():
    turns, order, greedy = Turns(1, lease=60), queue.Queue(), Someone()
    first, second, third, other = *(Ticket(greedy) for _ in range(3)), Ticket(Someone())
    turns.keep(first, pytest.fail)
    with ThreadPoolExecutor(3) as pool:
        for ticket in (second, third, other):
            queued(pool, turns, ticket, order)
        turns.give_up(first)
    assert list(order.queue) == [other, second, third]


def test_a_long_job_makes_way_and_then_goes_on():
    turns, order, long = Turns(1, turn=0, lease=60), queue.Queue(), Ticket(Someone())
    turns.keep(long, pytest.fail)
    turns.keep(long, pytest.fail)
    with ThreadPoolExecutor(1) as pool:
        queued(pool, turns, short := Ticket(Someone()), order)
        turns.keep(long, lambda _: None)
        order.put(long)
    assert list(order.queue) == [short, long]


def test_a_silent_job_loses_its_place():
    turns, ahead = Turns(1, lease=0.3), []
    turns.keep(Ticket(Someone()), pytest.fail)
    turns.keep(late := Ticket(Someone()), ahead.append)
    assert late.began
    assert set(ahead) <= {1}


def test_refining_gives_way_to_a_first_answer_but_not_for_ever():
    way, asked = RightOfWay(0.01), []
    assert way.give_way(60, lambda: asked.append("free")) > 0
    assert asked == []
    way = RightOfWay(3_600)
    way.claim()
    assert way.give_way(0.02, lambda: asked.append("claimed")) <= 0
    assert asked == ["claimed"]
