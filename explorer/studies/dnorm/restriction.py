"""The paper's remedy for an indefinite K: keep equation 17, and restrict σ² in equation 19."""

from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats

# Eigenvalues are known to this share of the matrix's norm, with room to spare.
_ROUNDING = 1e-13


class ClosedForm(NamedTuple):
    """Equation 17 is a line, K*(σ²) = `origin` − σ² `slope`. The norm along it is a parabola, which
    over σ² ≥ 0 is least at `best`."""

    origin: Floats
    slope: Floats
    best: float

    def at(self, sigma2: float) -> Floats:
        return self.origin - sigma2 * self.slope


def definite(form: ClosedForm, margin: float) -> float | None:
    """The σ² of the paper's remedy, if there is one. It is `best` if K is positive definite there.

    Otherwise the least norm is at the edge of the valid σ², where K is singular. So σ² goes on
    until K* has no eigenvalue under the `margin`, or if it cannot, just past that edge.
    """
    edge = restricted(form, 100 * _ROUNDING * float(np.linalg.norm(form.origin)))
    if edge is None or edge == form.best:
        return edge
    inside = restricted(form, margin)
    return edge if inside is None else inside


def restricted(form: ClosedForm, floor: float) -> float | None:
    """The σ² ≥ 0 of least norm among those that leave K* no eigenvalue under `floor`, if any does.

    The least eigenvalue is concave in σ². So the valid σ² are an interval, and the answer is its
    point nearest to `best`. Each tangent lies above the curve, so Newton's steps approach that
    point and never pass it. A step that turns back or goes under 0 proves that there is none.
    """
    sigma2, direction = form.best, 0.0
    while sigma2 >= 0:
        rounding = _ROUNDING * (np.linalg.norm(form.origin) + sigma2 * np.linalg.norm(form.slope))
        values, vectors = np.linalg.eigh(form.at(sigma2))
        if values[0] >= floor - rounding:
            return sigma2
        rise = -float(vectors[:, 0] @ form.slope @ vectors[:, 0])
        if rise == 0 or rise * direction < 0:
            break
        sigma2, direction = sigma2 + float(floor - values[0]) / rise, rise
    return None
