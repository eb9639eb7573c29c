"""Cressie and Hardouin (2019), equation by equation, with every matrix formed."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import cdist, pdist

from explorer.studies.dnorm.basis import centres
from tests.methods import literal


def sites(size):
    return np.array([(x, y) for y in range(1, size + 1) for x in range(1, size + 1)], float)


def target(setup):
    """Equation 21, with the nugget on the diagonal."""
    h = cdist(sites(setup.size), sites(setup.size)) / setup.phi
    family = setup.covariance.removesuffix("32")
    matrix = literal.correlation(family, h, 1.5)
    matrix[np.diag_indices_from(matrix)] += setup.nugget_share / (1 - setup.nugget_share)
    return matrix


def basis(setup):
    columns = []
    for level in centres(setup.size, setup.layout, setup.resolutions):
        d = cdist(sites(setup.size), level) / (1.5 * pdist(level).min())
        columns.append(np.where(d <= 1, (1 - d**2) ** 2 if setup.shape == "bisquare" else 1 - d, 0))
    return np.hstack(columns)


def f_norm_fit(sigma0, s):
    """Equations 12 and 13."""
    q, r = np.linalg.qr(s)
    outside, inner = q @ q.T - np.eye(len(q)), q.T @ sigma0 @ q
    sigma2 = np.vdot(q @ inner @ q.T - sigma0, outside) / np.vdot(outside, outside)
    return np.linalg.inv(r) @ (inner - sigma2 * np.eye(len(r))) @ np.linalg.inv(r).T, sigma2


def closed_form(sigma0, s, lambda2):
    """Equations 15 to 18: K as a function of σ²."""
    q, r = np.linalg.qr(s)
    vecs = np.array([np.outer(row, row).ravel() for row in q]).T
    system = cho_factor(np.eye(len(vecs)) + lambda2 * vecs @ vecs.T, check_finite=False)

    def k(sigma2):
        rest = sigma0 - sigma2 * np.eye(len(q))
        right = (q.T @ rest @ q).ravel() + lambda2 * vecs @ np.diag(rest)
        k_star = cho_solve(system, right, check_finite=False).reshape(r.shape)
        return np.linalg.inv(r) @ k_star @ np.linalg.inv(r).T

    return k


def squared_norm(sigma0, s, k, sigma2, lambda2):
    """Equation 14."""
    misfit = sigma0 - covariance(s, k, sigma2)
    return np.vdot(misfit, misfit) + lambda2 * np.sum(np.diag(misfit) ** 2)


def d_norm_fit(sigma0, s, lambda2):
    """Equations 19 and 20, with no restriction."""
    k = closed_form(sigma0, s, lambda2)
    norms = [squared_norm(sigma0, s, k(sigma2), sigma2, lambda2) for sigma2 in (0, 1, 2)]
    # The norm is a parabola in σ², so three values stand for the paper's search.
    (sigma2,) = np.polynomial.Polynomial.fit([0, 1, 2], norms, 2).deriv().roots()
    return k(sigma2), sigma2


def restricted_fit(sigma0, s, lambda2, floor):
    """Equation 19 over those σ² whose RKR′ has no eigenvalue under `floor`, by ever finer grids.
    None if the first grid has no such σ²."""
    k, r = closed_form(sigma0, s, lambda2), np.linalg.qr(s)[1]
    grid = np.linspace(0, sigma0[0, 0], 201)
    for _ in range(9):
        valid = [x for x in grid if np.linalg.eigvalsh(r @ k(x) @ r.T)[0] >= floor]
        if not valid:
            return None
        best = min(valid, key=lambda x: squared_norm(sigma0, s, k(x), x, lambda2))
        grid = best + (grid[1] - grid[0]) * np.linspace(-1, 1, 21)
        grid = grid[grid >= 0]
    return k(best), best


def covariance(s, k, sigma2):
    return s @ k @ s.T + sigma2 * np.eye(len(s))


def measures(sigma0, s, k, sigma2):
    """The divergence of equation 22, the two norms, and the condition number."""
    sigma = covariance(s, k, sigma2)
    true, own = (cho_factor(m, check_finite=False) for m in (sigma0, sigma))
    log_ratio = 2 * np.sum(np.log(np.diag(true[0]) / np.diag(own[0])))
    divergence = (-log_ratio - len(s) + np.trace(cho_solve(own, sigma0, check_finite=False))) / 2
    misfit = sigma0 - sigma
    values = np.linalg.eigvalsh(misfit) if len(s) < 2000 else eigsh(misfit, 1, tol=1e-6)[0]
    return np.array([divergence, np.abs(values).max(), np.abs(misfit).max(), np.linalg.cond(k)])


def ratios(setup):
    """E_KL, E_2, E_max and E_C."""
    sigma0, s = target(setup), basis(setup)
    plain, weighted = f_norm_fit(sigma0, s), d_norm_fit(sigma0, s, setup.lambda2)
    return measures(sigma0, s, *plain) / measures(sigma0, s, *weighted)
