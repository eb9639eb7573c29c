"""How well the parameters are recovered: beside ML (Table 2), and by blocks (Tables 3 and 4)."""

import math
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
from explorer.methods.sps.field import Field
from explorer.methods.sps.fit import StageOneSettings, StageTwoSettings, fit
from explorer.methods.sps.problem import published_alpha
from explorer.studies.sps import rivals
from explorer.studies.sps.case import found_by
from explorer.studies.sps.scenario import Scenario, correlations, draw
from explorer.studies.sps.sparsity import Row

_GAUSSIAN = Shape("gaussian")
# The longest range that any method may fit. Without it, the range of an axis that hardly matters
# would grow without bound, and its error would swamp the table.
_RADIUS = 10.0
SEGMENTATIONS = {"SPS-SS": "spatial", "SPS-RS": "random"}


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
            figures = {"quantity": "parameter_error", "value": np.mean(each), "sd": np.std(each)}
            yield setting | figures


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
    plan = StageOneSettings(
        _GAUSSIAN, published_alpha(*field.values.shape), segment_size=len(field)
    )
    sps = fit(field, plan, StageTwoSettings(range_per_axis=True, longest=_RADIUS))
    found = {"SPS": found_by(sps)}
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


def block_size(sites: int, used: int) -> int:
    """That of the paper's 9 blocks for up to 1,000 `sites`, and else of its 64."""
    return max(10, math.ceil(used / (9 if sites <= 1_000 else 64)))


def alpha_for(size: int, variance: float, *, unscaled: bool) -> float:
    """The paper's rule, for a block of values that were scaled to variance 1. The paper does not
    scale them, and on `unscaled` values the same α weighs less by the factor of their variance."""
    return published_alpha(size, 1) / (variance if unscaled else 1)


def segmentations(
    sizes: Sequence[int],
    truths: Sequence[tuple[float, float]],
    size: int | None,
    replicates: int,
    seed: int,
    *,
    unscaled: bool = False,
) -> Iterator[Row]:
    """Tables 3 and 4: one Gaussian field of sill 8, for each of the `truths` (range, nugget)."""
    for n, (phi, nugget) in product(sizes, truths):
        scenario = Scenario(sites=n, covariance="gaussian", range=phi, nugget=nugget)
        blocks = (size or block_size(n, n), unscaled)
        drawn = [scenario.but(seed=1_000 * seed + replicate) for replicate in range(replicates)]
        with prefixed(f"n = {n:,}, φ = {phi:g}, nugget {nugget:g}"):
            found = list(map_tasks(_estimates, blocks, drawn, "Replicating", pooled=False))
        means, spreads = np.mean(found, axis=0), np.std(found, axis=0)
        for i, method in enumerate((*SEGMENTATIONS, "Vecchia")):
            setting = {"sites": n, "range": phi, "nugget": nugget, "method": method}
            for j, quantity in enumerate(("range", "sill", "nugget")):
                yield setting | {"quantity": quantity, "value": means[i, j], "sd": spreads[i, j]}


def _estimates(blocks: tuple[int, bool], scenario: Scenario) -> Floats:
    """Rows of range, sill and nugget: by spatial blocks, by random blocks, and by Vecchia."""
    size, unscaled = blocks
    with afresh():
        data = scenario.data()
        field = Field.of(data, centred=True)
        alpha = alpha_for(size, field.variance, unscaled=unscaled)
        plans = (StageOneSettings(_GAUSSIAN, alpha, name, size) for name in SEGMENTATIONS.values())
        found = [fit(field, plan, StageTwoSettings()).covariance for plan in plans]
        model = Vecchia(covariance="gaussian").fit(data)
    (structure,) = model.structures()
    rows = [(c.components[0].range, c.sill, c.nugget) for c in found]
    return np.array([*rows, (structure.range, structure.sill, model.noise_variance)])
