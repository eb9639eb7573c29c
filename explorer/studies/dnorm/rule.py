"""The paper's Figure 5, and a test of the rule of thumb that it draws from it."""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats, Mask
from explorer.studies.dnorm.ratios import Ratios, condition_ratios
from explorer.studies.dnorm.setup import Setup

# The rule promises this E_C wherever λ²/√n ≥ (φ/√n)⁻².
ENOUGH = 1.1
_PHIS, _WEIGHTS = np.arange(1, 15) / 20, np.arange(1, 21) / 2


@dataclass(frozen=True, eq=False)
class GainGrid:
    """`e_c` and `binds` have a column for each φ/√n in `phis`, and a row for each λ²/√n in
    `weights`."""

    phis: Floats
    weights: Floats
    e_c: Floats
    binds: Mask
    rows: tuple[Ratios, ...]

    def in_words(self) -> str:
        """How the rule fares."""
        promised = self.e_c[self.weights[:, None] >= self.phis**-2.0 - 1e-9]
        words = (
            f"The paper's rule promises E_C ≥ {ENOUGH:g} above its curve. That holds in "
            f"{np.sum(promised >= ENOUGH)} of the {len(promised)} cells there"
        )
        if not len(known := promised[np.isfinite(promised)]):
            return f"{words}."
        return f"{words}, where E_C runs from {known.min():.3f} to {known.max():.3f}."


def plane(setup: Setup) -> GainGrid:
    """E_C over the paper's ranges of φ and λ², scaled to the lattice."""
    phis, weights = (np.round(axis * setup.size, 9).tolist() for axis in (_PHIS, _WEIGHTS))
    rows = condition_ratios([setup.but(phi=p, lambda2=w) for p in phis for w in weights])
    e_c, binds = (
        np.reshape([getattr(row, name) for row in rows], (len(phis), -1)).T
        for name in ("e_c", "binds")
    )
    return GainGrid(_PHIS, _WEIGHTS, e_c, binds, tuple(rows))
