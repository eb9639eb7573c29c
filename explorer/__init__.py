"""Kriging Explorer: gap-free maps with honest error bars from scattered measurements.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from explorer.api import fit, variogram
from explorer.core.errors import InputError
from explorer.io.reader import read
from explorer.methods.frk import FRK

__all__ = ["FRK", "InputError", "fit", "read", "variogram"]
