"""The Gaussian log-likelihood with the trend profiled out, from any source of its parts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.covariance.nested import Component, Covariance
from explorer.fitting.scoring import Score

# The share of the variance that is always independent, so that no system is singular.
LEAST_NUGGET = 1e-10


class Parts(NamedTuple):
    """With Y the sample's columns: the number of rows, log det Σ and Y′Σ⁻¹Y; the derivatives of
    those two by each parameter; and the Fisher information of one realisation."""

    rows: float
    log_determinant: float
    gram: Floats
    d_log_determinant: Floats
    d_gram: Floats
    information: Floats


def coefficients(gram: Floats, realisations: int) -> Floats:
    """The generalised least-squares trend (p, R)."""
    r = realisations
    return np.asarray(np.linalg.lstsq(gram[r:, r:], gram[r:, :r])[0], np.float64)


def contrasts(gram: Floats, realisations: int) -> Floats:
    """The matrix (R + p, R) that turns the sample's columns into residuals from that trend."""
    return np.vstack([np.eye(realisations), -coefficients(gram, realisations)])


def log_likelihood(parts: Parts, realisations: int, *, restricted: bool) -> Score:
    """−½ (n log 2π + log det Σ + r′Σ⁻¹r) over all realisations; REML adds log det T′Σ⁻¹T."""
    r, c = realisations, contrasts(parts.gram, realisations)
    shared, d_shared = (
        parts.rows * np.log(2 * np.pi) + parts.log_determinant,
        parts.d_log_determinant,
    )
    if restricted:
        trend = parts.gram[r:, r:]
        shared += np.linalg.slogdet(trend / (2 * np.pi))[1]
        d_shared = d_shared + np.einsum("ab,jab->j", np.linalg.pinv(trend), parts.d_gram[:, r:, r:])
    return Score(
        -float(r * shared + np.trace(c.T @ parts.gram @ c)) / 2,
        -(r * d_shared + np.einsum("ar,jab,br->j", c, parts.d_gram, c)) / 2,
        r * parts.information,
    )


def least_noise(covariance: Covariance, stated: Floats) -> Floats:
    """Each row's independent variance: its stated error and the nugget, but never nothing."""
    floor = LEAST_NUGGET * (covariance.sill or covariance.nugget or stated.max())
    return np.maximum(stated + covariance.nugget, floor)


class Changes(NamedTuple):
    """How each nudged model differs: in which component (−1 for the nugget), and what that is now.

    Where only a sill or the nugget has moved, `gains` holds the sill's growth factor less 1, or the
    nugget's increase; elsewhere NaN.
    """

    owners: Ints
    gains: Floats
    components: list[Component]

    @classmethod
    def of(cls, base: Covariance, nudged: Sequence[Covariance]) -> "Changes":
        owners, gains, components = [], [], []
        for model in nudged:
            pairs = list(zip(base.components, model.components, strict=True))
            owner = next((k for k, (old, new) in enumerate(pairs) if old != new), -1)
            old, new = pairs[owner]
            gain = model.nugget - base.nugget
            if owner >= 0:
                gain = new.sill / old.sill - 1 if new.sill != old.sill else np.nan
            owners.append(owner)
            gains.append(gain)
            components.append(new)
        return cls(np.array(owners, np.int64), np.array(gains, np.float64), components)
