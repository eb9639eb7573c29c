"""A surface as a HoloViews object. A large one is drawn anew for each view."""

from typing import Any

import holoviews as hv
import numpy as np

from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds
from explorer.plots.outlets import maps
from explorer.plots.results.surfaces import Samples, Surface

# The most that go to the browser whole.
MOST_SAMPLES, MOST_CELLS = 20_000, 500_000
_MOST_PIXELS = 2_000

Span = tuple[float, float] | None


def drawn(surface: Surface, room: maps.Room, *, outlines: bool) -> Any:
    """Points or an image, or a DynamicMap of images."""
    lines = surface.outlines() if outlines else []
    if surface.size <= (MOST_SAMPLES if isinstance(surface, Samples) else MOST_CELLS):
        return maps.overlay(surface.described(surface.whole(), *lines), surface.names, room)
    usual = maps.size(surface.described(), room)

    def image(x_range: Span, y_range: Span, width: int | None, height: int | None, **_: Any) -> Any:
        pixels = _pixels(surface.frame.box, x_range, y_range, width or usual[0], height or usual[1])
        return maps.overlay(surface.described(surface.within(pixels), *lines), surface.names, room)

    return hv.DynamicMap(image, streams=[hv.streams.RangeXY(), hv.streams.PlotSize()])


def _pixels(whole: Bounds, across: Span, up: Span, width: float, height: float) -> Grid:
    """The screen's pixels over the part of the map that is in view, or over all if none is."""
    spans = across or (whole.west, whole.east), up or (whole.south, whole.north)
    low, high = np.sort(np.array(spans, float)).T
    start, end = np.maximum(low, whole[:2]), np.minimum(high, whole[2:])
    # Much further in, the pixels' places would differ by less than rounding.
    if not np.all(end - start > 1e-9 * np.abs(whole).max()):
        low, high = start, end = np.reshape(whole, (2, 2))
    counts = np.clip(np.ceil((end - start) / (high - low) * [width, height]), 2, _MOST_PIXELS)
    return Grid(Bounds(*start.tolist(), *end.tolist()), *counts.astype(int).tolist())
