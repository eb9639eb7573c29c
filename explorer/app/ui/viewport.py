"""What several maps show. The browser keeps it at true aspect; see `assets/viewport.js`."""

import math
import secrets
from collections.abc import Callable
from typing import Any

from explorer.app.ui.scenes import View
from explorer.core.geometry.spaces import Bounds


class Viewport:
    """The rectangle that linked maps share. `on_view` is called when panning, zooming or resizing
    pauses, with the view and whether it is the home (the whole map). `on_tap` gets clicks,
    and `on_turn` the place that a drag brought to the middle of the globe."""

    def __init__(
        self,
        on_view: Callable[[View, bool], None] | None = None,
        on_tap: Callable[[tuple[float, float]], None] = lambda _: None,
        on_turn: Callable[[tuple[float, float]], None] = lambda _: None,
    ) -> None:
        self._on_view, self._on_tap, self._on_turn = on_view, on_tap, on_turn
        self._name = secrets.token_hex(4)
        self._home: Bounds | None = None
        self._aspect, self._wraps = 1.0, False
        # Moves are numbered in `order`. The browser makes each once, whichever map brings it.
        self.encoded: dict[str, Any] = {"order": 0}

    def set_home(self, home: Bounds, aspect: float, *, wraps: bool = False) -> None:
        """Show the whole of `home`, if it is new. If it `wraps`, the view may pass its sides."""
        if (home, aspect) != (self._home, self._aspect):
            self._home, self._aspect, self._wraps = home, aspect, wraps
            self.show(None)

    def show(self, wanted: Bounds | None) -> None:
        """Move the maps so that they show all of a rectangle, or of the home."""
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
        """Take a click or a view from the browser. A view from before the latest move is stale."""
        if "tap" in message:
            x, y = message["tap"]
            self._on_tap((float(x), float(y)))
        elif "turn" in message:
            x, y = message["turn"]
            self._on_turn((float(x), float(y)))
        elif self._on_view is not None and message["order"] == self.encoded["order"]:
            bounds, (width, height) = Bounds(*map(float, message["bounds"])), message["size"]
            if all(map(math.isfinite, bounds)) and min(bounds.width, bounds.height) > 0:
                self._on_view(View(bounds, int(width), int(height)), bool(message["home"]))
