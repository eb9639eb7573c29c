"""Rivera's simulation: 3,600 sites and 4 + 25 functions."""

from copy import copy

import numpy as np
import param

from explorer.core.arrays import Floats
from explorer.core.data.observations import Names, Observations
from explorer.core.settings import Settings
from explorer.methods.frk import FRK
from explorer.methods.frk.basis import Basis
from explorer.methods.frk.lattices import OVERLAP
from explorer.methods.frk.layout import BasisLayout
from explorer.studies.lattice import LatticeCorrelation, lattice_sites

_SITES_ACROSS, _FUNCTIONS_ACROSS = 60, (2, 5)
# The paper gives no domain.
SIDE = 3.0


class Demonstration(Settings):
    """An exponential field with noise, and its bins. The defaults are the paper's."""

    sill = param.Number(
        default=5.5,
        bounds=(1e-6, 1e6),
        softbounds=(0.5, 12),
        step=0.5,
        label="Sill",
        doc="The variance of the field without its noise.",
    )
    range = param.Number(
        default=1.0,
        bounds=(1e-3, 1e3),
        softbounds=(0.1, 4),
        step=0.1,
        label="Range φ",
        doc=f"The scale of the exponential covariance, on a square of side {SIDE:g}.",
    )
    nugget = param.Number(
        default=1.375,
        bounds=(0, 1e6),
        softbounds=(0, 6),
        step=0.125,
        label="Nugget",
        doc="The variance of the noise, which σ² is meant to estimate.",
    )
    seed = param.Integer(
        default=0,
        bounds=(0, 2**32),
        softbounds=(0, 30),
        label="Seed",
        doc="Another seed gives another field.",
    )
    bins = param.Selector(
        default=100,
        objects=[k * k for k in (7, 8, 9, 10, 12, 15, 20, 30)],
        label="Bins M",
        doc="The squares that the data are averaged in. It takes 49 to tell the functions apart.",
    )

    def data(self) -> Observations:
        """The simulated observations."""
        step = SIDE / _SITES_ACROSS
        field = LatticeCorrelation.of(_SITES_ACROSS, "exponential", self.range / step)
        noise = np.random.default_rng(self.seed).normal(size=_SITES_ACROSS**2)
        values = np.sqrt(self.sill) * field.simulate(self.seed) + np.sqrt(self.nugget) * noise
        return Observations(_middles(_SITES_ACROSS), values, names=Names(label="Simulated value"))


class DemonstrationFRK(FRK):
    """Fixed rank kriging with the demonstration's functions and bins."""

    bins = copy(Demonstration.param.bins)

    def _place(self, data: Observations, most: int) -> BasisLayout:
        across = np.array(_FUNCTIONS_ACROSS)
        levels = np.repeat(np.arange(len(across)), across**2)
        centres = np.vstack([_middles(k) for k in _FUNCTIONS_ACROSS])
        # The small shift keeps a site from lying midway between two bins.
        bins = _middles(round(self.bins**0.5)) + 1e-9
        return BasisLayout(Basis(centres, OVERLAP * SIDE / across[levels], levels), bins, 0, 0)

    @property
    def _layout_key(self) -> tuple[object, ...]:
        return "demonstration", self.bins, self.published


def _middles(across: int) -> Floats:
    """The middles of the cells of a square grid over the domain."""
    return (lattice_sites(across) - 0.5) * SIDE / across
