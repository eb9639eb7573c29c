"""What several maps show. The browser keeps it at true aspect; see `assets/figure.js`."""

import math
import secrets
from collections.abc import Callable
from typing import Any

from explorer.app.ui.scenes import View
from explorer.core.geometry.spaces import Bounds


class Viewport:
    """`on_view` hears of the view once panning, zooming or resizing pauses, and of whether that is
    the home. `on_tap` hears of clicks."""

    def __init__(
        self,
        on_view: Callable[[View, bool], None] | None = None,
        on_tap: Callable[[tuple[float, float]], None] = lambda _: None,
    ) -> None:
        self._on_view, self._on_tap = on_view, on_tap
        self._name = secrets.token_hex(4)
        self._home: Bounds | None = None
        self._aspect, self._wraps = 1.0, False
        # The browser obeys each order once, with whichever map brings it first.
        self.encoded: dict[str, Any] = {"order": 0}

    def set_home(self, home: Bounds, aspect: float, *, wraps: bool = False) -> None:
        """Show the whole of `home`, if it is new. If it `wraps`, the view may pass its sides."""
        if (home, aspect) != (self._home, self._aspect):
            self._home, self._aspect, self._wraps = home, aspect, wraps
            self.show(None)

    def show(self, wanted: Bounds | None) -> None:
        """Order the whole of a rectangle, or of the home."""
        assert self._home is not None
        self.encoded = {
            "name": self._name,
            "order": self.encoded["order"] + 1,
            "home": list(map(float, self._home)),
            "wanted": list(map(float, wanted or self._home)),
            "aspect": float(self._aspect),
            "wraps": self._wraps,
            "reports": self._on_view is not None,
        }

    def hear(self, message: dict[str, Any]) -> None:
        """A report that crossed a new order on its way is out of date."""
        if "tap" in message:
            x, y = message["tap"]
            self._on_tap((float(x), float(y)))
        elif self._on_view is not None and message["order"] == self.encoded["order"]:
            bounds, (width, height) = Bounds(*map(float, message["bounds"])), message["size"]
            if all(map(math.isfinite, bounds)) and min(bounds.width, bounds.height) > 0:
                self._on_view(View(bounds, int(width), int(height)), bool(message["home"]))
