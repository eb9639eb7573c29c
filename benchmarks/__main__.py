"""Print each measured figure beside its target: `python -m benchmarks [--data FOLDER] [PART…]`."""

import subprocess
import sys
from pathlib import Path

import click

from benchmarks import (
    app,
    areas,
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

_PARTS = {
    "scenes": default.scenes,
    "blocks": default.blocks,
    "awkward": awkward.rows,
    "small": default.small,
    "areas": areas.rows,
    "ozone": numerics.ozone,
    "variogram": numerics.variogram,
    "modis": numerics.modis,
    "app": app.rows,
    "classroom": classroom.rows,
    "papers": papers.rows,
    "invcov": invcov.rows,
    "sps": sps.rows,
    "reading": reading.rows,
    "scale": scale.curve,
    "large-page": scale.page,
}
_NEED_DATA = {"scenes", "modis"}
_TAKE_DATA = {*_NEED_DATA, "blocks", "awkward"}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Folder with the published data sets; see docs/performance.md.",
)
def main(parts: tuple[str, ...], data: Path | None) -> None:
    """Run the named benchmarks, by default all."""
    if data is None and _NEED_DATA & set(parts):
        raise click.UsageError("The MODIS benchmarks need --data.")
    chosen = [p for p in _PARTS if p in (parts or _PARTS) and (data or p not in _NEED_DATA)]
    if len(chosen) == 1:
        click.echo(f"\n{HEADER}")
        measure = _PARTS[chosen[0]]
        for row in measure(data) if chosen[0] in _TAKE_DATA else measure():
            click.echo(row)
        return
    # Each part gets its own process, since a child reports at least its parent's peak memory.
    for part in chosen:
        folder = ["--data", str(data)] if data else []
        subprocess.run([sys.executable, "-m", "benchmarks", part, *folder], check=True)


if __name__ == "__main__":
    main()
