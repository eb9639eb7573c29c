"""How nearly singular a correlation matrix is, and what each remedy makes of its spectrum."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.runtime.cache import stages
from explorer.core.runtime.progress import report
from explorer.methods.invcov.operators import cov, invcov
from explorer.methods.invcov.problem import Rank
from explorer.methods.invcov.sites import Sites

EPSILON = float(np.finfo(np.float64).eps)


@dataclass(frozen=True, eq=False)
class Conditioning:
    """All M `eigenvalues` of R(φ) as computed, of which the least may be only rounding."""

    phi: float
    eigenvalues: Floats
    cholesky_fails: bool

    @classmethod
    def of(cls, sites: Sites, phi: float) -> "Conditioning":
        def compute() -> Conditioning:
            report("Decomposing the correlations")
            matrix = sites.matrix(phi)
            values = np.asarray(np.linalg.eigvalsh(matrix)[::-1], np.float64)
            try:
                np.linalg.cholesky(matrix)
            except np.linalg.LinAlgError:
                return cls(phi, values, True)
            return cls(phi, values, False)

        return stages.get(("conditioning", sites.key, sites.shape, phi), compute)

    @property
    def condition(self) -> float:
        """The condition number, capped at 1/ε, beyond which it cannot be computed."""
        return float(1 / max(self.eigenvalues[-1] / self.eigenvalues[0], EPSILON))

    def spectra(self, rank: Rank, nugget: float) -> pd.DataFrame:
        """A row for each eigenvalue d: what stands for it under InvCov, under cov_L with the trace
        kept, and with the nugget; and whether it is `kept`. Kriging passes d over each of these."""
        true = self.eigenvalues
        count, projection = rank.within(max(2, int(np.sum(true > 1e-12 * true[0]))))
        lambdas, mu = invcov(true[:count].clip(EPSILON), projection)
        columns = {
            "rank": np.arange(1, len(true) + 1),
            "true": true,
            "invcov": np.append(1 / lambdas, np.full(len(true) - count, 1 / mu)),
            "cov_l": cov(true, projection) * len(true) / projection,
            "nugget": true + nugget,
            "kept": np.arange(len(true)) < count,
        }
        return pd.DataFrame(columns)


def against_range(sites: Sites) -> list[Conditioning]:
    """The conditioning at practical ranges from a 300th of the sites' span to five times it."""
    ranges = np.geomspace(1 / 300, 5, 14) * sites.range_at(1)
    return [Conditioning.of(sites, phi) for phi in ranges.tolist()]
