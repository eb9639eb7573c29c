"""Measuring, and a measured figure beside its target."""

import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

from explorer.core.runtime.cache import stages

HEADER = "| work | measured | target | met | beside |\n|---|---|---|---|---|"
_PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e3
_TIMING_SCRIPT = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Row:
    """A measured figure. `target` is an upper limit or a range, and `baseline` is the name and
    value of something to compare it with, measured in the same run."""

    work: str
    measured: float
    target: float | tuple[float, float] | None
    unit: str = ""
    baseline: tuple[str, float] | None = None

    def __str__(self) -> str:
        target = met = ""
        if self.target is not None:
            low, high = self.target if isinstance(self.target, tuple) else (None, self.target)
            met = "yes" if (low or 0) <= self.measured <= high else "NO"
            target = self._with_unit(f"≤ {high:.4g}" if low is None else f"{low:g}–{high:g}")
        beside = ""
        if self.baseline:
            name, value = self.baseline
            beside = f"{self.measured / value:.2g} × {name} ({self._with_unit(f'{value:.3g}')})"
        measured = self._with_unit(f"{self.measured:.3g}")
        return f"| {self.work} | {measured} | {target} | {met} | {beside} |"

    def _with_unit(self, text: str) -> str:
        return f"{text} {self.unit}".strip()


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median of several runs, after one to load compiled code, with no stage cached."""
    taken = []
    for _ in range(repeats + 1):
        stages.clear()
        start = time.perf_counter()
        work()
        taken.append(time.perf_counter() - start)
    return statistics.median(taken[1:])


def megabytes(usage: resource.struct_rusage) -> float:
    """A process's peak memory."""
    return usage.ru_maxrss / _PER_MEGABYTE


def once(work: Callable[..., object], *arguments: object) -> float:
    """The seconds of one run, with no stage cached."""
    stages.clear()
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def process(command: list[str]) -> tuple[float, float]:
    """The time in seconds and the peak memory in MB of a command. A small process starts it, since
    a child reports at least the memory that its parent ever had."""
    finished = subprocess.run([sys.executable, "-c", _TIMING_SCRIPT, *command], capture_output=True)
    if finished.returncode:
        raise RuntimeError(f"{command} failed: {finished.stderr.decode()}")
    taken, peak = map(float, finished.stdout.split())
    return taken, peak / _PER_MEGABYTE
