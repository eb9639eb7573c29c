"""Bisquare basis functions, and products with their sparse matrix."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from explorer.core.arrays import Floats, Ints
from explorer.core.runtime.compiled import compiled_strictly


@dataclass(frozen=True, eq=False)
class Basis:
    """Functions (1 − (d/ρ)²)² of the distance d < ρ to their centres (equation 4.1).

    centres: (r, k), embedded. radii: (r,). levels: (r,), the resolution, 0 being the coarsest.
    """

    centres: Floats
    radii: Floats
    levels: Ints

    def __len__(self) -> int:
        return len(self.radii)

    @property
    def finest_radius(self) -> float:
        return float(self.radii.min())

    def take(self, functions: np.ndarray) -> "Basis":
        return Basis(self.centres[functions], self.radii[functions], self.levels[functions])

    def at(self, points: Floats) -> csr_array:
        """S (n, r) at embedded points."""
        return self.design(points[:, None], np.ones((len(points), 1)), np.empty((len(points), 0)))

    def design(self, nodes: Floats, weights: Floats, trend: Floats) -> csr_array:
        """[S T] (n, r + p), each row of S an average over its nodes (n, q, k). O(nqr)."""
        centres = np.ascontiguousarray(_padded_to_3d(self.centres).T)
        data, indices, starts = _bisquares(
            _padded_to_3d(nodes), np.array(weights), centres, self.radii**-2.0, np.array(trend)
        )
        return csr_array((data, indices, starts), shape=(len(nodes), len(self) + trend.shape[1]))


def gram(design: csr_array, weights: Floats) -> Floats:
    """X′ diag(weights) X, at the cost of the squared number of entries in each row."""
    lower = _lower_gram(*_parts(design), np.array(weights), design.shape[1])
    return lower + np.tril(lower, -1).T


def row_products(first: csr_array, matrix: Floats, second: csr_array) -> Floats:
    """The diagonal of first · matrix · second′."""
    return _row_products(*_parts(first), np.ascontiguousarray(matrix), *_parts(second))


def _parts(matrix: csr_array) -> tuple[Floats, Ints, Ints]:
    """The arrays of a sparse matrix, in the one set of types that the kernels are compiled for."""
    indices, starts = (np.asarray(a, dtype=np.int64) for a in (matrix.indices, matrix.indptr))
    return matrix.data, indices, starts


def _padded_to_3d(points: Floats) -> Floats:
    padded = np.zeros((*points.shape[:-1], 3))
    padded[..., : points.shape[-1]] = points
    return padded


@compiled_strictly
def _bisquares(
    nodes: Floats, weights: Floats, centres: Floats, inverse_squares: Floats, trend: Floats
) -> tuple[Floats, Ints, Ints]:
    count, rank, terms = len(nodes), len(inverse_squares), trend.shape[1]
    capacity = 32 * count + rank + terms
    data, indices = np.empty(capacity), np.empty(capacity, np.int64)
    starts = np.zeros(count + 1, np.int64)
    row = np.zeros(rank)
    xs, ys, zs = centres[0], centres[1], centres[2]
    filled = 0
    for i in range(count):
        if filled + rank + terms > len(data):
            data, indices = np.concatenate((data, data)), np.concatenate((indices, indices))
        # Trying every function vectorises, and beats a search at the ranks that can be fitted.
        for node in range(nodes.shape[1]):
            x, y, z = nodes[i, node, 0], nodes[i, node, 1], nodes[i, node, 2]
            weight = weights[i, node]
            for j in range(rank):
                squared = (x - xs[j]) ** 2 + (y - ys[j]) ** 2 + (z - zs[j]) ** 2
                row[j] += weight * max(1.0 - squared * inverse_squares[j], 0.0) ** 2
        for j in range(rank):
            if row[j] > 0:
                data[filled], indices[filled], row[j] = row[j], j, 0.0
                filled += 1
        for j in range(terms):
            data[filled], indices[filled] = trend[i, j], rank + j
            filled += 1
        starts[i + 1] = filled
    return data[:filled].copy(), indices[:filled].copy(), starts


@compiled_strictly
def _lower_gram(data: Floats, indices: Ints, starts: Ints, weights: Floats, size: int) -> Floats:
    total = np.zeros((size, size))
    for i in range(len(weights)):
        for a in range(starts[i], starts[i + 1]):
            scaled, row = weights[i] * data[a], indices[a]
            for b in range(starts[i], a + 1):
                total[row, indices[b]] += scaled * data[b]
    return total


@compiled_strictly
def _row_products(
    data: Floats,
    indices: Ints,
    starts: Ints,
    matrix: Floats,
    other_data: Floats,
    other_indices: Ints,
    other_starts: Ints,
) -> Floats:
    products = np.zeros(len(starts) - 1)
    for i in range(len(products)):
        for a in range(starts[i], starts[i + 1]):
            inner, row = 0.0, indices[a]
            for b in range(other_starts[i], other_starts[i + 1]):
                inner += matrix[row, other_indices[b]] * other_data[b]
            products[i] += data[a] * inner
    return products
