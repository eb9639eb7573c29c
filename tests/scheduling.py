"""A pytest plugin that shares the tests among xdist's workers, and keeps the markers true.

`./check --quick` leaves out the tests marked `browser` or `subprocess`. The first marker comes from
a test's folder. The second is written by hand, and a test that lacks it fails if it starts a
process.
"""

import gc
import inspect
import os
import subprocess
from functools import cache, wraps
from multiprocessing.process import BaseProcess
from pathlib import Path

import pytest

from explorer.core.runtime.parallel import CORES
from tests.paths import ROOT

# Each worker compiles, caches and imports for itself, which takes a gigabyte or two.
MOST_WORKERS = 4
# Each page that has been opened slows all later searches of the shared document. So the browser
# tests of the Map page come first, and these follow in this order.
OF_OTHER_PAGES = (
    "test_compare_page.py",
    "test_fixed_rank_page.py",
    "test_near_singular_page.py",
    "test_sparse_page.py",
    "test_paper_pages.py",
    "test_saving_figures.py",
    "test_learn_page.py",
    "test_accessibility.py",
)


def pytest_xdist_auto_num_workers():
    return min(CORES, MOST_WORKERS)


def pytest_make_parametrize_id(val, argname):
    """Workers must collect the same names, and the bytes of an archive hold its time of making."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The browser tests share a page, so one worker runs them all, in order. Any other file also
    stays with one worker, so that its fixtures are made once. The slow groups start first."""
    for item in items:
        if item.path.is_relative_to(ROOT / "tests" / "browser"):
            item.add_marker("browser")
            item.add_marker(pytest.mark.xdist_group("browser"))
        else:
            item.add_marker(pytest.mark.xdist_group(item.nodeid.partition("::")[0]))
    slow_files = {item.path for item in items if item.get_closest_marker("subprocess")}

    def turn(item):
        if not item.get_closest_marker("browser"):
            return (1, 0 if item.path in slow_files else 1)
        name = item.path.name
        return (0, OF_OTHER_PAGES.index(name) if name in OF_OTHER_PAGES else -1)

    items.sort(key=turn)


def pytest_collection_finish():
    """What has been imported lives for good, and need not be searched for garbage again."""
    gc.freeze()


def pytest_runtest_setup(item):
    """The browser tests are the longest group and have time limits, so the rest give way."""
    if item.session.items[0].get_closest_marker("browser") and not item.get_closest_marker(
        "browser"
    ):
        _lower_priority_once()


@cache
def _lower_priority_once():
    if hasattr(os, "nice"):
        os.nice(10)


@pytest.fixture(scope="session", autouse=True)
def started_processes():
    """A list that grows by each process that is started. The helper programs that libraries run
    on first use, such as Matplotlib's search for fonts, do not count."""
    started, popen, start = [], subprocess.Popen.__init__, BaseProcess.start

    @wraps(popen)
    def recording_popen(self, args, *more, **options):
        if _is_called_by_the_project(inspect.currentframe().f_back):
            started.append(args)
        popen(self, args, *more, **options)

    @wraps(start)
    def recording_start(self):
        started.append(self.name)
        start(self)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subprocess.Popen, "__init__", recording_popen)
        patch.setattr(BaseProcess, "start", recording_start)
        yield started


def _is_called_by_the_project(frame):
    while frame.f_globals.get("__name__") == "subprocess":
        frame = frame.f_back
    caller = Path(frame.f_code.co_filename)
    return any(caller.is_relative_to(ROOT / folder) for folder in ("explorer", "tests"))


@pytest.fixture(autouse=True)
def _processes_need_a_marker(request, started_processes):
    yield
    started = started_processes.copy()
    started_processes.clear()
    if started and not any(map(request.node.get_closest_marker, ("browser", "subprocess"))):
        pytest.fail(f"This test started {started[0]}; give it @pytest.mark.subprocess.")
