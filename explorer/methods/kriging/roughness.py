"""How rough the data are around a place, against what a stationary covariance expects.

Each row is kriged from the coarser rows near it. Under the model the standardised residuals are
independent with variance 1, so their local mean square says by how much the variance is off there.
A row's residual speaks for the scale of its spacing. A place deep in a gap therefore takes its
scale from the coarse rows of a wide area, and a place among the data from the rows beside it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from explorer.core.arrays import Floats, inverse
from explorer.covariance.nested import Covariance
from explorer.methods.kriging.suspects import suspect
from explorer.solvers.conditionals import condition_in_turn
from explorer.solvers.gls import coefficients, contrasts
from explorer.solvers.precision import Factor
from explorer.solvers.sample import Sample

_KRIGED_FROM = 10
_AVERAGED_OVER = 48
# A place ignores rows whose spacing is under this share of its distance from the data.
_FINEST = 0.15
# At this share of the data's span from them, the trust has halved.
_TOO_FAR = 0.05
_TRUSTS = np.linspace(0, 0.8, 17)


@dataclass(frozen=True, eq=False)
class Roughness:
    """Local factors on the kriging variance.

    `squares` are the squared residuals. `shares` are the parts of their variances that can be
    scaled, which leaves out stated errors and a `held_nugget`. `trust`, from 0 to 0.8, is how far
    the factor moves from 1 towards the local mean square. `suspect` is a row that is wildly unlike
    its neighbours, if any is.
    """

    sample: Sample
    covariance: Covariance
    squares: Floats
    shares: Floats
    held_nugget: bool
    suspect: int | None
    trust: float = 0.0

    @classmethod
    def of(
        cls, sample: Sample, covariance: Covariance, *, held_nugget: bool, trust: float = 0.0
    ) -> "Roughness":
        """Unless it is given, the trust is that which best predicts the residuals from one
        another, so it is near 0 for a field that is stationary."""
        order, links = sample.tree.graph(min(_KRIGED_FROM, len(sample)))
        kernel, stated = covariance.kernel(sample.frame), sample.stated[order]
        noise = covariance.noise(stated)
        factor = Factor(links, *condition_in_turn(kernel, sample.points[order], noise, links))
        columns = factor.residuals(sample.columns[order].T.copy()) / np.sqrt(factor.variances)
        residuals = contrasts(columns @ columns.T, sample.realisations).T @ columns
        back, fixed = inverse(order), noise if held_nugget else stated
        shares = (1 - fixed / factor.variances).clip(0)[back]
        squares = np.mean(residuals**2, axis=0)[back]
        trend = coefficients(columns @ columns.T, sample.realisations)[:, 0]
        row = suspect(sample, covariance, trend, _surprise(factor, residuals[0])[back])
        found = cls(sample, covariance, squares, shares, held_nugget, row)
        if sample.distinct < _AVERAGED_OVER:
            return found
        if trust:
            return replace(found, trust=trust)
        rows = np.unique(np.geomspace(_AVERAGED_OVER // 2, sample.distinct - 1, 6_000).astype(int))
        keys = sample.frame.keys(sample.points[rows])
        evidence = found._evidence(keys, sample.spacing[rows], own=False)
        variances = 1 + shares[rows] * (_scale(*evidence, _TRUSTS[:, None]) - 1)
        # Student's t with six degrees of freedom, so that one faulty value does not decide.
        losses = np.sum(np.log(variances) + 7 * np.log1p(found.squares[rows] / variances / 4), 1)
        return replace(found, trust=float(_TRUSTS[losses.argmin()]))

    def elsewhere(self) -> Callable[[Sample], "Roughness"]:
        """A function that measures other rows of the same field, with the same trust."""
        return partial(
            Roughness.of, covariance=self.covariance, held_nugget=self.held_nugget, trust=self.trust
        )

    def at(self, points: Floats, *, own: bool = True) -> Floats:
        """The factor (m,) on the variance at placed points; without their `own` rows if asked."""
        # Three parameters or more were estimated from the rows, which matters when they are few.
        free = max(self.squares.size * self.sample.realisations - len(self.sample.trend.names), 1)
        caution = free / max(free - 3, free / 2)
        if not self.trust:
            return np.full(len(points), caution)
        sample, keys = self.sample, self.sample.frame.keys(points)
        away = sample.tree.nearest(keys, 1)[1][:, 0] * sample.frame.step
        trust = self.trust / (1 + (away / (_TOO_FAR * sample.frame.span)) ** 2)
        return caution * _scale(*self._evidence(keys, away, own=own), trust)

    def _evidence(self, keys: Floats, away: Floats, *, own: bool) -> tuple[Floats, Floats]:
        """Local means of share × (square − 1) and of share², whose ratio estimates scale − 1."""
        spacing = self.sample.spacing[: self.sample.distinct]
        finest = np.minimum(_FINEST * away, spacing[_AVERAGED_OVER - 1] / 2).clip(spacing[-1] / 2)
        before = len(spacing) - np.searchsorted(spacing[::-1], finest)
        rows, distances = self.sample.tree.nearest(keys, _AVERAGED_OVER, before)
        # Rows fade out with distance and with fineness, so that the scale has no steps.
        weights = 1.0001 - (distances / distances[:, -1:]) ** 2
        weights *= np.clip(spacing[rows] / finest[:, None] - 1, 1e-4, 1)
        weights *= own | (distances > 0)
        shares = self.shares[rows]
        weights *= shares / weights.sum(axis=1, keepdims=True)
        excess = np.einsum("mk,mk->m", weights, self.squares[rows] - 1)
        return excess, np.einsum("mk,mk->m", weights, shares)


def _surprise(factor: Factor, residuals: Floats) -> Floats:
    """Each row's squared leave-one-out miss over its variance, roughly.

    With Q the precision, that miss is (Qz)ᵢ / Qᵢᵢ, and its variance 1 / Qᵢᵢ.
    """
    links, scaled = factor.links.clip(0).ravel(), residuals / np.sqrt(factor.variances)
    pull = scaled - np.bincount(links, (factor.weights * scaled[:, None]).ravel(), len(scaled))
    gain = (factor.weights**2 / factor.variances[:, None]).ravel()
    precision = 1 / factor.variances + np.bincount(links, gain, len(scaled))
    return pull**2 / precision


def _scale(excess: Floats, information: Floats, trust: Floats | float) -> Floats:
    """1 + trust × (mean square − 1), with less trust where stated errors drown the evidence."""
    shrunk = trust * excess / (trust * information + (1 - trust) * np.maximum(information, 0.25))
    return np.maximum(1 + shrunk, 1 - trust)
