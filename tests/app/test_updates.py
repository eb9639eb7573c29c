import asyncio
from types import SimpleNamespace

from bokeh.document import Document
from panel.io import document as panel_document

from explorer.app.updates import send_every_update


class Connection:
    _socket = object()
    protocol = SimpleNamespace(create=lambda _, events: events)


def test_an_update_that_joins_the_queue_while_it_is_emptied_is_sent(monkeypatch):
    send_every_update()
    document, connection, sent = Document(), Connection(), []

    async def written(message):
        sent.append(message)
        if message == "first":
            panel_document.schedule_write_events(document, [connection], "last")

    async def run():
        panel_document.schedule_write_events(document, [connection], "first")
        while others := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.gather(*others)

    monkeypatch.setitem(panel_document.extra_socket_handlers, object, lambda _, msg: [written(msg)])
    asyncio.run(run())
    assert sent == ["first", "last"]
