"""The numbers that a figure shows, as a table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds
from explorer.plots.chart import Axis, Chart, Series
from explorer.plots.maps import Layer, Map, bounds_of
from explorer.plots.outlets import labels

_OF_A_POINT = ("value", "weight", "group", "about")
_KINDS = {"Scatter": "Points", "Line": "Lines"}


def table(figure: Chart | Map) -> pd.DataFrame:
    """A row for each point and each cell that has a value, with columns named as the axes are.

    `series` says what a row belongs to: its name in the legend, or else its kind and a number. A
    line across a whole chart has one row, with the other coordinate blank. A matrix has a row and
    a column in place of coordinates. Coasts are left out, and so is all that lies
    outside a map's `bounds`.
    """
    if isinstance(figure, Chart):
        parts, image = list(_of_chart(figure)), figure.image
        x, y = figure.x.label, figure.y.label
    else:
        parts = list(_of_map(figure))
        image = next((layer for layer in figure.layers if "bar" in layer), None)
        x, y = labels.of_axes(figure) if figure.axes else ("Column", "Row")
    found = pd.concat(parts, ignore_index=True) if parts else _rows("", [], [])
    headings = {"x": x or "x", "y": y or "y", "value": (image or {}).get("bar") or "value"}
    names: list[str] = []
    for column in found:
        name = labels.plain(headings.get(str(column), str(column)))
        names.append(f"{name} [{column}]" if name in names else name)
    return found.set_axis(names, axis=1)


def _rows(series: str, x: object, y: object, **more: object) -> pd.DataFrame:
    places = {"x": np.ravel(np.asarray(x, float)), "y": np.ravel(np.asarray(y, float))}
    rows = pd.DataFrame({"series": labels.plain(series), **places, **more})
    # A row of NaN breaks a line.
    return rows.dropna(subset=["x", "y"], how="all")


def _of_chart(chart: Chart) -> Iterator[pd.DataFrame]:
    if chart.image:
        yield _cells(chart.image, matrix=False)
    counts: dict[str, int] = {}
    for series in chart.series:
        kind, rows = _of_series(series, chart)
        if rows.empty:
            continue
        if not series.label:
            counts[kind] = counts.get(kind, 0) + 1
            rows["series"] = f"{kind} {counts[kind]}"
        for column, axis in (("x", chart.x), ("y", chart.y)):
            if axis.names:
                rows[f"name on {column}"] = [_name_at(axis, place) for place in rows[column]]
        yield rows


def _of_series(series: Series, chart: Chart) -> tuple[str, pd.DataFrame]:
    x, y = np.ravel(series.x).tolist(), np.ravel(series.y).tolist()
    if not series.marker and x == [chart.x.low, chart.x.high] and y[0] == y[1]:
        return "Level line", _rows(series.label, np.nan, y[0])
    if not series.marker and y == [chart.y.low, chart.y.high] and x[0] == x[1]:
        return "Upright line", _rows(series.label, x[0], np.nan)
    about = {"about": list(map(labels.plain, series.about))} if series.about else {}
    return "Line" if series.line else "Points", _rows(series.label, x, y, **about)


def _name_at(axis: Axis, place: float) -> str:
    nearest = round(place) if np.isfinite(place) else -1
    return labels.plain(axis.names[nearest]) if 0 <= nearest < len(axis.names) else ""


def _of_map(picture: Map) -> Iterator[pd.DataFrame]:
    counts: dict[str, int] = {}
    for layer in picture.layers:
        data, kind = layer["data"], _KINDS.get(layer["glyph"])
        if layer["glyph"] == "Image" and "bar" in layer:
            yield _cells(layer, matrix=not picture.axes, within=picture.bounds)
        elif kind and picture.axes and not layer.get("backdrop") and len(data["x"]):
            counts[kind] = counts.get(kind, 0) + 1
            more = {name: data[name] for name in _OF_A_POINT if name in data}
            if kind == "Lines":
                more["line"] = 1 + np.cumsum(np.isnan(data["x"]))
            rows = _rows(f"{kind} {counts[kind]}", data["x"], data["y"], **more)
            yield rows[_inside(rows["x"], rows["y"], picture.bounds)]


def _inside(x: ArrayLike, y: ArrayLike, bounds: Bounds | None) -> np.ndarray:
    west, south, east, north = bounds or (-np.inf, -np.inf, np.inf, np.inf)
    x, y = np.ravel(x), np.ravel(y)
    return (west <= x) & (x <= east) & (south <= y) & (y <= north)


def _cells(layer: Layer, *, matrix: bool, within: Bounds | None = None) -> pd.DataFrame:
    (values,) = layer["data"]["image"]
    grid = Grid(bounds_of(layer), *values.shape[::-1])
    x, y = np.meshgrid(grid.x, grid.y)
    if within is not None:
        # A cell counts if any of it shows.
        half = np.array([grid.bounds.width, grid.bounds.height]) / values.shape[::-1] / 2.001
        seen = _inside(x, y, Bounds(*(within[:2] - half), *(within[2:] + half)))
        values = np.where(seen.reshape(values.shape), values, np.nan)
    if matrix:
        # Its first row is at the top of the image.
        values, (y, x) = values[::-1], 1 + np.indices(values.shape)
    cells = pd.DataFrame({"series": "Cells", "x": x.ravel(), "y": y.ravel()})
    return cells.assign(value=values.ravel()).dropna(subset="value")
