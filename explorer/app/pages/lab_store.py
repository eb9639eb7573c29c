"""The base of the stores of the papers' and lessons' pages, which work for one view at a time."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

import param

from explorer.app.jobs.store import Store
from explorer.app.links import Link, slug, written
from explorer.app.state.data_store import DataStore
from explorer.core.runtime.cache import if_cached, stages
from explorer.core.settings import Settings


class LabJob(NamedTuple):
    """A piece of work, and the function that `keep`s its result in the store. Work with a `key` is
    cached under it, for all visitors."""

    stage: str
    work: Callable[[], Any]
    keep: Callable[[Any], object]
    key: Hashable = None

    def run(self) -> Any:
        return self.work() if self.key is None else stages.get(("lab", self.key), self.work)


class LabStore(Store):
    """After each change, and each result, it starts the most urgent work that the view lacks."""

    views: ClassVar[tuple[str, ...]]

    view = param.String()
    uses_data = param.Boolean(False)
    changed = param.Event(doc="There is something new to show.")

    def __init__(self, data: DataStore, *settings: Settings) -> None:
        super().__init__(data.context, ("lab",))
        self.view, self.data_store = self.views[0], data
        self._settings = [(chosen, chosen.but()) for chosen in settings]
        self._following = False
        for chosen in settings:
            chosen.param.watch(self.advance, list(chosen.declared()))
        # The results that hold for the current choices, by name. `_made` has the latest of each
        # name with its key, whether it still holds or not.
        self.results: dict[str, Any] = {}
        self._made: dict[str, tuple[object, Any]] = {}
        self.param.watch(self.advance, "view")
        data.param.watch(self.advance, "observations")

    def show(self, shown: bool) -> None:
        super().show(shown)
        self.advance()

    def advance(self, *_: object) -> None:
        """Show what there is, and drop the running job for the one that is now most urgent."""
        if self._following:
            return
        job = next(self._missing(), None) if self.shown else None
        while job and job.key is not None and (result := if_cached(job.run)) is not None:
            job.keep(result)
            job = next(self._missing(), None)
        if job is None:
            self.close()
            self.error = ""
        else:
            self._jobs["lab"].run(job.stage, job.run, lambda r: self.advance(job.keep(r)))
        if self.shown:
            self.param.trigger("changed", "chose")

    def state(self) -> dict[str, str]:
        return self._state(self.view, [chosen for chosen, _ in self._settings])

    def state_after(self, choices: Mapping[str, str]) -> dict[str, str]:
        """The `state` that a link of the program's own leads to. A faulty one is a `ValueError`."""
        link = Link(choices)
        state = self._state(self._view_in(link), [link.settings(s) for _, s in self._settings])
        link.refuse_the_rest()
        if link.problems:
            raise ValueError(" ".join(link.problems))
        return state

    def _state(self, view: str, settings: list[Settings]) -> dict[str, str]:
        state = {"view": slug(view)} if view != self.views[0] else {}
        for chosen, (_, start) in zip(settings, self._settings, strict=True):
            state |= written(chosen, start)
        return state

    def _view_in(self, link: Link) -> str:
        return link.choice("view", {slug(v): v for v in self.views}, self.views[0])

    def follow(self, link: Link) -> None:
        self._following = True
        try:
            self.view = self._view_in(link)
            for chosen, start in self._settings:
                chosen.param.update(link.settings(start).chosen())
        finally:
            self._following = False
        self.advance()

    def _missing(self) -> Iterator[LabJob]:
        """Forget the results that no longer hold, and yield the jobs that the view lacks, the most
        urgent first. Only the first is taken, so each line may rely on the results above it."""
        raise NotImplementedError

    def _need(
        self, name: str, key: Hashable, stage: str, work: Callable[[], Any]
    ) -> Iterator[LabJob]:
        """Put the result for this `key` into `results`. If it is missing, first yield its job."""

        def keep(result: Any) -> None:
            self._made[name], self.results[name] = (key, result), result
            self._kept(name)

        if name not in self._made or self._made[name][0] != key:
            yield LabJob(stage, work, keep, (self.views, name, key))
        self.results[name] = self._made[name][1]

    def _kept(self, name: str) -> None:
        """Called when the result of that name has come."""
