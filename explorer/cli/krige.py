"""The command `krige`."""

from collections.abc import Callable
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path
from typing import Any

import click

from explorer import api
from explorer.cli import options, reading, terminal
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.grid import MOST_CELLS, MOST_TILED_CELLS
from explorer.core.geometry.lengths import number_or_length
from explorer.core.wording import quoted
from explorer.export import files, text_grids, tile_writer
from explorer.export.recipe import PREDICT, Recipe
from explorer.export.run import Run
from explorer.export.tables import rows_of
from explorer.io.sites import read_sites
from explorer.io.sources import paths_of, with_sidecars
from explorer.io.writer import check_destination, csv_text, drafts_of
from explorer.methods.columns import Extras
from explorer.methods.map_grid import map_grid

_GRID = ("cell", "grid", "bounds", "average")
TILED_FROM = 2_000_000


@click.command()
@click.argument("data", nargs=-1)
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="OUT",
    multiple=True,
    help="File to write; may be repeated. The suffix gives the format: .csv, .tsv, .csv.gz, "
    ".parquet, .nc; .tif, .asc, .grd; as points .gpkg, .shp, .zip, .geojson, .kml, .kmz, .gpx, "
    ".wkt; .png, .html (a report), .py (a script) or .json (the settings).",
)
@reading.settings_option
@click.option("--at", metavar="SITES", help="Predict at the sites in this file, in their order.")
@click.option(
    "--cell",
    metavar="SIZE",
    callback=lambda _context, _option, text: None if text is None else number_or_length(text),
    help="Cell size: a length such as 10m or 2km, or a number in the coordinates' own unit, which "
    "on the sphere is degrees.",
)
@click.option("--grid", metavar="NXxNY", callback=options.grid_shape, help="Cells across and up.")
@click.option("--bounds", type=float, nargs=4, metavar="W S E N", help="Edges of the map.")
@click.option(
    "--average", is_flag=True, default=None, help="Predict each cell's average, not its centre."
)
@click.option(
    "--block", type=float, metavar="SIZE", help="With --at: averages over squares of this side."
)
@click.option("--threshold", type=float, help="Add the probability that the field exceeds this.")
@click.option("--simulations", type=int, metavar="N", help="Add N fields that agree with the data.")
@click.option("--seed", type=int, help="With --simulations: another gives other fields.")
@click.option("--json", "as_json", is_flag=True, help="Print the model's summary as JSON.")
@options.scheduler_option
@reading.reading_options
@options.model_options
def krige(
    data: tuple[str, ...],
    outputs: tuple[str, ...],
    settings: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Predict on a grid or at sites, with standard errors.

    se is the standard error of the noise-free field, and se_obs that of a new observation; lower
    and upper bound the 95% interval for a new observation. A raster is filled on its own grid.
    """
    recipe = _recipe(data, settings, flags)
    predict, method = dict(recipe.predict), recipe.made_method()
    at = predict.pop("at", None)
    if at is not None and (clash := [name for name in _GRID if name in predict]):
        raise InputError(f"--at gives the sites and --{clash[0]} is for a grid; use one of them.")
    if at is None and "block" in predict:
        raise InputError("--block goes with --at; on a grid, use --average.")
    if as_json and "-" in outputs:
        raise InputError("--json takes stdout; give -o a file for the predictions.")
    Extras(**{name: predict[name] for name in asdict(Extras()) if name in predict})
    inputs = (*recipe.data, at, settings, *recipe.read.get("rasters", {}).values())
    paths = _destinations(outputs, inputs, gridded=at is None)
    sidecars = _sidecars(paths, inputs)
    printed = not as_json and ("-" in outputs or not outputs)
    with terminal.ending_tidily(), drafts_of(paths, sidecars) as drafts, terminal.progress_bar():
        source = reading.source_for(recipe, method)
        sites = None if at is None else read_sites(at, source)
        # A result that cannot be made or written is refused before the fit.
        for suffix in paths.values():
            files.check_located(suffix, source.sample.crs)
        if ".asc" in paths.values():
            predict = text_grids.with_square_cells(predict, source.sample)
            recipe = replace(recipe, predict=predict)
        rows = len(sites) if sites is not None else _cells(source.sample, predict, paths)
        streamed = not isinstance(source, Observations)
        in_tiles = sites is None and rows > TILED_FROM and not _held_whole(predict, paths)
        if (cost := method.cost(len(source), rows, streamed=streamed)).fits():
            terminal.announce(cost)
        model = api.fit(source, method)
        summary = model.summary()
        notes = [*summary.notes, *([] if sites is None else sites.attrs["notes"])]
        direct = {drafts[p]: s for p, s in paths.items() if in_tiles and s in files.IN_PIECES}
        if in_tiles:
            tiles = model.tiles(**{n: predict[n] for n in (*_GRID, "threshold") if n in predict})
            result: Any = tile_writer.write(tiles, direct, notes, _printer() if printed else None)
        else:
            result = model.map(**predict) if sites is None else model.predict(sites, **predict)
        notes += result.attrs["notes"]
        for path in paths:
            if drafts[path] not in direct:
                moved = recipe.moved(Path(), path.parent)
                run = Run(model, result, moved, notes, streamed, in_tiles)
                for written, content in run.contents(path).items():
                    drafts[written].write_bytes(content)
    click.echo(summary.text, err=True)
    terminal.print_notes(notes)
    for path, suffix in paths.items():
        what = f"{rows:,} rows to " if suffix in files.TABLES else ""
        click.echo(f"Wrote {what}{path}.", err=True)
    if as_json:
        about = {"summary": summary.text, "rows": rows, "crs": source.sample.names.crs}
        terminal.print_json(summary.figures | about | {"notes": notes})
    elif printed and not in_tiles:
        _printer()(result)


def _held_whole(predict: dict[str, Any], paths: dict[Path, str]) -> bool:
    return bool(predict.get("simulations") or set(paths.values()) & set(files.WHOLE))


def _cells(data: Observations, predict: dict[str, Any], paths: dict[Path, str]) -> int:
    """Count the map's cells, and refuse a map that memory, the disk or a format cannot take."""
    stored = set(paths.values()) & set(files.IN_PIECES) and not _held_whole(predict, paths)
    cell, shape, bounds, average = (predict.get(name) for name in _GRID)
    most = MOST_TILED_CELLS if stored else MOST_CELLS
    grid, _ = map_grid(data, cell, shape, bounds, few_will_do=bool(average or bounds), most=most)
    if ".asc" in paths.values():
        text_grids.check_square(grid.cell)
    if set(paths.values()) & set(files.WHOLE):
        tile_writer.check_fits_whole(grid)
    if grid.nx * grid.ny > TILED_FROM:
        tile_writer.check_room(grid, paths)
    return grid.nx * grid.ny


def _printer() -> Callable[[Any], None]:
    """Make a function that prints a result, or its bands in turn, as one table."""
    pieces = count()
    return lambda piece: click.echo(csv_text(rows_of(piece), header=not next(pieces)), nl=False)


def _destinations(
    outputs: tuple[str, ...], inputs: tuple[str | None, ...], *, gridded: bool
) -> dict[Path, str]:
    """Check the output files before any work, and give each its suffix."""
    allowed, paths = (*files.RESULTS, *files.RUNS), {}
    for output in outputs:
        if (path := terminal.destination(output, *inputs, suffixes=allowed)) is not None:
            paths[path] = files.suffix_of(path, allowed)
            if not gridded:
                files.check_gridded(paths[path])
    return paths


def _sidecars(paths: dict[Path, str], inputs: tuple[str | None, ...]) -> list[Path]:
    """List the outputs' sidecars, and refuse one that belongs to an input."""
    read = with_sidecars(paths_of([name for name in inputs if name]))
    sidecars = [
        other for path, suffix in paths.items() for other in files.sidecars_of(path, suffix)
    ]
    for sidecar in sidecars:
        check_destination(sidecar, read)
    return sidecars


def _recipe(data: tuple[str, ...], settings: str | None, flags: dict[str, Any]) -> Recipe:
    """Combine the command line with any settings file, which it overrides."""
    predict = {name: flags[name] for name in PREDICT if flags.get(name) is not None}
    if settings is None:
        if not data:
            raise InputError("Give DATA, a file or a bundled name, or --settings.")
        return Recipe.of(list(data), reading.given(flags), options.method_for(flags), predict)
    saved = reading.saved_recipe(settings)
    if not (data or saved.data):
        raise InputError(f"{quoted(settings)} names no data; give DATA too.")
    if flags["method"] in (None, saved.method):
        own = {name: value for name, value in saved.settings.items() if flags[name] in (None, ())}
        method = options.method_for(flags | own | {"method": saved.method})
    else:
        method = options.method_for(flags)
    # A tuning belongs to the settings that it was saved with.
    if repr(method) == repr(saved.made_method()):
        method = method.tuned(saved.tuning)
    # Another way to say where to predict replaces the saved one.
    replaced = {
        "at": _GRID,
        "cell": ("at", "block", "grid"),
        "grid": ("at", "block", "cell"),
        "bounds": ("at", "block"),
    }
    dropped = {name for given in predict for name in replaced.get(given, ())}
    kept = {name: value for name, value in saved.predict.items() if name not in dropped}
    return Recipe.of(
        list(data) or saved.data, saved.read | reading.given(flags), method, kept | predict
    )
