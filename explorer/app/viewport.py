"""One pair of ranges for several maps, kept at true aspect."""

from collections.abc import Callable
from typing import Any

from bokeh.core.property.descriptors import UnsetValueError
from bokeh.events import Tap
from bokeh.models import Range1d, WheelZoomTool

from explorer.app.scenes import View
from explorer.core.geometry import Bounds

_SETTLE_MS = 40
_MOST_ZOOM = 1e5


class Viewport:
    """Reports the view once panning, zooming or resizing pauses, and clicks as they come.

    Bokeh matches aspect only for ranges that follow the data, which these do not: the data follow
    the ranges.
    """

    def __init__(
        self,
        on_view: Callable[[View], None] = lambda _: None,
        on_tap: Callable[[tuple[float, float]], None] = lambda _: None,
    ) -> None:
        self._on_view, self._on_tap = on_view, on_tap
        self._x, self._y = Range1d(0, 1), Range1d(0, 1)
        self._size = (420, 230)
        self._home: Bounds | None = None
        self._aspect, self._wraps = 1.0, False
        self._figures: list[Any] = []
        self._changes = 0
        for axis in (self._x, self._y):
            axis.on_change("start", self._changed)
            axis.on_change("end", self._changed)

    def adopt(self, figure: Any) -> None:
        """Give a Bokeh figure the shared ranges. The first one's frame sets the aspect."""
        # Equal borders give the maps equal frames, whatever their colour bars say.
        figure.min_border_right = 80
        if figure in self._figures:
            return
        if not self._figures:
            figure.on_change("inner_width", self._changed)
            figure.on_change("inner_height", self._changed)
        self._figures.append(figure)
        figure.update(x_range=self._x, y_range=self._y, lod_threshold=None)
        figure.on_event(Tap, lambda event: self._on_tap((event.x, event.y)))
        for tool in figure.select(type=WheelZoomTool):
            tool.update(zoom_on_axis=False, maintain_focus=True)

    def set_home(self, home: Bounds, aspect: float, *, wraps: bool) -> None:
        """Show the whole of a new `home`. If it `wraps`, the view may go on past its sides."""
        if (home, aspect) != (self._home, self._aspect):
            self._home, self._aspect, self._wraps = home, aspect, wraps
            self._show(home)

    def reset(self) -> None:
        """Show the whole of the home."""
        if self._home is not None:
            self._show(self._home)

    def zoom(self, factor: float) -> None:
        """Magnify about the middle, within limits."""
        if self._home is not None:
            self._show(self._allowed(self._bounds().width / factor))

    def _allowed(self, width: float) -> Bounds:
        """A line of about that width through the view's middle, kept within reach of the home.

        Bokeh's own limits would apply the old data's size to the first view of the new.
        """
        assert self._home is not None
        now, home, whole = self._bounds(), self._home, self._fitted(self._home).width
        half = min(max(width, whole / _MOST_ZOOM), 2 * whole) / 2
        slack = home.width / 2 if self._wraps else 0.0
        x = min(max((now.west + now.east) / 2, home.west - slack), home.east + slack)
        y = min(max((now.south + now.north) / 2, home.south), home.north)
        return Bounds(x - half, y, x + half, y)

    def _fitted(self, bounds: Bounds) -> Bounds:
        """The least rectangle around `bounds` that the frame shows undistorted."""
        ratio = self._size[0] / self._size[1] / self._aspect
        width = max(bounds.width, bounds.height * ratio)
        x, y = (bounds.west + bounds.east) / 2, (bounds.south + bounds.north) / 2
        return Bounds(x - width / 2, y - width / ratio / 2, x + width / 2, y + width / ratio / 2)

    def _show(self, bounds: Bounds) -> None:
        shown = self._fitted(bounds)
        for axis, k in ((self._x, 0), (self._y, 1)):
            axis.update(start=shown[k], end=shown[k + 2])
        self._report()

    def _bounds(self) -> Bounds:
        return Bounds(self._x.start, self._y.start, self._x.end, self._y.end)

    def _report(self) -> None:
        self._on_view(View(self._bounds(), *self._size))

    def _changed(self, attr: str, old: object, new: object) -> None:
        self._changes += 1
        change = self._changes
        if (document := self._x.document) is not None:
            document.add_timeout_callback(
                lambda: self._refit() if change == self._changes else None, _SETTLE_MS
            )

    def _refit(self) -> None:
        try:
            size = (self._figures[0].inner_width, self._figures[0].inner_height)
        except UnsetValueError:
            size = self._size
        if self._home is None:
            self._size = size if min(size) > 0 else self._size
        elif min(size) > 0 and size != self._size:
            at_home = self._bounds() == self._fitted(self._home)
            self._size = size
            if at_home:
                self.reset()
            else:
                self.zoom(1)
        elif self._strayed():
            self.zoom(1)
        else:
            self._report()

    def _strayed(self) -> bool:
        now = self._bounds()
        allowed = self._allowed(now.width)
        moves = (allowed.west - now.west, allowed.east - now.east)
        return (
            max(*map(abs, moves), abs(allowed.south - (now.south + now.north) / 2))
            > 1e-3 * now.width
        )
