"""Inverse distance weighting: the baseline that shows what kriging gains."""

import numpy as np

from explorer.core.arrays import Floats, Ints, group_means
from explorer.core.data.near_copies import sites_of
from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source
from explorer.core.data.support import Places
from explorer.core.data.trend import Trend
from explorer.core.geometry import inverse_distance
from explorer.core.geometry.frame import Frame
from explorer.core.geometry.tree import Tree
from explorer.core.wording import amount, counted
from explorer.methods.baselines import FixedSurface
from explorer.methods.capabilities import Capability
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.methods.results import Prediction, Spectrum, Summary

_LEFT_OUT = 2_000


class InverseDistance(Method):
    """The mean of the 12 nearest sites, weighted by the inverse square of their distance. It has no
    error model, so its error bars are everywhere its leave-one-out error."""

    key = "idw"
    title = "Inverse distance"
    capabilities = Capability.NONE

    def _fit(self, observations: Source) -> Model:
        return _Weighted(observations.sample, self)


class _Weighted(FixedSurface):
    """Rows at the same site are replaced by their mean."""

    def __init__(self, data: Observations, method: Method) -> None:
        super().__init__(data, method, Trend.of(data.thin(_LEFT_OUT), linear=False))
        self._frame, self._sites = Frame.of(data.geometry, data.points), sites_of(data)
        self._values = group_means(self._sites, data.values)
        self._keys = self._frame.keys(group_means(self._sites, self._frame.place(data.points)))
        self._tree = Tree.of(self._keys)
        rows = data.sample_rows(_LEFT_OUT)
        misses = self._from_the_others(self._sites[rows]) - data.values[rows]
        self._variance = float(np.mean(misses**2))

    def _predict(self, places: Places) -> Prediction:
        keys = self._frame.keys(self._frame.place(places.geometry.embed(places.sites)))
        found = self._tree.nearest(keys, inverse_distance.NEIGHBOURS)
        return self._with_errors(inverse_distance.weighted(self._values, *found))

    def _leave_one_out(self) -> Prediction:
        means = self._from_the_others(np.arange(len(self._keys)))
        return self._with_errors(means[self._sites])

    def _from_the_others(self, sites: Ints) -> Floats:
        if len(self._keys) == 1:
            return self._values[sites]
        links, distances = self._tree.nearest(self._keys[sites], inverse_distance.NEIGHBOURS + 1)
        return inverse_distance.weighted(self._values, links[:, 1:], distances[:, 1:])

    def _with_errors(self, mean: Floats) -> Prediction:
        return Prediction(mean, np.zeros(len(mean)), np.full(len(mean), self._variance), np.nan)

    @property
    def reach(self) -> float:
        return self._frame.span / 10

    def spectrum(self) -> Spectrum:
        return Spectrum("the errors' covariance", np.array([self._variance]))

    def _summary(self) -> Summary:
        data = self.observations
        return self._summary_with(
            f"Inverse distance through {counted(len(data), 'observation')}; left out in turn, they "
            f"are missed by ±{amount(self._variance**0.5, data.names.unit)}."
        )
