"""The map on screen as a file. Nothing here touches a widget."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from explorer.app.pages.map.areas.store import ZONES
from explorer.app.pages.map.store import MapStore
from explorer.app.ui.scenes import Scene
from explorer.app.ui.styled import kinds_shown
from explorer.core.arrays import Floats
from explorer.core.data.regions import Polygons
from explorer.core.errors import InputError
from explorer.core.geometry import crs, lengths
from explorer.core.geometry.grid import MOST_CELLS, Grid
from explorer.core.geometry.spaces import GEOMETRIES, Bounds
from explorer.export import parts
from explorer.export.files import PICTURES
from explorer.export.findings import Findings
from explorer.export.map_style import MapStyle
from explorer.export.recipe import Recipe
from explorer.export.text_grids import with_square_cells
from explorer.io.writer import zipped
from explorer.methods.areas.boundary import is_coast
from explorer.methods.map_grid import MapPlan
from explorer.reports.run import RECIPE_SUFFIXES, Run, recipe_file

_MOST_SHARED_CELLS = 1_000_000


class Format(NamedTuple):
    """A browser takes one file, so a format of several is a zip with these `members`."""

    name: str
    members: tuple[str, ...] = ()
    part: str = parts.CELLS


def _traced(part: str) -> dict[str, Format]:
    title = part.capitalize()
    return {
        f"{title}: GeoJSON": Format(f"{part}.geojson", part=part),
        f"{title}: GeoPackage": Format(f"{part}.gpkg", part=part),
        f"{title}: shapefile": Format(f"{part}-shp.zip", (f"{part}.shp",), part),
    }


FORMATS = {
    "CSV": Format("map.csv"),
    "PNG picture": Format("map.png"),
    "SVG picture": Format("map.svg"),
    "PDF picture": Format("map.pdf"),
    "GeoTIFF": Format("map.tif"),
    "NetCDF": Format("map.nc"),
    "Parquet": Format("map.parquet"),
    "ESRI grid": Format("map-asc.zip", ("map.asc", "map.se.asc")),
    "Surfer grid": Format("map-grd.zip", ("map.grd", "map.se.grd")),
    "GeoPackage": Format("map.gpkg"),
    "Shapefile": Format("map-shp.zip", ("map.shp",)),
    "GeoJSON": Format("map.geojson"),
    "KMZ": Format("map.kmz"),
    **_traced(parts.CONTOURS),
    **_traced(parts.BANDS),
    "HTML report": Format("report.html"),
    "Python script": Format("script.py"),
    "Settings": Format("settings.json"),
}


@dataclass(frozen=True, eq=False)
class SavedMap:
    """The page as it was at a click. The `recipe` lacks only its grid."""

    scene: Scene
    recipe: Recipe
    cell: str
    to_crs: str
    zones: Polygons | None
    sites: pd.DataFrame | None
    left_out: Floats | None
    most_cells: int

    @classmethod
    def of(cls, store: MapStore) -> "SavedMap":
        scene, recorded = store.scene, store.areas.recorded()
        side_by_side = len(scene.styled) > 1
        kind = kinds_shown(scene.layer.kind, side_by_side=side_by_side)["prediction"]
        style = scene.styled[kind].pinned().but(samples=store.display.samples)
        # With no style at all, a PNG has the three maps side by side.
        overview = side_by_side and not style.given()
        style = style if overview else style.but(fade=store.display.fade)
        marks = {name: recorded.pop(name) for name in ("zones", "suggestions")}
        origin, method = (
            store.data_store.origins[scene.model.measured],
            store.method_of[scene.model],
        )
        recipe = Recipe.of(*origin, method, recorded | scene.layer.options(), style=style, **marks)
        if not overview:
            recipe = replace(recipe, style={"show": style.show} | recipe.style)
        zones = store.areas.source(ZONES).polygons if recipe.zones else None  # type: ignore[union-attr]
        most = _MOST_SHARED_CELLS if store.context.limits.shared else MOST_CELLS
        saving, reading = store.saving, store.data_store.reading
        left_out = reading.left_out_sites if reading.observations is scene.model.measured else None
        return cls(
            scene, recipe, saving.cell, saving.to_crs, zones, store.areas.sites, left_out, most
        )

    def encoded(self, chosen: Format) -> bytes:
        """The file, or a zip of several. This predicts the map anew, so it belongs in a job."""
        model, boundary = self.scene.model, self.scene.area.boundary
        paths = [Path(f"kriging-{name}") for name in chosen.members or [chosen.name]]
        suffix, grid = paths[0].suffix, self._grid(paths[0].suffix)
        recipe = replace(self.recipe, predict=grid | self.recipe.predict)
        if suffix in RECIPE_SUFFIXES:
            return recipe_file(recipe, model.measured, suffix)
        if chosen.part != parts.CELLS and not MapStyle(**recipe.style).contours:
            recipe = replace(recipe, style=recipe.style | {"contours": "auto"})
        MapPlan.of(model.measured, **grid, boundary=boundary, most=self.most_cells)
        # The recipe names its polygons' files, which must never be looked for on the server.
        predict = recipe.predict | {"boundary": boundary}
        result, findings = model.map(**predict), Findings()
        if suffix in (*PICTURES, ".html"):
            count = recipe.suggestions if self.sites is None else None
            in_memory: dict[str, Any] = {"predict": predict, "zones": self.zones}
            findings = Findings.of(model, replace(recipe, **in_memory, suggestions=count))
            sites = findings.suggestions if self.sites is None else self.sites
            findings = replace(findings, suggestions=sites, left_out=self.left_out)
        notes = [*model.summary().notes, *result.attrs["notes"], *findings.notes]
        run = Run(model, result, recipe, notes, findings=findings)
        files = {
            p.name: file for one in paths for p, file in run.contents(one, chosen.part).items()
        }
        return zipped(files) if len(files) > 1 else files[paths[0].name]

    def _grid(self, suffix: str) -> dict[str, Any]:
        """The arguments of `Model.map` that set the cells. A picture has those on screen."""
        area, grid, data = self.scene.area, self.scene.grid, self.scene.model.measured
        on_screen = area.projection.crs if area.projection else None
        options: dict[str, Any] = {"to_crs": on_screen} if on_screen else {}
        cells = {"grid": [grid.nx, grid.ny], "bounds": list(grid.bounds)}
        if suffix in PICTURES:
            return options | cells
        own = data.bounds if area.region is None or is_coast(area.boundary) else area.region.bounds
        whole = not on_screen and _covers(grid.bounds, own)
        if self.to_crs:
            options = {"to_crs": self.to_crs}
            if not whole:
                options["bounds"] = _moved(grid, on_screen or data.crs, self.to_crs)
        elif not (whole and (self.cell or data.grid)):
            options["bounds"] = cells["bounds"]
        if self.cell:
            return options | {"cell": lengths.number_or_length(self.cell)}
        if suffix == ".asc":
            if not options and not math.isclose(*data.grid.cell, rel_tol=1e-6):  # type: ignore[union-attr]
                options["bounds"] = cells["bounds"]
            system = options.get("to_crs")
            return with_square_cells(options, data.reprojected(system) if system else data)
        return options | cells if "bounds" in options and not self.to_crs else options


def _covers(outer: Bounds, inner: Bounds) -> bool:
    return bool(
        np.all(np.array(outer[:2]) <= inner[:2]) and np.all(np.array(inner[2:]) <= outer[2:])
    )


def _moved(grid: Grid, source: str | None, target: str) -> list[float]:
    """The rectangle in another system that holds as much of a grid as that system can show."""
    geometry = GEOMETRIES[crs.Reference.of(target).geometry]
    if source is None:
        raise InputError("To save in another system, give the data's own under Columns.")
    across = np.linspace(grid.bounds[:2], grid.bounds[2:], 101)
    sites = crs.moved(np.stack(np.meshgrid(*across.T), axis=-1).reshape(-1, 2), source, target)
    if not len(sites := sites[np.isfinite(sites).all(axis=1)]):
        raise InputError("The map on screen lies beyond that coordinate system; use another.")
    return list(geometry.bounds(sites))
