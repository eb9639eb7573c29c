"""Stand-ins on loopback for what is around a served app: a proxy, and an OAuth provider."""

import asyncio
import threading
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from urllib.parse import urlencode

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler, websocket_connect


@contextmanager
def _running(routes):
    """Yields the address, and a function that calls another on the server's loop."""
    ready = Future()

    async def serve():
        server = HTTPServer(Application(routes))
        server.add_sockets(sockets := bind_sockets(0, "127.0.0.1"))
        ended = asyncio.Event()
        ready.set_result((sockets[0].getsockname()[1], asyncio.get_running_loop(), ended))
        await ended.wait()
        server.stop()

    thread = threading.Thread(target=asyncio.run, args=(serve(),), daemon=True)
    thread.start()
    port, loop, ended = ready.result(30)
    try:
        yield f"http://127.0.0.1:{port}", loop.call_soon_threadsafe
    finally:
        loop.call_soon_threadsafe(ended.set)
        thread.join(30)


@contextmanager
def proxy(prefix, target):
    """Serves the address `target` under a `prefix`, which it takes off. Yields its own address, and
    a function that cuts every websocket."""
    sockets = []

    def passed(request):
        return {
            name: request.headers[name]
            for name in ("Host", "Origin", "Cookie", "Content-Type")
            if name in request.headers
        }

    class Plain(RequestHandler):
        async def get(self):
            asked = self.request
            reply = await AsyncHTTPClient().fetch(
                target + asked.uri.removeprefix(prefix),
                method=asked.method,
                headers=passed(asked),
                body=asked.body or None,
                follow_redirects=False,
                raise_error=False,
            )
            self.set_status(reply.code)
            self.clear_header("Content-Type")
            for name in ("Content-Type", "Location", "Set-Cookie"):
                for value in reply.headers.get_list(name):
                    self.add_header(name, value)
            self.finish(reply.body)

        post = get

    class Socket(WebSocketHandler):
        def select_subprotocol(self, offered):
            self.offered = offered
            return offered[0]

        async def open(self):
            sockets.append(self)
            request = HTTPRequest(f"ws{target[4:]}/ws", headers=passed(self.request))
            self.inner = await websocket_connect(
                request, subprotocols=self.offered, on_message_callback=self.back
            )

        def back(self, message):
            with suppress(WebSocketClosedError):
                if message is not None:
                    self.write_message(message, isinstance(message, bytes))

        def on_message(self, message):
            self.inner.write_message(message, isinstance(message, bytes))

        def on_close(self):
            self.inner.close()

    with _running([(f"{prefix}/ws", Socket), (f"{prefix}.*", Plain)]) as (url, call):
        yield f"{url}{prefix}/", lambda: [call(socket.close) for socket in sockets]


@contextmanager
def oauth_provider(on_refresh=lambda: None):
    """Lets everyone in, with a token that is soon due for its refresh. Yields the environment that
    names it to Panel's `generic` provider."""

    class Authorize(RequestHandler):
        def get(self):
            answer = urlencode({"code": "granted", "state": self.get_argument("state")})
            self.redirect(f"{self.get_argument('redirect_uri')}?{answer}")

    class Token(RequestHandler):
        def post(self):
            if self.get_argument("refresh_token", None) == "again":
                on_refresh()
                self.write({"access_token": "fresh", "refresh_token": "again", "expires_in": 3600})
                return
            known = self.get_argument("client_secret") == "the-secret"
            self.set_status(200 if known and self.get_argument("code") == "granted" else 401)
            self.write({"access_token": "token", "refresh_token": "again", "expires_in": 59})

    class User(RequestHandler):
        def get(self):
            self.write({"email": "pupil@example.org"})

    with _running([("/AUTHORIZE", Authorize), ("/TOKEN", Token), ("/USER", User)]) as (url, _):
        urls = {
            f"PANEL_OAUTH_{name}_URL": f"{url}/{name}" for name in ("AUTHORIZE", "TOKEN", "USER")
        }
        yield urls | {"PANEL_OAUTH_KEY": "the-key", "PANEL_OAUTH_SECRET": "the-secret"}
