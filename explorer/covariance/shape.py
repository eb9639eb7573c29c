"""A correlation function to full precision, for dense algebra on arrays of distances."""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats
from explorer.covariance.correlation import practical_range, table
from explorer.covariance.nested_kernel import NestedKernel, Term

_SMOOTHNESS = {"gaussian": 0.5, "exponential": 0.5, "matern32": 1.5, "matern52": 2.5, "matern": 1.5}


@dataclass(frozen=True)
class Shape:
    """A correlation function of distance over range. The tables of `correlation` have nine
    digits, too few for the small eigenvalues, so they serve only where there is no closed form."""

    family: str
    smoothness: float = 0.5

    @classmethod
    def named(cls, name: str, smoothness: float | None = None) -> "Shape":
        """By the name that the setting `covariance` takes."""
        return cls(name.rstrip("235"), smoothness or _SMOOTHNESS[name])

    @property
    def practical(self) -> float:
        """The practical range over φ."""
        return practical_range(self.family, self.smoothness)

    @property
    def precision(self) -> float:
        """The least eigenvalue that has some digits, as a share of the largest."""
        return 1e-13 if self.smoothness in (0.5, 1.5, 2.5) else 1e-9

    def at(self, h: Floats) -> Floats:
        """ρ(h). It stops short of the subnormal numbers, which are slow to multiply."""
        if self.family == "gaussian":
            return np.exp(-np.minimum(h * h, 80))
        if self.smoothness in (0.5, 1.5, 2.5):
            decay = np.exp(-(h := np.minimum(h, 80)))
            if self.smoothness == 0.5:
                return decay
            return (1 + h if self.smoothness == 1.5 else 1 + h + h * h / 3) * decay
        term = Term(1.0, np.ones((1, 1)), np.zeros((3, 3)), table(self.family, self.smoothness))
        return NestedKernel([term]).between(np.zeros((1, 1)), h.reshape(-1, 1)).reshape(h.shape)
