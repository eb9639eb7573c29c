"""Figure 10: how long InvCov's estimation takes, against the number of sites."""

import time
from typing import NamedTuple

import numpy as np
import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.runtime.cache import afresh
from explorer.covariance.shape import Shape
from explorer.methods.invcov.fit import fit
from explorer.methods.invcov.problem import InvCovProblem
from explorer.studies.invcov.monte_carlo import Experiment
from explorer.studies.waves import Waves

PRACTICAL_RANGE, FIELDS = 2.0, 3
SIZES = (100, 200, 400, 800, 1_600, 3_200)
_WAVES = 4_000


class Timing(NamedTuple):
    """Medians over the fields. `processor_seconds` are those of the whole process, on all cores."""

    sites: int
    seconds: float
    processor_seconds: float


def timed(experiment: Experiment, sites: int, fields: int = FIELDS) -> Timing:
    """Time the estimation of φ, β and σ² on fields at random sites, with nothing cached."""
    # The first fit of a process also loads the compiled code.
    _estimate(experiment, simulated(experiment, 30, 0))
    taken = []
    for field in range(fields):
        data = simulated(experiment, sites, field)
        start = np.array([time.perf_counter(), time.process_time()])
        _estimate(experiment, data)
        taken.append(np.array([time.perf_counter(), time.process_time()]) - start)
    return Timing(sites, *np.median(taken, axis=0).tolist())


def simulated(experiment: Experiment, sites: int, field: int) -> Observations:
    """One field at its own random sites on the unit square."""
    shape, random = (
        Shape.named(experiment.covariance),
        np.random.default_rng([experiment.seed, field]),
    )
    waves, points = Waves.of(shape, _WAVES, random), random.random((sites, 2))
    return Observations(points, waves.at(points * shape.practical / experiment.practical_range))


def power(table: pd.DataFrame) -> float:
    """The p for which the `seconds` grow most nearly as `sites`ᵖ, over the three largest sizes."""
    largest = table.nlargest(3, "sites")
    return float(np.polyfit(np.log(largest["sites"]), np.log(largest["seconds"]), 1)[0])


def _estimate(experiment: Experiment, data: Observations) -> float:
    """The last step of the paper's algorithms gives σ²."""
    with afresh():
        problem = InvCovProblem.of(data, Shape.named(experiment.covariance))
        found = fit(data, problem, experiment.fit_settings())
        return problem.system(found.search.phi, found.rank).variance
