"""The command `krige`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click
import pandas as pd

from explorer import api
from explorer.cli import options, reading, terminal
from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.export import files
from explorer.export.recipe import PREDICT, Recipe
from explorer.export.run import Run
from explorer.io.reader import read
from explorer.io.sites import read_sites
from explorer.io.writer import map_rows, write_whole
from explorer.methods import targets
from explorer.methods.columns import Extras
from explorer.methods.kriging.methods import Kriging

_GRID = ("cell", "grid", "bounds", "average")


@click.command()
@click.argument("data", nargs=-1)
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="OUT",
    multiple=True,
    help="File to write; may be repeated. The suffix gives the format: .csv, .tsv, .csv.gz, "
    ".parquet, .nc, .tif, .png, .html (a report), .py (a script) or .json (the settings).",
)
@reading.settings_option
@click.option("--at", metavar="SITES", help="Predict at the sites in this file, in their order.")
@click.option("--cell", type=float, metavar="SIZE", help="Cell size (degrees on the sphere).")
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
    with terminal.progress_bar():
        observations = read(recipe.data, **recipe.read)
        sites = None if at is None else read_sites(at, observations)
        if sites is None:
            # A grid that cannot be is refused before the fit.
            targets.cells(observations, *(predict.get(name) for name in _GRID[:3]))
        model = api.fit(observations, method)
        result = model.map(**predict) if sites is None else model.predict(sites, **predict)
        summary = model.summary()
        notes = [
            *summary.notes,
            *([] if sites is None else sites.attrs["notes"]),
            *result.attrs["notes"],
        ]
        run = Run(model, result, recipe, notes)
        contents = {
            path: replace(run, recipe=recipe.moved(Path(), path.parent)).encoded(suffix)
            for path, suffix in paths.items()
        }
    click.echo(summary.text, err=True)
    terminal.print_notes(notes)
    rows = len(result) if isinstance(result, pd.DataFrame) else result["se"].size
    for path, content in contents.items():
        write_whole(content, path)
        what = f"{rows:,} rows to " if paths[path] in files.TABLES else ""
        click.echo(f"Wrote {what}{path}.", err=True)
    if as_json:
        about = {
            "summary": summary.text,
            "rows": rows,
            "crs": observations.names.crs,
            "notes": notes,
        }
        terminal.print_json(summary.figures | about)
    elif "-" in outputs or not outputs:
        terminal.deliver(result if isinstance(result, pd.DataFrame) else map_rows(result), None)


def _destinations(
    outputs: tuple[str, ...], inputs: tuple[str | None, ...], *, gridded: bool
) -> dict[Path, str]:
    """Each file with its suffix, checked before any work."""
    allowed, paths = (*files.RESULTS, *files.RUNS), {}
    for output in outputs:
        if (path := terminal.destination(output, *inputs, suffixes=allowed)) is not None:
            paths[path] = files.suffix_of(path, allowed)
            if not gridded:
                files.check_gridded(paths[path])
    return paths


def _recipe(data: tuple[str, ...], settings: str | None, flags: dict[str, Any]) -> Recipe:
    """What the command line says, over what any settings file does."""
    predict = {name: flags[name] for name in PREDICT if flags[name] is not None}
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
    if isinstance(method, Kriging) and Recipe.of([], {}, method, {}).settings == saved.settings:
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
