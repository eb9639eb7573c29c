"""Drawing a boundary by clicking its corners."""

import math
from collections.abc import Callable

import numpy as np
import param

from explorer.app.pages.map.areas.sources import MOST_CORNERS, Corner
from explorer.app.pages.map.overlays import Click, Overlay, Overlays, Tool

_HINT = "Click each corner, and the first again to finish."


class Sketch(param.Parameterized):
    """`on_close` is called when the first corner is clicked again."""

    corners = param.Parameter(doc="The corners so far, or None if nothing is being drawn.")

    def __init__(self, overlays: Overlays, on_close: Callable[[], None]) -> None:
        super().__init__()
        self._overlays, self._on_close = overlays, on_close
        self._tool = Tool(_HINT, self._click)
        self.param.watch(self._show, "corners")

    def start(self) -> None:
        self.corners, self._overlays.tool = [], self._tool

    def undo(self) -> None:
        if self.corners:
            self.corners = self.corners[:-1]

    def end(self) -> None:
        self.corners = None
        if self._overlays.tool is self._tool:
            self._overlays.tool = None

    def _click(self, click: Click) -> None:
        hit = click.nearest(np.reshape(self.corners, (-1, 2)))
        if hit == 0 and len(self.corners) >= 3:
            self._on_close()
        elif hit is None and len(self.corners) < MOST_CORNERS:
            self.corners = [*self.corners, _rounded(click)]

    def _show(self, _: object) -> None:
        if not self.corners:
            self._overlays.put("sketch", None)
            return
        points = np.array(self.corners)
        ring = np.vstack([points, points[:1]])
        self._overlays.put("sketch", Overlay(ring, points, size=8, width=2.5))


def _rounded(click: Click) -> Corner:
    """To a pixel or finer, which keeps links short."""
    digits = 2 if click.area.projection else -math.floor(math.log10(min(click.pixel)))
    x, y = click.site
    return round(x, digits), round(y, digits)
