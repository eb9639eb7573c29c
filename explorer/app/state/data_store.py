"""One visitor's data, which all pages share."""

import secrets
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import param

from explorer.app.jobs.context import JobContext
from explorer.app.jobs.store import Store
from explorer.app.links import Link
from explorer.app.state import reading_links
from explorer.app.state.catalogue import Catalogue
from explorer.app.state.uploads import KEPT_MINUTES, Uploads
from explorer.core.data.observations import Observations
from explorer.io.open_table import OpenTable
from explorer.io.tables.preview import Preview

UPLOAD = "upload"
_NOT_HERE = (
    "It was made on an uploaded file, which does not travel with a link, and comes back to its own "
    f"browser for only {KEPT_MINUTES} minutes. Upload the file; until then, these are other data."
)


class DataStore(Store):
    """A table with the roles of its columns, and the observations that they give.

    The maps may outlast the data that they show, so `origins` keeps the files' names and the
    options for as long as any observations are in use.
    """

    name_in_use = param.String(doc="In the catalogue, or `UPLOAD`.")
    opened = param.Parameter()
    preview = param.Parameter()
    observations = param.Parameter()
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

    @property
    def pending(self) -> bool:
        """Whether other data are on their way."""
        return not self.finished

    def pick(self, name: str) -> None:
        """Switch to the upload, or to one of the catalogue's tables."""
        own = self.own if name == UPLOAD else None
        self.open(name, lambda: own or self.catalogue.open(name))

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
        self._asked = None

        known, file = self.own and self.own.source, file or secrets.token_hex(4)

        def work() -> tuple[OpenTable, Mapping[str, Any]]:
            opened = load()
            if name != UPLOAD:
                return opened, self.catalogue.open(name).options()
            if opened.source is not known and self._browser + file not in self._uploads:
                self._uploads.keep(self._browser + file, opened.source)
            return opened, {}

        def read(result: tuple[OpenTable, Mapping[str, Any]]) -> None:
            opened, self._usual = result

            def done(result: tuple[Observations, Preview]) -> None:
                self.origins[result[0]], self._asked = (opened.names, opened.options()), None
                then()
                self.param.update(observations=result[0], preview=result[1], chose=True)

            if name == UPLOAD:
                self.own, self._file = opened, self._file if opened.source is known else file
                self._uploads.note(self._browser + self._file, opened.options(), self.context)
            self.param.update(name_in_use=name, opened=opened, preview=None)
            reading = opened.read if name == UPLOAD else partial(self.catalogue.read, opened)
            self._jobs["read"].run("Reading", reading, done)

        self._jobs["read"].cancel()
        self._jobs["open"].run("Reading", work, read)

    def refuse(self, sentence: str) -> None:
        """Report an error that came before any table could be opened."""
        self._end("open", sentence)

    def state(self) -> dict[str, str]:
        if self._asked is not None or self.opened is None:
            return dict(self._asked or {})
        if self.name_in_use == UPLOAD:
            return {"data": UPLOAD, "file": self._file}
        named = {"data": self.name_in_use} if self.name_in_use != self.catalogue.start else {}
        return named | reading_links.written(self.opened.options(), self._usual)

    def follow(self, link: Link) -> None:
        """Open the link's data. Checking the roles needs the table, so `remarks` come later."""
        names = {name: name for name in (*self.catalogue.titles(), UPLOAD)}
        name = link.choice("data", names, self.catalogue.start)
        texts = {n: link.left.pop(n) for n in reading_links.NAMES if n in link.left}
        file, own = link.left.pop("file", ""), self.own
        self.missed = name == UPLOAD and own is None and self._browser + file not in self._uploads
        if self.missed:
            link.problems.append(_NOT_HERE)
            name = self.catalogue.start
        if name == UPLOAD:
            asked = {"data": name, "file": file}
        else:
            asked = texts if name == self.catalogue.start else {"data": name} | texts
        if asked == self.state() and (self.pending or self.preview is not None):
            return
        roles = Link(texts)

        def load() -> OpenTable:
            if name != UPLOAD:
                return reading_links.followed(self.catalogue, name, roles)
            return own or OpenTable.by_options(*self._uploads.fetch(self._browser + file))

        self.open(name, load, lambda: setattr(self, "remarks", roles.problems), file)
        self._asked = asked
