"""The published fit, and the fits that it is compared with."""

from copy import copy
from dataclasses import replace

from explorer.core.data.observations import Observations
from explorer.core.runtime.progress import prefixed
from explorer.core.settings import Settings
from explorer.methods import DEFAULT_METHOD
from explorer.methods.frk import FRK
from explorer.methods.method import Method
from explorer.studies.comparison import Entry, affordable_folds, enter
from explorer.studies.definiteness.demonstration import Demonstration, DemonstrationFRK
from explorer.studies.splits import Split

PUBLISHED = "Published fit"


class Fitting(Settings):
    """The fit's settings. `functions` applies to real data; the demonstration has the paper's."""

    functions = copy(FRK.param.functions)
    # Fewer than the map's, so that small data sets leave several values in a bin.
    functions.default, functions.softbounds = 100, (20, 400)
    weighted = copy(FRK.param.weighted)

    def method(self, demonstration: Demonstration | None) -> FRK:
        """The published fit."""
        if demonstration is None:
            return FRK(published=True, **self.chosen())
        return DemonstrationFRK(published=True, weighted=self.weighted, bins=demonstration.bins)


def rivals(published: FRK) -> dict[str, Method]:
    """By title: the published fit, ours of the same size, and the default method."""
    ours = published.but(published=False)
    return {PUBLISHED: published, "Our fixed rank fit": ours, "Our default": DEFAULT_METHOD()}


def held_out(data: Observations, title: str, method: Method) -> Entry:
    """Score the method on the same held-out blocks as the Map page uses."""
    with prefixed(title):
        return replace(enter(data, method, Split(folds=affordable_folds(data))), title=title)
