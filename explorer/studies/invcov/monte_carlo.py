"""The Monte Carlo study of section 6.2: three estimators on fields at 100 fixed random sites."""

from collections.abc import Iterable
from copy import copy
from typing import Any

import numpy as np
import pandas as pd
import param

from explorer.core.data.observations import Observations
from explorer.core.notes import Note
from explorer.core.runtime.cache import afresh
from explorer.core.runtime.parallel import serial_blas
from explorer.core.runtime.progress import listening
from explorer.core.runtime.tasks import map_tasks
from explorer.core.settings import Settings
from explorer.core.wording import listed
from explorer.covariance.shape import Shape
from explorer.methods.invcov import InvCov
from explorer.methods.invcov.fit import LONGEST, FitSettings, fit
from explorer.methods.invcov.problem import InvCovProblem
from explorer.studies.invcov import rivals
from explorer.studies.invcov.fields import SITES, Fields
from explorer.studies.invcov.survey import SurveyDesign

COVARIANCES = ("exponential", "gaussian")
PRACTICAL_RANGES = (1.0, 1.5, 2.5, 5.0)
ESTIMATORS = ("InvCov", "ML", "Pairwise")
QUANTITIES = ("mean", "variance", "range", "microergodic")
STARTS = {"truth": 1.0, "quarter": 0.25, "half": 0.5, "double": 2.0, "variogram": None}
SETTING = ["covariance", "practical_range", "eigenvalues", "projection", "start"]


class Experiment(Settings):
    """One setting of the study. Fields have the mean 0 and the variance 1."""

    covariance = copy(SurveyDesign.param.covariance)
    practical_range = copy(SurveyDesign.param.practical_range)
    eigenvalues = param.Integer(10, bounds=(2, SITES))
    projection = copy(InvCov.param.projection)
    start = param.Selector(
        objects={
            "The truth": "truth",
            "A quarter of it": "quarter",
            "Half of it": "half",
            "Twice it": "double",
            "The variogram's": "variogram",
        },
        label="Start of the search",
        doc="The range at which all three estimators begin.",
    )
    algorithm = copy(InvCov.param.algorithm)
    nugget = param.Number(
        0.01,
        bounds=(1e-8, 1),
        label="Rivals' nugget τ²",
        doc="The fixed nugget of ML and the pairwise likelihood, as a share of the variance.",
    )
    seed = copy(SurveyDesign.param.seed)

    def fields(self) -> Fields:
        return Fields.of(self.covariance, self.practical_range, self.seed)

    def fit_settings(self) -> FitSettings:
        phi, factor = (
            self.practical_range / Shape.named(self.covariance).practical,
            STARTS[self.start],
        )
        return FitSettings(
            start_range=None if factor is None else factor * phi,
            algorithm=self.algorithm,
            eigenvalues=self.eigenvalues,
            projection=self.projection,
        )

    def setting(self) -> dict[str, Any]:
        """The columns that tell this experiment's rows from those of another."""
        chosen = self.chosen() | {"projection": self.projection or self.eigenvalues - 1}
        return {name: chosen[name] for name in SETTING}


def estimates(experiment: Experiment, fields: Iterable[int]) -> pd.DataFrame:
    """A row for each of these fields and each estimator. A field depends on its number and the
    seed alone. `range` is the practical range. It `stayed` if it equals the start, and is `limited`
    if it is the longest tried. `kept` is the number of eigenvalues that InvCov kept."""
    shared, wanted = (experiment, experiment.fields()), list(fields)
    found = map_tasks(_one_field, shared, wanted, "Simulating", pooled=False)
    rows = [(field, *row) for field, three in zip(wanted, found, strict=True) for row in three]
    table = pd.DataFrame(
        rows, columns=["field", "method", *QUANTITIES, "stayed", "limited", "kept"]
    )
    return table.assign(**experiment.setting())[[*SETTING, *table.columns]]


def at_all_ranges(experiment: Experiment, fields: range) -> pd.DataFrame:
    """The `estimates` at each of the paper's practical ranges."""
    settings = (experiment.but(practical_range=practical) for practical in PRACTICAL_RANGES)
    return pd.concat([estimates(setting, fields) for setting in settings], ignore_index=True)


def truth(covariance: str, practical_range: float) -> dict[str, float]:
    """The value of each quantity."""
    shape = Shape.named(covariance)
    known = rivals.PointEstimate(0.0, 1.0, practical_range / shape.practical)
    return dict(zip(QUANTITIES, _quantities(shape, known), strict=True))


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """The boxes of Figures 5 to 8: a row for each setting, estimator and quantity. `stayed` is the
    share of the fields whose estimated range is its start."""
    rows = []
    for keys, group in table.groupby([*SETTING, "method"], sort=False):
        named = {"table": "monte-carlo"} | dict(zip([*SETTING, "method"], keys, strict=True))
        true = truth(group["covariance"].iloc[0], group["practical_range"].iloc[0])
        for name in QUANTITIES:
            levels = np.quantile(group[name], [0.5, 0.05, 0.25, 0.75, 0.95])
            figures = dict(zip(("value", "q05", "q25", "q75", "q95"), levels, strict=True))
            counts = {"fields": len(group), "stayed": group["stayed"].mean()}
            rows.append(named | {"quantity": name, **figures, "truth": true[name], **counts})
    return pd.DataFrame(rows).astype({"fields": "Int64"})


def notes(table: pd.DataFrame) -> list[Note]:
    """What a reader of these estimates must know."""
    found = []
    if stayed := table["stayed"][table["method"] == "InvCov"].mean():
        text = f"InvCov's range is only the start of its search in {stayed:.0%} of the fields."
        found.append(Note("monte_carlo_stayed", text))
    limited = table.groupby("method", sort=False)["limited"].mean()
    shares = [f"{share:.0%} of the fields for {name}" for name, share in limited.items() if share]
    if shares:
        text = f"The range ran to its limit, {LONGEST} times the span, in {listed(shares)}."
        found.append(Note("monte_carlo_limited", text))
    lowered = table["kept"][table["kept"] < table["eigenvalues"]]
    if len(lowered):
        text = f"Too few eigenvalues are above rounding, so N fell to as little as {lowered.min()}."
        found.append(Note("monte_carlo_rank_lowered", text))
    return found


def _one_field(shared: tuple[Experiment, Fields], field: int) -> list[tuple[object, ...]]:
    experiment, fields = shared
    with afresh(), serial_blas, listening(lambda *_: None):
        return _estimate(
            experiment, Observations(fields.points, fields.values(field)), fields.shape
        )


def _estimate(experiment: Experiment, data: Observations, shape: Shape) -> list[tuple[object, ...]]:
    problem = InvCovProblem.of(data, shape)
    found = fit(data, problem, experiment.fit_settings())
    start, system = found.search.start, problem.system(found.search.phi, found.rank)
    values, mean = data.values[problem.rows, 0], float(problem.centre[0] + system.beta[0, 0])
    limited = found.search.ending == "longest"
    three = [
        rivals.PointEstimate(mean, system.variance, found.search.phi, limited),
        rivals.maximum_likelihood(problem.sites, values, experiment.nugget, start),
        rivals.pairwise(problem.sites, values, experiment.nugget, start),
    ]
    return [
        (name, *_quantities(shape, each), each.phi == start, each.limited, system.count)
        for name, each in zip(ESTIMATORS, three, strict=True)
    ]


def _quantities(shape: Shape, found: rivals.PointEstimate) -> tuple[float, float, float, float]:
    """The microergodic parameter is σ²/φ²ᵛ. The Gaussian has none, and σ²/φ² stands in."""
    power = 2 if shape.family == "gaussian" else 2 * shape.smoothness
    return found.mean, found.sill, found.phi * shape.practical, found.sill / found.phi**power
