"""Uploads, kept on disk for a while, so that a reload finds them again."""

import tempfile
import threading
import time
from dataclasses import dataclass, field, replace
from typing import IO, Any
from weakref import WeakSet

from explorer.app.jobs.context import JobContext
from explorer.core.errors import InputError
from explorer.io.formats.layout import File

KEPT_MINUTES, _MOST_BYTES, _MOST_UPLOADS = 15, 2_000_000_000, 200


@dataclass
class _Kept:
    files: list[tuple[File, int]]
    stream: IO[bytes]
    options: dict[str, Any] = field(default_factory=dict)
    contexts: WeakSet[JobContext] = field(default_factory=WeakSet)
    used: float = field(default_factory=time.monotonic)


class Uploads:
    """Each upload is kept under a secret that only its browser knows. The files have no name on
    disk, and the oldest make room for new ones."""

    def __init__(self, minutes: float = KEPT_MINUTES, most: int = _MOST_BYTES) -> None:
        self._seconds, self._most = 60 * minutes, most
        self._kept: dict[str, _Kept] = {}
        self._lock = threading.Lock()

    def keep(self, secret: str, files: list[File]) -> None:
        """Store the files. If the disk is full, skip that: only a reload will miss them."""
        try:
            stream = tempfile.TemporaryFile()  # noqa: SIM115
            sized = [(replace(file, content=b""), stream.write(file.read())) for file in files]
            stream.flush()
        except OSError:
            return
        with self._lock:
            self._kept[secret] = _Kept(sized, stream)
            while len(self._kept) > _MOST_UPLOADS or self._most < sum(
                size for kept in self._kept.values() for _, size in kept.files
            ):
                self._kept.pop(next(iter(self._kept))).stream.close()

    def __contains__(self, secret: str) -> bool:
        return secret in self._kept

    def note(self, secret: str, options: dict[str, Any], context: JobContext) -> None:
        """Record how the files are read now. They stay while the `context` is open."""
        if kept := self._kept.get(secret):
            kept.options = options
            kept.contexts.add(context)

    def fetch(self, secret: str) -> tuple[list[File], dict[str, Any]]:
        """The files and their options."""
        with self._lock:
            if (kept := self._kept.get(secret)) is None:
                raise InputError("Your upload is no longer kept; upload it again.")
            kept.stream.seek(0)
            return [replace(f, content=kept.stream.read(n)) for f, n in kept.files], kept.options

    def sweep(self) -> None:
        """Delete those that have been without a visitor for too long."""
        if not self._lock.acquire(blocking=False):
            return
        try:
            for secret, kept in list(self._kept.items()):
                if any(not context.closed for context in kept.contexts):
                    kept.used = time.monotonic()
                elif time.monotonic() - kept.used >= self._seconds:
                    self._kept.pop(secret).stream.close()
        finally:
            self._lock.release()
