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
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import WIDE, Mute, button, column, fold
from explorer.core.wording import listed, quoted
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable, file_names

_NO_COLUMN = "(no column: look it up)"
_ABOUT = "Something that explains the value, such as elevation or soil type."


class CovariateControls:
    """A collapsible card. Its upload button is made only once the card is opened."""

    def __init__(self, store: DataStore) -> None:
        self._store, self._mute = store, Mute()
        self._columns = mui.MultiChoice(label="Covariate columns", margin=FIELD["margin"], **WIDE)
        self._mute.watch(self._columns, lambda names: store.change(partial(_choosing, names)))
        self._about = Text(css_classes=["covariate-use"])
        self._rasters, self._upload = column(), column(css_classes=["raster-upload"])
        self.layout = fold("Covariates", self._columns, self._rasters, self._about, self._upload)
        self.layout.param.watch(self._offer_upload, "collapsed")

    def show(self, opened: OpenTable) -> None:
        """Show the table's covariates, and which of them the map uses."""
        columns, table = opened.columns, opened.table
        taken = {columns.x, columns.y, *columns.values}
        names = [n for n in dict.fromkeys([*table.names, *table.variables]) if n not in taken]
        with self._mute:
            chosen = [name for name in columns.covariates if name in names]
            self._columns.param.update(options=names, value=chosen, visible=bool(names))
        rows = [self._raster_row(opened, name) for name in rasters.uploaded_rasters(opened)]
        if rows or self._rasters.objects:
            self._rasters.objects = rows
        count = len(opened.rasters) + len(opened.unmapped)
        self.layout.title = f"Covariates ({count})" if count else "Covariates"
        if opened.unmapped:
            words = f"Not in the map, for want of a raster: {listed(map(quoted, opened.unmapped))}."
            self._about.say(words, "asking")
        elif opened.rasters:
            self._about.say(f"In the map: {listed(map(quoted, opened.rasters))}.", "aside")
        else:
            self._about.say(_ABOUT, "aside")

    def _offer_upload(self, _: object) -> None:
        if not self._upload.objects:
            labels = ("Upload a raster", "Upload another raster")
            self._upload.objects = [upload_button(self._store, *labels, self._receive)]

    def _receive(self, files: list[File]) -> None:
        context = self._store.context
        context.private = True
        self._store.change(partial(rasters.with_uploaded, files=files, limit=context.limits.upload))

    def _raster_row(self, opened: OpenTable, name: str) -> Any:
        free = [
            n for n in rasters.columns_for_rasters(opened) if n == name or n not in opened.rasters
        ]
        stands_for = mui.Select(
            label=f"Column for {file_names(opened.rasters[name].source)[0][:24]}",
            options=[_NO_COLUMN, *free],
            value=name if name in free else _NO_COLUMN,
            **FIELD | {"margin": (7, 0, 7, 10), "styles": {"min-width": "0"}},
        )
        change = self._store.change
        stands_for.param.watch(lambda event: change(partial(_renaming, name, event.new)), "value")
        remove = button("Remove", lambda: change(partial(_without, name)))
        return pn.Row(stands_for, remove, margin=0, **WIDE)


def _choosing(names: list[str], opened: OpenTable) -> OpenTable:
    """An uploaded raster goes with its column."""
    dropped = set(opened.columns.covariates) - set(names)
    dropped &= rasters.uploaded_rasters(opened).keys()
    kept = {name: raster for name, raster in opened.rasters.items() if name not in dropped}
    return opened.with_roles(replace(opened.columns, covariates=tuple(names))).with_rasters(kept)


def _without(name: str, opened: OpenTable) -> OpenTable:
    return opened.with_rasters({n: raster for n, raster in opened.rasters.items() if n != name})


def _renaming(name: str, new_name: str, opened: OpenTable) -> OpenTable:
    """The column that the raster stood for is no covariate any more."""
    raster = opened.rasters[name]
    if new_name == _NO_COLUMN:
        new_name = rasters.own_name(opened, raster)
    covariates = tuple(other for other in opened.columns.covariates if other != name)
    opened = _without(name, opened).with_roles(replace(opened.columns, covariates=covariates))
    return opened.with_rasters({**opened.rasters, new_name: raster})
