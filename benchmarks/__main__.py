"""Print each measured figure beside its target: `python -m benchmarks [--data FOLDER] [PART…]`."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import click

from benchmarks import (
    app,
    awkward,
    classroom,
    default,
    invcov,
    numerics,
    papers,
    reading,
    scale,
    sps,
)
from benchmarks.table import HEADER

_PARTS = (
    "scenes",
    "blocks",
    "awkward",
    "small",
    "ozone",
    "variogram",
    "modis",
    "app",
    "classroom",
    "papers",
    "invcov",
    "sps",
    "reading",
    "scale",
    "large-page",
)
_NEED_DATA = {"scenes", "modis"}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(_PARTS))
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Folder with the published data sets; see docs/performance.md.",
)
def main(parts: tuple[str, ...], data: Path | None) -> None:
    """Run the named benchmarks, by default all."""
    if data is None and _NEED_DATA & set(parts):
        raise click.UsageError("The MODIS benchmarks need --data.")
    benchmarks = {
        "scenes": partial(default.scenes, data),
        "blocks": partial(default.blocks, data),
        "awkward": partial(awkward.rows, data),
        "small": default.small,
        "ozone": numerics.ozone,
        "variogram": numerics.variogram,
        "modis": partial(numerics.modis, data),
        "app": app.rows,
        "classroom": classroom.rows,
        "papers": papers.rows,
        "invcov": invcov.rows,
        "sps": sps.rows,
        "reading": reading.rows,
        "scale": scale.curve,
        "large-page": scale.page,
    }
    chosen = [p for p in _PARTS if p in (parts or _PARTS) and (data or p not in _NEED_DATA)]
    if len(chosen) == 1:
        click.echo(f"\n{HEADER}")
        for row in benchmarks[chosen[0]]():
            click.echo(row)
        return
    # A process each, since a child reports at least the memory that its parent ever had.
    for part in chosen:
        folder = ["--data", str(data)] if data else []
        subprocess.run([sys.executable, "-m", "benchmarks", part, *folder], check=True)


if __name__ == "__main__":
    main()
