"""The leading eigenpairs of a correlation matrix, and of the same with one site left out."""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.runtime.compiled import compiled

_MOST_BLOCKS, _RESIDUAL, _TIED = 7, 1e-5, 1e-8


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    """Positive `values` (K,), largest first, and their `vectors` (M, K)."""

    values: Floats
    vectors: Floats

    @classmethod
    def of(cls, matrix: Floats, count: int | None, precision: float) -> "Eigenpairs":
        """Compute `count` accurate pairs and half as many rougher ones, or all for None.
        Eigenvalues under `precision` times the largest are rounding error, and are left out."""
        if count is None:
            values, vectors = np.linalg.eigh(matrix)
            values, vectors = values[::-1], vectors[:, ::-1]
        else:
            values, vectors = _block_lanczos(matrix, count)
        real = int(np.sum(values > precision * values[0]))
        return cls(values[:real].copy(), np.ascontiguousarray(vectors[:, :real]))

    def __len__(self) -> int:
        return len(self.values)

    def including_ties(self, count: int) -> int:
        """`count`, raised to include all eigenvalues that equal the last one counted."""
        return int(np.sum(self.values >= (1 - _TIED) * self.values[count - 1]))

    def without(self, site: int, column: Floats, count: int) -> "Eigenpairs":
        """The first `count` pairs of the matrix less one row and `column`.

        With v the site's row of the vectors, the new values x solve Σ vₖ²/(dₖ − x) = 0, and their
        vectors have the coordinates vₖ/(dₖ − x) (Golub, 1973). Pairs that were not computed are
        lumped into one, along the rest of the site's unit vector. With all pairs, this is exact.
        """
        own = self.vectors[site]
        rest = -(self.vectors @ own)
        rest[site] += 1
        size = float(np.linalg.norm(rest))
        poles, weights = self.values, own
        if size > 1e-6:
            mean = rest @ (column - self.vectors @ (poles * own)) / size**2
            poles, weights = np.append(poles, np.clip(mean, 0, poles[-1])), np.append(own, size)
        values, coordinates = _interlacing(poles, weights, min(count, len(poles) - 1))
        vectors = self.vectors @ coordinates[:, : len(self)].T
        if len(poles) > len(self):
            vectors += np.outer(rest / size, coordinates[:, -1])
        # Removing an isolated site removes its eigenvalue, and leaves a root near zero.
        real = values > 1e-3 * self.values[-1]
        return Eigenpairs(values[real], np.delete(vectors, site, axis=0)[:, real])


def _block_lanczos(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    """Ritz pairs from a Krylov space of blocks. One vector at a time would miss the second of two
    equal eigenvalues, and read the matrix from memory for each."""
    width = count + count // 2
    basis = images = np.empty((len(matrix), 0))
    block = matrix @ np.random.default_rng(0).normal(size=(len(matrix), width))
    projected = np.empty((0, 0))
    for _ in range(_MOST_BLOCKS):
        for _ in range(2 if basis.size else 1):
            block = np.linalg.qr(block - basis @ (basis.T @ block))[0]
        basis, block = np.hstack([basis, block]), matrix @ block
        images = np.hstack([images, block])
        projected = np.hstack([np.pad(projected, ((0, width), (0, 0))), basis.T @ block])
        values, turn = np.linalg.eigh(projected, UPLO="U")
        values, turn = values[::-1][:width], np.ascontiguousarray(turn[:, ::-1][:, :width])
        vectors = basis @ turn
        misses = np.linalg.norm(images @ turn - vectors * values, axis=0)
        if np.all((misses < _RESIDUAL * values + 1e-14 * values[0])[:count]):
            break
    return values, vectors


@compiled
def _interlacing(poles: Floats, weights: Floats, count: int) -> tuple[Floats, Floats]:
    """The largest roots of Σ wₖ²/(pₖ − x), one between each two poles, with unit vectors in rows.

    A root is held as its distance δ from the nearer pole, which keeps the vectors orthogonal. Equal
    poles and zero weights are perturbed by a negligible amount.
    """
    p, w = poles.copy(), weights.copy()
    for k in range(len(p)):
        p[k] = min(p[k], p[k - 1] * (1 - 1e-13)) if k else p[k]
        w[k] = w[k] if abs(w[k]) > 1e-14 else 1e-14
    squares, gaps = w * w, np.empty(len(p))
    roots, vectors = np.empty(count), np.empty((count, len(p)))
    for i in range(count):
        half, middle = (p[i] - p[i + 1]) / 2, 0.0
        for k in range(len(p)):
            gaps[k] = p[k] - p[i]
        for k in range(len(p)):
            middle += squares[k] / (gaps[k] + half)
        near, side = (i, -1.0) if middle < 0 else (i + 1, 1.0)
        for k in range(len(p)):
            gaps[k] = side * (p[k] - p[near])
        # Newton's method on δ·f(δ), which has no pole at 0, within a bracket.
        low, high, delta = 0.0, half, half
        for _ in range(200):
            value = slope = 0.0
            for k in range(len(p)):
                inverse = 1 / (gaps[k] - delta)
                value += squares[k] * inverse
                slope += squares[k] * gaps[k] * inverse * inverse
            low, high = (delta, high) if value < 0 else (low, delta)
            new = delta - delta * value / slope
            if abs(new - delta) < 1e-14 * delta or high - low < 1e-14 * delta:
                break
            delta = new if low < new < high else np.sqrt(low * high) if low else high / 1000
        roots[i], length = p[near] + side * delta, 0.0
        for k in range(len(p)):
            vectors[i, k] = w[k] / (gaps[k] - delta)
            length += vectors[i, k] ** 2
        for k in range(len(p)):
            vectors[i, k] /= np.sqrt(length)
    return roots, vectors
