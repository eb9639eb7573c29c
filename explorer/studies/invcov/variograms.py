"""Figure 4: the empirical variograms of many fields, beside the model that they come from."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from explorer.core.arrays import Floats
from explorer.core.runtime.progress import report
from explorer.studies.invcov.monte_carlo import Experiment

FIELDS = 1_000
EDGES = np.linspace(0, 1, 11)
LEVELS = {"value": 0.5, "q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95}


@dataclass(frozen=True, eq=False)
class FieldVariograms:
    """`semivariances` has a row for each field and a column for each of the `lags`, which are mean
    distances. `truth` is the model's mean over the same pairs of sites."""

    covariance: str
    practical_range: float
    lags: Floats
    semivariances: Floats
    truth: Floats

    @classmethod
    def of(cls, experiment: Experiment, count: int = FIELDS) -> "FieldVariograms":
        fields = experiment.fields()
        distances = pdist(fields.points)
        within = (EDGES[:-1, None] < distances) & (distances <= EDGES[1:, None])
        means = within / within.sum(axis=1, keepdims=True)
        rows = []
        for field in range(count):
            if field % 100 == 0:
                report("Simulating", field / count)
            rows.append(means @ pdist(fields.values(field)[:, None], "sqeuclidean") / 2)
        truth = means @ (1 - fields.shape.at(distances / fields.phi))
        setting = experiment.covariance, experiment.practical_range
        return cls(*setting, means @ distances, np.array(rows), truth)

    def summary(self) -> pd.DataFrame:
        """A row for each lag. `value` is the median over the fields."""
        found = self.semivariances
        levels = dict(zip(LEVELS, np.quantile(found, list(LEVELS.values()), axis=0), strict=True))
        columns = {"lag": self.lags, "quantity": "semivariance", **levels}
        columns |= {"mean": found.mean(axis=0), "truth": self.truth, "fields": len(found)}
        return self._table(columns)

    def each_field(self) -> pd.DataFrame:
        """A row for each field and lag."""
        field, lag = np.indices(self.semivariances.shape).reshape(2, -1)
        columns = {"field": field, "lag": self.lags[lag]}
        columns |= {"semivariance": self.semivariances.ravel(), "truth": self.truth[lag]}
        return self._table(columns)

    def _table(self, columns: Mapping[str, object]) -> pd.DataFrame:
        setting = {"covariance": self.covariance, "practical_range": self.practical_range}
        return pd.DataFrame({**setting, **columns})
