"""A visitor without a browser, who speaks Bokeh's protocol. Thirty of these fit beside a server on
two cores, which thirty Chromiums would not."""

import asyncio
import json
import re
import time

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE = 90


def token_in(page):
    """Bokeh's session token, from a page's HTML."""
    return re.search(r'"token":\s*"([^"]+)"', page)[1]


def _plain(value):
    if isinstance(value, dict) and value.get("type") == "map":
        return {key: _plain(item) for key, item in value.get("entries", ())}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _encoded(value):
    if isinstance(value, dict) and set(value) != {"id"}:
        return {"type": "map", "entries": [[key, _encoded(item)] for key, item in value.items()]}
    return value


class Client:
    """`size` is that of a map's frame, which it reports as a browser would."""

    def __init__(self, url, size=(420, 230)):
        self.url, self.size, self.models, self.closed = url, size, {}, False
        self._changed, self._order = asyncio.Event(), None

    async def open(self, query="", headers=None):
        page = await AsyncHTTPClient().fetch(
            f"{self.url}?{query}", headers=headers, request_timeout=PATIENCE
        )
        return await self.connect(token_in(page.body.decode()), headers)

    async def connect(self, token, headers):
        self.token = token
        request = HTTPRequest(f"ws{self.url[4:]}ws", headers=headers, request_timeout=PATIENCE)
        # Panel expects the space that browsers put after the comma, and Tornado does not.
        self._socket = await websocket_connect(
            request, subprotocols=[f"bokeh, {token}"], max_message_size=10**8
        )
        await self._message()
        self._send("PULL-DOC-REQ", {})
        while (reply := await self._message())[0] != "PULL-DOC-REPLY":
            pass
        self._collect(reply[1])
        self._root = reply[1]["doc"]["roots"]
        self._reading = asyncio.ensure_future(self._read())
        self._event("document_ready", {})
        return self

    def close(self):
        self._reading.cancel()
        self._socket.close()

    def parts(self):
        """The components on the page that are not hidden, as (id, layout, data)."""
        waiting, seen = list(self._root), set()
        while waiting:
            part = waiting.pop()
            if isinstance(part, list):
                waiting += part
            elif (
                isinstance(part, dict) and part.get("id") in self.models and part["id"] not in seen
            ):
                seen.add(part["id"])
                if (model := self.models[part["id"]]).get("visible", True):
                    data = self.models.get(model.get("data", {}).get("id"), {})
                    yield part["id"], model, data
                    waiting += [
                        model.get("children"),
                        *(data.get(n) for n in ("header", "sidebar", "main", "objects")),
                    ]

    def texts(self):
        """By their CSS classes."""
        return {
            name: _plain(data["content"]).get("text", "")
            for _, model, data in self.parts()
            if "content" in data
            for name in model.get("css_classes", ())
        }

    def value(self, name):
        """Of the first component that has such a parameter."""
        return next(_plain(data[name]) for _, _, data in self.parts() if name in data)

    def click(self, label):
        button = next(key for key, _, data in self.parts() if data.get("label") == label)
        self._event("dom_event", {"model": {"id": button}, "node": "click", "data": {}})

    def slider(self, label=""):
        """The layout and data of the first slider whose label starts so, or None."""
        found = (
            (model, data)
            for _, model, data in self.parts()
            if "scale" in data and data["label"].startswith(label)
        )
        return next(found, None)

    def slide(self, label, by):
        """Move by so many steps, back from the end if need be, and release."""
        model, data = self.slider(label)
        key = next(key for key, other in self.models.items() if other is model)
        scale = _plain(data["scale"])
        now, last = scale["position"], len(scale["texts"]) - 1
        place = now + by if 0 <= now + by <= last else now - by
        place = place if 0 <= place <= last else last * (now < last)
        data["scale"] = _encoded(scale | {"position": place})
        for message in ({"moved": scale["texts"][place]}, {"released": True}):
            self._event("data_event", {"model": {"id": key}, "data": message})

    def pictures(self):
        """Changes whenever a figure is sent."""
        return [
            (data.get("images"), data.get("layers"))
            for _, _, data in self.parts()
            if "frame" in data
        ]

    async def until(self, condition):
        """The seconds until it holds."""
        start = time.perf_counter()
        try:
            async with asyncio.timeout(PATIENCE):
                while not condition():
                    assert not self.closed, "the server closed the connection"
                    self._changed.clear()
                    await self._changed.wait()
        except TimeoutError:
            self.close()
            raise TimeoutError(self.value("query"), self.texts()["status"]) from None
        return time.perf_counter() - start

    def _send(self, kind, content):
        for frame in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(frame))

    def _event(self, name, values):
        event = {"type": "event", "name": name, "values": _encoded(values)}
        sent = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._send("PATCH-DOC", {"events": [sent]})

    async def _message(self):
        if (first := await self._socket.read_message()) is None:
            return "CLOSED", None
        header = json.loads(first)
        rest = [
            await self._socket.read_message() for _ in range(2 + 2 * header.get("num_buffers", 0))
        ]
        return header["msgtype"], json.loads(rest[1])

    async def _read(self):
        while not self.closed:
            kind, content = await self._message()
            self.closed = kind in ("CLOSED", "ERROR")
            for event in content["events"] if kind == "PATCH-DOC" else ():
                self._collect(event)
                if event["kind"] == "ModelChanged":
                    self.models[event["model"]["id"]][event["attr"]] = event["new"]
                    if event["attr"] == "frame":
                        self._report_view(event["model"], _plain(event["new"]).get("view"))
            self._changed.set()

    def _report_view(self, data, view):
        if not view or not view["reports"] or view["order"] == self._order:
            return
        self._order, (west, south, east, north) = view["order"], view["wanted"]
        ratio = self.size[0] / self.size[1] / view["aspect"]
        half = max(east - west, (north - south) * ratio) / 2
        x, y = (west + east) / 2, (south + north) / 2
        report = {
            "bounds": [x - half, y - half / ratio, x + half, y + half / ratio],
            "size": list(self.size),
            "home": view["wanted"] == view["home"],
            "order": view["order"],
        }
        figure = next(
            k for k, m in self.models.items() if m.get("data", {}).get("id") == data["id"]
        )
        self._event("data_event", {"model": {"id": figure}, "data": report})

    def _collect(self, value):
        if isinstance(value, dict):
            if value.get("type") == "object" and "id" in value:
                self.models[value["id"]] = {"kind": value["name"], **value.get("attributes", {})}
            value = list(value.values())
        for item in value:
            if isinstance(item, dict | list):
                self._collect(item)
