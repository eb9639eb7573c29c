"""The work of `krige` and `suggest`: fit, predict, write, and report."""

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

import click
import pandas as pd

from explorer import api
from explorer.cli import reading, terminal
from explorer.cli.map_options import GRID
from explorer.cli.request import TILED_FROM, Request, checked_against, count_cells
from explorer.core.data.observations import Observations
from explorer.core.notes import Note
from explorer.core.wording import counted
from explorer.export import files, layers, parts, tile_writer
from explorer.export.findings import Findings, area_in_words, gains_in_words
from explorer.export.formats.tables import as_csv, rows_of
from explorer.export.map_layer import MapLayer
from explorer.io.sites import read_sites
from explorer.io.writer import drafts_of
from explorer.methods.model import Model
from explorer.reports.run import Run


def carry_out(request: Request) -> None:
    destinations, method = request.destinations, request.recipe.made_method()
    with (
        terminal.ending_tidily(),
        drafts_of(destinations.suffixes, destinations.sidecars) as drafts,
        terminal.progress_bar(),
    ):
        source, at = reading.source_for(request.recipe, method), request.recipe.predict.get("at")
        sites = None if at is None else read_sites(at, source)
        # A result that cannot be made or written is refused before the fit.
        request = checked_against(request, source.sample)
        recipe, streamed = request.recipe, not isinstance(source, Observations)
        size = len(sites) if sites is not None else count_cells(request, source.sample)
        tiled = sites is None and size > TILED_FROM and not request.held_whole
        if (cost := method.cost(len(source), size, streamed=streamed)).fits():
            terminal.announce(cost)
        model = api.fit(source, method)
        notes = [*model.summary().notes, *([] if sites is None else sites.attrs["notes"])]
        findings = Findings.of(model, recipe, with_area=request.subject != parts.SITES)
        direct = {}
        if tiled:
            cells = destinations.holding(parts.CELLS)
            direct = {drafts[p]: suffix for p, suffix in cells.items() if suffix in files.IN_PIECES}
            result, rows = _in_tiles(request, model, direct, notes)
        else:
            result, rows = _at_once(request, model, sites)
        if result is not None:
            notes += result.attrs["notes"]
        if not isinstance(recipe.made_style().contours, str | None) and result is not None:
            notes += MapLayer.of(result, model.measured, recipe.made_style()).notes()
        notes += findings.notes
        suggesting, on_pictures = request.subject == parts.SITES, list[Note]()
        for path, part in destinations.held.items():
            if drafts[path] not in direct:
                moved = recipe.moved(Path(), path.parent)
                run = Run(model, result, moved, notes, streamed, tiled, findings, suggesting)
                for written, content in run.contents(path, part).items():
                    drafts[written].write_bytes(content)
                on_pictures = on_pictures or run.picture_notes(path)
    _report(request, model, findings, notes + on_pictures, rows)
    if request.printed and not (tiled and request.subject == parts.CELLS):
        tables = {
            parts.CELLS: result,
            parts.ZONES: findings.zones,
            parts.SITES: findings.suggestions,
        }
        _printer()(tables[request.subject])


def _at_once(request: Request, model: Model, sites: pd.DataFrame | None) -> tuple[Any, int]:
    """The map or the predictions at sites, if any output needs them, and their number of rows."""
    predict = {name: value for name, value in request.recipe.predict.items() if name != "at"}
    if sites is not None:
        table = model.predict(sites, **predict)
        return table, len(table)
    if not request.needs_result:
        return None, 0
    result = model.map(**predict)
    return result, int(layers.cells_in_tables(result).sum())


def _in_tiles(
    request: Request, model: Model, paths: dict[Path, str], notes: list[Note]
) -> tuple[Any, int]:
    """Write the map band by band. Returns enough cells for a picture, and the number of rows."""
    predict, rows, show = request.recipe.predict, list[int](), _printer()

    def also(band: Any) -> None:
        rows.append(int(layers.cells_in_tables(band).sum()))
        if request.printed and request.subject == parts.CELLS:
            show(band)

    tiles = model.tiles(**{n: predict[n] for n in (*GRID, "boundary", "threshold") if n in predict})
    return tile_writer.write(tiles, paths, notes, also), sum(rows)


def _report(
    request: Request, model: Model, findings: Findings, notes: list[Note], cells: int
) -> None:
    summary, about = model.summary(), dict[str, Any]()
    click.echo(summary.text, err=True)
    terminal.print_notes(notes)
    rows = {parts.CELLS: cells}
    if (area := findings.area_above) is not None:
        click.echo(
            area_in_words(area, request.recipe.predict["threshold"], model.measured), err=True
        )
        about |= area
    if (zones := findings.zones) is not None:
        rows[parts.ZONES], about["zones"] = len(zones), terminal.records(zones)
    if (sites := findings.suggestions) is not None:
        click.echo(gains_in_words(sites), err=True)
        rows[parts.SITES], about["suggestions"] = len(sites), terminal.records(sites)
        about["before"] = sites.attrs["before"]
    for path, suffix in request.destinations.suffixes.items():
        part = request.destinations.held[path]
        if part == parts.CELLS:
            what = f"{cells:,} rows to " if suffix in files.TABLES else ""
        else:
            what = f"{counted(rows[part], part[:-1])} to " if part in rows else f"the {part} to "
        click.echo(f"Wrote {what}{path}.", err=True)
    if request.as_json:
        crs = model.measured.names.crs
        about = {"summary": summary.text, "rows": rows[request.subject], "crs": crs} | about
        terminal.print_json(summary.figures | about | {"notes": notes})


def _printer() -> Callable[[Any], None]:
    """Make a function that prints a result, or its bands in turn, as one table."""
    pieces = count()
    return lambda piece: click.echo(as_csv(rows_of(piece), header=not next(pieces)), nl=False)
