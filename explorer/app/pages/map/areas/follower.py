"""Keeps the outlines, the totals and the new sites in step with the model that is on screen."""

from collections.abc import Callable
from functools import partial
from typing import Any

import param

from explorer.app.jobs.store import Store
from explorer.app.pages.map.areas import results
from explorer.core.data.regions import Polygons

# The jobs' names. The last two are also those of their entries in the side panel.
OUTLINES, TOTALS, SITES = "outlines", "totals", "sites"
_JOBS = (OUTLINES, TOTALS, SITES)


class Follower(Store):
    """`page` is the `MapStore`. A result that no longer holds is dropped at once."""

    totals = param.Parameter(doc="The `Totals`, once the side panel has asked for them.")
    sites = param.Parameter(doc="The table of `Model.suggest`.")
    problems = param.Dict({}, doc="Why a job gave no result, by its name.")

    def __init__(self, page: Any) -> None:
        super().__init__(page.context, _JOBS)
        self._page = page
        # What each job was last started for.
        self._started: dict[str, object] = {}

    def update(self, zones: Polygons | None, threshold: float | None, count: int) -> None:
        """Start the work on the results that are wanted and missing."""
        page, scene = self._page, self._page.scene
        if scene is None or not self.shown:
            return
        model, area = scene.model, scene.area
        if model.measured is not page.data_store.observations:
            for name in _JOBS:
                self._drop(name)
            return
        outline = None if zones is None else partial(results.zones_overlay, zones, model.measured)
        self._start(OUTLINES, (zones, model.measured), outline)
        # A preview would soon be replaced, and so would the area that is shown while drawing.
        final = model is page.fit.model and not page.fit.is_preview
        ready = final and not scene.coarse and page.overlays.tool is None
        common = model, area.boundary, threshold
        totals = partial(results.Totals.of, model, area, zones, threshold)
        wanted = ready and page.arrangement.panel == TOTALS
        self._start(TOTALS, (*common, zones), totals if wanted else None)
        suggest = partial(model.suggest, count, boundary=area.boundary, threshold=threshold)
        self._start(SITES, (*common, count), suggest if ready and count else None)

    def show(self, shown: bool) -> None:
        super().show(shown)
        for name in _JOBS:
            if self._jobs[name].busy and not shown:
                self._drop(name)

    def _start(self, name: str, key: object, work: Callable[[], Any] | None) -> None:
        """Unless the job was started for this `key`, drop its result, and run any `work`."""
        if self._started.get(name) == key:
            return
        self._drop(name)
        if work is not None:
            self._started[name] = key
            self._jobs[name].run("Summing", work, partial(self._keep, name))

    def _drop(self, name: str) -> None:
        if self._started.pop(name, None) is not None:
            self._jobs[name].cancel()
            self._keep(name, None)
            self._end(name, "")

    def _keep(self, name: str, result: Any) -> None:
        if name == OUTLINES:
            self._page.overlays.put("zones", result)
            return
        setattr(self, name, result)
        if name == SITES:
            overlay = None if result is None else results.sites_overlay(result)
            self._page.overlays.put(SITES, overlay)

    def _end(self, job_name: str, sentence: str) -> None:
        super()._end(job_name, "")
        others = {name: text for name, text in self.problems.items() if name != job_name}
        self.problems = others | {job_name: sentence} if sentence else others
