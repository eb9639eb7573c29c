"""The kriging equations, from r×r sums."""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Regression:
    """The data reduced to z̃ = X̃β + unit noise, where X̃′X̃ = X′WX and X̃′z̃ = X′Wz."""

    design: Floats
    values: Floats

    @classmethod
    def of(cls, gram: Floats, cross: Floats) -> "Regression":
        """Directions that the data do not see, to rounding, are left out."""
        lengths = np.sqrt(np.diag(gram))
        values, vectors = np.linalg.eigh(gram / np.outer(lengths, lengths))
        seen = values > 1e-13 * values[-1]
        roots, axes = np.sqrt(values[seen])[:, None], vectors[:, seen].T
        return cls(roots * axes * lengths, axes @ (cross / lengths[:, None]) / roots)

    def least_squares(self) -> Floats:
        """Coefficients (r + p, R) that fit the data best."""
        lengths = np.linalg.norm(self.design, axis=0)
        rows = self.design / lengths
        return rows.T @ (self.values / np.sum(rows**2, axis=1)[:, None]) / lengths[:, None]


@dataclass(frozen=True, eq=False)
class Posterior:
    """Mean (r + p, R) and covariance of the basis and trend coefficients (η, α), given the data.

    With x = (S(s), t(s)), x′·mean is the predictor of equation 2.17, its trend by generalised
    least squares, and x′·covariance·x the variance of equation 2.18, the trend's share included.
    """

    mean: Floats
    covariance: Floats

    @classmethod
    def of(cls, regression: Regression, factor: Floats, sigma2: float) -> "Posterior":
        """For K = factor·factor′ and noise covariance σ²W⁻¹.

        η = factor·u with u ~ N(0, I), and α is free, so K is never inverted. QR of the stacked
        system avoids squaring its condition number, which a σ² near zero makes large.
        """
        rank, size = len(factor), regression.design.shape[1]
        lift = np.eye(size)
        lift[:rank, :rank] = factor
        data = np.hstack([regression.design @ lift, regression.values]) / np.sqrt(sigma2)
        stacked = np.vstack([data, np.eye(rank, data.shape[1])])
        triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
        root = lift @ np.linalg.inv(triangle[:size, :size])
        return cls(root @ triangle[:size, size:], root @ root.T)
