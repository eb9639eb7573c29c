import contextlib
import socket
import subprocess
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest

from explorer.app.serving.server import DEFAULT_PORT
from tests.browser.driver import COMMAND, served

pytestmark = pytest.mark.subprocess


def test_takes_a_free_port_on_loopback_when_the_default_is_busy():
    with socket.socket() as squatter:
        with contextlib.suppress(OSError):  # Busy already, which serves as well.
            squatter.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            squatter.bind(("127.0.0.1", DEFAULT_PORT))
            squatter.listen()
        with served("stations") as url:
            address = urlsplit(url)
            assert (address.hostname, address.port != DEFAULT_PORT) == ("127.0.0.1", True)
            assert b"Kriging Explorer" in build_opener(ProxyHandler({})).open(url).read()
            # A server on all interfaces would answer on the rest of the loopback range too.
            with pytest.raises(OSError):  # noqa: PT011
                socket.create_connection(("127.0.0.2", address.port), timeout=2)


def test_a_busy_port_that_was_asked_for_is_an_error():
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        port = str(squatter.getsockname()[1])
        command = [*COMMAND, "serve", "stations", "--no-browser", "--port", port]
        ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 2
    assert ended.stderr == f"Error: Port {port} is in use; choose another, or leave out --port.\n"
