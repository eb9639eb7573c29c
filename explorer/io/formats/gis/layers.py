"""Shapefiles, GeoPackages, KML and GPX as layers of shapes with columns, read by GDAL."""

import re
import sqlite3
import struct
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from xml.parsers import expat

import numpy as np
import pandas as pd

from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.core.wording import quoted
from explorer.io.formats.gis import confinement, ogr
from explorer.io.formats.layout import File
from explorer.io.formats.sidecars import stem_of


class VectorFormat(NamedTuple):
    """`title` names it in messages, `driver` to GDAL, and files of it start like the `mark`."""

    title: str
    driver: str
    suffix: str
    mark: bytes


_XML = rb"(?s)(\xef\xbb\xbf)?\s*(<[?!][^>]*+>[^<]*+)*+<(\w+:)?"
SHAPEFILE = VectorFormat("shapefile", "ESRI Shapefile", ".shp", rb"\0\0\x27\x0a")
GEOPACKAGE = VectorFormat("GeoPackage", "GPKG", ".gpkg", rb"(?s)SQLite format 3\0.{52}GP(KG|1[01])")
KML = VectorFormat("KML file", "LIBKML", ".kml", _XML + rb"kml[\s>]")
GPX = VectorFormat("GPX file", "GPX", ".gpx", _XML + rb"gpx[\s>]")


def format_of(start: bytes) -> VectorFormat | None:
    """The format of a file that starts with these bytes."""
    start = re.sub(rb"(?s)<!--.*?-->", b"", start) if b"\0" not in start else start
    return next((f for f in (SHAPEFILE, GEOPACKAGE, KML, GPX) if re.match(f.mark, start)), None)


class LayerInfo(NamedTuple):
    """The layer at this `position` in the file at `path`. `shape` is GDAL's word, such as
    'Point Z', or 'Unknown' for mixed shapes, or empty for a table."""

    name: str
    shape: str
    rows: int
    fields: int
    path: str
    position: int


class Features(NamedTuple):
    """A layer's columns, and for each row a shapely geometry or None."""

    frame: pd.DataFrame
    shapes: Any
    reference: Reference | None


class LayeredFile:
    """A file whose `layers` are listed, and not yet read."""

    def __init__(self, file: File, kind: VectorFormat, folder: Path) -> None:
        self._file, self._kind = file, kind
        self.layers: list[LayerInfo] = []
        parts = {
            str(folder / f"part-{number}{kind.suffix}"): part
            for number, part in enumerate(file.layers or (file,))
        }
        for path, part in parts.items():
            _place(part, kind, Path(path))
        for found in self._call(ogr.describe, list(parts)):
            if found.pop("driver") != kind.driver:
                raise ValueError(file.name)
            layer = LayerInfo(**found)
            if layer.name == Path(layer.path).stem:
                # A layer with no name of its own is called after its file.
                layer = layer._replace(name=_stem(parts[layer.path]))
            if any(layer.name == other.name and other.rows for other in self.layers):
                layer = layer._replace(name=f"{layer.name} ({len(self.layers) + 1})")
            self.layers.append(layer)

    def read(self, layers: Sequence[LayerInfo], encoding: str | None = None) -> list[Features]:
        import shapely

        self._file.check_size(sum(8 * layer.rows * (layer.fields + 2) for layer in layers))
        places, features = [(layer.path, layer.position) for layer in layers], []
        for found in self._call(ogr.read, places, encoding):
            frame, shapes = pd.DataFrame(found["columns"]), found["shapes"]
            with np.errstate(invalid="ignore"):
                shapes = None if shapes is None else shapely.from_wkb(shapes, on_invalid="ignore")
            if shapes is not None:
                # A layer may have no columns at all.
                frame = frame.reindex(range(len(shapes)))
            features.append(Features(frame, shapes, _reference(found["crs"])))
        return features

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._file.limit is None:
            return function(*arguments)
        return confinement.with_one_driver(self._kind.driver, function, *arguments)


@contextmanager
def opened(file: File, kind: VectorFormat) -> Iterator[LayeredFile]:
    """Open a file under a name that we choose, in a folder where GDAL finds nothing else."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            yield LayeredFile(file, kind, Path(folder))
        except InputError:
            raise
        except (ValueError, sqlite3.Error, struct.error):
            raise InputError(
                f"{file.origin} is a damaged {kind.title}; fetch or export it again."
            ) from None


def _stem(file: File) -> str:
    return stem_of(PurePosixPath(file.name).name)


def _place(file: File, kind: VectorFormat, path: Path) -> None:
    """Check the file, and put it at the `path` with any sidecars."""
    if format_of(file.read(4_200)) is not kind:
        raise ValueError(file.name)
    if kind is SHAPEFILE:
        _check_shapefile(file)
        for suffix, sidecar in file.sidecars.items():
            sidecar.save_as(path.with_suffix(suffix))
    elif kind is not GEOPACKAGE:
        _check_xml(file, kind)
    file.save_as(path)
    if kind is GEOPACKAGE and file.limit is not None:
        confinement.check_geopackage(path, file.origin)


def _check_shapefile(file: File) -> None:
    """Refuse missing, cut-off or mismatched parts, which GDAL would read without complaint."""
    stem = _stem(file)
    if missing := [stem + suffix for suffix in (".shx", ".dbf") if suffix not in file.sidecars]:
        raise InputError(
            f"The shapefile {quoted(stem + '.shp')} lacks {' and '.join(map(quoted, missing))}; "
            "give all its files together, or a zip of them."
        )
    index, table = file.sidecars[".shx"], file.sidecars[".dbf"]
    # Sizes are in words of two bytes. The index has a header of 50, and 4 for each shape.
    words, index_words = (struct.unpack(">24xI", part.read(28))[0] for part in (file, index))
    rows, header_bytes, row_bytes = struct.unpack("<4xIHH", table.read(12))
    if file.size < 2 * words or table.size < header_bytes + rows * row_bytes:
        raise ValueError(file.name)
    shapes = (index_words - 50) // 4
    if shapes != rows:
        raise InputError(
            f"The shapefile {quoted(stem + '.shp')} has {shapes:,} shapes and {rows:,} rows in its "
            ".dbf, so they do not belong together; export it again."
        )


def _check_xml(file: File, kind: VectorFormat) -> None:
    """Refuse a cut-off file, which GDAL would read in part, and entities, which can name files."""

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{file.origin} declares XML entities, which no {kind.title} needs.")

    parser = expat.ParserCreate(namespace_separator=" " if kind is GPX else None)
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(file.read(), True)
    except expat.ExpatError as problem:
        raise InputError(
            f"{file.origin} is a {kind.title} that is broken in line {problem.lineno:,} "
            f"({expat.ErrorString(problem.code)}); mend it, or export it again."
        ) from None


def _reference(crs: str | None) -> Reference | None:
    """Return None for a GeoPackage's placeholder for an unknown system, and for a local grid."""
    if not crs or re.match(r'\w+\["(?i:undefined)|LOCAL_CS|ENGCRS', crs):
        return None
    return Reference.of(crs)
