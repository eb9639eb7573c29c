"""Zones and suggested sites: their cost beside a map's, and how well they do."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial.distance import cdist

import explorer
from benchmarks.table import Row, seconds

_CELLS, _SIDE = 240, 100.0


def field(random: np.random.Generator, length: float, cells: int = _CELLS) -> np.ndarray:
    """An exponential field of variance 1 on a lattice over the square, by circulant embedding."""
    steps = np.minimum(np.arange(3 * cells), 3 * cells - np.arange(3 * cells)) * _SIDE / cells
    spectrum = np.fft.fft2(np.exp(-np.hypot(*np.meshgrid(steps, steps)) / length)).real.clip(0)
    white = np.fft.fft2(random.normal(size=spectrum.shape))
    return np.fft.ifft2(np.sqrt(spectrum) * white).real[:cells, :cells]


def sampled(random: np.random.Generator, truth: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
    """Sites at the centres of random cells, and the field there with noise."""
    cells = np.unravel_index(random.choice(truth.size, count, replace=False), truth.shape)
    sites = (np.column_stack(cells) + 0.5) * _SIDE / len(truth)
    return sites, truth[cells] + 0.3 * random.normal(size=count)


def squares(across: int) -> list[shapely.Polygon]:
    side = _SIDE / across
    return [
        shapely.box(*(side * np.r_[k, k + 1])) for k in map(np.array, np.ndindex(across, across))
    ]


def coverage(count: int, across: int, draws: int, *, skewed: bool) -> tuple[float, float]:
    """The shares of zones whose true mean, and true area above the median, lie in the intervals."""
    means, areas = [], []
    for seed in range(draws):
        random = np.random.default_rng([seed, count])
        truth = field(random, random.uniform(4, 15), _CELLS if count < 10_000 else 600)
        sites, values = sampled(random, truth, count)
        # The field is the mean of observations, so the noise's own lognormal mean is part of it.
        truth, values = (np.exp(truth + 0.045), np.exp(values)) if skewed else (truth, values)
        level = float(np.median(values))
        table = explorer.fit(explorer.read(sites, values)).zones(squares(across), threshold=level)
        blocks = truth.reshape(across, len(truth) // across, across, -1)
        means += list(abs(table["prediction"] - blocks.mean((1, 3)).ravel()) < 1.96 * table["se"])
        above = (blocks > level).mean((1, 3)).ravel() * table["area"]
        slack = 1e-9 * table["area"]
        areas += list(
            above.between(table["area_above_lower"] - slack, table["area_above_upper"] + slack)
        )
    return float(np.mean(means)), float(np.mean(areas))


def space_filling(sites: np.ndarray, count: int) -> np.ndarray:
    """A coverage design: k-means on the square, with the existing sites as fixed centres."""
    points = (np.indices((70, 70)).reshape(2, -1).T + 0.5) * _SIDE / 70
    old, new = cdist(points, sites).min(axis=1), np.empty((0, 2))
    for _ in range(count):
        nearest = np.minimum(old, cdist(points, new).min(axis=1, initial=np.inf))
        new = np.vstack([new, points[nearest.argmax()]])
    for _ in range(30):
        distances = cdist(points, new)
        owners = np.where(distances.min(axis=1) < old, distances.argmin(axis=1), -1)
        new = np.array([points[owners == k].mean(axis=0) for k in range(count)])
    return new


def variance_falls(seed: int) -> tuple[float, float]:
    """By how many per cent 20 sites lower the mean variance: ours, and a space-filling design's."""
    random = np.random.default_rng(seed)
    sites, values = sampled(random, field(random, 10), 1_000)
    method = explorer.Exact(sill=1, range=10, nugget=0.09)

    def mean_variance(new: np.ndarray) -> float:
        data = explorer.read(np.vstack([sites, new]), np.r_[values, np.zeros(len(new))])
        se = explorer.fit(data, method).map(grid=(110, 110), bounds=(0, 0, _SIDE, _SIDE))["se"]
        return float((se**2).mean())

    ours = explorer.fit(explorer.read(sites, values), method).suggest(20, boundary=squares(1))
    before = mean_variance(np.empty((0, 2)))
    first, second = (
        100 * (1 - mean_variance(new) / before)
        for new in (ours[["x", "y"]].to_numpy(), space_filling(sites, 20))
    )
    return first, second


def rows() -> Iterator[Row]:
    random = np.random.default_rng(0)
    sites, values = sampled(random, field(random, 10, 1_000), 100_000)
    for words, measured in (("", values), (", skewed", np.exp(values))):
        model = explorer.fit(explorer.read(sites, measured))
        whole, ours = seconds(model.map, 3), seconds(lambda m=model: m.zones(squares(10)), 3)
        yield Row(f"100 zones on 10⁵ points{words}", ours, 2 * whole, "s", ("the map", whole))
    model = explorer.fit(explorer.read(sites[:1_000], values[:1_000]))
    whole, ours = seconds(model.map, 3), seconds(lambda: model.suggest(20), 3)
    yield Row("20 suggestions among 1,000 samples", ours, 2 * whole, "s", ("the map", whole))
    ours, rival = np.mean([variance_falls(seed) for seed in range(4)], axis=0)
    yield Row("they lower the mean variance by", ours, (rival, 100), "%", ("space-filling", rival))
    for count, across, draws in ((100, 3, 40), (1_000, 6, 10), (30_000, 10, 3)):
        for skewed in (False, True):
            words = f"{across**2} zones on {count:,} {'skewed ' if skewed else ''}points"
            means, areas = coverage(count, across, draws, skewed=skewed)
            yield Row(f"coverage of the means of {words}", means, (0.92, 0.98))
            yield Row("the same for their areas above the median", areas, (0.92, 0.98))
