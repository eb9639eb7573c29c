"""The data that a server offers to all visitors. A visitor picks a name from it, never a path."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.runtime.cache import owned_by, stages
from explorer.core.wording import quoted
from explorer.export.recipe import FORMAT, Recipe
from explorer.io.datasets import BUNDLED
from explorer.io.formats.sidecars import with_those_beside
from explorer.io.open_table import OpenTable
from explorer.io.tables.preview import Preview

FIRST, _CLASS = "start", "class/"
_SUFFIXES = (
    ".csv .tsv .txt .dat .xyz .gz .bz2 .xz .zip .xlsx .xls .ods .parquet .ict .sb .rdb .geojson "
    ".shp .gpkg .kml .kmz .gpx .wkt .asc .grd .nc .nc4 .h5 .hdf5 .he5 .tif .tiff"
)


class Catalogue:
    """The table that the server was started on, the files of a teacher's `folder`, and the samples.

    The folder is listed anew each time, so that a file can be added while the server runs.
    """

    def __init__(self, first: OpenTable, folder: Path | None = None) -> None:
        self._first, self._folder = first, folder
        origin = first.table.origin
        plain = origin in BUNDLED and first.options() == OpenTable.of(origin).options()
        self.start = origin if plain else FIRST

    def titles(self) -> dict[str, str]:
        """The title of each data set, by its name."""
        origin = self._first.table.origin
        own = f"{BUNDLED[origin].title}, as started" if origin in BUNDLED else origin.strip("'")
        own = "Your data" if origin == "<table>" else own
        titles = {FIRST: own} if self.start == FIRST else {}
        titles |= {name: name.removeprefix(_CLASS) for name in self._files()}
        return titles | {name: dataset.title for name, dataset in BUNDLED.items()}

    def open(self, name: str) -> OpenTable:
        """The table of that name. All visitors get the same object."""
        if name == self.start:
            return self._first
        with owned_by(None):
            if name in BUNDLED:
                return stages.get(("sample", name), lambda: OpenTable.of(name))
            try:
                path = self._files()[name]
                saved = path.with_name(f"{path.name}.json")
                changed = [p.stat().st_mtime_ns for p in (path, saved) if p.exists()]
                return stages.get(("class", path, *changed), lambda: _class_file(path, saved))
            except (KeyError, OSError):
                raise InputError(f"This server has no data set {quoted(name)} to read.") from None

    def read(self, opened: OpenTable) -> tuple[Observations, Preview]:
        """The observations in one of its tables, read with any roles. Visitors share these too."""
        options = json.dumps(opened.options(), sort_keys=True)
        with owned_by(None):
            return stages.get(("read", opened.table, options, opened.notes), opened.read)

    def _files(self) -> dict[str, Path]:
        try:
            found = sorted(self._folder.iterdir()) if self._folder else []
        except OSError:
            return {}
        usable = (p for p in found if p.suffix.lower() in _SUFFIXES.split() and p.is_file())
        return {_CLASS + path.name: path for path in usable if not path.name.startswith((".", "~"))}


def _class_file(path: Path, saved: Path) -> OpenTable:
    """Settings saved beside the file say how to read it. A `File`'s messages name no folder."""
    options: Mapping[str, Any] = {}
    if saved.is_file() and FORMAT.encode() in (content := saved.read_bytes()):
        options = Recipe.load(content, quoted(saved.name)).read
    return OpenTable.by_options([with_those_beside(path)], options)
