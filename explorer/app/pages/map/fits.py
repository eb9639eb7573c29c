"""Fitting for the Map page: a quick preview where the method has one, then the full model."""

from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import Bounds
from explorer.core.runtime.budget import duration
from explorer.core.runtime.cache import if_cached
from explorer.core.runtime.parallel import CORES
from explorer.core.runtime.progress import prefixed
from explorer.methods.method import Method
from explorer.methods.model import Model


class Fit(NamedTuple):
    """A model and the method that gave it. Fits with the same `key` share their cached maps."""

    model: Model
    method: Method
    key: Hashable
    is_preview: bool = False


def first_fit(method: Method, data: Observations, within: Bounds | None) -> Fit:
    """A preview of the rectangle, unless the full fit is cached or the method has no preview."""
    if cached := if_cached(partial(full_fit, method, data)):
        return cached
    method.check_memory(len(data))
    if (preview := method.preview(data, within)) is None:
        return full_fit(method, data)
    return Fit(preview, method, (data.fingerprint, method.identity, within), is_preview=True)


def full_fit(method: Method, data: Observations) -> Fit:
    """Fit all the data. If that takes long, the progress reports say how long."""
    seconds = method.cost(len(data)).seconds(CORES)
    with prefixed(f"A fit of about {duration(seconds)}" if seconds > 10 else ""):
        return Fit(method.fit(data), method, (data.fingerprint, method.identity))
