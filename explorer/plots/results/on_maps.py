"""The surfaces of observations, of a map's variables, and of a validation's residuals."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.crs import differ
from explorer.core.geometry.spaces import GEOMETRIES, SPHERE
from explorer.core.wording import counted, squared
from explorer.export import layers
from explorer.export.contours import level_text
from explorer.export.figure.frame import Frame
from explorer.export.map_style import ERROR_LAYERS, LAYERS, MapStyle, colour_scale, usual_limits
from explorer.plots import maps, style
from explorer.plots.results.surfaces import Cells, Samples, Surface
from explorer.studies.validation import Validation

if TYPE_CHECKING:
    import xarray as xr

_TITLES = {
    "se": "Standard error",
    "se_obs": "Standard error of a new observation",
    "lower": "Lower end of the 95% interval",
    "upper": "Upper end of the 95% interval",
    "filled": "Measured, with the gaps filled",
}
_REALISATION = "realisation"


def of_data(data: Observations, realisation: int = 0, under: "xr.Dataset | None" = None) -> Surface:
    """The observations by themselves, or in the system and on the colours of a map of them."""
    if not data.on_a_surface:
        count = counted(len(data.names.place), "coordinate")
        raise InputError(f"A map needs two coordinates, and these data have {count}.")
    title = f"Data: {counted(data.drawn_from or len(data), 'observation')}"
    title += f", {len(data):,} shown" if (data.drawn_from or 0) > len(data) else ""
    title += _which(realisation, data.values.shape[1])
    transform = "none" if under is None else under.encoding.get("transform", "none")
    names = data.names
    label = _quantity(names.label or names.value, names.unit)
    scale = _scale("data", usual_limits("data", data.values, data), transform, label)
    if data.values.shape[1] > 1:
        data = replace(data, values=data.values[:, realisation])
    if under is None:
        frame, boundary = _frame_of(data), None
        x, y = names.coordinates[:2]
    else:
        frame, boundary = _frame_of_map(under), under.encoding.get("boundary")
        y, x = _plane_dimensions(under)
        if frame.crs and differ(frame.crs, data.crs):
            data = data.reprojected(frame.crs)
    if (grid := data.grid) is not None and not data.drawn_from:
        frame = replace(frame, box=grid.bounds) if under is None else frame
        # A map may count its longitudes from elsewhere than the raster does.
        span = max(frame.box.east, grid.bounds.east) - min(frame.box.west, grid.bounds.west)
        if frame.geometry != SPHERE or span < 360.001:
            about = title, (x, y, names.value), frame, boundary, scale
            return Cells(*about, data.on_its_grid(), grid.bounds)
    return Samples(title, (x, y, names.value), frame, boundary, scale, data)


def variables_of(result: "xr.Dataset") -> list[str]:
    """The variables that can be drawn. Anything but a map is refused."""
    planes = [[d for d in v.dims if d != _REALISATION] for v in result.data_vars.values()]
    found = [str(name) for name, dims in zip(result, planes, strict=True) if len(dims) == 2]
    about = result.attrs
    if about.get("geometry") not in GEOMETRIES or not {"cell", "quantity"} <= about.keys():
        raise InputError(
            "This Dataset lacks the attributes of a model's map(); to plot a variable of any other "
            "grid, pass it through explorer.read()."
        )
    if not found or not all(result[name].size for name in found):
        raise InputError("This Dataset has no cells over two coordinates left to draw.")
    return found


def of_map(
    result: "xr.Dataset", name: str, realisation: int = 0, data: Observations | None = None
) -> Cells:
    """One variable. With the `data`, values on their scale have their colours."""
    (y, x), variable = _plane_dimensions(result), result[name]
    title = _title(result, name)
    if _REALISATION in variable.dims:
        title += _which(realisation, variable.sizes[_REALISATION])
        variable = variable.isel({_REALISATION: realisation})
    for along in (x, y):
        steps = np.diff(np.sort(result[along].to_numpy()))
        if len(steps) and not np.allclose(steps, steps.mean(), rtol=1e-3, atol=0):
            raise InputError("The map's cells are no longer evenly spaced; select with slices.")
    image = np.asarray(variable.sortby([y, x]).transpose(y, x), np.float64)
    kind = name if name in LAYERS else "prediction"
    known = name in LAYERS or name.startswith("simulation_")
    transform = result.encoding.get("transform", "none") if known else "none"
    limits = usual_limits(kind, image, data if known else None)
    scale = _scale(kind, limits, transform, _label(result, name, known))
    frame, boundary = _frame_of_map(result), result.encoding.get("boundary")
    return Cells(title, (x, y, name), frame, boundary, scale, image, layers.edges(_bare(result)))


def of_residuals(result: Validation) -> Samples:
    """What each held-out value exceeds its prediction by."""
    table, names = result.table, result.names
    misses = (table["observed"] - table["prediction"]).to_numpy()
    sites = table[list(names.coordinates)].to_numpy()
    data = Observations(sites, misses, result.geometry, names=replace(names, covariates=()))
    title = f"Residuals of {len(table):,} held-out values"
    scale = maps.Scale.about_zero(misses, style.with_unit("Observed − predicted", names.unit))
    x, y = names.coordinates[:2]
    return Samples(title, (x, y, "residual"), _frame_of(data), None, scale, data)


def _plane_dimensions(result: "xr.Dataset") -> tuple[str, str]:
    """The names of y and x."""
    y, x = (str(d) for d in result[variables_of(result)[0]].dims if d != _REALISATION)
    return y, x


def _bare(result: "xr.Dataset") -> "xr.Dataset":
    """The map's cells under the name that `layers` looks for, whichever variables it has kept."""
    dimensions = _plane_dimensions(result)
    blank = np.broadcast_to(np.nan, [result.sizes[name] for name in dimensions])
    return result.assign(se=(dimensions, blank))


def _frame_of_map(result: "xr.Dataset") -> Frame:
    frame, boundary = Frame.of(_bare(result)), result.encoding.get("boundary")
    return frame if boundary is None else frame.around(boundary)


def _frame_of(data: Observations) -> Frame:
    box = maps.padded(data.bounds)
    if data.geometry == SPHERE:
        box = data.bounds if box.width > 360 else box
        box = box._replace(south=max(box.south, -90.0), north=min(box.north, 90.0))
    return Frame(box, data.geometry, data.crs, data.names.distance_unit)


def _scale(kind: str, limits: tuple[float, float], transform: str, label: str) -> maps.Scale:
    colours = colour_scale(MapStyle(show=kind), limits, transform)
    return maps.Scale(colours.palette, colours.limits, label)


def _which(realisation: int, count: int) -> str:
    return f", realisation {realisation}" if count > 1 else ""


def _quantity(text: str, unit: str) -> str:
    stated = any(mark in text for mark in (f"({unit})", f"[{unit}]"))
    return style.with_unit(style.literal(text), "" if stated else unit)


def _title(result: "xr.Dataset", name: str) -> str:
    if name == "exceedance":
        threshold, unit = result.encoding.get("threshold"), result.attrs.get("unit", "")
        level = "the threshold" if threshold is None else f"{level_text(threshold)} {unit}"
        return f"Chance of exceeding {style.literal(level)}"
    own = name in LAYERS or name.startswith("simulation_")
    return _TITLES.get(name, name.replace("_", " ").capitalize()) if own else style.literal(name)


def _label(result: "xr.Dataset", name: str, known: bool) -> str:
    unit = result.attrs.get("unit", "")
    if not known:
        return style.literal(name)
    if name == "exceedance":
        return "Probability"
    if name in ERROR_LAYERS:
        return style.with_unit("Standard error", unit)
    if name == "local_range":
        return style.with_unit("Range", result.encoding.get("distance_unit", ""))
    if name.startswith("local_"):
        plain = result.encoding.get("transform", "none") == "none"
        return style.with_unit(name[6:].capitalize(), squared(unit) if plain else "")
    return _quantity(result.attrs["quantity"], unit)
