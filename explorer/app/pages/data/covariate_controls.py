"""Choosing covariates: columns of numbers or classes, and rasters."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.pages.data.reading_controls import FIELD
from explorer.app.pages.data.upload_button import upload_button
from explorer.app.state import rasters
from explorer.app.state.data_store import DataStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import WIDE, Mute, button, column, fold
from explorer.core.wording import quoted
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable, file_names

_CHOOSE, _NO_COLUMN = "(choose one)", "(none: use the raster)"
_NEEDS_A_RASTER = "Not in the map, which needs a raster of it."
_CLASSES = "Not in the map: these classes are known only at the samples."
_ABOUT = "A covariate helps to explain the value, as elevation or soil type may."


class CovariateControls:
    """A collapsible card. Its contents are made when it is opened, so that pages load sooner."""

    def __init__(self, store: DataStore) -> None:
        self._store, self._mute = store, Mute()
        self._add = mui.Select(label="Add a column", options=[_CHOOSE], **FIELD)
        self._mute.watch(self._add, lambda name: store.change(partial(_with_column, name)))
        self._entries = column(css_classes=["covariate-list"])
        self._upload = column(css_classes=["raster-upload"])
        self.layout = fold("Covariates", self._entries, self._add, self._upload)
        self.layout.param.watch(self._unfolded, "collapsed")

    def show(self, opened: OpenTable) -> None:
        """Show the table's covariates, and which of them the map uses."""
        columns, table = opened.columns, opened.table
        used = [*opened.rasters, *opened.unmapped]
        self.layout.title = f"Covariates ({len(used)})" if used else "Covariates"
        if self.layout.collapsed:
            return
        taken = {columns.x, columns.y, *columns.values, *columns.covariates}
        free = [n for n in dict.fromkeys([*table.names, *table.variables]) if n not in taken]
        with self._mute:
            self._add.param.update(options=[_CHOOSE, *free], value=_CHOOSE, visible=bool(free))
        entries = [self._entry(opened, name) for name in used]
        self._entries.objects = entries or [Text(_ABOUT, "aside")]

    @in_one_update()
    def _unfolded(self, _: object) -> None:
        if not self._upload.objects:
            labels = ("Upload a raster", "Upload another raster")
            self._upload.objects = [upload_button(self._store, *labels, self._receive)]
        if self._store.opened is not None:
            self.show(self._store.opened)

    def _receive(self, files: list[File]) -> None:
        context = self._store.context
        context.private = True
        self._store.change(partial(rasters.with_uploaded, files=files, limit=context.limits.upload))

    def _entry(self, opened: OpenTable, name: str) -> Any:
        change, raster = self._store.change, opened.rasters.get(name)
        uploaded = name in rasters.uploaded_rasters(opened)
        remove = button("Remove", lambda: change(partial(_without, name)))
        # A raster that the server was started with cannot be brought back.
        remove.visible = uploaded or raster is None
        title = Text(quoted(name)[1:-1], align="center")
        heading = pn.Row(title, remove, margin=0, **WIDE)
        if raster is None:
            numeric = name in rasters.columns_for_rasters(opened)
            return column(heading, Text(_NEEDS_A_RASTER if numeric else _CLASSES, "asking"))
        file = quoted(file_names(raster.source)[0]) if raster.source else "its raster"
        source = Text(f"In the map, which is blank where {file} has no value.", "aside")
        free = [n for n in rasters.columns_for_rasters(opened) if n not in opened.rasters]
        own = [name] if name in opened.columns.covariates else []
        measured = mui.Select(
            label="Its column at the samples",
            options=[_NO_COLUMN, *own, *free],
            value=name if own else _NO_COLUMN,
            visible=uploaded and bool(own or free),
            **FIELD,
        )
        measured.param.watch(lambda event: change(partial(_renaming, name, event.new)), "value")
        return column(heading, source, measured)


def _with_column(name: str, opened: OpenTable) -> OpenTable:
    if name == _CHOOSE or name in opened.columns.covariates:
        return opened
    return opened.with_roles(replace(opened.columns, covariates=(*opened.columns.covariates, name)))


def _without(name: str, opened: OpenTable) -> OpenTable:
    covariates = tuple(other for other in opened.columns.covariates if other != name)
    kept = {other: raster for other, raster in opened.rasters.items() if other != name}
    return opened.with_roles(replace(opened.columns, covariates=covariates)).with_rasters(kept)


def _renaming(name: str, new_name: str, opened: OpenTable) -> OpenTable:
    """The column that the raster stood for is no covariate any more."""
    if (raster := opened.rasters.get(name)) is None:
        return opened
    if new_name == _NO_COLUMN:
        new_name = rasters.own_name(opened, raster)
    opened = _without(name, opened)
    return opened.with_rasters({**opened.rasters, new_name: raster})
