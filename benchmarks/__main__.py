"""Print each measured figure beside its target: `python -m benchmarks [--data FOLDER] [PART…]`."""

from functools import partial
from pathlib import Path

import click

from benchmarks import app, numerics
from benchmarks.table import HEADER


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(["ozone", "variogram", "modis", "app"]))
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Folder with the MODIS scene; see docs/performance.md.",
)
def main(parts: tuple[str, ...], data: Path | None) -> None:
    """Run the named benchmarks, by default all."""
    benchmarks = {"ozone": numerics.ozone, "variogram": numerics.variogram}
    if data is not None:
        benchmarks["modis"] = partial(numerics.modis, data)
    elif "modis" in parts:
        raise click.UsageError("The MODIS benchmark needs --data.")
    benchmarks["app"] = app.rows
    click.echo(HEADER)
    for part in parts or benchmarks:
        for row in benchmarks[part]():
            click.echo(row)


if __name__ == "__main__":
    main()
