"""An HDF5 file may take data from other files. An upload must not: they are the server's."""

import io
from typing import Any

from explorer.core.errors import InputError
from explorer.io.layout import File


def check_self_contained(file: File) -> None:
    """Refuse external links, external storage and virtual data sets, without following any."""
    if file.read(3) == b"CDF":
        return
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
