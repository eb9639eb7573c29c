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
    """The Map page on `data`, which shows itself as the last value of a notebook's cell.

    `data` are observations, or anything that `read` takes with these `options`. The page is served
    on this computer, on a free `port` by default. The result has its `url`, and `close()`.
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
