"""One variable of a map as an ESRI ASCII grid or a Surfer text grid, with a .prj file."""

import io
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.crs import as_pyproj
from explorer.core.geometry.spaces import Bounds
from explorer.core.wording import listed, quoted
from explorer.export import layers
from explorer.io.formats.gis.grids import SURFER_BLANK
from explorer.methods.map_grid import MapPlan

if TYPE_CHECKING:
    import xarray as xr

SUFFIXES = (".asc", ".grd")
_VARIABLE = re.compile(
    r"(prediction|se|se_obs|lower|upper|median|exceedance|filled|simulation|local_[a-z]+)(_\d+)?"
)


def variable_named_by(path: Path) -> str:
    """These formats hold one variable: the prediction, or for map.se.asc the standard error."""
    middle = Path(path.stem).suffix.removeprefix(".").lower()
    return middle if _VARIABLE.fullmatch(middle) else "prediction"


def with_square_cells(predict: dict[str, Any], data: Observations) -> dict[str, Any]:
    """Choose square cells of a round size for an .asc file, unless the options set the cells."""
    own_grid = data.grid is not None and not {"bounds", "to_crs"} & predict.keys()
    if own_grid or "cell" in predict or "grid" in predict:
        return predict
    where: dict[str, Any] = {name: predict.get(name) for name in ("bounds", "boundary", "to_crs")}
    grid = MapPlan.of(data, **where).grid
    return predict | {"cell": float(f"{math.sqrt(math.prod(grid.cell)):.2g}")}


def check_square(cell: tuple[float, float]) -> None:
    if not math.isclose(*cell, rel_tol=1e-6):
        raise InputError(
            f"An .asc file has square cells, and these are {cell[0]:.4g} by {cell[1]:.4g}; give "
            "--cell as a plain number, or write .grd or .tif."
        )


def encoded(result: "xr.Dataset", suffix: str, variable: str) -> dict[str, bytes]:
    """The file, and a .prj file if the system is known and has that form, by their suffixes."""
    images = layers.images(result)
    if variable not in images:
        raise InputError(
            f"The map has no {quoted(variable)}; put one of {listed(images)} before {suffix}."
        )
    values, box = images[variable][0], layers.edges(result)
    files = {suffix: (_esri if suffix == ".asc" else _surfer)(values, box)}
    if crs := layers.crs_of(result.attrs):
        files[".prj"] = _prj(crs).encode()
    return files


def _esri(values: Floats, box: Bounds) -> bytes:
    ny, nx = values.shape
    check_square((box.width / nx, box.height / ny))
    blank = -9999
    while blank >= np.nanmin(values, initial=0):
        blank = 10 * blank - 9
    header = {"ncols": nx, "nrows": ny, "xllcorner": box.west, "yllcorner": box.south}
    header |= {"cellsize": box.width / nx, "NODATA_value": blank}
    lines = [f"{name} {number:.15g}" for name, number in header.items()]
    return _text(lines, np.nan_to_num(values[::-1], nan=blank))


def _surfer(values: Floats, box: Bounds) -> bytes:
    """Surfer's limits are those of the nodes, which are the cells' centres."""
    ny, nx = values.shape
    if min(nx, ny) < 2:
        raise InputError("A Surfer grid needs two cells each way; use smaller cells.")
    half_x, half_y = box.width / nx / 2, box.height / ny / 2
    known = values[np.isfinite(values)]
    pairs = [
        (nx, ny),
        (box.west + half_x, box.east - half_x),
        (box.south + half_y, box.north - half_y),
        (known.min(), known.max()) if len(known) else (0, 0),
    ]
    lines = ["DSAA", *(f"{first:.15g} {second:.15g}" for first, second in pairs)]
    return _text(lines, np.nan_to_num(values, nan=SURFER_BLANK))


def _text(header: list[str], rows: Floats) -> bytes:
    np.savetxt(stream := io.BytesIO(), rows, fmt="%.10g", header="\n".join(header), comments="")
    return stream.getvalue()


def _prj(crs: str) -> str:
    """In ESRI's dialect, or in WKT 2 for what that cannot express, such as a rotated pole."""
    import pyproj

    try:
        return str(as_pyproj(crs).to_wkt("WKT1_ESRI"))
    except pyproj.exceptions.CRSError:
        return str(as_pyproj(crs).to_wkt())
