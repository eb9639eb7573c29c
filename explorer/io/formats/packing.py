"""Compressed files, unpacked no further than the limit."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from dataclasses import replace
from typing import IO, Any

from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.io.layout import File

_STREAMS: dict[bytes, tuple[str, Any]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh9": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
_BROKEN = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


def unpacked(file: File) -> File:
    """The file within a gzip, bzip2, xz or zip file. A workbook stays as it is."""
    start = file.read(6)
    kind, opener = next((v for k, v in _STREAMS.items() if start.startswith(k)), ("zip", None))
    try:
        if opener is not None:
            return _drained(opener(io.BytesIO(file.read())), file)
        if start.startswith(b"PK\x03\x04"):
            return _member(zipfile.ZipFile(io.BytesIO(file.read())), file)
    except _BROKEN:
        raise InputError(
            f"{file.origin} is a damaged {kind} file, or a locked one; fetch or pack it again."
        ) from None
    return file


def _member(archive: zipfile.ZipFile, file: File) -> File:
    members = [
        m for m in archive.infolist() if not (m.is_dir() or m.filename.startswith("__MACOSX"))
    ]
    file.check_size(sum(member.file_size for member in members))
    names = [member.filename for member in members]
    if {"[Content_Types].xml", "content.xml"} & set(names):
        return file
    if len(members) != 1:
        raise InputError(
            f"{file.origin} holds {listed(map(quoted, names), 4) or 'nothing'}; unpack it, and "
            "give the files."
        )
    return _drained(archive.open(members[0]), file)


def _drained(stream: IO[bytes], file: File) -> File:
    with stream:
        content = stream.read(-1 if file.limit is None else file.limit + 1)
    file.check_size(len(content))
    return replace(file, content=content)
