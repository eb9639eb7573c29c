"""The Map page's result in any format."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as mui

from explorer.app.data_store import DataStore
from explorer.app.map_store import MapStore
from explorer.app.widgets import download_button
from explorer.core.errors import InputError
from explorer.export.recipe import Recipe
from explorer.export.run import Run

_FORMATS = {
    "CSV": "map.csv",
    "Parquet": "map.parquet",
    "NetCDF": "map.nc",
    "GeoTIFF": "map.tif",
    "PNG picture": "map.png",
    "HTML report": "report.html",
    "Python script": "script.py",
    "Settings": "settings.json",
}


class Downloads(pn.viewable.Viewer):
    """The cells in view; but a raster that is all in view comes back on its own grid."""

    def __init__(self, store: MapStore, data: DataStore) -> None:
        super().__init__()
        self._store, self._data = store, data
        look = {"& .MuiSelect-select": {"padding": "4px 10px", "fontSize": "0.8rem"}}
        self._format = mui.Select(
            options=_FORMATS,
            size="small",
            width=132,
            margin=(0, 4),
            align="center",
            sx=look,
            css_classes=["format"],
        )
        self._button = download_button("Download", "kriging-map.csv", self._prepare, disabled=True)
        self._format.param.watch(
            lambda e: setattr(self._button, "filename", f"kriging-{e.new}"), "value"
        )
        store.param.watch(lambda e: setattr(self._button, "disabled", e.new.coarse), "scene")

    def __panel__(self) -> Any:
        return pn.Row(self._format, self._button, margin=0, align="center")

    def _prepare(self) -> Callable[[], bytes]:
        scene, suffix = self._store.scene, "." + self._format.value.rpartition(".")[2]
        model, grid, method = scene.model, scene.grid, self._store.method_of(scene.model)
        (west, south, east, north), own = grid.bounds, model.measured.bounds
        whole = west <= own.west and south <= own.south and own.east <= east and own.north <= north
        predict = {"grid": (grid.nx, grid.ny), "bounds": grid.bounds}
        predict = ({} if whole and model.measured.grid else predict) | scene.layer.options()
        recipe = Recipe.of(*self._data.origins[model.measured], method, predict)
        desk = self._store.desk

        def work() -> bytes:
            if suffix in (".py", ".json"):
                return Run(model, pd.DataFrame(), recipe, ()).encoded(suffix)
            try:
                with desk.working(lambda *_: None, urgent=False):
                    result = model.map(**predict)
                    notes = [*model.summary().notes, *result.attrs["notes"]]
                    return Run(model, result, recipe, notes).encoded(suffix)
            except InputError as refusal:
                desk.post(partial(setattr, self._store, "error", f"No download. {refusal}"))
                raise

        return work
