"""The coordinate system in a .prj file beside a grid or a table."""

import tempfile
from pathlib import Path

from explorer.core.errors import InputError
from explorer.core.geometry.crs import Reference
from explorer.io.formats.layout import File

_ONE_CELL = "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"


def from_prj(file: File) -> Reference | None:
    """Read the system in a .prj sidecar; return None if there is none, or it states none."""
    if (prj := file.sidecars.get(".prj")) is None:
        return None
    text = prj.read(100_000).decode("utf-8-sig", errors="replace").strip()
    if text.lower().startswith("projection"):
        text = _from_arcinfo(text)
    if not text or text.startswith("LOCAL_CS"):
        return None
    try:
        return Reference.of(text)
    except InputError:
        raise InputError(
            f"{prj.origin} holds no coordinate system that can be used; remove it, and give --crs."
        ) from None


def _from_arcinfo(text: str) -> str:
    """WKT for the older form, in lines such as 'Zone 33', which GDAL reads only beside a grid."""
    import rasterio

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cell.prj").write_text(text, encoding="utf-8")
        Path(folder, "cell.asc").write_text(_ONE_CELL, encoding="utf-8")
        with rasterio.open(Path(folder, "cell.asc"), driver="AAIGrid") as raster:
            return str(raster.crs.to_wkt()) if raster.crs else text
