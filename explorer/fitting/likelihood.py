"""The Gaussian log-likelihood with the trend profiled out, and its parts by dense algebra."""

import contextlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from explorer.core.arrays import Floats, Ints
from explorer.core.geometry.frame import Frame
from explorer.core.runtime.parallel import map_chunks
from explorer.covariance.interface import CovarianceModel, Kernel
from explorer.fitting.scoring import NUDGE, Objective, Score
from explorer.solvers.exact import Singular, cholesky, row_blocks
from explorer.solvers.gls import contrasts
from explorer.solvers.sample import Sample


class Parts(NamedTuple):
    """With Y the sample's columns: the number of rows, log det Σ and Y′Σ⁻¹Y; the derivatives of
    those two by each parameter; and the Fisher information of one realisation."""

    rows: float
    log_determinant: float
    gram: Floats
    d_log_determinant: Floats
    d_gram: Floats
    information: Floats


def likelihood(
    parts: Callable[[CovarianceModel, Sequence[CovarianceModel]], Parts],
    sample: Sample,
    *,
    restricted: bool,
) -> Objective[CovarianceModel]:
    """The objective to maximise, from the dense or from Vecchia's `parts`."""

    def objective(covariance: CovarianceModel, nudged: Sequence[CovarianceModel]) -> Score:
        # A trial model may be singular, which shows as an exception or as overflow.
        with contextlib.suppress(Singular), np.errstate(over="ignore", invalid="ignore"):
            found = parts(covariance, nudged)
            if all(np.isfinite(part).all() for part in found):
                return log_likelihood(found, sample.realisations, restricted=restricted)
        return Score(-np.inf, np.full(len(nudged), np.nan), np.eye(len(nudged)))

    return objective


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


class Changes(NamedTuple):
    """What each nudge adds to the covariance matrix, as a combination of the `kernels`' matrices.

    The first `summands` kernels add up to the model. Nudge j adds `nuggets[j]` to the diagonal,
    plus `factors[j]` times the matrix of kernel `new[j]`, less that of kernel `old[j]`.
    """

    kernels: list[Kernel]
    summands: int
    nuggets: Floats
    old: Ints
    new: Ints
    factors: Floats

    @classmethod
    def of(
        cls, covariance: CovarianceModel, nudged: Sequence[CovarianceModel], frame: Frame
    ) -> "Changes":
        summands = covariance.summands()
        kernels = [summand.kernel(frame) for summand in summands]
        old, new = np.zeros((2, len(nudged)), np.int64)
        factors = np.ones(len(nudged))
        for j, model in enumerate(nudged):
            moved = [(k, s) for k, s in enumerate(model.summands()) if s != summands[k]]
            if len(moved) > 1:
                raise ValueError("A parameter must change only one of a model's summands.")
            for k, summand in moved:
                old[j] = new[j] = k
                if (factor := summand.multiple_of(summands[k])) is None:
                    new[j] = len(kernels)
                    kernels.append(summand.kernel(frame))
                else:
                    factors[j] = factor
        nuggets = np.array([model.nugget - covariance.nugget for model in nudged], np.float64)
        return cls(kernels, len(summands), nuggets, old, new, factors)


def dense_parts(
    sample: Sample, covariance: CovarianceModel, nudged: Sequence[CovarianceModel] = ()
) -> Parts:
    """The likelihood's parts. The information is the average of the expected and the observed,
    ½ (dΣ α)′Σ⁻¹(dΣ α) with α = Σ⁻¹r, which takes no product of matrices."""
    frame, points, r = sample.frame, sample.points, sample.realisations
    factor = cholesky(covariance.kernel(frame), points, covariance.noise(sample.stated))
    log_determinant = 2 * float(np.log(np.diag(factor)).sum())
    solved = lapack.dpotrs(factor.T, sample.columns, lower=False)[0]
    gram, width = sample.columns.T @ solved, solved.shape[1]
    traces, products = np.zeros(len(nudged)), np.zeros((len(nudged), len(points), width))
    information = np.zeros((len(nudged), len(nudged)))
    if nudged:
        inverse = lapack.dpotri(factor.T, lower=False, overwrite_c=True)[0].T
        for rows in row_blocks(len(points)):
            inverse[: rows.start, rows] = inverse[rows, : rows.start].T
            inverse[rows, rows] += np.tril(inverse[rows, rows], -1).T
        changes = Changes.of(covariance, nudged, frame)

        def differentiate(rows: slice) -> Floats:
            before = [k.between(points[rows], points) for k in changes.kernels[: changes.summands]]
            sums = changes.nuggets * np.trace(inverse[rows, rows])
            products[:, rows] = changes.nuggets[:, None, None] * solved[rows]
            for j, (old, new) in enumerate(zip(changes.old, changes.new, strict=True)):
                if new != old:
                    change = changes.kernels[new].between(points[rows], points) - before[old]
                elif changes.factors[j] != 1:
                    change = (changes.factors[j] - 1) * before[old]
                else:
                    continue
                sums[j] += np.einsum("ij,ij->", inverse[rows], change)
                products[j, rows] += change @ solved
            return sums

        blocks = row_blocks(len(points))
        for sums in map_chunks(differentiate, blocks, "Fitting the covariance", counted=False):
            traces += sums
        moved = products @ contrasts(gram, r)
        information = np.einsum("jnr,knr->jk", moved, inverse @ moved) / (2 * r)
    d_gram = -solved.T @ products / NUDGE
    return Parts(len(points), log_determinant, gram, traces / NUDGE, d_gram, information / NUDGE**2)
