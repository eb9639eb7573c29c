"""The app from Python. The web stack is loaded only when it is called for."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.io.open_table import OpenTable
from explorer.io.reader import read
from explorer.io.sources import is_stored
from explorer.methods import DEFAULT_METHOD
from explorer.methods.method import Method

if TYPE_CHECKING:
    from explorer.app.serving.embedded import Exploration


def explore(
    data: Any, method: Method | None = None, *, height: int = 820, port: int = 0, **options: Any
) -> "Exploration":
    """Open the app's Map page on your data, in a notebook or a browser.

    The page is served from a thread of this process, at a secret address on this computer. A
    Jupyter server on another computer passes it on if it has jupyter-server-proxy.

    Parameters
    ----------
    data : Observations, or anything that `read` takes
        The data to map, such as a path, a DataFrame or the name of a bundled sample.
    method : Method, optional
        The method that the page starts with, such as ``Exact()``. The default is ``Auto()``.
    height : int, default 820
        The page's height in a notebook, in pixels.
    port : int, default 0
        The port to serve on. With 0, a free one is taken.
    **options
        Options for `read`, such as ``value="zinc"``. Observations take none.

    Returns
    -------
    Exploration
        As the last value of a notebook's cell, it shows the page. Its ``url`` opens the page in a
        browser, and its ``close()`` stops the server.

    Examples
    --------
    >>> import explorer
    >>> page = explorer.explore("stations")
    >>> page.url.startswith("http://127.0.0.1:")
    True
    >>> page.close()
    """
    if not isinstance(method, Method | None):
        raise InputError("The method must be an object, such as explorer.Exact().")
    if isinstance(data, Observations) and options:
        raise InputError("Observations have been read already; give those options to read().")
    if not options and (is_stored(data) or isinstance(data, pd.DataFrame)):
        first = OpenTable.of(data.copy() if isinstance(data, pd.DataFrame) else data)
    else:
        first = OpenTable.from_observations(
            data if isinstance(data, Observations) else read(data, **options)
        )
    first.read()
    from explorer.app.serving.embedded import Exploration

    return Exploration(first, method or DEFAULT_METHOD(), port, int(height))
