"""The Map page inside a notebook, from a server in a thread of the notebook's own process."""

import asyncio
import secrets
import threading
from concurrent.futures import Future
from html import escape
from typing import Any

from explorer.app.serving import server
from explorer.app.serving.hosting import Hosting
from explorer.app.state.catalogue import Catalogue
from explorer.app.state.config import ServerConfig
from explorer.io.open_table import OpenTable
from explorer.io.resources import ASSETS
from explorer.methods.method import Method


class Exploration:
    """A running Map page, as returned by `explore`. It shows itself as a notebook cell's value.

    Attributes
    ----------
    url : str
        The address that opens the page in a browser on this computer, until `close` is called.
    """

    def __init__(self, first: OpenTable, method: Method, port: int, height: int) -> None:
        # The secret path keeps the data from other users of this machine.
        hosting = Hosting(port=port, prefix=secrets.token_hex(12))
        config = ServerConfig(Catalogue(first), method)
        listening, self._height = Future[Any](), height

        async def serve() -> None:
            try:
                running = server.started(config, hosting, embedded=True)
            except Exception as problem:
                listening.set_exception(problem)
                return
            ended = asyncio.Event()
            listening.set_result((running.port, asyncio.get_running_loop(), ended))
            await ended.wait()
            for session in running.get_sessions():
                session.destroy()
            running.stop()

        self._thread = threading.Thread(target=asyncio.run, args=(serve(),), daemon=True)
        self._thread.start()
        port, self._loop, self._ended = listening.result()
        self.url = hosting.url(port)

    def close(self) -> None:
        """Stop serving the page, and free its port. A second call does nothing.

        Returns
        -------
        None
        """
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._ended.set)
            self._thread.join()

    def __repr__(self) -> str:
        return f"<Kriging Explorer at {self.url}>"

    def _repr_html_(self) -> str:
        # Only the browser can tell whether it reaches the page directly or through Jupyter.
        finder = (ASSETS / "notebook-frame.html").read_text(encoding="utf-8")
        finder = finder.replace("{{ url }}", self.url)
        return (
            f'<iframe src="{escape(self.url)}" title="Kriging Explorer" allow="clipboard-write *" '
            f'srcdoc="{escape(finder)}" '
            f'style="width: 100%; height: {self._height}px; border: 0"></iframe>'
        )
