"""InvCov and its two rivals on one survey: their fits, maps and leave-one-out scores."""

from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats, Mask
from explorer.core.data.support import Places
from explorer.core.errors import InputError
from explorer.core.runtime.parallel import map_chunks, row_slices, serial_blas
from explorer.core.scores import Scores
from explorer.covariance.shape import Shape
from explorer.methods import Exact, InvCov
from explorer.methods.invcov.model import InvCovModel
from explorer.methods.invcov.search import STEP
from explorer.methods.invcov.sites import Sites
from explorer.methods.invcov.system import Kriged
from explorer.methods.model import Model
from explorer.studies.invcov import rivals
from explorer.studies.invcov.survey import Survey

RIVALS = {"ML": rivals.maximum_likelihood, "Pairwise": rivals.pairwise}


@dataclass(frozen=True, eq=False)
class Remedy:
    """One way to fit a nearly singular covariance. `size` is the effective sample size.

    The images are (ny, nx). `se` is the root of the kriging variance's absolute value, and
    `negative` marks the cells where InvCov's formula gives a negative variance.
    """

    title: str
    model: Model
    estimate: rivals.PointEstimate
    nugget: float
    size: float
    prediction: Floats
    se: Floats
    negative: Mask

    @property
    def variance(self) -> Floats:
        """The kriging variance as the method's formula gives it."""
        return np.where(self.negative, -(self.se**2), self.se**2)

    def scores(self) -> dict[str, float]:
        """Leave-one-out scores. `dmse` is the paper's, the root mean squared standardised error,
        and `negative` the count of negative variances."""
        table = self.model.assess(None)
        scores, negative = Scores.of(table), table.attrs["negative_variances"]
        named = {"rmse": scores.rmse, "dmse": scores.dmse**0.5, "coverage": scores.coverage}
        return named | {"negative": negative}

    def semivariance(self, shape: Shape, lags: Floats) -> Floats:
        return self.nugget + self.estimate.sill * (1 - shape.at(lags / self.estimate.phi))

    def true_error(self, survey: Survey) -> float:
        """The map's RMSE against the field, or NaN if that is not known."""
        if survey.truth is None:
            return np.nan
        return float(np.sqrt(np.mean((self.prediction - survey.truth) ** 2)))


def by_invcov(survey: Survey, method: InvCov) -> Remedy:
    with serial_blas if len(survey.data) <= 500 else nullcontext():
        model, grid = method.fit(survey.data), survey.grid
    if model.problem.flat:
        raise InputError("The values are all equal, so there is no covariance to fit.")
    places = Places(grid.sites(), survey.data.geometry)
    chunks = [places.take(rows) for rows in row_slices(len(places), 1_200)]
    kriged = Kriged.joined(map_chunks(partial(model.krige, repair=False), chunks, "Predicting"))
    sill, centre = model.component.sill, float(model.problem.centre[0])
    se = np.sqrt(sill * np.abs(kriged.published))
    estimate = rivals.PointEstimate(centre + float(model.system.beta[0, 0]), sill, model.phi)
    shape = (grid.ny, grid.nx)
    images = (centre + kriged.mean).reshape(shape), se.reshape(shape)
    negative = kriged.is_negative.reshape(shape)
    return Remedy("InvCov", model, estimate, 0.0, model.system.effective_size, *images, negative)


def by_rival(title: str, survey: Survey, method: InvCov, share: float, start: float) -> Remedy:
    """With the `method`'s covariance, and a nugget of this `share` of the variance."""
    data, grid, nugget = survey.data, survey.grid, share * survey.variance
    sites = Sites(data.points, method.shape, None)
    found = RIVALS[title](sites, data.values[:, 0], nugget, start)
    model = Exact(
        covariance=method.covariance, sill=found.sill, range=found.phi, nugget=nugget
    ).fit(data)
    mapped = model.map(grid=(grid.nx, grid.ny), bounds=grid.bounds)
    matrix = found.sill * sites.matrix(found.phi) + nugget * np.eye(len(data))
    size = (found.sill + nugget) * float(np.linalg.solve(matrix, np.ones(len(data))).sum())
    prediction, se = mapped["prediction"].to_numpy(), mapped["se"].to_numpy()
    return Remedy(title, model, found, nugget, size, prediction, se, np.zeros(se.shape, bool))


def likelihoods(model: InvCovModel) -> pd.DataFrame:
    """ℓ and G = ℓ − ηφ² from an eighth of the start to eight times it, and on to the estimate."""
    found = model.fit.search
    reached = np.log(found.phi / found.start) / np.log(STEP)
    steps = np.arange(min(-6, np.floor(reached) - 2), max(6, np.ceil(reached) + 2) + 0.1, 0.5)
    phis = np.unique([found.phi, *(float(found.start * STEP**k) for k in steps.tolist())])
    values = np.array([model.problem.log_likelihood(phi, model.fit.rank) for phi in phis.tolist()])
    columns = {
        "range": phis,
        "practical_range": phis * model.problem.sites.shape.practical,
        "log_likelihood": values,
        "penalised": values - found.eta * phis**2,
    }
    return pd.DataFrame(columns)[np.isfinite(values)]
