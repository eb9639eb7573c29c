"""Seeded data sets whose truth is known at every place."""

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.geometry.spaces import SPHERE
from explorer.io.resources import DATASETS

OZONE_ROWS = 173_405
OZONE_NOISE = 5.0
CLOUD_NOISE = 0.4
FIELD_BLOCKS = "field_blocks.geojson"


def ozone_truth(sites: Floats) -> Floats:
    """Dobson units in late September: low tropics, a high collar near 55°S, a hole inside."""
    longitude, latitude = np.radians(sites[:, 0]), sites[:, 1]
    points = SPHERE.embed(sites)
    zonal = 262 + 60 * np.sin(np.radians(latitude)) ** 2
    collar = np.exp(-(((latitude + 53) / 13) ** 2)) * (80 + 45 * np.cos(longitude - 2.4))
    from_hole = np.linalg.norm(points - SPHERE.embed(np.array([-35.0, -82.0])), axis=1)
    hole = 150 * np.exp(-((from_hole / 2100) ** 4))
    weather = (6 + 16 * np.sin(np.radians(latitude)) ** 2) * _waves(points, 900, seed=1988)
    return zonal + collar - hole + weather


def ozone(seed: int = 0) -> pd.DataFrame:
    """A day of a sun-synchronous scanner like Nimbus-7's, which sees only the sunlit side."""
    period = 104.1 * 60
    seconds = np.arange(-period / 2, 13.5 * period, 8.0)[:, None]
    along, across = 2 * np.pi * seconds / period, np.radians(np.linspace(-12.6, 12.6, 35))
    tilt = np.radians(99.3)
    ahead, side = np.cos(across) * np.sin(along), np.sin(across)
    # In a frame that keeps the sun over x, as the orbit does.
    x = np.cos(across) * np.cos(along)
    y, z = ahead * np.cos(tilt) - side * np.sin(tilt), ahead * np.sin(tilt) + side * np.cos(tilt)
    sites = SPHERE.locate(np.stack([x, y, z], axis=-1))
    sites[..., 0] = (sites[..., 0] - seconds / 240) % 360 - 180
    lit = np.flatnonzero(x.ravel() > -0.02)
    # Whole scans go missing, at random, until the count is that of the paper's day.
    luck = np.random.default_rng(seed).random(len(seconds))[lit // len(across)]
    lit = np.sort(lit[np.argsort(luck, kind="stable")[:OZONE_ROWS]])
    sites = sites.reshape(-1, 2)[lit].round(3)
    return _measure(sites, ozone_truth(sites), OZONE_NOISE, ("lon", "lat", "ozone_DU"), seed)


def cloud_truth(sites: Floats) -> Floats:
    """Degrees Celsius over a plane in km: broad patches with finer ones on top."""
    return 21 + 3 * _waves(sites, 35, seed=7) + 0.6 * _waves(sites, 6, seed=8)


def clouds(seed: int = 0) -> pd.DataFrame:
    """A 300 by 200 km scene of 1 km pixels, of which clouds hide three in ten."""
    sites = np.stack(np.meshgrid(np.arange(300.0), np.arange(200.0)), axis=-1).reshape(-1, 2) + 0.5
    cloud = _waves(sites, 9, seed=seed + 100)
    sites = sites[cloud < np.quantile(cloud, 0.7)]
    return _measure(sites, cloud_truth(sites), CLOUD_NOISE, ("x_km", "y_km", "temp_C"), seed)


def field_truth(sites: Floats) -> Floats:
    """Phosphorus in ppm over a field in UTM zone 15N: patchy, and high by an old farmyard."""
    local = sites - [452_000, 4_651_000]
    yard = np.exp(-np.sum((local - [90, 90]) ** 2, axis=1) / 110**2)
    return 22 * np.exp(0.8 * _waves(local, 110, seed=4) + 1.6 * yard)


def field(seed: int = 0) -> pd.DataFrame:
    """Soil cores near the nodes of a 45 m grid, each with an error of 10%."""
    import shapely

    random = np.random.default_rng(seed)
    blocks = shapely.from_geojson((DATASETS / FIELD_BLOCKS).read_bytes())
    inside = shapely.union_all(shapely.get_parts(blocks))
    west, south, east, north = inside.bounds
    nodes = np.meshgrid(np.arange(west + 20, east, 45), np.arange(south + 20, north, 45))
    sites = np.stack(nodes, axis=-1).reshape(-1, 2)
    sites = (sites + random.uniform(-18, 18, sites.shape)).round(1)
    sites = sites[shapely.contains_xy(inside, sites)]
    truth = field_truth(sites)
    values = truth * np.exp(0.1 * random.normal(size=len(sites)) - 0.005)
    columns = (*sites.T, values.round(1), truth.round(1))
    return pd.DataFrame(dict(zip(("easting", "northing", "P_ppm", "truth"), columns, strict=True)))


def _waves(points: Floats, scale: float, *, seed: int, count: int = 128) -> Floats:
    """A unit-variance sum of random waves, close to a Matérn 3/2 field of that `scale`."""
    random = np.random.default_rng(seed)
    numbers = random.normal(size=(count, points.shape[1]))
    numbers /= scale * np.sqrt(random.chisquare(3, (count, 1)))
    total = np.zeros(len(points))
    for number, phase in zip(numbers, random.uniform(0, 2 * np.pi, count), strict=True):
        total += np.cos((points @ number + phase).astype(np.float32))
    return total * np.sqrt(2 / count)


def _measure(
    sites: Floats, truth: Floats, noise: float, names: tuple[str, str, str], seed: int
) -> pd.DataFrame:
    values = truth + noise * np.random.default_rng(seed).normal(size=len(truth))
    columns = (*sites.T, values.round(3), truth.round(3))
    return pd.DataFrame(dict(zip((*names, "truth"), columns, strict=True)))
