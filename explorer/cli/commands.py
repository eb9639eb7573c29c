"""The subcommands."""

from typing import Any

import click

from explorer import api
from explorer.cli import options, reading, terminal
from explorer.cli.krige import krige
from explorer.cli.serve import serve
from explorer.cli.studies import study
from explorer.cli.suggest import suggest
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.wording import quoted
from explorer.covariance.variogram import Lags
from explorer.export import files
from explorer.export.formats import shapes
from explorer.io.datasets import BUNDLED
from explorer.io.polygons import read_polygons
from explorer.io.writer import write_whole
from explorer.studies import validation
from explorer.studies.splits import Split


@click.group(
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="kriging-explorer")
@click.pass_context
def program(context: click.Context) -> None:
    """Gap-free maps with error bars from scattered measurements.

    DATA is a file, several of one layout, or the name of a bundled data set. Text tables, xlsx,
    Parquet, GeoJSON, NetCDF, HDF5 and GeoTIFF are read. With no command, open the app.
    """
    if context.invoked_subcommand is None:
        context.invoke(serve, data=(), slices={}, hosts=())


@program.command()
@click.argument("data", nargs=-1, required=True)
@click.option("-o", "--output", metavar="OUT", help="File for the held-out values and predictions.")
@click.option("--test", metavar="FILE", help="Score on this file, which has the columns of DATA.")
@options.settings_options(Split)
@click.option("--json", "as_json", is_flag=True, help="Print the scores as JSON.")
@options.scheduler_option
@reading.reading_options
@options.model_options
def validate(
    data: tuple[str, ...], output: str | None, test: str | None, as_json: bool, **flags: Any
) -> None:
    """Score the map and its error bars on data that the fit has not seen.

    Lower is better for mae, rmse, crps and interval_score. Honest error bars have a coverage near
    0.95 and a dmse near 1.
    """
    if as_json and output == "-":
        raise InputError("--json takes stdout; give -o a file for the predictions.")
    path = terminal.destination(output, *data, test, *flags["rasters"].values())
    method = options.method_for(flags)
    with terminal.progress_bar():
        observations = reading.observations_for(data, flags)
        held = None if test is None else reading.held_out_for(test, observations, flags)
        split = options.given(Split, flags)
        terminal.announce(validation.cost(observations, method, held or Split(**split)))
        result = api.validate(observations, method, test=held, **split)
    click.echo(result, err=True)
    if output is not None:
        terminal.deliver(result.table, path)
    if as_json:
        words = {"verdict": result.verdict, "warning": result.warning, "notes": result.notes}
        terminal.print_json(result.figures | words)
    elif output != "-":
        for name, value in result.scores.items():
            click.echo(f"{name:<16}{value:.6g}")


@program.command()
@click.argument("data", nargs=-1, required=True)
@options.output_option
@options.settings_options(Lags)
@click.option("--near", type=float, nargs=2, metavar="X Y", help="Use only data around this place.")
@click.option("--radius", type=float, help="With --near: how far around (km on the sphere).")
@click.option("--no-fit", is_flag=True, help="Leave out the model's curve.")
@click.option("--json", "as_json", is_flag=True, help="Print the lags as JSON.")
@reading.reading_options
@options.model_options
def variogram(
    data: tuple[str, ...], output: str | None, no_fit: bool, as_json: bool, **flags: Any
) -> None:
    """Classical and robust variograms, beside the fitted model's.

    They are of the values as they are, unless a --transform is given.
    """
    path = terminal.destination(output, *data, *flags["rasters"].values())
    method = options.method_for(flags | {"transform": flags["transform"] or "none"})
    asked = options.given(Lags, flags) | {"near": flags["near"], "radius": flags["radius"]}
    has_covariates = flags["covariates"] or flags["rasters"]
    detrended = has_covariates or method.trend != "constant" or method.transform != "none"
    if no_fit and detrended:
        raise InputError("Removing a trend or transforming takes a fit; leave out --no-fit.")
    with terminal.progress_bar():
        observations = reading.observations_for(data, flags)
        model, notes = None, list(observations.notes)
        try:
            model = None if no_fit else api.fit(observations, method)
        except InputError as refusal:
            if detrended:
                raise
            notes.append(Note("no_fitted_curve", f"There is no fitted curve. {refusal}"))
        if model is None:
            table = api.variogram(observations, **asked)
        else:
            table, notes = model.variogram(**asked), list(model.summary().notes)
    notes += table.attrs["notes"]
    terminal.print_notes(notes)
    report = {"lags": table.to_dict("records"), "notes": notes}
    terminal.deliver(table, path, report if as_json else None)


@program.command()
@click.argument("name", required=False)
@options.output_option
@click.option("--json", "as_json", is_flag=True, help="Print the list as JSON.")
def datasets(name: str | None, output: str | None, as_json: bool) -> None:
    """List the bundled data sets, or write out the one called NAME.

    A file such as NAME.gpkg or NAME.geojson gets the polygons that come with it.
    """
    if name is not None:
        if name not in BUNDLED:
            raise InputError(f"There is no data set {quoted(name)}; try {', '.join(BUNDLED)}.")
        if as_json:
            raise InputError("--json prints the list of data sets; leave out the name.")
        path = terminal.destination(output, suffixes=(*files.TABLES, ".gpkg", ".geojson"))
        if path is None or files.suffix_of(path, files.RESULTS) in files.TABLES:
            terminal.deliver(BUNDLED[name].load().frame, path)
        else:
            write_whole(shapes.of_file(read_polygons(name), path.suffix.lower()), path)
            click.echo(f"Wrote the polygons to {path}.", err=True)
    elif output is not None:
        raise InputError(f"Name the data set to write: one of {', '.join(BUNDLED)}.")
    elif as_json:
        fields = ("name", "rows", "value", "simulated", "description", "credit")
        terminal.print_json([{f: getattr(d, f) for f in fields} for d in BUNDLED.values()])
    else:
        for d in BUNDLED.values():
            click.echo(f"{d.name:<10}{d.rows:>8,}  {d.description}\n{'':20}{d.credit}")


program.add_command(serve)
program.add_command(krige)
program.add_command(suggest)
program.add_command(study)
