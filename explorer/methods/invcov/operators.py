"""The operators cov_L and InvCov_L of Marzetta, Tucci and Simon (2011), on eigenvalues.

Both keep a matrix's eigenvectors. The paper's Vandermonde determinants lose their digits in
floating point and are 0/0 for equal eigenvalues, so InvCov is taken from integrals of positive
terms. With B(s) the successes of independent trials with probabilities s·dⱼ/(1 + s·dⱼ), and B₋ₖ(s)
the same without trial k,

    μ = ∫₀^∞ P(B(s) < L) ds        λₖ = ∫₀^∞ (1 + s·dₖ)⁻² P(B₋ₖ(s) < L) ds.
"""

import math

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.runtime.compiled import compiled


def cov(eigenvalues: Floats, projection: int) -> Floats:
    """The eigenvalues of cov_L (equation 3.1), from all M of a matrix's own."""
    m, kept = len(eigenvalues), shrinkage(len(eigenvalues), projection)
    return projection / m * (kept * eigenvalues + (1 - kept) * eigenvalues.mean())


def shrinkage(order: int, projection: int) -> float:
    """What cov_L, scaled to keep the trace, leaves of an entry off the diagonal: about L/M. For
    the matrix of the data and one target, this is the paper's k₁."""
    return (order * projection - 1) / (order**2 - 1)


def invcov(eigenvalues: Floats, projection: int) -> tuple[Floats, float]:
    """λ (N,) and μ for N positive eigenvalues and 0 < L < N, to about 12 digits.

    It is the trapezoid rule in log s, at N × min(L, N − L) operations a node. The more trials
    are undecided where B(s) passes L, the more abruptly it does so, and the finer the step must be.
    """
    if not 0 < projection < len(eigenvalues) or not eigenvalues.min() > 0:
        raise ValueError("InvCov needs 0 < L < N and N positive eigenvalues.")
    total, undecided = eigenvalues.sum(), projection * (1 - projection / len(eigenvalues))
    lambdas, mu = _integrate(eigenvalues / total, projection, 0.7 / math.sqrt(5 + undecided))
    return lambdas / total, float(mu / total)


@compiled
def _integrate(d: Floats, projection: int, step: float) -> tuple[Floats, float]:
    """λ and μ for Σd = 1. It counts successes or failures, whichever has fewer to count: B < L is
    "under L successes" or "over N − L failures".

    `after[k, j]` is the chance that B < L if trials k onwards start j short of that number, and
    `before[j]` the chance that the earlier trials leave it so. Zero short is final.
    """
    n = len(d)
    failures = n - projection < projection
    most = n - projection + 1 if failures else projection
    after, before = np.empty((n + 1, most + 1)), np.empty(most + 1)
    after[n] = 0.0 if failures else 1.0
    after[:, 0] = 1.0 if failures else 0.0
    counted, other = np.empty(n), np.empty(n)
    # Below the first node every integrand is 1, and the nodes sum as a geometric series.
    s = 1e-7
    mu = s / math.expm1(step)
    lambdas = np.full(n, mu)
    while True:
        for k in range(n - 1, -1, -1):
            lost = 1 / (1 + s * d[k])
            won = s * d[k] * lost
            a, b = (lost, won) if failures else (won, lost)
            counted[k], other[k] = a, b
            here, later = after[k], after[k + 1]
            for j in range(most):
                here[j + 1] = a * later[j] + b * later[j + 1]
        before[:] = 0.0
        before[most] = 1.0
        for k in range(n):
            a, b, later = counted[k], other[k], after[k + 1]
            # B₋ₖ < L is B < L with trial k a failure.
            if failures:
                chance = before[0]
                for j in range(most):
                    chance += before[j + 1] * later[j]
            else:
                chance = 0.0
                for j in range(most):
                    chance += before[j + 1] * later[j + 1]
            lambdas[k] += s * chance * (a if failures else b) ** 2
            before[0] += a * before[1]
            for j in range(1, most):
                before[j] = b * before[j] + a * before[j + 1]
            before[most] *= b
        mu += s * after[0, most]
        if s * after[0, most] < 1e-14 * step * mu:
            return step * lambdas, step * mu
        s *= math.exp(step)
