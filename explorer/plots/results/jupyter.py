"""HoloViews' scripts in a notebook, so that a figure shows with no set-up."""

import sys
from typing import Any

# The cell whose output holds the scripts, if we put them there, and the run of it that did.
_carrier: dict[str, Any] = {}


def prepare() -> None:
    """In a Jupyter kernel, load the scripts unless the user has. They go into the notebook itself,
    so it needs no network."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if getattr(shell, "kernel", None) is None:
        return
    from holoviews import Store
    from holoviews.ipython import notebook_extension

    request = getattr(shell, "parent_header", None) or {}
    cell, run = request.get("metadata", {}).get("cellId"), request.get("header", {}).get("msg_id")
    # Running that cell again clears its output, and a page that is reloaded would lack the scripts.
    cleared = cell is not None and _carrier.get("cell") == cell and _carrier["run"] != run
    if cleared or not notebook_extension._loaded:
        notebook_extension(Store.current_backend, inline=True, logo=False)
        _carrier.update(cell=cell, run=run)
