"""The command `suggest`."""

from typing import Any

import click

from explorer.cli import map_options, mapping, options, reading
from explorer.cli.request import Request


@click.command()
@click.argument("data", nargs=-1)
@click.option("--count", "suggestions", type=int, metavar="N", help="The number of new sites.")
@map_options.boundary_option
@click.option(
    "--threshold", type=float, help="Lower the doubt about where the field exceeds this value."
)
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="OUT",
    multiple=True,
    help="File to write; may be repeated. The suffix gives the format: .csv, .tsv, .parquet; as "
    "points .gpx, .gpkg, .shp, .zip, .geojson, .kml, .kmz, .wkt; on the map .png, .svg, .pdf, "
    ".html (a report); .py (a script) or .json (the settings).",
)
@reading.settings_option
@click.option("--json", "as_json", is_flag=True, help="Print the sites and the model as JSON.")
@map_options.to_crs_option
@map_options.style_options
@options.scheduler_option
@reading.reading_options
@options.model_options
def suggest(**flags: Any) -> None:
    """Choose where to sample next, and say what each new site gains.

    The sites come best first. gain is what each takes off mean_se, the mean standard error within
    the boundary, and gain_percent the fall so far: stop where it levels off.
    """
    mapping.carry_out(Request.of(flags, suggesting=True))
