"""The command `krige`."""

from typing import Any

import click

from explorer.cli import map_options, mapping, options, reading
from explorer.cli.request import Request
from explorer.core.geometry.lengths import number_or_length


@click.command()
@click.argument("data", nargs=-1)
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="OUT",
    multiple=True,
    help="File to write; may be repeated. The suffix gives the format: .csv, .tsv, .csv.gz, "
    ".parquet, .nc; .tif, .asc, .grd; for a GIS .gpkg, .shp, .zip, .geojson, .kml, .kmz, .gpx, "
    ".wkt; .png, .svg, .pdf; .html (a report), .py (a script) or .json (the settings).",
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
@map_options.boundary_option
@map_options.to_crs_option
@click.option(
    "--zones", metavar="FILE", help="Give the mean and the total over each polygon of this file."
)
@click.option(
    "--average", is_flag=True, default=None, help="Predict each cell's average, not its centre."
)
@click.option(
    "--block", type=float, metavar="SIZE", help="With --at: averages over squares of this side."
)
@click.option(
    "--threshold",
    type=float,
    help="Add the probability that the field exceeds this, and give the area above it.",
)
@click.option("--simulations", type=int, metavar="N", help="Add N fields that agree with the data.")
@click.option("--seed", type=int, help="With --simulations: another gives other fields.")
@click.option("--json", "as_json", is_flag=True, help="Print the model's summary as JSON.")
@click.option(
    "--suggestions", type=int, metavar="N", help="Mark the next N sites to sample on a picture."
)
@click.option(
    "--bands", is_flag=True, default=None, help="Write the contours as filled bands, not as lines."
)
@map_options.style_options
@options.scheduler_option
@reading.reading_options
@options.model_options
def krige(**flags: Any) -> None:
    """Predict on a grid or at sites, with standard errors.

    se is the standard error of the noise-free field, and se_obs that of a new observation; lower
    and upper bound the 95% interval for a new observation. A raster is filled on its own grid.

    With --zones, tables and GIS files hold the zones; with --contours, GIS files hold those. A name
    such as map.cells.csv, map.zones.gpkg, map.contours.gpkg, map.bands.gpkg or map.sites.csv says
    what a file is to hold.
    """
    mapping.carry_out(Request.of(flags))
