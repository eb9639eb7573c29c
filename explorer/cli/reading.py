"""The flags that say how to read DATA."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from explorer.cli.options import pairs, together
from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import GEOMETRIES
from explorer.core.wording import quoted
from explorer.export.recipe import MOST_BYTES, READ, Recipe, only_given
from explorer.io.formats.layout import DECIMALS, SEPARATORS
from explorer.io.options import row_numbers_in
from explorer.io.passes import NotStreamable
from explorer.io.reader import read
from explorer.io.streaming import PiecewiseFiles
from explorer.io.tables.table import UnknownName
from explorer.io.values.cells import CENSORED
from explorer.methods.capabilities import Capability
from explorer.methods.method import Method

STREAMED_FROM = 1_000_000

settings_option = click.option(
    "--settings", metavar="FILE", help="A saved settings file. DATA and other flags override it."
)

reading_options = together(
    [
        click.option("--x", metavar="COL", help="Column of longitudes or x coordinates."),
        click.option("--y", metavar="COL", help="Column of latitudes or y coordinates."),
        click.option("--value", metavar="COL", help="Column, variable or band of measurements."),
        click.option("--error", metavar="COL", help="Column of each row's standard deviation."),
        click.option(
            "--geometry",
            type=click.Choice(list(GEOMETRIES)),
            help="By default the sphere for columns named like longitude and latitude.",
        ),
        click.option("--crs", help="The system that the coordinates are in, such as EPSG:32633."),
        click.option(
            "--where",
            metavar="TEST",
            multiple=True,
            help="Keep only rows with qc=0, 'depth<200' or time=2020-03-18; may be repeated.",
        ),
        click.option(
            "--leave-out",
            metavar="ROWS",
            multiple=True,
            callback=lambda _context, _option, texts: list(row_numbers_in(",".join(texts))),
            help="Leave out data rows by their numbers, such as 18,40; the first is 1.",
        ),
        click.option(
            "--time", metavar="LABEL", help="A NetCDF slice: a date, or its place from 0."
        ),
        click.option(
            "--slice",
            "slices",
            metavar="DIM=LABEL",
            multiple=True,
            callback=pairs,
            help="The same along any dimension; may be repeated.",
        ),
        click.option("--keep-fill-values", is_flag=True, help="Take codes such as -9999 for data."),
        click.option(
            "--keep-far-rows", is_flag=True, help="Keep a row that lies far from all the others."
        ),
        click.option(
            "--censored",
            type=click.Choice(CENSORED),
            help="Drop cells such as <0.5, or take half the limit, or the limit.",
        ),
        click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
        click.option("--layer", metavar="NAME", help="The layer of a GeoPackage, GPX or KML file."),
        click.option("--header", type=int, metavar="LINE", help="The line of names; 0 for none."),
        click.option("--separator", type=click.Choice(list(SEPARATORS)), help="Between cells."),
        click.option("--decimal", type=click.Choice(DECIMALS), help="The decimal mark."),
        click.option(
            "--encoding", metavar="NAME", help="Of text that is not Unicode: cp1251, say."
        ),
    ]
)


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """The options of `read` that the command line set."""
    return only_given({name: flags.get(name) for name in READ})


def observations_for(data: Sequence[str], flags: dict[str, Any]) -> Observations:
    return read(list(data), **given(flags))


def source_for(recipe: Recipe, method: Method) -> Source:
    """Stream large data if the method and the files allow it, and else read them whole.

    A raster that is filled on its own grid is read whole for as long as it fits in memory.
    """
    if method.can(Capability.STREAMS):
        try:
            pieces = PiecewiseFiles.of(recipe.data, recipe.read)
        except InputError:
            return read(recipe.data, **recipe.read)
        elsewhere = {"at", "cell", "grid", "bounds"} & recipe.predict.keys()
        many = pieces.rows > STREAMED_FROM and (pieces.head.grid is None or elsewhere)
        if many or not method.cost(pieces.rows).fits():
            with suppress(NotStreamable):
                return pieces.stream()
    return read(recipe.data, **recipe.read)


def held_out_for(path: str, data: Observations, flags: dict[str, Any]) -> Observations:
    """Read a test file by the same columns as DATA. It may lack the column of errors, and the
    options that filter or parse DATA do not apply to it."""
    names = data.names
    own = ("footprint", "keep_fill_values", "keep_far_rows", "censored", "rasters", "covariates")
    options = {name: value for name, value in given(flags).items() if name in (*own, "crs")}
    options |= dict(
        zip("xy", names.coordinates, strict=True), value=names.value, geometry=data.geometry.name
    )
    try:
        return read(path, error=names.error, **options)
    except UnknownName as problem:
        if problem.name != names.error:
            raise
        return read(path, **options)


def saved_recipe(path: str) -> Recipe:
    """Load a settings file, and make its paths relative to the working folder."""
    try:
        with Path(path).open("rb") as stream:
            content = stream.read(MOST_BYTES)
    except OSError as problem:
        raise InputError(f"Cannot read {quoted(path)}: {problem.strerror}.") from None
    return Recipe.load(content, quoted(path)).moved(Path(path).parent, Path())
