"""One visitor's data, which all pages share."""

from collections.abc import Callable
from functools import partial

import param

from explorer.app.jobs import Post
from explorer.app.worker import Worker
from explorer.io.opened import Opened


class DataStore(Worker):
    """A table, the roles of its columns, and the observations that they give."""

    opened = param.Parameter()
    columns = param.Parameter()
    observations = param.Parameter()

    def __init__(self, post: Post) -> None:
        super().__init__(post, ("open", "read"))
        self.param.watch(self._read, ["opened", "columns"])

    def open(self, load: Callable[[], Opened]) -> None:
        """Switch to another table."""
        self._lanes["open"].run(
            "Reading", load, lambda opened: self.param.update(opened=opened, columns=opened.columns)
        )

    def refuse(self, sentence: str) -> None:
        """Report a table that could not even be fetched."""
        self._end("open", sentence)

    def _read(self, *_: object) -> None:
        work = partial(self.opened.observations, self.columns)
        self._lanes["read"].run("Reading", work, partial(setattr, self, "observations"))
