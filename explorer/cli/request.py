"""What `krige` or `suggest` is asked for, and all that can be refused before the fit."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from explorer.cli.destinations import Destinations
from explorer.cli.map_options import GRID, recipe_for, typed_style
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.grid import MOST_CELLS, MOST_TILED_CELLS
from explorer.export import files, parts, text_grids, tile_writer
from explorer.export.recipe import Recipe
from explorer.io.polygons import read_polygons
from explorer.methods.areas.boundary import is_coast, region_of
from explorer.methods.areas.suggestions import MOST_SITES
from explorer.methods.capabilities import Capability
from explorer.methods.columns import Extras
from explorer.methods.map_grid import MapPlan
from explorer.reports.run import RECIPE_SUFFIXES

TILED_FROM = 2_000_000


@dataclass(frozen=True)
class Request:
    """What a command line asks for. `subject` is the part of the results that stdout would get."""

    recipe: Recipe
    destinations: Destinations
    subject: str
    printed: bool
    as_json: bool

    @classmethod
    def of(cls, flags: dict[str, Any], *, suggesting: bool = False) -> "Request":
        """Refuse whatever can be refused without reading the data."""
        outputs, settings, as_json = flags["outputs"], flags["settings"], flags["as_json"]
        recipe = recipe_for(flags["data"], settings, flags)
        if suggesting:
            kept = {n: value for n, value in recipe.predict.items() if n not in ("at", "block")}
            recipe = replace(recipe, predict=kept)
            if recipe.suggestions is None:
                raise InputError("Give --count, the number of sites to suggest.")
        _check_flags(recipe)
        if as_json and "-" in outputs:
            raise InputError("--json takes stdout; give -o a file for the predictions.")
        destinations = Destinations.of(
            outputs, recipe, settings, parts.SITES if suggesting else None
        )
        subject = parts.SITES if suggesting else parts.ZONES if recipe.zones else parts.CELLS
        _check_all_is_used(flags, destinations, suggesting)
        printed = not as_json and ("-" in outputs or not outputs)
        return cls(recipe, destinations, subject, printed, as_json)

    @property
    def needs_result(self) -> bool:
        """Whether anything is made from the map, or from the predictions at sites."""
        mapped = self.destinations.holding(parts.CELLS, parts.CONTOURS, parts.BANDS).values()
        return self.subject == parts.CELLS or any(s not in RECIPE_SUFFIXES for s in mapped)

    @property
    def held_whole(self) -> bool:
        """Whether the map must be in memory all at once."""
        mapped = self.destinations.holding(parts.CELLS, parts.CONTOURS, parts.BANDS).values()
        return bool(self.recipe.predict.get("simulations") or set(mapped) & set(files.WHOLE))


def _check_flags(recipe: Recipe) -> None:
    predict, style = recipe.predict, recipe.made_style()
    if "at" in predict:
        others = {name: name in predict for name in GRID}
        others |= {"zones": bool(recipe.zones), "contours": bool(style.contours)}
        if clash := [name.replace("_", "-") for name, given in others.items() if given]:
            what = "gives polygons" if clash[0] == "zones" else "is for a grid"
            raise InputError(f"--at gives the sites and --{clash[0]} {what}; use one of them.")
    elif "block" in predict:
        raise InputError("--block goes with --at; on a grid, use --average.")
    Extras(**{name: predict[name] for name in asdict(Extras()) if name in predict})
    if style.show == "exceedance" and "threshold" not in predict:
        raise InputError("--show exceedance needs --threshold.")
    if style.show == "simulation_1" and not predict.get("simulations"):
        raise InputError("--show simulation_1 needs --simulations.")
    if recipe.suggestions is not None and not 1 <= recipe.suggestions <= MOST_SITES:
        raise InputError(f"The number of sites to suggest must be from 1 to {MOST_SITES}.")
    if "" in (recipe.zones, predict.get("boundary")):
        raise InputError("The name of the boundary or the zones is empty; give a file.")
    if recipe.zones and not recipe.made_method().can(Capability.SIMULATION):
        raise InputError(
            f"The method {recipe.method} gives no joint errors, which zones need; use auto, exact, "
            "vecchia or frk."
        )


def _check_all_is_used(flags: dict[str, Any], destinations: Destinations, suggesting: bool) -> None:
    """Refuse a flag that would change none of the output."""
    if destinations.has(*files.PICTURES, *files.RUNS):
        return
    traced = destinations.holding(parts.CONTOURS, parts.BANDS)
    if (flags["contours"] or flags.get("bands")) and not traced:
        raise InputError(
            "Contours go to a GIS file or a picture; add an output such as -o lines.geojson, "
            ".gpkg, .shp, .png or .pdf."
        )
    if (typed := list(typed_style(flags))) and not traced:
        flag = typed[0].replace("_", "-")
        raise InputError(f"--{flag} is for a picture; add an output such as -o map.png or map.pdf.")
    if flags["suggestions"] and not (suggesting or destinations.holding(parts.SITES)):
        raise InputError(
            "Suggested sites go on a picture, or to a file such as next.sites.csv; add one with "
            "-o, or use the command suggest."
        )
    shown = flags["as_json"] or "-" in flags["outputs"] or not flags["outputs"]
    if flags.get("zones") and not (shown or destinations.holding(parts.ZONES)):
        raise InputError("None of the outputs can hold the zones; add one such as -o zones.csv.")


def checked_against(request: Request, data: Observations) -> Request:
    """Refuse polygons and formats that do not suit the data. Settle an .asc file's cells."""
    recipe, predict = request.recipe, request.recipe.predict
    for suffix in request.destinations.suffixes.values():
        files.check_located(suffix, data.crs)
    boundary = predict.get("boundary")
    if recipe.zones is not None:
        zones = read_polygons(recipe.zones).zones(data)
        if boundary is not None and not is_coast(boundary):
            inside = region_of(boundary, data)
            if all(zone.within(inside).shape.is_empty for zone in zones):
                raise InputError("No zone has any area within the boundary.")
    elif "at" in predict:
        # Whether there is any land or sea depends on where the sites are.
        if boundary is not None and not (is_coast(boundary) and data.crs):
            region_of(boundary, data)
    elif boundary is not None and not request.needs_result:
        region_of(boundary, data)
    if request.destinations.has(".asc"):
        recipe = replace(recipe, predict=text_grids.with_square_cells(predict, data))
    return replace(request, recipe=recipe)


def count_cells(request: Request, data: Observations) -> int:
    """Count the map's cells, and refuse a map that memory, the disk or a format cannot take."""
    if not request.needs_result:
        return 0
    predict, paths = request.recipe.predict, request.destinations.holding(parts.CELLS)
    stored = set(paths.values()) & set(files.IN_PIECES) and not request.held_whole
    where = {name: predict[name] for name in (*GRID, "boundary") if name in predict}
    grid = MapPlan.of(data, **where, most=MOST_TILED_CELLS if stored else MOST_CELLS).grid
    if ".asc" in paths.values():
        text_grids.check_square(grid.cell)
    if set(paths.values()) & set(files.WHOLE):
        tile_writer.check_fits_whole(grid)
    if grid.nx * grid.ny > TILED_FROM:
        tile_writer.check_room(grid, paths)
    return grid.nx * grid.ny
