"""One visitor's data, which all pages share."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import param

from explorer.app.jobs import Post
from explorer.app.worker import Worker
from explorer.core.observations import Observations
from explorer.io.opened import Opened
from explorer.io.preview import Preview


class DataStore(Worker):
    """A table with the roles of its columns, and the observations that they give.

    The maps may outlast the data that they show, so `origins` keeps the files' names and the
    options for as long as any observations are in use.
    """

    opened = param.Parameter()
    preview = param.Parameter()
    observations = param.Parameter()

    def __init__(self, post: Post) -> None:
        super().__init__(post, ("open", "read"))
        self.origins = WeakKeyDictionary[Observations, tuple[list[str], dict[str, object]]]()

    def open(self, load: Callable[[], Opened], then: Callable[[], object] = lambda: None) -> None:
        """Switch to another table, or to other roles. `then` runs just before the observations
        change, if they do."""

        def read(opened: Opened) -> None:
            def done(result: tuple[Observations, Preview]) -> None:
                self.origins[result[0]] = opened.names, opened.options()
                then()
                self.param.update(observations=result[0], preview=result[1])

            self.param.update(opened=opened, preview=None)
            self._lanes["read"].run("Reading", opened.read, done)

        self._lanes["read"].cancel()
        self._lanes["open"].run("Reading", load, read)

    def refuse(self, sentence: str) -> None:
        """Report a table that could not even be fetched."""
        self._end("open", sentence)
