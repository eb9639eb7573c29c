"""Open a NetCDF or HDF5 file, and list the variables of all its groups."""

import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.io.formats.gridded.sparseness import check_written
from explorer.io.formats.layout import File
from explorer.io.formats.netcdf.containment import check_self_contained
from explorer.io.formats.netcdf.contents import Contents
from explorer.io.formats.netcdf.variables import Attributes, Index, Variable

# The C library is not safe across threads.
LOCK = threading.RLock()
# HDF5 takes about 6 KB of memory for each chunk that one read touches, written or not.
_CHUNKS_AT_ONCE = 20_000
# What a written chunk takes at least in the file's index, and a string in memory.
_LEAST_CHUNK_BYTES, _STRING_BYTES = 4, 64
_LONGEST_HEADER = 2**24


@contextmanager
def opened(file: File) -> Iterator[Contents]:
    """Give the file's contents, which can be read until the block ends."""
    with LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import netCDF4

        content = file.content
        where = ("upload", content) if isinstance(content, bytes) else (content.resolve(), None)
        try:
            if file.read(3) == b"CDF":
                _check_classic(file)
            elif file.limit is not None:
                check_self_contained(file)
            with netCDF4.Dataset(where[0], memory=where[1]) as dataset:
                yield Contents(list(_variables(dataset, file)), file.origin, file)
        except (OSError, RuntimeError, UnicodeDecodeError):
            raise InputError(
                f"{file.origin} is a damaged NetCDF or HDF5 file, or uses a part of HDF5 that "
                "NetCDF lacks; fetch or write it again."
            ) from None


def _check_classic(file: File) -> None:
    """Refuse a classic file whose attributes or data reach past its end.

    From a path, the library makes up zeros for them; from memory, it fails at once. It reads the
    header in blocks, for which a short file needs padding.
    """
    import netCDF4

    with netCDF4.Dataset("header", memory=file.read(_LONGEST_HEADER) + bytes(2**16)) as header:
        declared = sum(math.prod(v.shape) * v.dtype.itemsize for v in header.variables.values())
    if declared > file.size:
        raise InputError(
            f"{file.origin} is damaged: it declares {declared:,} bytes of data and has "
            f"{file.size:,}; fetch or write it again."
        )


def _variables(dataset: Any, file: File) -> Iterator[Variable]:
    groups = [(dataset, Attributes(_attributes(dataset)))]
    for group, inherited in groups:
        for inner in group.groups.values():
            groups.append((inner, Attributes(inherited.stated | _attributes(inner))))
    # Only variables of characters use a dimension that is the length of their strings.
    everything = [raw for group, _ in groups for raw in group.variables.values()]
    of_arrays = {name for raw in everything if raw.dtype != "S1" for name in raw.dimensions}
    for group, inherited in groups:
        for name, raw in group.variables.items():
            raw.set_auto_maskandscale(False)
            raw.set_auto_chartostring(False)
            spelled = raw.dtype == "S1" and raw.ndim > 0 and raw.dimensions[-1] not in of_arrays
            kept, chunks = slice(-1 if spelled else None), raw.chunking()
            yield Variable(
                tuple(filter(None, group.path.split("/"))),
                name,
                raw.dimensions[kept],
                raw.shape[kept],
                _type(raw),
                Attributes(_attributes(raw)),
                inherited,
                partial(_strings if spelled else _read, raw, file),
                tuple(chunks[kept]) if isinstance(chunks, list) else None,
            )


def _type(raw: Any) -> np.dtype[Any]:
    """Arrays of varying length count as objects, whatever they hold."""
    import netCDF4

    if raw.dtype is not str and isinstance(raw.datatype, netCDF4.VLType):
        return np.dtype(object)
    return np.dtype(raw.dtype)


def _attributes(holder: Any) -> dict[str, Any]:
    """Leave out those of a type that the library cannot read."""
    found = {}
    for name in holder.ncattrs():
        with suppress(AttributeError, KeyError):
            found[name] = holder.getncattr(name)
    return found


def _read(raw: Any, file: File, index: Index) -> Any:
    """Read part of a variable, unless that is more than the file holds or the memory allows."""
    taken = [
        range(size)[part] if isinstance(part, slice) else range(1)
        for part, size in zip(index, raw.shape, strict=True)
    ]
    chunk = raw.chunking() if isinstance(raw.chunking(), list) else None
    # A chunk is unpacked whole, however little of it is wanted.
    cells = max(math.prod(map(len, taken)), math.prod(chunk or ()))
    cell_bytes = np.dtype(raw.dtype).itemsize or _STRING_BYTES
    check_written(file, cells, cell_bytes)
    file.check_size(cells * cell_bytes)
    counts = [
        min(len(part), math.ceil(len(part) * part.step / side))
        for part, side in zip(taken, chunk or (), strict=False)
    ]
    if (touched := math.prod(counts)) <= _CHUNKS_AT_ONCE:
        return np.asarray(raw[index or ...])
    if touched * _LEAST_CHUNK_BYTES > file.size:
        raise InputError(
            f"{quoted(raw.name)} of {file.origin} declares {touched:,} chunks, most of which were "
            "never written; write it again in larger chunks."
        )
    k = counts.index(max(counts))
    halves = (taken[k][: len(taken[k]) // 2], taken[k][len(taken[k]) // 2 :])
    parts = [(*index[:k], slice(h.start, h.stop, h.step), *index[k + 1 :]) for h in halves]
    axis = sum(isinstance(part, slice) for part in index[:k])
    return np.concatenate([_read(raw, file, part) for part in parts], axis)


def _strings(raw: Any, file: File, index: Index) -> Any:
    """Join the characters along the last dimension."""
    characters = np.ascontiguousarray(_read(raw, file, (*index, slice(None))))
    if not (length := characters.shape[-1]):
        return np.zeros(characters.shape[:-1], "S1")
    return characters.view(f"S{length}")[..., 0]
