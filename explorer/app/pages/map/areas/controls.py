"""The sidebar's fold for the boundary, the zones, the threshold and the new sites."""

from functools import partial

import panel as pn
import panel_material_ui as mui

from explorer.app.links import as_text, number
from explorer.app.pages.data.upload_button import upload_button
from explorer.app.pages.map.areas.sources import NONE, SAMPLE
from explorer.app.pages.map.areas.store import BOUNDARY, ZONES, AreaStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.sliders import slider_on_release
from explorer.app.ui.text import Text
from explorer.app.ui.widgets import WIDE, Menu, Mute, button, column, fold
from explorer.core.errors import InputError
from explorer.core.wording import counted

_DRAW = "draw"
_COUNTS = (*range(11), 12, 15, 20, 25, 30, 40, 50)
_DOCS = {
    BOUNDARY: "The map covers this area and is blank outside it. Totals and new sites stay inside.",
    ZONES: "Polygons to give a mean and a total for.",
}


class AreaControls:
    """The widgets are made when the fold is first opened, so that the page loads sooner."""

    def __init__(self, store: AreaStore) -> None:
        self._store, self._mute = store, Mute()
        self.layout = fold("Boundary, zones, new sites")
        self.layout.param.watch(self._build, "collapsed")

    @in_one_update()
    def _build(self, _: object) -> None:
        if self.layout.objects:
            return
        store = self._store
        self._menus = {
            role: Menu(role, role.capitalize(), doc, partial(self._pick, role))
            for role, doc in _DOCS.items()
        }
        uploads = {
            role: upload_button(store.data_store, label, label, partial(store.upload, role))
            for role, label in ((BOUNDARY, "Upload a boundary"), (ZONES, "Upload zones"))
        }
        self._corners = Text(kind="aside")
        self._undo = button("Undo", store.sketch.undo)
        self._finish = button("Finish", store.finish_drawing, variant="contained")
        cancel = button("Cancel", store.cancel_drawing)
        buttons = pn.Row(self._undo, cancel, self._finish, margin=(2, 6, 6, 6))
        self._drawing = column(self._corners, buttons)
        self._threshold = mui.TextInput(
            label="Threshold",
            description="Gives the area above this value. Suggestions then lower the doubt about "
            "where it is exceeded.",
            size="small",
            margin=(14, 10, 8, 10),
            **WIDE,
        )
        self._mute.watch(self._threshold, self._set_threshold)
        self._count = slider_on_release(store.param["count"], store.suggest)
        self.layout.objects = [
            self._menus[BOUNDARY].widget,
            self._drawing,
            uploads[BOUNDARY],
            self._menus[ZONES].widget,
            uploads[ZONES],
            self._threshold,
            self._count.widget,
        ]
        self._show()
        self._show_threshold()
        store.param.watch(self._show, [BOUNDARY, ZONES, "count", "offered"])
        store.sketch.param.watch(self._show, "corners")
        store.page.param.watch(self._show, ["area", "boundary_problem"])
        store.page.param.watch(self._show_threshold, ["layer", "scene"])

    def _pick(self, role: str, text: str) -> None:
        if text == _DRAW:
            self._store.start_drawing()
        else:
            self._store.choose(role, text)
        self._show()

    def _titles(self, role: str) -> dict[str, str]:
        """The choices that these data allow, each with its title."""
        store, data = self._store, self._store.data_store.observations
        titles, now = {NONE: "None"}, store.in_use(role)
        if role == BOUNDARY:
            titles["hull"] = "The data's hull"
            if now in ("land", "sea") or (data is not None and data.crs):
                titles |= {"land": "Land", "sea": "Sea"}
        if store.sample is not None:
            titles[SAMPLE] = "The sample's own"
        # Of files with one name, the latest is offered, unless an earlier one is in use.
        files = {s.polygons.origin: text for text, s in store.uploaded.sources.items()}
        if now in store.uploaded.sources:
            files[store.uploaded.sources[now].polygons.origin] = now
        titles |= {text: f"File {origin}" for origin, text in files.items()}
        if "~" in now:
            titles[now] = f"Drawn, with {now.count('~') + 1} corners"
        return titles | {_DRAW: "Draw on the map"} if role == BOUNDARY else titles

    @in_one_update()
    def _show(self, *_: object) -> None:
        store, corners = self._store, self._store.sketch.corners
        for role, menu in self._menus.items():
            titles = self._titles(role)
            selected = titles.get(store.in_use(role), "Reading…")
            if role == BOUNDARY and corners is not None:
                selected = titles[_DRAW]
            elif role == BOUNDARY and store.boundary_refused:
                selected = f"None, not: {selected}"
            menu.show({title: text for text, title in titles.items()}, selected)
        self._count.offer(_COUNTS, store.count, "{:g}".format)
        self._drawing.visible = corners is not None
        if corners is not None:
            problem = store.page.boundary_problem
            so_far = f"Click the corners on the map: {counted(len(corners), 'corner')} so far."
            self._corners.say(problem or so_far, "problem" if problem else "aside")
            self._undo.disabled, self._finish.disabled = not corners, len(corners) < 3

    def _set_threshold(self, text: str) -> None:
        text = text.strip().replace("−", "-")
        try:
            threshold = number(text) if text else None
        except InputError as problem:
            self._threshold.param.update(error_state=True, helper_text=f"Not used: {problem}.")
            return
        self._threshold.param.update(error_state=False, helper_text="")
        self._store.set_threshold(threshold)
        self._show_threshold()

    def _show_threshold(self, *_: object) -> None:
        threshold, data = self._store.threshold, self._store.data_store.observations
        unit = data.names.unit if data is not None else ""
        if not self._threshold.error_state:
            with self._mute:
                self._threshold.param.update(
                    value="" if threshold is None else as_text(float(f"{threshold:.12g}")),
                    label=f"Threshold, {unit}" if unit else "Threshold",
                )
