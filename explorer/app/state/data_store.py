"""One visitor's data, which all pages share."""

import secrets
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import param

from explorer.app.jobs.context import JobContext
from explorer.app.jobs.store import Store
from explorer.app.links import Link
from explorer.app.state import reading_links
from explorer.app.state.catalogue import Catalogue
from explorer.app.state.rasters import KeptRasters, uploaded_rasters
from explorer.app.state.uploads import KEPT_MINUTES, Uploads
from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.io.formats.layout import File
from explorer.io.open_table import OpenTable
from explorer.io.tables.preview import Preview

UPLOAD = "upload"
_NOT_HERE = (
    "It was made on an uploaded file, which does not travel with a link, and comes back to its own "
    f"browser for only {KEPT_MINUTES} minutes. Upload the file; until then, these are other data."
)


class Reading(NamedTuple):
    """What came of the table `opened`, which has this `name` in the catalogue.

    The `observations` have the covariates that a map can use, and `with_covariates` has them all.
    """

    name: str
    opened: OpenTable
    observations: Observations
    with_covariates: Observations
    preview: Preview
    left_out_sites: Floats

    def same_table(self, other: "Reading | None") -> bool:
        """Whether both come from the same files."""
        if other is None or self.name != other.name:
            return False
        return self.name != UPLOAD or self.opened.source is other.opened.source


class DataStore(Store):
    """A table with the roles of its columns, and the observations that they give.

    The maps may outlast the data that they show, so `origins` keeps the files' names and the
    options for as long as any observations are in use.
    """

    name_in_use = param.String(doc="In the catalogue, or `UPLOAD`.")
    opened = param.Parameter()
    preview = param.Parameter()
    observations = param.Parameter()
    reading = param.Parameter(doc="The latest `Reading` that succeeded, which is the one in use.")
    remarks = param.List(doc="What was wrong with the latest link's data, once that is known.")

    def __init__(
        self, context: JobContext, catalogue: Catalogue, uploads: Uploads, browser: str
    ) -> None:
        """`browser` is a secret of the visitor's, which no link holds."""
        super().__init__(context, ("open", "read"))
        self.origins = WeakKeyDictionary[Observations, tuple[list[str], dict[str, object]]]()
        self.catalogue, self._uploads, self._browser = catalogue, uploads, browser
        self.own: OpenTable | None = None
        self._usual: Mapping[str, Any] = {}
        # What a link asked for, until it has been read.
        self._asked: dict[str, str] | None = None
        # The upload's name among this browser's, and whether the latest link's upload is missing.
        self._file, self.missed = "", False
        self._rasters = KeptRasters(uploads, browser, context)
        self._loading: tuple[str, Callable[[], OpenTable]] | None = None
        # Whether the observations are of the same quantity as those before them. Choices in its
        # unit then still hold.
        self.same_quantity = False
        # The rows that were left out before each change to them, the latest last.
        self._left_out_before: list[tuple[int, ...]] = []

    @property
    def pending(self) -> bool:
        """Whether other data are on their way."""
        return not self.finished

    def pick(self, name: str) -> None:
        """Switch to the upload, or to one of the catalogue's tables."""
        own = self.own if name == UPLOAD else None
        self.open(name, lambda: own or self.catalogue.open(name))

    def change(self, change: Callable[[OpenTable], OpenTable]) -> None:
        """Read the table in another way. This builds on any change that is still under way."""
        if self._jobs["open"].busy and self._loading is not None:
            name, load = self._loading
            self.open(name, lambda: change(load()))
        elif self.opened is not None:
            self.open(self.name_in_use, partial(change, self.opened))

    def revert(self) -> None:
        """Give up choices that could not be read, for those that are in use."""
        if (reading := self.reading) is not None:
            self.open(reading.name, lambda: reading.opened)

    def leave_out(self, row: int) -> None:
        """Leave out one more data row."""
        self.change(lambda opened: opened.leaving_out((*opened.columns.leave_out, row)))

    def put_back(self, row: int) -> None:
        """Use a row again that was left out."""
        self.change(lambda opened: opened.leaving_out(tuple({*opened.columns.leave_out} - {row})))

    def leave_out_only(self, rows: tuple[int, ...]) -> None:
        """Leave out these data rows, and put back any others."""
        self.change(lambda opened: opened.leaving_out(rows))

    @property
    def can_undo(self) -> bool:
        """Whether the rows to leave out have been changed since the table was opened."""
        return bool(self._left_out_before)

    def undo(self) -> None:
        """Take back the latest change to the rows that are left out."""
        if self.can_undo:
            self.leave_out_only(self._left_out_before[-1])

    def open(
        self,
        name: str,
        load: Callable[[], OpenTable],
        then: Callable[[], object] = lambda: None,
        file: str = "",
    ) -> None:
        """Switch to another table, or to other roles. `then` runs just before the observations
        are set, if they can be. `file` names an upload that is kept already."""
        self.context.private |= name == UPLOAD
        self._asked, self._loading = None, (name, load)

        known, file = self.own and self.own.source, file or secrets.token_hex(4)

        def work() -> tuple[OpenTable, Mapping[str, Any]]:
            opened = load()
            self._rasters.keep(opened)
            if name != UPLOAD:
                return opened, self.catalogue.open(name).options()
            if opened.source is not known and self._browser + file not in self._uploads:
                self._uploads.keep(self._browser + file, opened.source)
            return opened, {}

        def read(result: tuple[OpenTable, Mapping[str, Any]]) -> None:
            opened, self._usual = result

            def done(reading: Reading) -> None:
                self._asked = None
                then()
                self._use(reading)

            if name == UPLOAD:
                self.own, self._file = opened, self._file if opened.source is known else file
                self._uploads.note(self._browser + self._file, opened.options(), self.context)
            self.param.update(name_in_use=name, opened=opened, preview=None)
            self._jobs["read"].run("Reading", partial(self._read, name, opened), done)

        self._jobs["read"].cancel()
        self._jobs["open"].run("Reading", work, read)

    def _read(self, name: str, opened: OpenTable) -> Reading:
        shared = name != UPLOAD and not uploaded_rasters(opened)
        read = self.catalogue.read if shared else OpenTable.read
        observations, preview = read(opened.for_a_map())
        full = read(opened)[0] if opened.unmapped else observations
        return Reading(name, opened, observations, full, preview, opened.left_out_sites())

    def _use(self, reading: Reading) -> None:
        opened, data, before = reading.opened, reading.observations, self.reading
        self.origins[data] = (opened.names, opened.for_a_map().options())
        same_table = reading.same_table(before)
        self.same_quantity = same_table and data.names.value == before.observations.names.value
        self._remember_left_out(before.opened if same_table else None, opened)
        self.param.update(reading=reading, observations=data, preview=reading.preview, chose=True)

    def _remember_left_out(self, before: OpenTable | None, now: OpenTable) -> None:
        history, rows = self._left_out_before, now.columns.leave_out
        if before is None or before.layout != now.layout:
            history.clear()
        elif history and rows == history[-1]:
            history.pop()
        elif rows != before.columns.leave_out:
            history.append(before.columns.leave_out)

    def keep_upload(self, name: str, files: list[File]) -> None:
        """Keep files that go with the data, for this browser, as uploaded data are kept."""
        self._uploads.keep(self._browser + name, files)
        self._uploads.note(self._browser + name, {}, self.context)

    def has_upload(self, name: str) -> bool:
        return self._browser + name in self._uploads

    def fetch_upload(self, name: str) -> list[File]:
        self._uploads.note(self._browser + name, {}, self.context)
        return self._uploads.fetch(self._browser + name)[0]

    def refuse(self, sentence: str) -> None:
        """Report an error that came before any table could be opened."""
        self._end("open", sentence)

    def state(self) -> dict[str, str]:
        if self._asked is not None or self.opened is None:
            return dict(self._asked or {})
        options = self.opened.options()
        if self.name_in_use == UPLOAD:
            # The names of an upload's columns stay on the server.
            rows = reading_links.written({"leave_out": options["leave_out"]}, {"leave_out": ()})
            texts = {"data": UPLOAD, "file": self._file} | rows
        else:
            texts = {"data": self.name_in_use} if self.name_in_use != self.catalogue.start else {}
            texts |= reading_links.written(options, self._usual)
        rasters = self._rasters.written(self.opened)
        return texts | {"rasters": rasters} if rasters else texts

    def follow(self, link: Link) -> None:
        """Open the link's data. Checking the roles needs the table, so `remarks` come later."""
        names = {name: name for name in (*self.catalogue.titles(), UPLOAD)}
        name = link.choice("data", names, self.catalogue.start)
        texts = {n: link.left.pop(n) for n in reading_links.NAMES if n in link.left}
        file = link.left.pop("file", "")
        # The browser's Back may ask for an upload before the latest.
        own = None if file != self._file and self._browser + file in self._uploads else self.own
        self.missed = name == UPLOAD and own is None and self._browser + file not in self._uploads
        tokens = link.left.pop("rasters", "")
        if self.missed:
            link.problems.append(_NOT_HERE)
            name, texts, tokens = self.catalogue.start, {}, ""
        if name == UPLOAD:
            texts = {n: text for n, text in texts.items() if n == "leave_out"}
            asked = {"data": name, "file": file} | texts
        else:
            asked = texts if name == self.catalogue.start else {"data": name} | texts
        if tokens:
            asked = asked | {"rasters": tokens}
            self.context.private = True
        if asked == self.state() and (self.pending or self.preview is not None):
            return
        roles = Link(texts)

        def load() -> OpenTable:
            rasters = self._rasters.fetch(tokens, roles.problems)
            if name != UPLOAD:
                opened = reading_links.followed(self.catalogue, name, roles)
                return opened.with_rasters({**opened.rasters, **rasters}) if rasters else opened
            opened = own or self._kept_upload(file)
            return reading_links.with_rows_left_out(opened, roles).with_rasters(rasters)

        self.open(name, load, lambda: setattr(self, "remarks", roles.problems), file)
        self._asked = asked

    def _kept_upload(self, file: str) -> OpenTable:
        files, options = self._uploads.fetch(self._browser + file)
        return OpenTable.by_options(files, options | {"rasters": {}})
