"""What other parts of the page draw over the map, and how they take its clicks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import param

from explorer.app.ui.map_area import MapArea
from explorer.core.arrays import Floats
from explorer.plots.style import PINK

# A click picks what lies within this many pixels of it.
_REACH = 8


def _nothing() -> Floats:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Overlay:
    """Lines (n, 2), broken by rows of NaN, and points (m, 2), both in the data's coordinates.

    Each point may have one of the `labels`, written beside it, and one of `about`, shown under the
    pointer. The `marker` is "circle", "square", "diamond", "triangle" or "x"; with "" or "ring",
    the labels stand in the points' places. Lines that are `edged` with white show on any colour.
    """

    lines: Floats = field(default_factory=_nothing)
    points: Floats = field(default_factory=_nothing)
    labels: Sequence[str] = ()
    about: Sequence[str] = ()
    colour: str = PINK
    marker: str = "circle"
    size: float = 9
    width: float = 1.6
    dashed: bool = False
    edged: bool = False

    @property
    def label_height(self) -> float:
        """The pixels by which a label stands above its point."""
        return 0.0 if self.marker in ("", "ring") else self.size / 2 + 9


@dataclass(frozen=True)
class Click:
    """A click at a `site`, in the data's coordinates. `place` is the same in the map's, and `pixel`
    a pixel's width and height there."""

    site: tuple[float, float]
    place: tuple[float, float]
    pixel: tuple[float, float]
    area: MapArea

    def nearest(self, sites: Floats) -> int | None:
        """The row of the site (n, 2) that was clicked on, if any was."""
        if not len(sites):
            return None
        x, y = self.place
        near = self.area.home._replace(west=x, south=y, east=x, north=y)
        offsets = (self.area.places(sites[:, :2], near) - self.place) / self.pixel
        distances = np.nan_to_num(np.hypot(*offsets.T), nan=np.inf)
        return int(distances.argmin()) if distances.min() <= _REACH else None


@dataclass(frozen=True)
class Tool:
    """Takes every click on the map while it is in use. The `hint` stands above the map."""

    hint: str
    on_click: Callable[[Click], object]


class Overlays(param.Parameterized):
    """A click goes to the `tool`, if one is in use. Otherwise it is offered to each of the
    `pickers`, until one returns True; and if none does, it asks for a local variogram."""

    shown = param.Dict({}, doc="Each `Overlay` by its name.")
    tool = param.Parameter(doc="The `Tool` in use, or None.")

    def __init__(self) -> None:
        super().__init__()
        self.pickers: list[Callable[[Click], bool]] = []

    def put(self, name: str, overlay: Overlay | None) -> None:
        """Draw an overlay in place of the last of that name, or with None take that away."""
        if self.shown.get(name) is not overlay:
            self.shown = {n: o for n, o in (self.shown | {name: overlay}).items() if o is not None}

    def take(self, click: Click) -> bool:
        """Whether the tool or a picker had a use for the click."""
        if self.tool is not None:
            self.tool.on_click(click)
            return True
        return any(picker(click) for picker in self.pickers)
