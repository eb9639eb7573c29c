"""Start the web server."""

import contextlib
import errno
import gc
import sys
import threading
import webbrowser
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from explorer.core.errors import InputError
from explorer.io.opened import Opened
from explorer.methods.method import Method

DEFAULT_PORT = 5006


def run(
    first: Opened, method: Method, *, address: str, port: int | None, open_browser: bool
) -> None:
    """Serve until interrupted. With no `port`, take the default or else any free one."""
    # Array code takes the interpreter's lock back thousands of times a second, and by default
    # waits 5 ms each time that another thread runs Python.
    sys.setswitchinterval(2e-4)
    # Jobs already run side by side. BLAS threads that spin while they wait would slow them all.
    threadpool_limits(1, user_api="blas")
    # The first fit runs while the web stack, imported below, loads.
    threading.Thread(target=_fit_ahead, args=(first, method), daemon=True).start()
    from explorer.plots.raster import warm_up

    server = _bind(first, method, address, port)
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    host = f"[{host}]" if ":" in host else host
    url = f"http://{host}:{server.port}/"
    print(f"Kriging Explorer is at {url} (Ctrl-C stops it)", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    # The libraries' objects live for good; searching them for garbage stalls a repaint.
    gc.freeze()
    server.start()
    # Datashader compiles while the browser is busy with the page's scripts.
    server.io_loop.call_later(1, threading.Thread(target=warm_up, daemon=True).start)
    with contextlib.suppress(KeyboardInterrupt):
        server.io_loop.start()


def _fit_ahead(first: Opened, method: Method) -> None:
    # This fills the cache and loads the kernels. The page is the one to report a refusal.
    # The thread pool raises a RuntimeError once the program is ending.
    with contextlib.suppress(InputError, RuntimeError):
        data = first.read()[0]
        model = method.sketch(data, None) or method.fit(data)
        model.predict(data.sites[:1])


def _bind(first: Opened, method: Method, address: str, port: int | None) -> Any:
    from panel.io.server import get_server

    from explorer.app.shell import build

    def page() -> Any:
        return build(first, method)

    serve = partial(get_server, {"/": page}, address=address, title="Kriging Explorer")
    try:
        return serve(port=DEFAULT_PORT if port is None else port)
    except OSError as problem:
        if problem.errno != errno.EADDRINUSE:
            raise InputError(
                f"Cannot listen on {address}: {problem.strerror}; choose another --address or "
                "--port."
            ) from None
        if port is not None:
            raise InputError(
                f"Port {port} is in use; choose another, or leave out --port."
            ) from None
    print(f"Note: Port {DEFAULT_PORT} is in use, so this takes a free one.", file=sys.stderr)
    return serve(port=0)
