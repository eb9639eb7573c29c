"""The Compare page: a table of scores on one split, two methods' maps, and their difference."""

from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as mui

from explorer.app.pages.compare.store import RIVALS, CompareStore
from explorer.app.pages.status import status_line
from explorer.app.ui import scenes
from explorer.app.ui.canvas import Canvas, figure_grid, in_one_update
from explorer.app.ui.coasts import coasts
from explorer.app.ui.score_rows import HEAD, score_row
from explorer.app.ui.text import Text, TextTable
from explorer.app.ui.viewport import Viewport
from explorer.app.ui.widgets import (
    WIDE,
    Mute,
    button,
    column,
    control,
    csv_button,
    heading,
    seed_button,
    toolbar,
)
from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.plots import maps, style
from explorer.studies.comparison import Entry, score_table
from explorer.studies.validation import LEAVE_ONE_OUT_FLATTERS


class ComparePage(Canvas):
    """See `registry.Page` for its attributes."""

    few = ("data", "split", "left", "right")

    def __init__(self, store: CompareStore) -> None:
        super().__init__(("difference", "first", "second"))
        self.store, self.canvases, self._mute = store, [self], Mute()
        self._viewport = Viewport()
        self._painted: tuple[Any, ...] = ()
        self._boxes = {
            key: mui.Checkbox(label=kind.title, value=True, size="small", margin=(0, 10, 0, 14))
            for key, kind in RIVALS.items()
        }
        for widget in self._boxes.values():
            self._mute.watch(widget, self._choose)
        split, *self._shares = (
            control(store.split_settings, n) for n in ("split", "holdout", "folds")
        )
        self._shares.append(seed_button("Another split", store.split_settings))
        self.sidebar = column(
            heading("Split"),
            split,
            *self._shares,
            heading("Methods"),
            column(*self._boxes.values(), tags=["methods"]),
            heading("Maps"),
            *(control(store.sides, n) for n in store.sides.declared()),
        )

        status, _ = status_line(store, idle=self._idle, kept=lambda: bool(store.entries))
        status.announced = True
        self._table = TextTable(css_classes=["scores"], margin=(0, 10), **WIDE)
        self._download = csv_button(
            "Download scores as CSV", "kriging-scores.csv", lambda: score_table(self._entries())
        )
        strip = toolbar(status, button("Whole map", self._reset), self._download)
        self.extras, self.guides = [self._download], list[Text]()
        self.switches: list[Any] = []
        self._notes = Text(kind="aside", css_classes=["key"])
        grid = figure_grid(self._table, *self.panes.values(), rows=2, margin=172)
        self.main = pn.Column(strip, grid, self._notes, margin=(4, 8), **WIDE)
        store.param.watch(self._update, ["entries", "keys"], onlychanged=False)

    def _reset(self) -> None:
        if self._painted:
            self._viewport.show(None)
            self.panes["first"].follow(self._viewport)

    def _choose(self, _: object) -> None:
        self.store.keys = [key for key, box in self._boxes.items() if box.value]

    def _entries(self) -> list[Entry]:
        return [self.store.entries[key] for key in self.store.keys if key in self.store.entries]

    def _idle(self) -> tuple[str, str]:
        done = next((entry.validation for entry in self._entries() if entry.validation), None)
        if done is None:
            return "Tick the methods to compare.", "aside"
        return f"Held out: {done.held_out}. {len(done.table):,} values were scored.", "aside"

    def _update(self, *_: object) -> None:
        store, table = self.store, score_table(self._entries())
        with self._mute:
            for key, box in self._boxes.items():
                box.value = key in store.keys
        rows: list[list[Any]] = []
        for key in store.keys:
            entry = store.entries.get(key)
            waiting = [RIVALS[key].title, ("waiting…", "aside")]
            rows.append(waiting if entry is None else score_row(entry, table))
        for key, kind in RIVALS.items():
            if key not in store.keys and store.data and len(store.data) > kind.quick_up_to:
                rows.append([kind.title, ("left out: slow or impossible at this size", "aside")])
        self._table.show(HEAD, rows)
        self._download.disabled = table.empty
        for widget in self._shares:
            widget.disabled = store.split_settings.split == "loo"
        unit = store.data.names.unit if store.data else ""
        about = (
            "The maps are of the first fold, and dots on their difference mark what it held out."
        )
        if store.split_settings.split == "loo":
            about = LEAVE_ONE_OUT_FLATTERS
        self._notes.say(
            f"RMSE, MAE, CRPS and the interval score are in {unit or 'the units of the data'}; the "
            "lowest is bold. Honest error bars cover about 95% and have a DMSE near 1; red marks "
            f"those too narrow. {about}",
            "aside",
        )
        if self._pair_key() != self._painted:
            self.paint()

    @property
    def _sides(self) -> list[str]:
        return list(self.store.sides.chosen().values())

    def _pair(self) -> list[Entry | None]:
        return [self.store.entries.get(side) for side in self._sides]

    def _pair_key(self) -> tuple[Any, ...]:
        return self.store.grid, *self._pair(), *self._sides

    @in_one_update()
    def paint(self, *_: object) -> None:
        data, grid = self.store.data, self.store.grid
        if data is None or grid is None:
            return
        self._painted, blank = self._pair_key(), np.full((2, 2), np.nan)
        images = [blank if e is None or e.image is None else e.image for e in self._pair()]
        titles = [
            RIVALS[side].title + (": no map" if entry and entry.refusal else "")
            for side, entry in zip(self._sides, self._pair(), strict=True)
        ]
        values = scenes.value_scale(data)
        complete = not any(image is blank for image in images)
        difference = images[0] - images[1] if complete else blank
        label = style.with_unit("Difference", data.names.unit)
        around = maps.Scale.about_zero(difference if complete else np.ones(1), label)
        lines = coasts(data, grid.bounds)
        self._viewport.set_home(grid.bounds, data.geometry.aspect(data.bounds))
        for name, title, image in zip(("first", "second"), titles, images, strict=True):
            layers = [maps.field(image, grid.bounds, values), maps.coasts(lines, self._theme.ink)]
            self._send_map(name, maps.compose(layers, title, data), self._viewport)
        layers = [
            maps.field(difference, grid.bounds, around),
            maps.coasts(lines, style.GREY),
            maps.dots(data.geometry.align(self._held_out(data), grid.bounds), style.LIGHT.ink),
        ]
        title = " − ".join(RIVALS[side].title for side in self._sides)
        self._send_map("difference", maps.compose(layers, title, data), self._viewport)

    def _held_out(self, data: Observations) -> Floats:
        """A few hundred of the sites that the first fold held out."""
        done = next(
            (entry.validation for entry in self._pair() if entry and entry.validation), None
        )
        if done is None or self.store.split_settings.split == "loo":
            return np.empty((0, 2))
        sites = done.table.loc[done.table["fold"] == 1, list(data.names.coordinates)]
        return sites.sample(min(len(sites), 500), random_state=0).to_numpy()
