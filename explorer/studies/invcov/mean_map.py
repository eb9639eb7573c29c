"""Figure 9: InvCov's kriging map and its variance, averaged over the fields of section 6.2."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import Bounds
from explorer.core.runtime.cache import afresh
from explorer.core.runtime.parallel import serial_blas
from explorer.core.runtime.progress import report
from explorer.core.runtime.tasks import map_tasks
from explorer.methods.invcov.fit import fit, starting_range
from explorer.methods.invcov.problem import InvCovProblem, Rank
from explorer.studies.invcov.fields import SITES
from explorer.studies.invcov.monte_carlo import Experiment
from explorer.studies.invcov.survey import square_grid

SIDE, PRACTICAL_RANGE, FIELDS, BATCH = 101, 5.0, 1_000, 100
K1 = ("on", "off")
# The nodes are the middles of the cells.
BOUNDS = Bounds(-0.005, -0.005, 1.005, 1.005)
# Lets the true correlations be inverted, and adds about as much to a squared error.
_JITTER = 1e-12


@dataclass(frozen=True, eq=False)
class MeanMaps:
    """Means (2, `SIDE`, `SIDE`) over some `fields`, with k₁ and then without it. `variance` is the
    paper's formula, which may be negative. `squared_error` is what the predictions really have."""

    fields: int
    prediction: Floats
    variance: Floats
    squared_error: Floats

    @classmethod
    def pooled(cls, parts: Iterable["MeanMaps"]) -> "MeanMaps":
        counts, *images = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(sum(counts), *(np.average(each, axis=0, weights=counts) for each in images))

    def table(self) -> pd.DataFrame:
        """A row for each node, with k₁ on and off. `sd` is blank where the variance is negative."""
        x, y = np.tile(square_grid(SIDE), (len(K1), 1)).T
        columns = {
            "prediction": self.prediction,
            "variance": self.variance,
            "sd": np.sqrt(np.where(self.variance < 0, np.nan, self.variance)),
            "rmse": np.sqrt(self.squared_error),
        }
        places = {"k1": np.repeat(K1, SIDE**2), "x": x, "y": y}
        return pd.DataFrame(places | {name: image.ravel() for name, image in columns.items()})


def mean_maps(experiment: Experiment, fields: range) -> MeanMaps:
    """Each field is kriged with its own estimates of β, σ² and φ."""
    batches = [fields[start : start + BATCH] for start in range(0, len(fields), BATCH)]
    return MeanMaps.pooled(map_tasks(_batch, experiment, batches, "Kriging", pooled=False))


def _batch(experiment: Experiment, numbers: range) -> MeanMaps:
    fields = experiment.fields()
    with afresh(), serial_blas:
        first = InvCovProblem.of(Observations(fields.points, fields.values(0)), fields.shape)
        # Most searches end where they start, and fields with one φ share their kriging weights.
        alike = defaultdict[tuple[float, Rank], list[Floats]](list)
        for number in numbers:
            data = Observations(fields.points, fields.values(number))
            problem, asked = InvCovProblem.of(data, fields.shape), experiment.fit_settings()
            asked = asked._replace(start_range=asked.start_range or starting_range(data, problem))
            found = fit(data, replace(problem, sites=first.sites), asked)
            alike[found.search.phi, found.rank].append(data.values[first.rows, 0])
        nodes, sites = square_grid(SIDE), first.sites
        true = sites.towards(nodes, fields.phi)
        ideal = np.linalg.solve(sites.matrix(fields.phi) + _JITTER * np.eye(SITES), true.T).T
        unknown = (1 - np.einsum("ij,ij->i", ideal, true)).clip(0)

        def krige(phi: float, rank: Rank, columns: Sequence[Floats]) -> MeanMaps:
            """Given the data, the field has the mean `ideal` z and the variance `unknown`."""
            report("Kriging")
            values, shared = np.column_stack(columns), sites.towards(nodes, phi)
            system, best = replace(first, values=values).system(phi, rank), ideal @ values
            images = []
            for k1 in K1:
                kriged = system.krige(shared, np.ones((SIDE**2, 1)), shrunk=k1 == "on", spread=None)
                missed = np.mean((kriged.mean - best) ** 2, axis=1) + unknown
                images.append(
                    (kriged.mean.mean(axis=1), system.variance * kriged.published, missed)
                )
            return MeanMaps(len(columns), *np.reshape(images, (2, 3, SIDE, SIDE)).swapaxes(0, 1))

        return MeanMaps.pooled(krige(*key, columns) for key, columns in alike.items())
