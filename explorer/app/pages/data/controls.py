"""Choosing a data set, uploading files or settings, and seeing what was made of them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as mui

from explorer.app.pages.data.covariate_controls import CovariateControls
from explorer.app.pages.data.reading_controls import FIELD, ReadingControls
from explorer.app.pages.data.upload_button import upload_button
from explorer.app.state.data_store import UPLOAD, DataStore
from explorer.app.ui.canvas import in_one_update
from explorer.app.ui.flags import without_flags
from explorer.app.ui.text import Text, TextTable
from explorer.app.ui.widgets import WIDE, Mute, button, column
from explorer.core.errors import InputError
from explorer.core.wording import counted, listed, quoted
from explorer.export.recipe import FORMAT, Recipe
from explorer.io.covariate_rasters import RasterFile
from explorer.io.datasets import BUNDLED
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable, file_names
from explorer.io.options import row_numbers_in
from explorer.io.reader import read_raster
from explorer.io.tables.preview import USED


class DataControls:
    """The top of the sidebar. `expect` gets the recipe of an uploaded settings file, just before
    its data are set. `sort` takes the polygons out of an upload, and passes on the other files."""

    def __init__(
        self, store: DataStore, expect: Callable[[Recipe], None], sort: Callable[..., None]
    ) -> None:
        self._store, self._expect, self._mute = store, expect, Mute()
        # The files last tried, which the layout's controls act on even if they did not open.
        self._source: Any = None
        self._shown_source: Any = None
        self._source_name, self._names = "", dict[str, str]()
        self._dataset, self._about = mui.Select(label="Data set", tags=["data"], **FIELD), Text()
        receive = partial(sort, take_data=self._receive)
        upload = upload_button(store, "Upload data or settings", "Upload other files", receive)
        upload.css_classes = ["data-upload"]
        self._covariates = CovariateControls(store)
        self._unread = column(
            Text(
                "These choices could not be read, so the results are of the earlier ones.", "asking"
            ),
            button("Go back to those", store.revert, align="end"),
            visible=False,
        )
        self._reading = ReadingControls(self._reassign, self._relayout, self._leave_out)
        self._rows = TextTable(css_classes=["preview"], styles={"overflow-x": "auto"}, **WIDE)
        self._notes = Text(css_classes=["preview-notes"])
        self._dialog = mui.Dialog(
            self._notes,
            self._rows,
            title="What was read",
            width_option="lg",
            show_close_button=True,
            close_on_click=True,
            margin=0,
        )
        self._look = button("Preview", self._open_preview)
        if store.opened is not None:
            self._show(store.opened)
        store.param.watch(lambda event: self._show(event.new), "opened")
        store.param.watch(self._describe, ["preview", "observations"])
        self._mute.watch(self._dataset, lambda title: store.pick(self._names[title]))
        store.param.watch(self._show_refusal, ["error", "progress"])
        about = pn.Row(self._about, self._look, margin=0, **WIDE)
        folds = (self._reading.columns, self._covariates.layout, self._reading.file)
        parts = (self._dataset, about, upload, self._reading.value, self._unread, *folds)
        self.layout = column(*parts, self._dialog, margin=(8, 0, 0, 0))

    def _receive(self, files: list[File]) -> None:
        saved = [f for f in files if FORMAT.encode() in f.read(200)]
        data = [file for file in files if file not in saved]
        if data:
            self._source, self._source_name = data, UPLOAD
            self._reading.reset()
            self._reading.file.visible = True
        if saved:
            self._restore(saved[0], data)
        else:
            self._store.open(UPLOAD, partial(OpenTable.of, data))

    def _restore(self, file: File, data: list[File]) -> None:
        """A path in uploaded settings is only a name to check; the server's files stay closed."""
        try:
            recipe = Recipe.load(file.read(), file.origin)
            self._store.context.limits.check_settings(recipe.made_method())
            wanted = {n: _base_name(path) for n, path in recipe.read.get("rasters", {}).items()}
            sent = {file.name: file for file in data if file.name in wanted.values()}
            data = [file for file in data if file.name not in sent]
            name, source = (UPLOAD, data) if data else self._source_for(recipe, file)
        except InputError as problem:
            self._store.refuse(str(problem))
            return
        opened = self._store.opened
        held = {file_names(r.source)[0]: r for r in opened.rasters.values()} if opened else {}

        def load() -> OpenTable:
            rasters: dict[str, RasterFile] = {}
            for covariate, file_name in wanted.items():
                if file_name in sent:
                    rasters[covariate] = read_raster([sent[file_name]], covariate)
                elif file_name in held:
                    rasters[covariate] = held[file_name]
            return OpenTable.by_options(source, recipe.read, rasters)

        self._store.context.private |= bool(sent)
        self._store.open(name, load, partial(self._expect, recipe))

    def _source_for(self, recipe: Recipe, file: File) -> tuple[str, Any]:
        names = list(map(_base_name, recipe.data))
        store = self._store
        if len(names) == 1 and recipe.data[0] in BUNDLED:
            return recipe.data[0], recipe.data[0]
        for name, opened in ((store.name_in_use, store.opened), (UPLOAD, store.own)):
            fits = opened is not None and (not names or sorted(names) == sorted(opened.names))
            if opened and fits and name not in BUNDLED:
                return name, opened.source
        raise InputError(
            f"{file.origin} is for {listed(map(quoted, names), 3) or 'other data'}; upload the "
            "settings and the data together."
        )

    @in_one_update()
    def _show(self, opened: OpenTable) -> None:
        store, bundled = self._store, opened.table.origin in BUNDLED
        if store.name_in_use == UPLOAD and opened.source is not self._shown_source:
            self._reading.columns.collapsed = False
        self._source = self._shown_source = opened.source
        self._source_name = store.name_in_use
        titles = store.catalogue.titles()
        if store.own is not None:
            titles[UPLOAD] = f"Your file: {store.own.table.origin[1:-1]}"
        # The browser would keep the old title of a value that stays, so the titles are the values.
        self._names = {title: name for name, title in titles.items()}
        self._reading.file.visible = self._look.visible = not bundled
        with self._mute:
            self._dataset.param.update(
                options=list(self._names), value=titles.get(store.name_in_use)
            )
        self._reading.value.visible = not bundled or len(opened.table.numeric) > 3
        self._reading.show(opened)
        self._covariates.show(opened)
        self._describe(opened=opened)

    @in_one_update()
    def _show_refusal(self, *_: object) -> None:
        """Choices that cannot be read stay in the controls, since mending them may take several
        steps. A choice that did not even open is taken back."""
        store = self._store
        refused = bool(store.error) and store.progress is None and store.opened is not None
        same_files = refused and self._source is store.opened.source
        other_layout = same_files and not self._reading.shows(store.opened.layout)
        unread = store.reading and (store.reading.opened is not store.opened or other_layout)
        self._unread.visible = bool(refused and unread)
        self._look.disabled = refused and store.preview is None
        if refused:
            titles = {name: title for title, name in self._names.items()}
            with self._mute:
                self._dataset.value = titles.get(store.name_in_use)
            self._covariates.show(store.opened)
            if same_files:
                self._reading.show_roles(store.opened)

    def _describe(self, *_: object, opened: OpenTable | None = None) -> None:
        table, preview = (opened or self._store.opened).table, self._store.preview
        rows = counted(len(table.frame), "row")
        if bundled := BUNDLED.get(table.origin):
            about = f"{bundled.description} {'' if bundled.simulated else bundled.credit}"
        elif preview is None:
            about = f"{rows}."
        elif dropped := preview.total - preview.kept:
            about = f"{counted(preview.kept, 'row')} used, {dropped:,} dropped."
        else:
            about = f"All {rows} used."
        self._about.say(about, "aside")

    def _open_preview(self) -> None:
        if (preview := self._store.preview) is None:
            return
        words = f"{preview.kept:,} of {counted(preview.total, 'row')} are used. "
        words += "Correct any of this under Columns and File layout."
        self._notes.say(words, items=map(without_flags, self._store.observations.notes))
        rows = [
            [*cells, (fate, "" if fate == USED else "doubtful")] for *cells, fate in preview.rows
        ]
        # Trailing spaces keep equal headings apart.
        self._rows.show({name + " " * k: "" for k, name in enumerate(preview.head)}, rows)
        self._dialog.open = True

    def _reassign(self) -> None:
        self._store.change(self._reading.roles())

    def _leave_out(self, text: str) -> None:
        self._store.change(lambda opened: opened.leaving_out(row_numbers_in(text)))

    def _relayout(self) -> None:
        """Open again the files that were last tried."""
        opened, layout = self._store.opened, self._reading.layout()
        if opened is not None and opened.source is self._source:
            self._store.change(lambda opened: opened.with_layout(layout))
        else:
            self._store.open(self._source_name, partial(OpenTable.of, self._source, None, layout))


def _base_name(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2]
