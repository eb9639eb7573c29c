"""The controls for the colours, the classes, the contours and the title of the layer on screen."""

import math
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.pages.map.store import MapStore
from explorer.app.pages.map.style_choices import style_text
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.styled import style_of
from explorer.app.ui.widgets import WIDE, Mute, fold
from explorer.core.errors import InputError
from explorer.export.map_style import COLOUR_MAPS

_USUAL = "usual"
_FIELD: dict[str, Any] = {"size": "small", "margin": (9, 10, 8, 10), **WIDE}
# Each box's label, what it holds when empty, and its explanation.
_BOXES = {
    "classes": (
        "Classes",
        "5, or 100, 200, 400",
        "A number of classes, or the breaks between them. Empty gives smooth colours.",
    ),
    "contours": (
        "Contours",
        "auto, or 300, 600",
        "The levels; or auto for round ones, or auto:12 for about twelve.",
    ),
    "title": ("Title", "", "Stands on the map and on its pictures, in place of the layer's name."),
}


class StyleControls:
    """They show the style of the chosen layer. Text that cannot be used is marked, and changes
    nothing."""

    def __init__(self, store: MapStore) -> None:
        self._store, self._mute = store, Mute()
        self._colours = mui.Select(
            label="Colour map", options=[_USUAL, *COLOUR_MAPS], tags=["colours"], **_FIELD
        )
        self._ends = [
            mui.TextInput(label=label, **_FIELD | {"margin": (9, 5, 4, 5)})
            for label in ("Colours from", "Colours to")
        ]
        self._lock = mui.Switch(
            label="Lock the limits",
            description="Keep the limits as they are now, while the settings or the data change.",
            tags=["lock"],
            **_FIELD | {"margin": (3, 10, 3, 16)},
        )
        self._boxes = {
            name: mui.TextInput(
                label=label, placeholder=empty, description=doc, tags=[name], **_FIELD
            )
            for name, (label, empty, doc) in _BOXES.items()
        }
        ends = pn.Row(*self._ends, margin=(0, 5), tags=["colour_limits"], **WIDE)
        self.layout = fold(
            "Colours and contours", self._colours, ends, self._lock, *self._boxes.values()
        )
        self._mute.watch(self._colours, self._choose_colours)
        self._mute.watch(self._lock, self._lock_limits)
        for end in self._ends:
            self._mute.watch(end, lambda _, end=end: self._type_limits(end))  # type: ignore[misc]
        for name, box in self._boxes.items():
            self._mute.watch(box, lambda text, n=name: self._type(self._boxes[n], **{n: text}))  # type: ignore[misc]
        store.param.watch(self._show, ["styles", "layer"])
        store.param.watch(self._show_usual_limits, "scene")
        self._show()

    def _choose_colours(self, name: str) -> None:
        self._store.restyle(colours=None if name == _USUAL else name)

    def _type_limits(self, box: Any) -> None:
        self._type(box, colour_limits=[end.value.strip() for end in self._ends])

    def _type(self, box: Any, **change: Any) -> None:
        try:
            self._store.restyle(**change)
        except InputError as problem:
            box.param.update(error_state=True, helper_text=str(problem))
        else:
            self._show()

    def _lock_limits(self, locked: bool) -> None:
        self._store.restyle(colour_limits=self._limits_on_screen() if locked else None)
        self._show()

    def _limits_on_screen(self) -> tuple[float, float] | None:
        """Rounded to a thousandth of their span or finer."""
        scene = self._store.scene
        if scene is None or (layer := scene.styled.get(self._store.layer.kind)) is None:
            return None
        low, high = layer.scale.limits
        digits = 3 - math.floor(math.log10(high - low))
        return round(low, digits), round(high, digits)

    @in_one_update()
    def _show(self, *_: object) -> None:
        style = style_of(self._store.styles, self._store.layer.kind)
        texts = dict(zip(self._ends, map(style_text, style.colour_limits), strict=True))
        for name, box in self._boxes.items():
            texts[box] = style_text(getattr(style, name), name)
        with self._mute:
            self._colours.value = style.colours or _USUAL
            self._lock.value = None not in style.colour_limits
            for box, text in texts.items():
                box.param.update(value=text, error_state=False, helper_text="")

    def _show_usual_limits(self, *_: object) -> None:
        for end, limit in zip(self._ends, self._limits_on_screen() or (None, None), strict=True):
            end.placeholder = style_text(limit)
