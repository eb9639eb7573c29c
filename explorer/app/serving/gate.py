"""Checks on every request, before Panel sees it."""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from tornado.web import RedirectHandler

from explorer.app.serving.hosting import Hosting
from explorer.app.serving.plain_pages import Refusal
from explorer.core.wording import quoted

_ROUTES = re.compile(r"/(ws|health|login|logout|favicon\.ico|(static|components)/.*)?")
_MOST_CHOICES = 200


def guard(
    application: Any, hosting: Hosting, visitors: Callable[[], int], *, private: bool
) -> None:
    """Put the checks before a Tornado application's routes. The prefix of a `private` one is a
    secret, and so is never supplied. Whoever knows it may come by any name, as through a remote
    Jupyter server."""
    find, prefix = application.find_handler, hosting.prefix

    def find_handler(request: Any, **options: Any) -> Any:
        def refuse(status: int, sentence: str) -> Any:
            words = {"status": status, "sentence": sentence}
            return application.get_handler_delegate(request, Refusal, words)

        host = request.headers.get("Host", "")
        if not (private or hosting.admits(host)):
            return refuse(
                403,
                f"This server does not answer to the name {quoted(host)}. Whoever runs it can add "
                "that with --allow-host.",
            )
        if prefix and request.path == prefix:
            # The handler would take braces for the fields of a format string.
            query = request.query.replace("{", "%7B").replace("}", "%7D")
            request.query_arguments.clear()
            target = {"url": f"{prefix}/?{query}" if query else f"{prefix}/", "permanent": False}
            return application.get_handler_delegate(request, RedirectHandler, target)
        if not request.path.startswith(f"{prefix}/") and not private:
            # A proxy may take the prefix off.
            request.path, request.uri = prefix + request.path, prefix + request.uri
        route = request.path.removeprefix(prefix)
        if not (request.path.startswith(f"{prefix}/") and _ROUTES.fullmatch(route)):
            return refuse(404, "There is no such page.")
        if route == "/ws" and not _own_origin(request.headers.pop("Origin", None), host, hosting):
            return refuse(403, "Another site's page may not connect to this server.")
        if route == "/" and visitors() >= hosting.most_visitors:
            return refuse(
                503, "This server has as many visitors as it takes. Try again in a minute."
            )
        _clean(request)
        return find(request, **options)

    application.find_handler = find_handler


def _own_origin(origin: str | None, host: str, hosting: Hosting) -> bool:
    """Only browsers send an origin. It differs from the Host where a proxy rewrites that."""
    try:
        sender = host if origin is None else urlsplit(origin).netloc
    except ValueError:
        return False
    return sender.lower() == host.lower() or hosting.names(sender)


def _clean(request: Any) -> None:
    """Drop any session id, since Bokeh would put all who name the same one into one session. Also
    repair bytes that are not text, on which Panel fails."""
    request.headers.pop("Bokeh-Session-Id", None)
    given = list(request.arguments.items())[:_MOST_CHOICES]
    request.arguments = {
        name: [text.decode(errors="replace").encode() for text in texts]
        for name, texts in given
        if not name.startswith("bokeh-")
    }
