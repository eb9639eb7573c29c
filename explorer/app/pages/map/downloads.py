"""The Map page's result in any format."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import panel as pn
import panel_material_ui as mui

from explorer.app.pages.map.store import MapStore
from explorer.app.ui.widgets import download_button
from explorer.core.errors import InputError
from explorer.export.recipe import Recipe
from explorer.export.run import RECIPE_SUFFIXES, Run, recipe_file
from explorer.export.text_grids import with_square_cells
from explorer.io.writer import zipped

_FORMATS = {
    "CSV": "map.csv",
    "Parquet": "map.parquet",
    "NetCDF": "map.nc",
    "GeoTIFF": "map.tif",
    "ESRI grid": "map-asc.zip",
    "Surfer grid": "map-grd.zip",
    "GeoPackage": "map.gpkg",
    "Shapefile": "map-shp.zip",
    "GeoJSON": "map.geojson",
    "KMZ": "map.kmz",
    "PNG picture": "map.png",
    "HTML report": "report.html",
    "Python script": "script.py",
    "Settings": "settings.json",
}
# A browser takes one file, and these formats need several.
_ZIPPED = {
    "map-asc.zip": ["map.asc", "map.se.asc"],
    "map-grd.zip": ["map.grd", "map.se.grd"],
    "map-shp.zip": ["map.shp"],
}


class Downloads:
    """Saves the cells in view. A raster that is wholly in view is saved on its own grid."""

    def __init__(self, store: MapStore) -> None:
        self._store = store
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
        self.layout = pn.Row(self._format, self._button, margin=0, align="center")

    def _prepare(self) -> Callable[[], bytes]:
        scene, names = self._store.scene, _ZIPPED.get(self._format.value, [self._format.value])
        paths = [Path(f"kriging-{name}") for name in names]
        model, grid, method = scene.model, scene.grid, self._store.method_of[scene.model]
        (west, south, east, north), own = grid.bounds, model.measured.bounds
        whole = west <= own.west and south <= own.south and own.east <= east and own.north <= north
        predict = {"grid": (grid.nx, grid.ny), "bounds": grid.bounds}
        predict = {} if whole and model.measured.grid else predict
        if paths[0].suffix == ".asc":
            square = model.measured.grid and math.isclose(*model.measured.grid.cell, rel_tol=1e-6)
            if predict or not square:
                predict = with_square_cells({"bounds": grid.bounds}, model.measured)
        predict |= scene.layer.options()
        recipe = Recipe.of(*self._store.data_store.origins[model.measured], method, predict)
        context = self._store.context

        def work() -> bytes:
            if paths[0].suffix in RECIPE_SUFFIXES:
                return recipe_file(recipe, model.measured, paths[0].suffix)
            try:
                with context.working(lambda *_: None, urgent=False):
                    result = model.map(**predict)
                    notes = [*model.summary().notes, *result.attrs["notes"]]
                    return _packed(Run(model, result, recipe, notes), paths)
            except InputError as refusal:
                context.post(partial(setattr, self._store, "error", f"No download. {refusal}"))
                raise

        return work


def _packed(run: Run, paths: list[Path]) -> bytes:
    """The one file, or a zip of several."""
    files = {path.name: content for one in paths for path, content in run.contents(one).items()}
    return zipped(files) if len(files) > 1 else files[paths[0].name]
