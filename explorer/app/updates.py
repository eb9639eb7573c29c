"""A patch to Panel, so that every update reaches the browser.

Panel queues updates while the socket is busy. One that joins the queue just as that is being
emptied is left there, and the page then seems to work on until the visitor's next action.
"""

from typing import Any

from panel.io import document

_dispatch_queue: Any = getattr(document, "_dispatch_msgs", None)


def send_every_update() -> None:
    """Apply the patch, unless Panel no longer has such a queue."""
    if _dispatch_queue is not None and hasattr(document, "_WRITE_BLOCK"):
        document._dispatch_msgs = _dispatch_all


async def _dispatch_all(page: Any) -> None:
    if page in document._WRITE_MSGS:
        document._WRITE_BLOCK[page] = True
    await _dispatch_queue(page)
