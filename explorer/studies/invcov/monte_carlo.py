"""The Monte Carlo study of section 6.2: three estimators on fields at 100 fixed random sites."""

from collections.abc import Iterable
from copy import copy
from functools import partial

import numpy as np
import pandas as pd
import param

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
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
from explorer.methods.invcov.sites import Sites
from explorer.studies.invcov import rivals
from explorer.studies.invcov.survey import SurveyDesign

COVARIANCES = ("exponential", "gaussian")
PRACTICAL_RANGES = (1.0, 1.5, 2.5, 5.0)
ESTIMATORS = ("InvCov", "ML", "Pairwise")
QUANTITIES = ("mean", "variance", "range", "microergodic")
STARTS = {"truth": 1.0, "quarter": 0.25, "half": 0.5, "double": 2.0, "variogram": None}
SETTING = ["covariance", "practical_range", "eigenvalues", "projection", "start"]
SITES = 100


class Experiment(Settings):
    """One setting of the study. Fields have the mean 0 and the variance 1."""

    covariance = copy(SurveyDesign.param.covariance)
    practical_range = copy(SurveyDesign.param.practical_range)
    eigenvalues = param.Integer(10, bounds=(2, SITES))
    projection = copy(InvCov.param.projection)
    start = param.Selector(
        objects=dict(
            zip(
                ("The truth", "A quarter of it", "Half of it", "Twice it", "The variogram's"),
                STARTS,
                strict=True,
            )
        ),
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


def estimates(experiment: Experiment, fields: Iterable[int]) -> pd.DataFrame:
    """A row for each of these fields and each estimator. A field depends on its number and the
    seed alone. `range` is the practical one; `stayed` says that it is only the start, and
    `limited` only the longest that is tried. InvCov `kept` so many eigenvalues."""
    shape, wanted = Shape.named(experiment.covariance), list(fields)
    points = np.random.default_rng(experiment.seed).random((SITES, 2))
    matrix = Sites(points, shape, None).matrix(experiment.practical_range / shape.practical)
    values, vectors = np.linalg.eigh(matrix)
    shared = (experiment, points, (vectors * np.sqrt(values.clip(0))) @ vectors.T)
    found = map_tasks(_one_field, shared, wanted, "Simulating", pooled=False)
    rows = [(field, *row) for field, three in zip(wanted, found, strict=True) for row in three]
    table = pd.DataFrame(
        rows, columns=["field", "method", *QUANTITIES, "stayed", "limited", "kept"]
    )
    setting = experiment.chosen() | {
        "projection": experiment.projection or experiment.eigenvalues - 1
    }
    return table.assign(**{name: setting[name] for name in SETTING})[[*SETTING, *table.columns]]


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


def notes(table: pd.DataFrame) -> list[str]:
    """What a reader of these estimates must know."""
    stayed = table["stayed"][table["method"] == ESTIMATORS[0]].mean()
    note = f"InvCov's range is only the start of its search in {stayed:.0%} of the fields."
    limited = table.groupby("method", sort=False)["limited"].mean()
    shares = [f"{share:.0%} of the fields for {name}" for name, share in limited.items() if share]
    limit = f"The range ran to its limit, {LONGEST} times the span, in {listed(shares)}."
    lowered = table["kept"][table["kept"] < table["eigenvalues"]]
    fewer = f"Too few eigenvalues are above rounding, so N fell to as little as {lowered.min()}."
    return [note] * bool(stayed) + [limit] * bool(shares) + [fewer] * bool(len(lowered))


def _one_field(shared: tuple[Experiment, Floats, Floats], field: int) -> list[tuple[object, ...]]:
    """`shared` has the sites and the root of their correlations."""
    experiment, points, root = shared
    shape = Shape.named(experiment.covariance)
    white = np.random.default_rng([experiment.seed, field, 1]).normal(size=SITES)
    with afresh(), serial_blas, listening(lambda *_: None):
        data = Observations(points, root @ white)
        return _estimate(experiment, data, shape, experiment.practical_range / shape.practical)


def _estimate(
    experiment: Experiment, data: Observations, shape: Shape, phi: float
) -> list[tuple[object, ...]]:
    problem, factor = InvCovProblem.of(data, shape), STARTS[experiment.start]
    asked = FitSettings(
        start_range=factor and factor * phi,
        algorithm=experiment.algorithm,
        eigenvalues=experiment.eigenvalues,
        projection=experiment.projection,
    )
    found = fit(data, problem, asked)
    start, system = found.search.start, problem.system(found.search.phi, found.rank)
    values, mean = data.values[problem.rows, 0], float(problem.centre[0] + system.beta[0, 0])
    three = [
        rivals.PointEstimate(mean, system.variance, found.search.phi, found.search.ending == "longest"),
        rivals.maximum_likelihood(problem.sites, values, experiment.nugget, start),
        rivals.pairwise(problem.sites, values, experiment.nugget, start),
    ]
    quantities = map(partial(_quantities, shape), three)
    return [
        (n, *q, e.phi == start, e.limited, system.count)
        for n, q, e in zip(ESTIMATORS, quantities, three, strict=True)
    ]


def _quantities(shape: Shape, found: rivals.PointEstimate) -> tuple[float, float, float, float]:
    """The microergodic parameter is σ²/φ²ᵛ. The Gaussian has none, and σ²/φ² stands in."""
    power = 2 if shape.family == "gaussian" else 2 * shape.smoothness
    return found.mean, found.sill, found.phi * shape.practical, found.sill / found.phi**power
