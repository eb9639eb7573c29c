"""The four ratios of the F-norm's fit to the D-norm's (equations 25 to 29). Over 1, D is better."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.linalg import LinearOperator, eigsh

from explorer.core.arrays import Floats
from explorer.core.notes import Note
from explorer.core.runtime.cache import stages
from explorer.core.runtime.parallel import map_chunks, row_slices
from explorer.core.runtime.progress import listening
from explorer.core.runtime.tasks import map_tasks
from explorer.core.wording import counted
from explorer.studies.dnorm.fit import basis_for, fit, fit_if_any, projected, target_for
from explorer.studies.dnorm.setup import Setup


@dataclass(frozen=True)
class Ratios:
    """One setting's ratios; those not `complete` have only `e_c`. `binds` is for either fit.
    A setting is not `fitted`, and has no ratios, if the paper's remedy finds no valid K."""

    phi: float
    lambda2: float
    nugget_share: float
    e_kl: float
    e_2: float
    e_max: float
    e_c: float
    binds: bool
    converged: bool

    @property
    def fitted(self) -> bool:
        return not np.isnan(self.e_c)

    @property
    def complete(self) -> bool:
        return not (self.fitted and np.isnan(self.e_2))


class MisfitNorms(NamedTuple):
    """The spectral and max norms of Σ₀ − Σ."""

    spectral: float
    largest: float


def condition_ratios(setups: Sequence[Setup]) -> list[Ratios]:
    """E_C alone. It is far cheaper than the other ratios, since it needs only K."""
    return list(map_chunks(_condition_ratio, list(setups), "Fitting K"))


def all_ratios(setups: Sequence[Setup]) -> list[Ratios]:
    """All four ratios, computed in parallel."""
    rows = condition_ratios(setups)
    pairs = {k: (s.but(lambda2=0), s) for k, s in enumerate(setups) if rows[k].fitted}
    needed = {setup.key: setup for pair in pairs.values() for setup in pair}
    # These use the pool themselves, so they cannot be left to its threads.
    determinants = {k: _log_determinant(setups[k]) for k in pairs}
    misfits = map_chunks(_misfit, list(needed.values()), "Measuring the fits")
    norms = dict(zip(needed, misfits, strict=True))
    for k, pair in pairs.items():
        first, second = ((_divergence(s, determinants[k]), *norms[s.key]) for s in pair)
        with np.errstate(all="ignore"):
            e_kl, e_2, e_max = np.divide(first, second).tolist()
        rows[k] = replace(rows[k], e_kl=e_kl, e_2=e_2, e_max=e_max)
    return rows


def sweep(
    setup: Setup, phis: Sequence[float], lambda2s: Sequence[float], shares: Sequence[float]
) -> list[Ratios]:
    """Every combination, with λ² changing fastest."""
    curves = [
        [setup.but(phi=phi, nugget_share=share, lambda2=lambda2) for lambda2 in lambda2s]
        for phi in phis
        for share in shares
    ]
    found = map_tasks(_curve, None, curves, "Computing the curves", pooled=False)
    return [ratios for curve in found for ratios in curve]


def _curve(_: None, setups: Sequence[Setup]) -> list[Ratios]:
    with listening(lambda *_: None):
        return all_ratios(setups)


def ratio_table(rows: Iterable[Ratios]) -> pd.DataFrame:
    """The rows as they are written out."""
    columns = [name for name in Ratios.__dataclass_fields__ if name != "converged"]
    return pd.DataFrame(map(asdict, rows), columns=columns)


def ratio_notes(rows: Sequence[Ratios]) -> list[Note]:
    """What a reader must know about the rows."""
    notes = []
    if bound := sum(row.binds and row.fitted for row in rows):
        text = (
            f"In {counted(bound, 'setting')} the paper's formula gives no valid covariance, so the "
            "fit is constrained. There E_C reflects the floor ε on the eigenvalues, not the norm."
        )
        notes.append(Note("dnorm_constrained", text))
    if unfitted := sum(not row.fitted for row in rows):
        text = (
            f"In {counted(unfitted, 'setting')} no σ² gives a valid K, so the paper's remedy has "
            "no fit and the ratios are blank. The joint remedy always has one."
        )
        notes.append(Note("dnorm_no_valid_fit", text))
    if any(row.fitted and row.complete and not row.e_kl > 0 for row in rows):
        text = (
            "Where E_KL is blank or 0, the target or a fit is singular and the divergence "
            "infinite; add a nugget."
        )
        notes.append(Note("dnorm_singular", text))
    if stopped := sum(not row.converged for row in rows):
        text = f"In {counted(stopped, 'setting')} the constrained fit stopped before it converged."
        notes.append(Note("dnorm_not_converged", text))
    return notes


def _condition_ratio(setup: Setup) -> Ratios:
    plain, weighted = fit_if_any(setup.but(lambda2=0)), fit_if_any(setup)
    setting = float(setup.phi), float(setup.lambda2), float(setup.nugget_share)
    blank = Ratios(*setting, np.nan, np.nan, np.nan, np.nan, binds=True, converged=True)
    if plain is None or weighted is None:
        return blank
    return replace(
        blank,
        e_c=plain.condition / weighted.condition,
        binds=plain.binds or weighted.binds,
        converged=plain.converged and weighted.converged,
    )


def _log_determinant(setup: Setup) -> float:
    target, key = target_for(setup), ("lattice determinant", setup.target_key, setup.nugget)
    return stages.get(key, lambda: target.log_determinant(setup.nugget))


def _divergence(setup: Setup, log_determinant: float) -> float:
    """Equation 22. Σ is K* + σ²I on the span of Q, and σ²I off it."""
    fitted, count, rank = fit(setup), *basis_for(setup).q.shape
    if fitted.sigma2 <= 0:
        return np.inf
    inner = fitted.k_star + fitted.sigma2 * np.eye(rank)
    target = projected(setup) + setup.nugget * np.eye(rank)
    trace = np.trace(np.linalg.solve(inner, target))
    trace += (count * (1 + setup.nugget) - np.trace(target)) / fitted.sigma2
    own = np.linalg.slogdet(inner)[1] + (count - rank) * np.log(fitted.sigma2)
    return float(own - log_determinant - count + trace) / 2


def _misfit(setup: Setup) -> MisfitNorms:
    basis, target, fitted = basis_for(setup), target_for(setup), fit(setup)
    q, excess = basis.q, fitted.sigma2 - setup.nugget

    def times(vector: Floats) -> Floats:
        return target.times(vector) - q @ (fitted.k_star @ (vector @ q)) - excess * vector

    def compute() -> MisfitNorms:
        start = np.random.default_rng(0).normal(size=len(q))
        operator = LinearOperator((len(q), len(q)), times, dtype=np.float64)
        (extreme,) = eigsh(operator, 1, v0=start, ncv=24, tol=1e-6, return_eigenvectors=False)
        largest, across = 0.0, fitted.k_star @ q.T
        for part in row_slices(len(basis.distinct), 64):
            sites = basis.distinct[part]
            rows = target.rows(sites)
            rows -= q[sites] @ across
            rows[np.arange(len(sites)), sites] -= excess
            largest = max(largest, rows.max(), -rows.min())
        return MisfitNorms(abs(float(extreme)), float(largest))

    # Σ₀ − Σ is the same for every nugget, unless σ² ≥ 0 stands in the way.
    same = setup.but(nugget_share=0)
    bare = fit_if_any(same) if fitted.sigma2 > setup.nugget else None
    shared = bare is not None and bare.sigma2 > 0
    return stages.get(("lattice misfit", (same if shared else setup).key), compute)
