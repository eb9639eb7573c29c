"""How models and maps show themselves in a notebook.

This is the one import against the layers: a notebook asks the result itself for its picture.
"""

import sys
from typing import Any


def as_html(result: Any) -> str | None:
    """Of a model or a map; None for a Dataset that is no map of ours."""
    from explorer.export import notebook

    return (
        notebook.map_html(result) if hasattr(result, "data_vars") else notebook.model_html(result)
    )


def show_maps_in_notebooks() -> None:
    """A map stays a plain xarray Dataset, so IPython is told how to draw it."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if shell is not None:
        import xarray as xr

        formatter = shell.display_formatter.formatters["text/html"]
        if xr.Dataset not in formatter:
            formatter.for_type(xr.Dataset, lambda data: as_html(data) or data._repr_html_())
