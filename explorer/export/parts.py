"""Which of a run's results a file holds, when there are more than the map."""

from collections.abc import Collection
from pathlib import Path

from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.export.formats import ogr, shapes, tables

CELLS, ZONES, CONTOURS, BANDS, SITES = "cells", "zones", "contours", "bands", "sites"
_SUFFIXES = {
    ZONES: (*tables.SUFFIXES, *shapes.SUFFIXES),
    CONTOURS: shapes.SUFFIXES,
    BANDS: shapes.SUFFIXES,
    SITES: (*tables.SUFFIXES, *ogr.SUFFIXES, ".nc"),
}


def asked_for(*, zones: bool, contours: bool, bands: bool, sites: bool) -> list[str]:
    """The parts that a run has besides its map's cells."""
    if bands and not contours:
        raise InputError("Bands lie between contours; give the levels of those too.")
    has = {ZONES: zones, BANDS if bands else CONTOURS: contours, SITES: sites}
    return [part for part, given in has.items() if given]


def part_for(path: Path, suffix: str, asked: Collection[str], first: str | None = None) -> str:
    """The part that is named before the suffix, as in map.zones.csv.

    Failing that, it is the `first` if the format can hold it; else the zones or the contours, if it
    can hold those; and else the cells.
    """
    named = Path(path.name[: -len(suffix)]).suffix.removeprefix(".").lower()
    traced = named in (CONTOURS, BANDS) and (CONTOURS in asked or BANDS in asked)
    if named == CELLS:
        return CELLS
    if named in asked or traced:
        check_holds(named, suffix)
        return named
    held = [part for part in asked if suffix in _SUFFIXES[part]]
    if first is not None and first in held:
        return first
    # Only a GPS receiver's file is surely meant for the suggested sites.
    held = [part for part in held if part != SITES or suffix == ".gpx"]
    if len(held) > 1:
        names = " or ".join(quoted(f"{path.stem}.{part}{suffix}") for part in held)
        raise InputError(f"{quoted(path.name)} could hold the {listed(held)}; name it {names}.")
    return held[0] if held else CELLS


def check_holds(part: str, suffix: str) -> None:
    if suffix not in _SUFFIXES[part]:
        usual = ".gpkg, .geojson or .shp" if part in (CONTOURS, BANDS) else ".csv or .gpkg"
        raise InputError(f"A {suffix} file cannot hold {part}; write {usual}.")
