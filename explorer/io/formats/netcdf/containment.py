"""An HDF5 file may take data from other files. An upload must not: they are the server's."""

import io
from typing import Any

from explorer.core.errors import InputError
from explorer.io.formats.layout import File

_DEEPEST, _MOST_GROUPS = 50, 5_000


def check_self_contained(file: File) -> None:
    """Refuse external links, external storage and virtual data sets, without following any."""
    import h5py

    def refers(name: str, link: Any) -> bool | None:
        if isinstance(link, h5py.ExternalLink):
            return True
        item = root[name] if isinstance(link, h5py.HardLink) else None
        return (isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)) or None

    with h5py.File(io.BytesIO(file.read())) as root:
        if root.visititems_links(refers):
            raise InputError(
                f"{file.origin} takes data from other files; upload one that holds all its own."
            )
        _check_finite(root, file)


def _check_finite(root: Any, file: File) -> None:
    """The NetCDF library follows links between groups, in a circle until the memory is full."""
    import h5py

    groups = [(root, 0)]
    for group, depth in groups:
        if depth > _DEEPEST or len(groups) > _MOST_GROUPS:
            raise InputError(
                f"{file.origin} has groups that contain themselves, or too many; upload one with "
                "only the group that you need."
            )
        groups += [(item, depth + 1) for item in group.values() if isinstance(item, h5py.Group)]
