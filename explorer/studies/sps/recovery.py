"""How well the parameters are recovered: beside ML (Table 2), and by blocks (Tables 3 and 4)."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Names, Observations, numbered_axes
from explorer.core.runtime.cache import afresh
from explorer.core.runtime.progress import prefixed
from explorer.core.runtime.tasks import map_tasks
from explorer.covariance.shape import Shape
from explorer.methods import Vecchia
from explorer.methods.kriging.model import KrigingModel
from explorer.methods.sps.field import Field
from explorer.methods.sps.fit import StageTwoSettings, StageOneSettings, fit
from explorer.methods.sps.problem import published_alpha
from explorer.studies.sps import rivals
from explorer.studies.sps.scenario import Scenario, correlations, draw
from explorer.studies.sps.sparsity import Row

_GAUSSIAN = Shape("gaussian")
# All methods are told that no range is longer. An axis that hardly matters would else run off to
# any limit, and its error would swamp the table.
_RADIUS = 10.0


def table_2(
    dimensions: Sequence[int],
    sizes: Sequence[int],
    realisations: Sequence[int],
    starts: Sequence[int],
    replicates: int,
    seed: int,
    milliseconds: Counter[str],
) -> Iterator[Row]:
    """‖θ̂ − θ‖ for a Gaussian field in [0, 10]ᵈ with sill 1, nugget 0.1 and a range for each axis,
    drawn from the sphere of radius 10. Each method's time is added to `milliseconds`."""
    for d, n, count in product(dimensions, sizes, realisations):
        errors: dict[str, list[float]] = {}
        shared, stage = (d, n, count, starts, seed), f"Table 2, d = {d}, N = {count}"
        for misses, taken in map_tasks(_misses, shared, range(replicates), stage, pooled=False):
            milliseconds.update(taken)
            for name, miss in misses.items():
                errors.setdefault(name, []).append(miss)
        for name, each in errors.items():
            setting = {"dimensions": d, "sites": n, "realisations": count, "method": name}
            yield setting | {
                "quantity": "parameter_error",
                "value": np.mean(each),
                "sd": np.std(each),
            }


def _misses(
    shared: tuple[int, int, int, Sequence[int], int], replicate: int
) -> tuple[dict[str, float], Counter[str]]:
    """Each method's error on one field, and its milliseconds."""
    (d, n, count, starts, seed), milliseconds = shared, Counter[str]()
    random = np.random.default_rng([seed, d, replicate])
    ranges, sites = np.abs(random.normal(size=d)), 10 * random.random((n, d))
    ranges *= _RADIUS / np.linalg.norm(ranges)
    values = draw(correlations(sites, _GAUSSIAN, ranges), count, random)
    values += 0.1**0.5 * random.normal(size=values.shape)
    with afresh(), prefixed(f"Table 2, d = {d}, N = {count}, replicate {replicate + 1}"):
        data = Observations(sites, values, names=Names(numbered_axes(d)))
        found = _anisotropic(data, starts, milliseconds)
    truth = np.array([*ranges, 1, 0.1])
    misses = {
        name: float(np.linalg.norm(truth - [*own.ranges, own.sill, own.nugget]))
        for name, own in found.items()
    }
    return misses, milliseconds


def _anisotropic(
    data: Observations, starts: Sequence[int], milliseconds: Counter[str]
) -> dict[str, rivals.ParameterEstimate]:
    field, began = Field.of(data, centred=True), time.perf_counter()
    plan = StageOneSettings(_GAUSSIAN, published_alpha(*field.values.shape), segment_size=len(field))
    sps = fit(field, plan, StageTwoSettings(range_per_axis=True, longest=_RADIUS))
    found = {"SPS": rivals.ParameterEstimate(sps.parameters.ranges, sps.covariance.sill, sps.covariance.nugget)}
    middle, tried = time.perf_counter(), list[rivals.ParameterEstimate]()
    milliseconds["SPS"] += round(1e3 * (middle - began))
    for count in sorted(set(starts)):
        more = range(len(tried), count)
        tried += rivals.by_likelihood(
            field, np.arange(len(field)), _GAUSSIAN, more, per_axis=True, longest=_RADIUS
        )
        found[f"ML-{count}"] = rivals.best_of(tried)
        milliseconds[f"ML-{count}"] += round(1e3 * (time.perf_counter() - middle))
    return found


def segmentations(
    sizes: Sequence[int],
    truths: Sequence[tuple[float, float]],
    size: int | None,
    replicates: int,
    seed: int,
) -> Iterator[Row]:
    """Tables 3 and 4: one Gaussian field of sill 8, for each of the `truths` (range, nugget). With
    no block `size` there are the paper's 9 blocks for up to 1,000 sites, and else its 64."""
    for n, (phi, nugget) in product(sizes, truths):
        scenario = Scenario(sites=n, covariance="gaussian", range=phi, nugget=nugget)
        each = size or max(10, -(-n // (9 if n <= 1_000 else 64)))
        drawn = [scenario.but(seed=1_000 * seed + replicate) for replicate in range(replicates)]
        with prefixed(f"n = {n:,}, φ = {phi:g}, nugget {nugget:g}"):
            found = list(map_tasks(_three, each, drawn, "Replicating", pooled=False))
        means, spreads = np.mean(found, axis=0), np.std(found, axis=0)
        names = product(
            enumerate(("SPS-SS", "SPS-RS", "Vecchia")), enumerate(("range", "sill", "nugget"))
        )
        for (i, method), (j, quantity) in names:
            setting = {"sites": n, "range": phi, "nugget": nugget, "method": method}
            yield setting | {"quantity": quantity, "value": means[i, j], "sd": spreads[i, j]}


def _three(size: int, scenario: Scenario) -> Floats:
    with afresh():
        data = scenario.data()
        field, alpha = Field.of(data, centred=True), published_alpha(size, 1)
        plans = (StageOneSettings(_GAUSSIAN, alpha, name, size) for name in ("spatial", "random"))
        found = [fit(field, plan, StageTwoSettings()).covariance for plan in plans]
        model = Vecchia(covariance="gaussian").fit(data)
        assert isinstance(model, KrigingModel)
        found.append(model.parameters)
    return np.array([(c.components[0].range, c.sill, c.nugget) for c in found])
