"""What a model needs from the layers above it, which `explorer.api` supplies.

A notebook asks the result itself for its picture, and `map` takes the path of a boundary, but this
layer neither draws nor reads files.
"""

import sys
from collections.abc import Callable
from typing import Any

from explorer.core.data.regions import Polygons
from explorer.core.geometry.polygons import Shape


class HigherLayers:
    model_html: Callable[[Any], str]
    # It returns None for a Dataset that is not one of our maps.
    map_html: Callable[[Any], str | None]
    read_polygons: Callable[[Any], Polygons]
    land: Callable[[], Shape]


higher = HigherLayers()


def show_maps_in_notebooks() -> None:
    """A map stays a plain xarray Dataset, so IPython is told how to draw it."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if shell is not None:
        import xarray as xr

        formatter = shell.display_formatter.formatters["text/html"]
        if xr.Dataset not in formatter:
            formatter.for_type(xr.Dataset, lambda data: higher.map_html(data) or data._repr_html_())
