"""What a job will roughly take, and whether this machine has that."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from explorer.core.errors import InputError
from explorer.core.wording import quoted

MEMORY_VARIABLE = "KRIGING_EXPLORER_MEMORY"
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# The memory that the interpreter, the libraries and the compiled code hold; and the part of it
# that the system cannot page back in from their files.
_PROGRAM_BYTES, _LEAST_BYTES = 370e6, 250e6


@dataclass(frozen=True)
class Cost:
    """Seconds of one core for the work that is `shared` among threads and for the `serial` rest,
    and `memory` in bytes. The rates were measured on the machine of docs/performance.md."""

    shared: float = 0.0
    serial: float = 0.0
    memory: float = 0.0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            self.shared + other.shared, self.serial + other.serial, self.memory + other.memory
        )

    @property
    def peak(self) -> float:
        return _PROGRAM_BYTES + self.memory

    def seconds(self, threads: int) -> float:
        return self.serial + self.shared / threads

    def fits(self) -> bool:
        return _LEAST_BYTES + self.memory <= memory_limit()

    def shortfall(self) -> str:
        return f"about {size(self.peak)} of memory, and there are {size(memory_limit())}"


def memory_limit() -> float:
    """In bytes: as the environment says in GB, or else the least of what the machine has and
    what its container or `ulimit` allows."""
    if given := os.environ.get(MEMORY_VARIABLE):
        with suppress(ValueError):
            if float(given) > 0:
                return 1e9 * float(given)
        raise InputError(f"{MEMORY_VARIABLE} must be a number of GB, not {quoted(given)}.")
    import psutil

    limits = [float(psutil.virtual_memory().total)]
    if hasattr(psutil, "RLIMIT_AS"):
        caps = (psutil.Process().rlimit(kind)[0] for kind in (psutil.RLIMIT_AS, psutil.RLIMIT_DATA))
        limits += [float(cap) for cap in caps if cap > 0]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(float(Path(name).read_text(encoding="ascii")))
    return min(limits)


def size(count: float) -> str:
    """Bytes, to two digits."""
    return f"{rounded(count / 1e9):,g} GB" if count >= 995e6 else f"{rounded(count / 1e6):g} MB"


def duration(seconds: float) -> str:
    """An estimated time in words, coarsely rounded."""
    if seconds < 90:
        return f"{max(5 * round(seconds / 5), 1)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5_400 else f"{rounded(seconds / 3_600):,g} hours"


def rounded(number: float) -> float:
    return float(f"{number:.2g}")
