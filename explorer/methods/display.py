"""How models and maps show themselves in a notebook."""

import sys
from collections.abc import Callable
from typing import Any

# A notebook asks the result itself for its picture, but pictures are drawn by a higher layer. That
# layer puts its functions here, under "model" and "map". The second declines by returning None.
renderers: dict[str, Callable[[Any], str | None]] = {}


def show_maps_in_notebooks() -> None:
    """A map stays a plain xarray Dataset, so IPython is told how to draw it."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if shell is not None:
        import xarray as xr

        formatter = shell.display_formatter.formatters["text/html"]
        if xr.Dataset not in formatter:
            formatter.for_type(
                xr.Dataset, lambda data: renderers["map"](data) or data._repr_html_()
            )
