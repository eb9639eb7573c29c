"""The report's figures that can be hovered over and zoomed, and the scripts that draw them."""

import base64
import hashlib
import json
from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

import holoviews as hv
from bokeh.document import Document
from bokeh.models import SaveTool
from bokeh.resources import Resources

from explorer.core.data.observations import Observations
from explorer.core.geometry.grid import Grid
from explorer.export.figure import session
from explorer.io.resources import ASSETS
from explorer.plots.chart import Chart
from explorer.plots.maps import Map, field
from explorer.plots.outlets import charts, maps
from explorer.plots.results import on_maps
from explorer.plots.results.surfaces import Cells, Surface

if TYPE_CHECKING:
    import xarray as xr

# These bound the file's size. More samples become an image with twice the screen's resolution.
MOST_SAMPLES, MOST_CELLS = 20_000, 300_000
# In pixels: the room for each of three maps side by side, and for each of three wide ones.
_IN_A_ROW, _IN_A_COLUMN = (270, 480), (940, 440)


def surfaces(result: "xr.Dataset", data: Observations) -> dict[str, Surface]:
    """The three maps, by the names of their places in the page."""
    return {
        "data": on_maps.of_data(data, under=result),
        "prediction": on_maps.of_map(result, "prediction", data=data),
        "se": on_maps.of_map(result, "se"),
    }


def is_reduced(surface: Surface) -> bool:
    """Whether the page holds fewer values than the surface has."""
    return surface.size > (MOST_CELLS if isinstance(surface, Cells) else MOST_SAMPLES)


def document(shown: Mapping[str, Surface], variogram: Chart | None) -> str:
    """The figures as JSON that can stand in a script element. Each is named after its place."""
    pictures = {name: _described(surface) for name, surface in shown.items()}
    with session.LOCK:
        figures = {name: _map(*pictures[name], shown[name].names) for name in shown}
        first, *others = figures.values()
        for other in others:
            other.update(x_range=first.x_range, y_range=first.y_range)
        if variogram is not None:
            figures["variogram"] = _rendered(charts.overlay(variogram))
    whole = Document()
    for name, figure in figures.items():
        figure.name = name
        whole.add_root(figure)
    # The definitions are of all the models that Panel has declared, and none is used here.
    content = {key: part for key, part in whole.to_json(deferred=False).items() if key != "defs"}
    return json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")


@cache
def scripts() -> dict[str, str]:
    """BokehJS and our own script, each by the hash that lets it run."""
    (library, *_), own = Resources(mode="inline", components=["bokeh"]).js_raw, ASSETS / "report.js"
    texts = (library, own.read_text(encoding="utf-8"))
    return {base64.b64encode(hashlib.sha256(t.encode()).digest()).decode(): t for t in texts}


def _described(surface: Surface) -> tuple[Map, maps.Room]:
    """The map, and the room that it may take."""
    room = _IN_A_COLUMN if maps.is_wide(surface.described()) else _IN_A_ROW
    if isinstance(surface, Cells):
        few = surface.thinned(MOST_CELLS)
        layer = field(few.image, few.edges, few.scale)
    elif is_reduced(surface):
        width, height = maps.size(surface.described(), room)
        finer = min(2, (MOST_CELLS / width / height) ** 0.5)
        counts = (max(2, round(finer * side)) for side in (width, height))
        layer = surface.within(Grid(surface.frame.box, *counts))
    else:
        layer = surface.whole()
    return surface.described(layer, *surface.outlines()), room


def _map(picture: Map, room: maps.Room, names: tuple[str, ...]) -> Any:
    elements = maps.overlay(picture, names, room)
    if room == _IN_A_ROW:
        coloured = elements.traverse(specs=[hv.Image, hv.Points])[0]
        bar = coloured.opts.get(backend="bokeh").kwargs["colorbar_opts"]
        lying = bar | {"width": "auto", "height": 12}
        coloured.opts(backend="bokeh", colorbar_position="bottom", colorbar_opts=lying)
    return _rendered(elements)


def _rendered(elements: Any) -> Any:
    renderer = type(hv.Store.renderers["bokeh"]).instance(webgl=False)
    # Outside a notebook, HoloViews would set the theme of the current document: a visitor's.
    renderer.notebook_context = True
    figure = renderer.get_plot(elements).state
    figure.tools = [tool for tool in figure.tools if not isinstance(tool, SaveTool)]
    figure.toolbar.autohide = True
    return figure
