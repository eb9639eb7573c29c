"""Start the web server."""

import contextlib
import errno
import gc
import secrets
import sys
import threading
import webbrowser
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from explorer.app.jobs.turns import behind_the_event_loop
from explorer.app.serving.hosting import Hosting
from explorer.app.state.catalogue import Catalogue
from explorer.app.state.config import ServerConfig
from explorer.core.errors import InputError
from explorer.core.runtime.cache import stages
from explorer.methods.method import Method

DEFAULT_PORT = 5006
_SWEEP_MS = 500


def run(config: ServerConfig, hosting: Hosting, *, open_browser: bool, rehearse: bool) -> None:
    """Serve until interrupted. To `rehearse` is to compute the lessons before anyone asks."""
    # Array code takes the interpreter's lock back thousands of times a second, and by default
    # waits 5 ms each time that another thread runs Python.
    sys.setswitchinterval(2e-4)
    # Jobs already run side by side. BLAS threads that spin while they wait would slow them all.
    threadpool_limits(1, user_api="blas")
    from explorer.plots.raster import warm_up

    rehearsing = threading.Thread(target=_rehearse, args=(config,), daemon=True)
    server = started(config, hosting, rehearsing=rehearsing)
    if rehearse:
        rehearsing.start()
    url = hosting.url(server.port)
    print(f"Kriging Explorer is at {url} (Ctrl-C stops it)", flush=True)
    if hosting.shared and not (hosting.password or hosting.oauth):
        print("Note: There is no password, so anyone who can reach it can use it.", file=sys.stderr)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    # The libraries' objects live for good; searching them for garbage stalls a repaint.
    gc.freeze()
    gc.set_threshold(20_000, 10, 20)
    # Datashader compiles while the browser is busy with the page's scripts.
    server.io_loop.call_later(1, threading.Thread(target=warm_up, daemon=True).start)
    with contextlib.suppress(KeyboardInterrupt):
        server.io_loop.start()


def started(
    config: ServerConfig,
    hosting: Hosting,
    *,
    embedded: bool = False,
    rehearsing: threading.Thread | None = None,
) -> Any:
    """Make a server and have it listen. The caller must run this thread's event loop."""
    from tornado.ioloop import PeriodicCallback

    from explorer.app.serving import gate, login, session_token, upkeep
    from explorer.app.shell import Shell

    def page() -> Any:
        upkeep.end_with_its_tab()
        if hosting.oauth:
            session_token.remember_oauth_user()
        return Shell(config, embedded=embedded).layout

    def health() -> dict[str, Any]:
        busy = rehearsing is not None and rehearsing.is_alive()
        return {"visitors": len(server.get_sessions()), "preparing_lessons": busy}

    server = _bind(
        page,
        hosting,
        prefix=hosting.prefix,
        extra_patterns=[("/health", upkeep.Health, {"report": health})],
        sign_sessions=True,
        secret_key=secrets.token_bytes(32),
        use_xheaders=hosting.shared,
        check_unused_sessions_milliseconds=_SWEEP_MS,
        # Until a slow browser has loaded the page's scripts and connects.
        unused_session_lifetime_milliseconds=60_000,
        # A visitor whose network has gone is found out by an unanswered ping.
        websocket_ping_interval=30,
        websocket_ping_timeout=30,
        **session_token.SERVER_OPTIONS,
        **login.server_options(hosting),
    )
    session_token.leave_out_oauth_tokens(server._tornado.applications["/"].application)
    gate.guard(server._tornado, hosting, lambda: len(server.get_sessions()), private=embedded)
    server.start()
    PeriodicCallback(upkeep.Sweeper(server.get_sessions, config.uploads), _SWEEP_MS).start()
    return server


def fit_ahead(catalogue: Catalogue, method: Method) -> None:
    """Fill the cache and load the kernels in a thread, while the web stack loads."""

    def fit() -> None:
        behind_the_event_loop()
        # The page is the one to report a refusal. The thread pool raises a RuntimeError once the
        # program is ending.
        with contextlib.suppress(InputError, RuntimeError):
            data = catalogue.read(catalogue.open(catalogue.start))[0]
            model = method.preview(data, None) or method.fit(data)
            model.stand_in(None).predict(data.sites[:1])

    threading.Thread(target=fit, daemon=True).start()


def _rehearse(config: ServerConfig) -> None:
    from explorer.app.rehearsal import Rehearsal

    rehearsal = Rehearsal(config)
    with contextlib.suppress(RuntimeError):
        for name in rehearsal.visitor.lessons:
            for number, _ in enumerate(rehearsal.steps(name), 1):
                for problem in rehearsal.visitor.problems:
                    print(f"Note: In step {number} of {name}: {problem}", file=sys.stderr)
        # Otherwise the results of a class's sliders would push the steps out of the cache.
        stages.pin()


def _bind(page: Any, hosting: Hosting, **options: Any) -> Any:
    from panel.io.server import get_server

    address, port = hosting.address, hosting.port
    options |= {"address": address, "title": "Kriging Explorer", "location": False}
    serve = partial(get_server, {"/": page}, **options)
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
