"""Kriging Explorer: gap-free maps with honest error bars from scattered measurements.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from explorer.api import fit, validate, variogram, write
from explorer.core.errors import InputError
from explorer.core.runtime.cluster import cluster
from explorer.io.reader import read
from explorer.io.sites import read_sites
from explorer.io.streaming import stream
from explorer.methods import FRK, SPS, Auto, Exact, InvCov, Vecchia
from explorer.notebook import explore
from explorer.plotting import plot

__all__ = [
    "FRK",
    "SPS",
    "Auto",
    "Exact",
    "InputError",
    "InvCov",
    "Vecchia",
    "cluster",
    "explore",
    "fit",
    "plot",
    "read",
    "read_sites",
    "stream",
    "validate",
    "variogram",
    "write",
]
