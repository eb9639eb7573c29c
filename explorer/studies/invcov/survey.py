"""Data on which a covariance is nearly singular, with the field behind them where it is known."""

from dataclasses import dataclass

import numpy as np
import param

from explorer.core.arrays import Floats
from explorer.core.data.observations import Names, Observations, place_axes
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import KM_PER_DEGREE, Bounds
from explorer.core.settings import Settings
from explorer.covariance.shape import Shape
from explorer.io.datasets import BUNDLED
from explorer.studies.waves import Waves

COVARIANCES = {"Gaussian": "gaussian", "Matérn 3/2": "matern32", "Exponential": "exponential"}
_CELLS, _WAVES = 64, 1_500
# Points of a transect, over the number of transects: 427 points lie on 7 lines.
_LENGTH_PER_LINE = 61 / 7


@dataclass(frozen=True, eq=False)
class Survey:
    """`truth` is the field (ny, nx) on `grid`, and `phi` the range that it was drawn with."""

    data: Observations
    grid: Grid
    truth: Floats | None = None
    phi: float | None = None

    @property
    def variance(self) -> float:
        """The variance of the field if it is simulated, else that of the data."""
        return 1.0 if self.phi else float(self.data.values.var())


class SurveyDesign(Settings):
    """Where the sites lie, and what is measured there."""

    source = param.Selector(
        objects={
            "Random points": "random",
            "Grid": "grid",
            "Transects of real terrain": "transects",
            "The current data set": "own",
        },
        label="Sites",
        doc="A simulated field at random points or on a grid of the unit square; lines cut from "
        "the bundled elevation grid; or a sample of the data on the other pages.",
    )
    sites = param.Integer(427, bounds=(10, 1_250), label="Points M", doc="At most about so many.")
    covariance = param.Selector(
        objects=COVARIANCES,
        label="Model",
        doc="The correlation function that is fitted, and that simulated fields have.",
    )
    practical_range = param.Number(
        1.0,
        bounds=(0.01, 100),
        softbounds=(0.02, 5),
        label="True practical range",
        doc="Where the simulated field's correlation falls to 0.05, in sides of the square.",
    )
    seed = param.Integer(
        0, bounds=(0, None), softbounds=(0, 50), label="Seed", doc="Another gives other data."
    )

    @property
    def simulated(self) -> bool:
        return self.source in ("random", "grid")

    def survey(self) -> Survey:
        """Simulate a survey, or cut one from the terrain. The source "own" is left to the app."""
        random = np.random.default_rng(self.seed)
        if not self.simulated:
            return _transects(self.sites, random)
        shape, grid = Shape.named(self.covariance), Grid(Bounds(0, 0, 1, 1), _CELLS, _CELLS)
        phi, waves = self.practical_range / shape.practical, Waves.of(shape, _WAVES, random)
        sites = random.random((self.sites, 2))
        if self.source == "grid":
            sites = square_grid(round(self.sites**0.5))
        values, truth = (waves.at(points / phi) for points in (sites, grid.sites()))
        data = Observations(sites, values, names=Names(label="Value"))
        return Survey(data, grid, truth.reshape(_CELLS, _CELLS), phi)


def square_grid(side: int) -> Floats:
    """side² sites that fill the unit square."""
    steps = np.linspace(0, 1, side)
    return np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)


def _transects(count: int, random: np.random.Generator) -> Survey:
    """Every cell along some north–south lines, in a window of the elevation grid."""
    table = BUNDLED["elevation"].load().frame.pivot(index="lat", columns="lon", values="elev_m")
    lines = max(2, round((count / _LENGTH_PER_LINE) ** 0.5))
    ny, nx = count // lines, 11 * lines
    south, west = random.integers(0, np.subtract(table.shape, (ny, nx)))
    truth = table.to_numpy(np.float64)[south : south + ny, west : west + nx]
    height, width = (KM_PER_DEGREE * np.diff(axis).mean() for axis in table.axes)
    width *= np.cos(np.radians(np.mean(table.index)))
    grid = Grid(Bounds(0, 0, nx * width, ny * height), nx, ny)
    sites = grid.sites().reshape(ny, nx, 2)[:, 5::11].reshape(-1, 2)
    names = Names(place_axes(("km east", "km north"), "km"), label="Elevation", unit="m")
    return Survey(Observations(sites, truth[:, 5::11].ravel(), names=names), grid, truth)
