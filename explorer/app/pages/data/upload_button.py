"""A button that takes files from the visitor, within the server's limit."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as mui

from explorer.app.state.data_store import DataStore
from explorer.app.ui.widgets import WIDE
from explorer.io.formats.layout import File


def upload_button(
    store: DataStore, label: str, label_after: str, receive: Callable[[list[File]], None]
) -> Any:
    """`receive` gets the files. An empty or too large upload is reported through the store."""
    limit = store.context.limits.upload
    too_large = (
        f"That could not be uploaded. The limit is {limit / 1e6:,.0f} MB; krige larger files from "
        "the command line."
    )
    widget = mui.FileInput(
        label=label,
        uploaded_label=label_after,
        variant="outlined",
        size="small",
        multiple=True,
        max_file_size=limit,
        chunk_size=8_000_000,
        margin=(4, 10),
        **WIDE,
    )

    def take(event: Any) -> None:
        contents = [content or b"" for content in event.new or ()]
        if not contents:
            store.refuse("That file is empty.")
        elif (total := sum(map(len, contents))) > limit:
            store.refuse(too_large)
        else:
            # The files share the limit in proportion to their sizes.
            shares = [round(limit * (len(c) / total)) if c else limit for c in contents]
            receive(list(map(File, widget.filename, contents, shares)))

    # The stock widget only logs that the browser refused a file, and a subclass would not be in the
    # browser's bundle.
    handle = widget._handle_msg
    widget._handle_msg = lambda m: store.refuse(too_large) if m["status"] == "error" else handle(m)
    widget.param.watch(take, "value", onlychanged=False)
    return widget
