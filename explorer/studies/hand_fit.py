"""A variogram to be fitted by eye: a simulated survey, and fields that show what a model means."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Names, Observations, place_axes
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Bounds
from explorer.covariance.variogram import Lags, Variogram, empirical_variogram
from explorer.methods import Exact

_SITES = 1_200
# Fields are cut from a torus this wide, which is enough for ranges up to a tenth of it.
_TORUS = 320
GRID = Grid(Bounds(0, 0, 170, 80), 170, 80)


class Guess(NamedTuple):
    """An exponential covariance."""

    range: float
    sill: float
    nugget: float

    def semivariance(self, lags: Floats) -> Floats:
        return self.nugget + self.sill * -np.expm1(-lags / self.range)

    def misfit(self, variogram: Variogram) -> float:
        """The root mean square of γ̂/γ − 1, weighted by the pairs (Cressie, 1985)."""
        relative = variogram.classical / self.semivariance(variogram.lag) - 1
        return float(np.sqrt(np.average(relative**2, weights=variogram.pairs)))

    def field(self, seed: int) -> Floats:
        """A draw (ny, nx) on `GRID`, noise included. Similar models give similar draws."""
        steps = np.abs(np.fft.fftfreq(_TORUS, 1 / _TORUS))
        spectrum = np.fft.rfft2(np.exp(-np.hypot(*np.meshgrid(steps, steps)) / self.range)).real
        white, noise = np.random.default_rng(seed).normal(size=(2, _TORUS, _TORUS))
        smooth = np.fft.irfft2(np.fft.rfft2(white) * np.sqrt(spectrum.clip(0)))
        return np.array((self.sill**0.5 * smooth + self.nugget**0.5 * noise)[: GRID.ny, : GRID.nx])


TRUTH = Guess(8.0, 4.0, 1.0)


@dataclass(frozen=True, eq=False)
class Puzzle:
    """Samples of a `field` drawn from `TRUTH`, their variogram, and the `machine`'s fit to it.
    The `picture` is the field where it was sampled."""

    field: Floats
    picture: Floats
    data: Observations
    variogram: Variogram
    machine: Guess

    @classmethod
    def of(cls, seed: int) -> "Puzzle":
        field = TRUTH.field(1_000 + seed)
        rows = np.random.default_rng(seed).permutation(field.size)[:_SITES]
        names = Names(place_axes(("km east", "km north"), "km"), label="Value")
        data = Observations(GRID.sites()[rows], field.ravel()[rows], names=names)
        found = Exact(covariance="exponential", estimator="wls").fit(data).summary().figures
        own = found["structures"][0] if found["structures"] else {"range": 1.0, "sill": 0.0}
        machine = Guess(own["range"], own["sill"], found["nugget"])
        seen = np.isin(np.arange(field.size), rows).reshape(field.shape)
        picture = np.where(seen, field, np.nan)
        return cls(field, picture, data, empirical_variogram(data, Lags()), machine)
