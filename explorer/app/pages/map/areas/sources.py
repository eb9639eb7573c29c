"""Where polygons come from, as short texts for links, and the way from those to shapes."""

import re
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from explorer.app.links import as_text, number
from explorer.app.state.data_store import DataStore
from explorer.core.data.regions import Polygons
from explorer.core.errors import InputError
from explorer.export.recipe import is_literal
from explorer.io.datasets import BUNDLED
from explorer.io.formats import sidecars
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable
from explorer.io.polygons import read_polygons
from explorer.io.resources import DATASETS

NONE, SAMPLE, UPLOADED = "none", "sample", "upload-"
MOST_CORNERS = 200
# The name of the upload that holds a settings file's WKT.
_SAVED = "saved polygons.wkt"
_GIS_SUFFIXES = (".geojson", ".json", ".shp", ".gpkg", ".fgb", ".gml", ".kml", ".kmz", ".gpx")
_ARCHIVES = (".zip", ".gz", ".bz2", ".xz")

Corner = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Source:
    """`text` stands for the polygons in a link, and `recorded` in a settings file or a script."""

    text: str
    polygons: Polygons
    recorded: str


def corners_text(corners: Sequence[Corner]) -> str:
    """'x,y~x,y~x,y'."""
    return "~".join(f"{as_text(x)},{as_text(y)}" for x, y in corners)


def corners_from(text: str) -> list[Corner]:
    pairs = [corner.split(",") for corner in text.split("~")]
    if not 3 <= len(pairs) <= MOST_CORNERS or any(len(pair) != 2 for pair in pairs):
        raise InputError(
            f"it must be none, hull, land, sea, sample, or 3 to {MOST_CORNERS} corners like x,y~x,y"
        )
    corners = [(number(x), number(y)) for x, y in pairs]
    if np.abs(corners).max() > 1e100:
        raise InputError("its corners are out of all range")
    return corners


def drawn(corners: Sequence[Corner]) -> Source:
    ring = ", ".join(f"{as_text(x)} {as_text(y)}" for x, y in (*corners, corners[0]))
    found = read_polygons(wkt := f"POLYGON (({ring}))")
    return Source(corners_text(corners), replace(found, origin="The drawn boundary"), wkt)


@cache
def of_sample(name: str) -> Source | None:
    """The polygons that come with a bundled sample, if any do."""
    if name not in BUNDLED or (file := BUNDLED[name].polygons) is None:
        return None
    found = read_polygons(File(file, (DATASETS / file).read_bytes()))
    return Source(SAMPLE, replace(found, origin="The sample's boundary"), name)


def is_sound_file(source: Source) -> bool:
    """Whether these polygons were uploaded, and other data could make use of them."""
    shapes = source.polygons.shapes
    return source.text.startswith(UPLOADED) and any(s.is_valid and s.area for s in shapes)


def split_off_polygons(files: list[File]) -> tuple[list[File], list[list[File]]]:
    """Sort an upload into the files of data, and the files of each set of polygons."""
    sets = []
    for main in sidecars.grouped(files):
        if _holds_only_polygons(main):
            stem = sidecars.stem_of(main.name).lower()
            beside = (f for f in files if sidecars.is_sidecar(f.name))
            own = [f for f in files if f.name == main.name]
            sets.append(own + [f for f in beside if sidecars.stem_of(f.name).lower() == stem])
    return [file for file in files if not any(file in taken for taken in sets)], sets


def may_hold_polygons(file: File) -> bool:
    """A quick guess from its name and its first bytes."""
    named = file.name.lower().endswith((*_GIS_SUFFIXES, *_ARCHIVES))
    return named or bool(re.search(rb"(?i)POLYGON[\sZM]*\(", file.read(4_000)))


def _holds_only_polygons(file: File) -> bool:
    if not may_hold_polygons(file):
        return False
    with suppress(InputError):
        OpenTable.of([file])
        return False
    try:
        found = read_polygons(file)
    except InputError:
        return False
    # A packed table of sites would pass for the corners of a polygon, with nothing else to it.
    archive = file.name.lower().endswith(_ARCHIVES)
    return not archive or bool(found.crs or len(found.attributes.columns))


class Uploaded:
    """A visitor's polygon files. Like their data, these come back to the same browser for a while.
    Reading takes time, so `add` and `fetch` belong in a job."""

    def __init__(self, data: DataStore) -> None:
        self._data = data
        self.sources: dict[str, Source] = {}

    def add(self, files: list[File]) -> Source:
        source = _read(UPLOADED + secrets.token_hex(4), files)
        self._data.keep_upload(source.text, files)
        return source

    def is_kept(self, text: str) -> bool:
        return text in self.sources or self._data.has_upload(text)

    def fetch(self, text: str) -> Source:
        return self.sources.get(text) or _read(text, self._data.fetch_upload(text))

    def named(self, path: str) -> Source | None:
        """The latest upload with the name that a path ends in. The path itself is never opened."""
        name = path.replace("\\", "/").rpartition("/")[2]
        return next((s for s in reversed(self.sources.values()) if s.recorded == name), None)

    def from_wkt(self, wkt: str) -> Source:
        """A settings file's polygon: as corners if it is one short ring, and else as an upload."""
        import shapely

        found = read_polygons(wkt)
        corners = shapely.get_coordinates(found.shapes).tolist()
        rings = shapely.get_rings(shapely.get_parts(found.shapes))
        if found.crs is None and len(rings) == 1 and len(corners) <= MOST_CORNERS + 1:
            return drawn([(x, y) for x, y in corners[:-1]])
        return self.add([File(_SAVED, " ".join(wkt.split()).encode())])


def _read(text: str, files: list[File]) -> Source:
    found, (main, *_) = read_polygons(files), sidecars.grouped(files)
    if main.name == _SAVED and is_literal(wkt := main.read().decode(errors="replace")):
        return Source(text, found, wkt)
    return Source(text, found, main.name)
