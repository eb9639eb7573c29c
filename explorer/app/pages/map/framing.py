"""Which part of the world the maps show."""

import numpy as np
import param

from explorer.app.ui import scenes
from explorer.app.ui.map_area import MapArea
from explorer.core.geometry.spaces import Bounds


class Framing(param.Parameterized):
    """New data and links set the `zoom` before there is a model to draw. Until the model comes,
    `view` is None: nothing is drawn, and the old maps' moves do not change the zoom."""

    zoom = param.Parameter(doc="The rectangle that the maps should show; None for all the data.")
    view = param.Parameter(doc="What they do show, with its size in pixels.")
    moved = param.Event(doc="The maps should move to the `zoom`.")

    # What the browser shows, even while `view` is None.
    _on_screen: scenes.View | None = None

    def move_to(self, zoom: Bounds | None) -> None:
        """Move the maps to a rectangle, or to all of the data."""
        self.zoom = zoom
        self.param.trigger("moved")

    def magnify(self, factor: float) -> None:
        """Zoom about the middle of the view."""
        if self.view is not None:
            corners = np.reshape(self.view.bounds, (2, 2))
            middle = corners.mean(axis=0)
            self.move_to(Bounds(*(middle + (corners - middle) / factor).ravel().tolist()))

    def follow_browser(self, view: scenes.View, at_home: bool) -> None:
        """Take note of a pan, a zoom or a new size."""
        self._on_screen = view
        if self.view is not None:
            self.zoom = None if at_home else view.bounds
            if view != self.view:
                self.view = view

    def reset(self, zoom: Bounds | None) -> None:
        """Drop the view, and set the zoom for the model to come."""
        with param.parameterized.discard_events(self):
            self.view, self.zoom = None, zoom

    def frame(self, area: MapArea) -> None:
        """Move the maps to the zoom, now that there is a model to draw in this area."""
        size = self._on_screen or scenes.View(area.home, 770, 610)
        wanted = self.zoom or area.home
        self._on_screen = scenes.View.around(wanted, area.aspect, size.width, size.height)
        self.param.update(view=self._on_screen, moved=True)
