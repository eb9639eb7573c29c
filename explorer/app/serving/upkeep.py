"""What a running server does by itself: answer for its health, and clear up after visitors."""

import ctypes
import gc
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import panel as pn
from tornado.web import RequestHandler

from explorer.app.state.uploads import Uploads

_SECONDS_BETWEEN_COLLECTIONS = 10


class Health(RequestHandler):
    """Needs no login, and tells nothing of any visitor."""

    def initialize(self, report: Callable[[], dict[str, Any]]) -> None:
        self._report = report

    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.write({"status": "ok", **self._report()})

    def head(self) -> None:
        """Answer with the status alone."""


def end_with_its_tab() -> None:
    """End the current session when its tab closes. Bokeh would keep it, and its jobs, a minute."""
    context = pn.state.curdoc.session_context
    pn.state.onload(lambda: context.session.request_expiration())


class Sweeper:
    """Called periodically, to end closed sessions, delete old uploads and free their memory."""

    def __init__(self, sessions: Callable[[], list[Any]], uploads: Uploads) -> None:
        self._sessions, self._uploads = sessions, uploads
        self._known: set[str] = set()
        self._left, self._collected = False, 0.0

    def __call__(self) -> None:
        sessions = {session.id: session for session in self._sessions()}
        self._left |= bool(self._known - sessions.keys())
        self._known = set(sessions)
        for session in sessions.values():
            # A tab may close before its page has loaded. No session ends while it is connected.
            if session.connection_count:
                session.request_expiration()
        self._uploads.sweep()
        # A collection stalls everyone, and for longer the more pages there are to search.
        pause = _SECONDS_BETWEEN_COLLECTIONS + 2 * len(sessions)
        if self._left and time.monotonic() - self._collected > pause:
            self._left, self._collected = False, time.monotonic()
            gc.collect()
            # The GNU C library keeps freed memory unless it is asked for it.
            with suppress(OSError, AttributeError):
                ctypes.CDLL("libc.so.6").malloc_trim(0)
