"""Where a server listens, and whom it lets in."""

import ipaddress
import re
import socket
from dataclasses import dataclass, field

from explorer.core.errors import InputError
from explorer.core.wording import quoted

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Hosting:
    """Without a `port`, the default is tried and then any free one. `hosts` are further names that
    visitors may use, and `oauth` is one of Panel's providers."""

    address: str = "127.0.0.1"
    port: int | None = None
    prefix: str = ""
    hosts: tuple[str, ...] = ()
    password: str = field(default="", repr=False)
    oauth: str = ""
    most_visitors: int = 100

    def __post_init__(self) -> None:
        prefix = self.prefix.strip("/")
        parts = prefix.split("/") if prefix else ()
        if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
            raise InputError(
                f"{quoted(self.prefix)} is no path to serve under; give one like /kriging."
            )
        for host in self.hosts:
            if not host_name(host.removeprefix("*.")):
                raise InputError(
                    f"{quoted(host)} is no host name; give one like maps.example.org, with no "
                    "http:// and no path."
                )
        if self.password and self.oauth:
            raise InputError("There is both a password and --oauth; use one of them.")
        object.__setattr__(self, "prefix", prefix and f"/{prefix}")

    @property
    def on_loopback(self) -> bool:
        address = _address(self.address)
        return self.address == "localhost" or (address is not None and address.is_loopback)

    @property
    def shared(self) -> bool:
        """Whether people at other computers can come, directly or through a proxy."""
        return bool(self.hosts) or not self.on_loopback

    def url(self, port: int) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.address, self.address)
        return f"http://{f'[{host}]' if ':' in host else host}:{port}{self.prefix}/"

    def names(self, host: str) -> bool:
        """Whether a Host header is among the `hosts`; '*.a.org' is any name under a.org."""
        name = host_name(host)
        return bool(name) and any(
            name.endswith(f".{host_name(given[2:])}")
            if given.startswith("*.")
            else name == host_name(given)
            for given in self.hosts
        )

    def admits(self, host: str) -> bool:
        """Whether to answer to a Host header. Names are checked, since a foreign site can point its
        own name at this server. It cannot do that with an IP address."""
        name, own = host_name(host), {*_LOOPBACK_NAMES, self.address.lower()}
        if not self.on_loopback:
            machine = socket.gethostname().lower()
            own |= {machine, f"{machine.partition('.')[0]}.local"}
            if _address(name) is not None:
                own.add(name)
        return bool(name) and (name in own or self.names(host))


def host_name(host: str) -> str:
    """The name in a Host header, in lower case and without its port; empty if it is malformed."""
    found = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::[0-9]{1,5})?", host.lower())
    return (found[1] or found[2]) if found else ""


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text)
    except ValueError:
        return None
