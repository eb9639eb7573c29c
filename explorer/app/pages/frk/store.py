"""One visitor's choices on the Fixed rank page, and the results that follow from them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import param

from explorer.app.pages.lab_store import LabJob, LabStore
from explorer.app.state.data_store import DataStore
from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.grid import Grid
from explorer.core.settings import Settings
from explorer.methods.frk import FRK
from explorer.methods.results import Landmarks, Summary
from explorer.plots.raster import rasterise
from explorer.studies.frk.analysis import Analysis, Maps, stand_in, without_covariates
from explorer.studies.frk.semivariograms import Semivariograms, usual_radius
from explorer.studies.frk.timings import timings

MAPS, VARIOGRAMS, TIMINGS = "The maps", "Local variograms", "Timings"


class Choices(Settings):
    """The radius is relative, so that it suits any data."""

    own_data = param.Boolean(False)
    radius = param.Integer(
        default=100,
        bounds=(10, 300),
        softbounds=(20, 200),
        step=10,
        label="Radius around each place, %",
        doc="Scales the circle whose data a variogram takes. On the globe 100% is 3,000 km.",
    )


@dataclass(frozen=True, eq=False)
class MappedFit:
    """What the four maps show. `pixels` is an image of the data."""

    maps: Maps
    pixels: Floats
    landmarks: Landmarks
    summary: Summary

    @classmethod
    def of(cls, data: Observations, method: FRK) -> "MappedFit":
        model = method.fit(data)
        maps = Maps.of(model)
        fine = Grid(maps.grid.bounds, 2 * maps.grid.nx, 2 * maps.grid.ny)
        return cls(maps, rasterise(data, fine), model.landmarks(), model.summary())


class FixedRankStore(LabStore):
    """Each view has one result, under the view's name."""

    views = (MAPS, VARIOGRAMS, TIMINGS)

    def __init__(self, data: DataStore) -> None:
        self.choices, self.analysis = Choices(), Analysis()
        super().__init__(data, self.choices, self.analysis)

    def _missing(self) -> Iterator[LabJob]:
        self.uses_data, self.results = self.choices.own_data, {}
        own = self.data_store.observations if self.uses_data else None
        if self.uses_data and own is None:
            return
        load = stand_in if own is None else partial(without_covariates, own)
        yield from self._need("data", own, "Reading", load)
        data, method = self.results["data"], self.analysis.method()
        key = (own, method.identity)
        if self.view == MAPS:
            yield from self._need(MAPS, key, "Fitting", partial(MappedFit.of, data, method))
        elif self.view == VARIOGRAMS:
            work = partial(_semivariograms, data, method, self.choices.radius)
            yield from self._need(VARIOGRAMS, (key, self.choices.radius), "Pairing", work)
        else:
            yield from self._need(TIMINGS, key, "Timing", partial(timings, data, method))


def _semivariograms(data: Observations, method: FRK, percent: int) -> Semivariograms:
    return Semivariograms.of(method.fit(data), radius=usual_radius(data) * percent / 100)
