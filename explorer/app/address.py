"""The browser's address, which always holds the state; and the button that copies it."""

from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

import param
from panel.custom import JSComponent

from explorer.io.resources import ASSETS

COOKIE = "kriging-explorer-browser"


class Address(JSComponent):
    """Writes the `query` into the address bar, and passes on the link that Back or Forward leads
    to. It also sets the `cookie`, reports a lost connection, and passes on the keys of a
    presenter's remote control."""

    query = param.String()
    jumps = param.Integer(0, doc="How many uses of Back and Forward the `query` allows for.")
    cookie = param.String()
    uploaded = param.Boolean(False)
    presenting = param.Boolean(False)

    _esm = (ASSETS / "address.js").read_text(encoding="utf-8")

    def __init__(self, browser: str, on_message: Callable[[dict[str, Any]], None]) -> None:
        super().__init__(cookie=f"{COOKIE}={browser}", margin=0, align="center")
        self._on_message = on_message

    def show(self, link: Mapping[str, str]) -> None:
        query, uploaded = (
            urlencode(link, safe=",~/"),
            link.get("data") == "upload" or "rasters" in link,
        )
        self.param.update(query=query, uploaded=uploaded, presenting="present" in link)

    def _handle_msg(self, message: Any) -> None:
        if "address" not in message:
            self._on_message(message)
            return
        self._on_message({"link": dict(parse_qsl(str(message["address"])))})
        self.jumps += 1
