"""Choosing a data set, uploading one, and saying which column is which."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.data_store import DataStore
from explorer.app.text import Text
from explorer.app.widgets import WIDE, fold
from explorer.core.wording import quoted
from explorer.io import delimited
from explorer.io.columns import Columns
from explorer.io.datasets import BUNDLED
from explorer.io.opened import Opened

UPLOAD_LIMIT = 200_000_000

_NO_ERROR = "(none)"


def _file_input(on_refusal: Callable[[], None], **params: Any) -> Any:
    """An upload button that tells Python when the browser refuses a file.

    The stock one only logs that, and a subclass would not be in the browser's bundle.
    """
    widget = mui.FileInput(**params)
    handle = widget._handle_msg
    widget._handle_msg = lambda msg: on_refusal() if msg["status"] == "error" else handle(msg)
    return widget


class DataControls(pn.viewable.Viewer):
    """The top of the sidebar. `first` is the table that the server was started on."""

    def __init__(self, store: DataStore, first: Opened) -> None:
        super().__init__()
        self._store, self._first, self._filling = store, first, False
        self._own: Opened | None = None
        field = {"size": "small", "margin": (7, 10), **WIDE}
        self._dataset = mui.Select(label="Data set", **field)
        self._about = Text()
        self._upload = _file_input(
            lambda: store.refuse(
                f"That file could not be uploaded. The limit is {UPLOAD_LIMIT / 1e6:.0f} MB; "
                "krige larger ones from the command line."
            ),
            label="Upload a CSV file",
            uploaded_label="Upload another CSV file",
            variant="outlined",
            size="small",
            max_file_size=UPLOAD_LIMIT,
            chunk_size=2_000_000,
            margin=(4, 10),
            **WIDE,
        )
        self._roles = {
            "x": mui.Select(label="Longitude or x", **field),
            "y": mui.Select(label="Latitude or y", **field),
            "value": mui.Select(label="Value", **field),
            "error": mui.Select(label="Error (standard deviation)", **field),
            "geometry": mui.Select(
                label="Geometry", options={"Sphere (degrees)": "sphere", "Plane": "plane"}, **field
            ),
            "keep": mui.Switch(
                label="Take codes like −9999 for data", size="small", margin=(3, 16)
            ),
        }
        self._columns = fold("Columns", *self._roles.values())
        self._show(first)
        store.param.watch(lambda event: self._show(event.new), "opened")
        self._dataset.param.watch(self._pick, "value")
        self._upload.param.watch(self._receive, "value", onlychanged=False)
        for select in self._roles.values():
            select.param.watch(self._reassign, "value")

    def __panel__(self) -> Any:
        parts = (self._dataset, self._about, self._upload, self._columns)
        return pn.Column(*parts, margin=(8, 0, 0, 0), **WIDE)

    def _pick(self, event: Any) -> None:
        name, own, first = event.new, self._own, self._first
        if self._filling:
            return
        if own is not None and name == own.table.origin:
            again = replace(own, notes=())
            self._store.open(lambda: again)
        elif name == first.table.origin:
            self._store.open(lambda: first)
        else:
            self._store.open(lambda: Opened.of(BUNDLED[name].load(), Columns()))

    def _receive(self, event: Any) -> None:
        content, name = event.new, quoted(self._upload.filename or "The file")
        self._store.open(
            lambda: Opened.of(delimited.parse(content or b"", name, limit=UPLOAD_LIMIT), Columns())
        )

    def _show(self, opened: Opened) -> None:
        """Make the widgets say what was opened, without taking that for the visitor's doing."""
        table, bundled = opened.table, BUNDLED.get(opened.table.origin)
        if not bundled:
            self._own = opened
        options = {dataset.title: name for name, dataset in BUNDLED.items()}
        if self._own is not None:
            options[f"Your file: {self._own.table.origin[1:-1]}"] = self._own.table.origin
        about = f"{len(table.frame):,} rows."
        if bundled:
            about = f"{bundled.description} {'' if bundled.simulated else bundled.credit}"
        self._about.say(about, "aside")
        self._columns.collapsed = bundled is not None
        self._filling = True
        try:
            self._dataset.param.update(options=options, value=table.origin)
            columns, names = opened.columns, list(dict.fromkeys(table.names))
            chosen = (columns.x, columns.y, columns.values[0], columns.error or _NO_ERROR)
            for (role, select), name in zip(self._roles.items(), chosen, strict=False):
                choices = [_NO_ERROR, *names] if role == "error" else names
                select.param.update(options=choices, value=name)
            self._roles["geometry"].value = columns.geometry
            self._roles["keep"].value = columns.keep_fill_values
        finally:
            self._filling = False

    def _reassign(self, _: object) -> None:
        if self._filling:
            return
        x, y, value, error, geometry, keep = (select.value for select in self._roles.values())
        error = None if error == _NO_ERROR else error
        columns = Columns(x, y, (value,), error, geometry=geometry, keep_fill_values=keep)
        opened = self._store.opened
        if self._own is not None and opened is not None and self._own.table is opened.table:
            self._own = replace(self._own, columns=columns)
        self._store.columns = columns
