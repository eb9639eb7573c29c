"""The command `serve`."""

import math
import os
from pathlib import Path
from typing import Any

import click

from explorer.app.serving.hosting import Hosting
from explorer.app.state.catalogue import Catalogue
from explorer.cli import reading
from explorer.core.errors import InputError
from explorer.export.recipe import Recipe
from explorer.io.open_table import OpenTable
from explorer.io.reader import read_raster
from explorer.methods import DEFAULT_METHOD

PASSWORD = "KRIGING_EXPLORER_PASSWORD"
_SHARED_SECONDS = 120
_FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)


@click.command()
@click.argument("data", nargs=-1)
@reading.settings_option
@click.option("--port", type=click.IntRange(0, 65535), help="By default 5006, or a free one.")
@click.option("--address", default="127.0.0.1", show_default=True, help="Interface to listen on.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--prefix", default="", metavar="PATH", help="Serve under this path, behind a proxy.")
@click.option(
    "--allow-host",
    "hosts",
    multiple=True,
    metavar="NAME",
    help="A name by which visitors may reach the server; repeat it.",
)
@click.option("--oauth", default="", metavar="PROVIDER", help="Log in by one of Panel's providers.")
@click.option("--data-folder", type=_FOLDER, help="Offer the files in it to every visitor.")
@click.option("--lesson-folder", type=_FOLDER, help="Add the lessons in it to the Learn page.")
@click.option(
    "--max-visitors",
    type=click.IntRange(1),
    default=100,
    show_default=True,
    help="Open tabs at a time.",
)
@click.option(
    "--max-upload",
    type=click.IntRange(1),
    default=200,
    show_default=True,
    metavar="MB",
    help="The size of an upload.",
)
@click.option(
    "--max-seconds",
    type=click.IntRange(2),
    help=f"Processor time for one job; by default {_SHARED_SECONDS} on a shared server.",
)
@click.option(
    "--no-rehearsal", is_flag=True, help="On a shared server, compute no lesson until it is opened."
)
@reading.reading_options
def serve(data: tuple[str, ...], settings: str | None, **flags: Any) -> None:
    """Open the app on DATA, by default the satellite orbit.

    With --address 0.0.0.0 or --allow-host, the server is shared. To ask visitors for a password,
    put it in the environment variable KRIGING_EXPLORER_PASSWORD.
    """
    from explorer.app.serving import server

    if os.environ.get(PASSWORD) == "":
        raise InputError(f"{PASSWORD} is empty; give it a password, or unset it.")
    place = {name: flags[name] for name in ("address", "port", "prefix", "hosts", "oauth")}
    hosting = Hosting(
        **place, password=os.environ.get(PASSWORD, ""), most_visitors=flags["max_visitors"]
    )
    saved = reading.saved_recipe(settings) if settings else Recipe([], {}, DEFAULT_METHOD.key, {})
    source = list(data or saved.data or ["ssmis"])
    options = saved.read | reading.given(flags)
    rasters = {name: read_raster(path, name) for name, path in options.get("rasters", {}).items()}
    first = OpenTable.by_options(source, options, rasters)
    catalogue, method = Catalogue(first, flags["data_folder"]), saved.made_method()
    server.fit_ahead(catalogue, method)

    # Seconds of imports that other commands do not need.
    from explorer.app.jobs.limits import Limits
    from explorer.app.lessons.files import load
    from explorer.app.state.config import ServerConfig

    if problems := load(flags["lesson_folder"])[1]:
        raise InputError(problems[0])
    seconds = flags["max_seconds"] or (_SHARED_SECONDS if hosting.shared else math.inf)
    limits = Limits(hosting.shared, seconds, 1_000_000 * flags["max_upload"])
    server.run(
        ServerConfig(catalogue, method, flags["lesson_folder"], limits),
        hosting,
        open_browser=not flags["no_browser"],
        rehearse=hosting.shared and not flags["no_rehearsal"],
    )
