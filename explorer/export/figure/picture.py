"""An overview of three maps as PNG."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.crs import differ
from explorer.core.geometry.spaces import GEOMETRIES, Bounds
from explorer.core.wording import quoted
from explorer.export import layers
from explorer.export.figure import session
from explorer.export.map_style import MapStyle, colour_scale, usual_limits
from explorer.io.resources import coastlines

if TYPE_CHECKING:
    import xarray as xr

_MOST_DOTS, _SIDE, _DPI = 200_000, 4.2, 130


@session.drawing()
def maps(result: "xr.Dataset", data: Observations | None = None) -> bytes:
    """Draw the prediction, its standard error and any `data`, at true aspect."""
    about, box, images = result.attrs, layers.edges(result), layers.images(result)
    if data is not None and (crs := layers.crs_of(about)) and differ(crs, data.crs):
        data = replace(data.reprojected(crs), drawn_from=data.drawn_from or len(data))
    geometry, unit = GEOMETRIES[about["geometry"]], about.get("unit", "")
    prediction, se = ((images.get(name) or images[f"{name}_0"])[0] for name in ("prediction", "se"))
    shape = box.height / box.width / geometry.aspect(box)
    count, wide = 2 if data is None else 3, shape < 0.6
    if wide:
        size = (2 * _SIDE, count * (1.6 * _SIDE * max(shape, 0.15) + 0.8))
    else:
        size = (count * (_SIDE / max(1, min(shape, 3)) + 1.5), _SIDE * min(shape, 1) + 0.9)
    figure = _figure(size)
    axes = list(figure.subplots(*((count, 1) if wide else (1, count))))
    label = about["quantity"] if unit in about["quantity"] else f"{about['quantity']} ({unit})"
    transform = result.encoding.get("transform", "none")
    values = _colours("prediction", prediction, data, transform)
    panels = [
        ("Prediction", prediction, values, label),
        ("Standard error", se, _colours("se", se, data, transform), unit),
    ]
    frame = {"origin": "lower", "extent": np.take(box, [0, 2, 1, 3]), "interpolation": "nearest"}
    drawn = [
        (a, title, a.imshow(image, **frame, **look), text)
        for a, (title, image, look, text) in zip(axes[-2:], panels, strict=True)
    ]
    if data is not None:
        few = data.thin(_MOST_DOTS)
        area = float(np.clip(12_000 / len(few), 2.5, 25))
        dots = axes[0].scatter(
            *geometry.align(few.sites, box).T, c=few.values[:, 0], s=area, linewidths=0, **values
        )
        count = data.drawn_from or len(data)
        drawn.append((axes[0], f"Data: {count:,} observations", dots, label))
    for a, title, marks, text in drawn:
        _label_axes(a, title, box, result)
        # Side by side, long coordinates would run into each other and into the colour bars.
        if not wide:
            a.locator_params(axis="x", nbins=3 if shape > 1.3 else 5)
            if a is not axes[0]:
                a.set_ylabel("")
                a.tick_params(labelleft=False)
        figure.colorbar(marks, cax=a.inset_axes([1.02, 0, 0.02 if wide else 0.04, 1])).set_label(
            _plain(text), parse_math=False
        )
    return session.encoded(figure, ".png", _DPI)


def _figure(size: tuple[float, float]) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=size, dpi=_DPI, layout="constrained")


def _colours(
    layer: str, image: Floats, data: Observations | None, transform: str
) -> dict[str, Any]:
    """The app's colours for a layer, as Matplotlib's keywords."""
    from matplotlib.colors import ListedColormap

    scale = colour_scale(MapStyle(show=layer), usual_limits(layer, image, data), transform)
    return {"cmap": ListedColormap(scale.palette), "vmin": scale.limits[0], "vmax": scale.limits[1]}


def _label_axes(axes: Any, title: str, box: Bounds, result: "xr.Dataset") -> None:
    geometry, (y, x) = GEOMETRIES[result.attrs["geometry"]], result["se"].dims[:2]
    if geometry.name == "sphere":
        coast = coastlines(detailed=box.width < 90)
        for turn in (-360, 0, 360):
            axes.plot(coast[:, 0] + turn, coast[:, 1], color="#444444", linewidth=0.4)
    axes.set(xlim=box[::2], ylim=box[1::2], aspect=1 / geometry.aspect(box))
    axes.set_title(title, loc="left", fontweight="bold", fontsize=11)
    axes.set_xlabel(_plain(x), parse_math=False)
    axes.set_ylabel(_plain(y), parse_math=False)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 8))
    axes.locator_params(nbins=5)


def _plain(text: object) -> str:
    return quoted(text)[1:-1]
