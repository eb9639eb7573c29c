"""What does kriging do? Points to drag, their weights, and the maps that follow."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
import panel as pn
import param

from explorer.app.pages.lab_page import LabPage, LabView, MapFrame
from explorer.app.pages.weights.store import WEIGHTS, WeightsStore
from explorer.app.ui.canvas import FILL
from explorer.app.ui.figure_files import Savable
from explorer.app.ui.scripts import joined
from explorer.app.ui.widgets import WIDE, column, control, heading, wide_button
from explorer.plots import maps, style
from explorer.plots.papers import basics
from explorer.studies.weights import FIELD, SILL

_VIEW = LabView(
    "Kriging predicts at the target by a weighted sum of the values. The weights add up to 1, and "
    "depend only on where the points lie and on the covariance.",
    ("points", "weights", "weighed_prediction", "weighed_error"),
)


class Board(Savable):
    """The points and the target. The browser moves them itself, and is sent their `places` only
    after a change that was not a drag."""

    places = param.Dict({"points": [], "letters": [], "target": [0, 0], "size": [1, 1], "count": 0})
    weights = param.List([])

    _esm = joined("figure-tools.js", "board.js")
    _stylesheets: ClassVar = [joined("figure-tools.css")]

    def __init__(self, store: WeightsStore) -> None:
        super().__init__(css_classes=["points"], margin=0, **FILL)
        self._store = store
        store.param.watch(self._place, "placed")
        self._place()

    def _place(self, *_: object) -> None:
        self.places = {
            "points": [list(point) for point in self._store.lettered.values()],
            "letters": list(self._store.lettered),
            "target": list(self._store.target),
            "size": [FIELD.width, FIELD.height],
            "count": self.places["count"] + 1,
        }

    def _take(self, message: Any) -> None:
        if "remove" in message:
            self._store.remove(str(message["remove"]))
        elif message.get("move") == "target":
            self._store.move_target(*map(float, message["to"]))
        elif "move" in message:
            self._store.move(str(message["move"]), *map(float, message["to"]))
        else:
            self._store.add(*map(float, message["add"]))


class WeightsPage(LabPage):
    """The figures keep the last weights until the next have come."""

    store: WeightsStore
    few = ("range", "nugget", "covariance", "edits")
    hint = "Drag the points or the target. Click to add a point, and double-click one to remove it."

    def __init__(self, store: WeightsStore) -> None:
        self._board = Board(store)
        super().__init__(store, {WEIGHTS: _VIEW}, "weights.csv", {"points": self._board})
        edits = (
            wide_button("Add a point", store.add_where_needed, margin=4),
            wide_button("Put them back", store.reset, margin=4),
        )
        self.sidebar = column(
            heading("Model"),
            *(control(store.model, name, live=True) for name in store.model.declared()),
            heading("Points"),
            pn.Row(*edits, tags=["edits"], margin=(0, 6), **WIDE),
        )

    def _table(self) -> pd.DataFrame:
        if (found := self.store.results.get("weighed")) is None:
            return pd.DataFrame()
        rows = [(letter, *point) for letter, point in self.store.lettered.items()]
        table = pd.DataFrame(rows, columns=["point", "x", "y", "value"])
        return table.assign(weight=found.weights)

    def _paint_view(self) -> None:
        if (found := self.store.results.get("weighed")) is None:
            return
        lettered = self.store.lettered
        points, frame = np.array(list(lettered.values()), float), MapFrame(FIELD)
        self._board.weights = found.weights.tolist()
        self._board.figure = basics.board(lettered, self.store.target, found.weights)
        self._draw_chart("weights", basics.weights(found.weights, list(lettered)))
        low, high = min(points[:, 2].min(), 10), max(points[:, 2].max(), 30)
        values = maps.Scale(style.VALUE_COLOURS, (low, high), "Value")
        errors = maps.Scale(style.ERROR_COLOURS, (0, 1.3 * SILL**0.5), "Standard error")
        target = maps.pins(np.array([self.store.target]), style.PINK, "diamond", 15)
        marks = (maps.pins(points[:, :2]), target)
        title = "The prediction, with the target at each place in turn"
        self._paint_map("weighed_prediction", title, found.predictions, values, frame, *marks)
        title = "The standard error of the prediction"
        self._paint_map("weighed_error", title, found.errors, errors, frame, *marks)
        self._say(
            f"At the target: {found.prediction:.1f}, with a standard error of {found.se:.2f}."
        )
