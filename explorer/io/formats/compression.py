"""Compressed files, unpacked no further than the limits allow."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import replace
from typing import IO, Any

from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.io.formats.layout import File
from explorer.io.formats.sidecars import grouped, suffix_of

_STREAMS: dict[str, tuple[bytes, Any]] = {
    "gzip": (b"\x1f\x8b", gzip.open),
    "bzip2": (b"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
    "xz": (b"\xfd7zXZ", lzma.open),
}
_BROKEN = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_CHUNK_BYTES = 2**24
# Measurements pack to a tenth or so. A file that grows far more is refused once it is large.
_MOST_GROWTH, _LARGE_BYTES = 100, 200_000_000
# What is often packed beside the data, and holds none.
_NOT_DATA = re.compile(
    r"(?i)^__MACOSX|(^|/)(\.|readme|licen[cs]e)[^/]*$|\.(pdf|html?|docx?|png|jpe?g|gif)$"
)


def unpacked(file: File) -> File:
    """The file within a gzip, bzip2, xz or zip file. A workbook stays as it is."""
    start = file.read(10)
    kind = next((kind for kind, (mark, _) in _STREAMS.items() if re.match(mark, start)), "zip")
    if kind == "zip" and not start.startswith(b"PK\x03\x04"):
        return file
    packed = file.read()
    try:
        if kind == "zip":
            return _from_zip(packed, file)
        with _STREAMS[kind][1](source := io.BytesIO(packed)) as stream:
            return replace(file, content=_read_all(stream, source, file))
    except _BROKEN:
        raise InputError(
            f"{file.origin} is a damaged {kind} file, or a locked one; fetch or pack it again."
        ) from None


def _from_zip(packed: bytes, file: File) -> File:
    """Take the one data file, with its sidecars. Several shapefiles or KML files become layers."""
    archive = zipfile.ZipFile(io.BytesIO(packed))
    members = [member for member in archive.infolist() if not member.is_dir()]
    _check_growth(file, len(packed), sum(member.file_size for member in members))
    names = [member.filename for member in members]
    if {"[Content_Types].xml", "content.xml"} & set(names):
        return file
    wanted = [name for name in names if not _NOT_DATA.search(name)] or names
    found = grouped([File(name, archive.read(name), file.limit) for name in wanted])
    for suffix in (".shp", ".kml"):
        if layers := tuple(one for one in found if suffix_of(one.name) == suffix):
            return replace(file, content=layers[0].content, layers=layers)
    if len(found) != 1:
        held = listed((quoted(one.name) for one in found), 4) or "nothing"
        raise InputError(f"{file.origin} holds {held}; unpack it, and give the files.")
    return replace(file, content=found[0].content, sidecars=found[0].sidecars)


def _read_all(stream: IO[bytes], source: IO[bytes], file: File) -> bytes:
    """Unpack the `stream`, and check its size against its `source` as it grows."""
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        content.write(chunk)
        _check_growth(file, source.tell(), content.tell())
    return content.getvalue()


def _check_growth(file: File, packed_size: int, size: int) -> None:
    file.check_size(size)
    if size > max(_LARGE_BYTES, _MOST_GROWTH * packed_size):
        raise InputError(
            f"{file.origin} unpacks to over {_LARGE_BYTES / 1e6:.0f} MB, more than {_MOST_GROWTH} "
            "times its size, which measurements seldom do; if it is sound, unpack it first."
        )
