import queue
import threading

import pytest

from explorer.app.jobs.context import JobContext
from explorer.app.jobs.latest import LatestJob
from explorer.core.errors import InputError
from explorer.core.runtime.progress import report


@pytest.fixture
def loop():
    """A job, the queue that stands for its event loop, and the sentences that it ends with."""
    posted, endings = queue.Queue(), []
    return LatestJob(JobContext(posted.put), lambda *_: None, endings.append), posted, endings


def test_a_new_job_stops_the_running_one(loop):
    job, posted, endings = loop
    started, stopped, results = threading.Event(), threading.Event(), []

    def endless():
        started.set()
        try:
            while not stopped.wait(0.001):
                report("Working")
        finally:
            stopped.set()

    job.run("First", endless, results.append)
    assert started.wait(10)
    job.run("Second", threading.get_ident, results.append)
    assert stopped.wait(10)
    while not endings:
        posted.get(timeout=10)()
    assert len(results) == 1
    assert results[0] != threading.get_ident()


def test_a_result_that_is_already_on_its_way_is_dropped(loop):
    job, posted, _ = loop
    results = []
    job.run("First", lambda: "stale", results.append)
    stale = posted.get(timeout=10)
    job.run("Second", lambda: "fresh", results.append)
    posted.get(timeout=10)()
    stale()
    assert results == ["fresh"]


@pytest.mark.parametrize(
    ("problem", "sentence"), [(InputError("Too few."), "Too few."), (KeyError(), "server's log")]
)
def test_a_failure_ends_in_a_sentence(loop, problem, sentence):
    job, posted, endings = loop

    def failing():
        raise problem

    job.run("Work", failing, pytest.fail)
    posted.get(timeout=10)()
    assert sentence in endings[0]
    assert not job.busy


def test_a_report_that_its_result_overtakes_is_dropped():
    posted, heard = queue.Queue(), []
    job = LatestJob(
        JobContext(posted.put), lambda stage, _: heard.append(stage), lambda _: heard.append("End")
    )

    job.run("Start", lambda: report("Late"), lambda _: None, delay=0.35)
    late, result = posted.get(timeout=10), posted.get(timeout=10)
    result()
    late()
    assert heard == ["Start", "End"]
