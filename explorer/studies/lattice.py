"""A stationary covariance matrix on a square lattice, which is never stored."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.linalg import LinAlgError, cholesky

from explorer.core.arrays import Floats, Ints
from explorer.core.runtime.parallel import map_chunks
from explorer.covariance.correlation import correlation

# A conditional variance under this is mostly rounding.
_LEAST_PIVOT = 1e-11
_JITTER = 1e-8


def lattice_sites(size: int) -> Floats:
    """The sites (size², 2) of 1…size squared, row by row from the south-west."""
    side = np.arange(1.0, size + 1)
    return np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class LatticeCorrelation:
    """The n×n correlations among `lattice_sites`. `lags[j, i]` is that of sites i apart in x and j
    in y, and `spectrum` is the transform of their periodic continuation."""

    lags: Floats
    spectrum: Floats

    @classmethod
    def of(
        cls, size: int, family: str, phi: float, smoothness: float = 0.5
    ) -> "LatticeCorrelation":
        steps = np.arange(size)
        h = np.maximum(np.hypot(steps[:, None], steps) / phi, 1e-30)
        lags = correlation(family, smoothness, np.minimum(h, 700))[0]
        lags[0, 0] = 1.0
        period = fft.next_fast_len(2 * size - 1, real=True)
        around = np.minimum(np.arange(period), period - np.arange(period)).clip(max=size - 1)
        return cls(lags, fft.rfft2(lags[np.ix_(around, around)]).real)

    @property
    def size(self) -> int:
        return len(self.lags)

    def times(self, fields: Floats) -> Floats:
        """The product with each of `fields` (…, n), in O(n log n)."""
        size, period = self.size, len(self.spectrum)
        # One axis at a time, which skips the rows that are all padding.
        waves = fft.fft(fft.rfft(fields.reshape(-1, size, size), period), period, axis=1)
        rows = fft.ifft(waves * self.spectrum, axis=1)[:, :size]
        product: Floats = fft.irfft(rows, period)[..., :size].reshape(fields.shape)
        return product

    def rows(self, sites: Ints) -> Floats:
        """Some rows (m, n) of the matrix."""
        size = self.size
        both_ways = np.abs(np.arange(1 - size, size))
        windows = sliding_window_view(self.lags[np.ix_(both_ways, both_ways)], (size, size))
        return windows[size - 1 - sites // size, size - 1 - sites % size].reshape(len(sites), -1)

    def log_determinant(self, nugget: float) -> float:
        """With `nugget` added to the diagonal; NaN if that is singular to working precision."""

        def part(signs: tuple[int, int]) -> float:
            try:
                pivots = np.diag(self._factor(*signs, nugget)) ** 2
            except LinAlgError:
                return np.nan
            return float(np.log(pivots).sum()) if pivots.min() > _LEAST_PIVOT else np.nan

        even, mixed, odd = map_chunks(part, [(1, 1), (1, -1), (-1, -1)], "Factorising the target")
        return even + 2 * mixed + odd

    def simulate(self, seed: int) -> Floats:
        """A Gaussian field (n,). Circulant embedding would fail at ranges near the lattice's."""

        def part(signs: tuple[int, int]) -> Floats:
            factor, (up, across) = self._factor(*signs, _JITTER), map(self._unfolding, signs)
            random = np.random.default_rng([seed, sum(signs) + 2])
            first, second = (
                up @ draw.reshape(up.shape[1], -1) @ across.T
                for draw in random.normal(size=(2, len(factor))) @ factor.T
            )
            return first if signs[0] == signs[1] else first + second.T

        parts: Iterator[Floats] = map_chunks(part, [(1, 1), (1, -1), (-1, -1)], "Simulating")
        return np.sum(list(parts), axis=0).ravel()

    def _offsets(self, sign: int) -> Floats:
        """The distances from the middle of a row, at which an even or odd function is free."""
        offsets = np.linspace(1 - self.size, self.size - 1, self.size) / 2
        return offsets[offsets >= (0 if sign > 0 else 0.5)]

    def _unfolding(self, sign: int) -> Floats:
        """An orthonormal basis of the even or odd functions on a row."""
        places, offsets = np.arange(self.size)[:, None] - (self.size - 1) / 2, self._offsets(sign)
        basis = 1.0 * (places == offsets) + sign * (places == -offsets)
        unit: Floats = basis / np.sqrt(np.sum(basis**2, axis=0))
        return unit

    def _fold(self, lags: Floats, sign: int, row: int | slice) -> Floats:
        """The `row`s, in that basis, of a Toeplitz matrix whose lags run along the last axis."""
        offsets = self._offsets(sign)
        weights = np.where(offsets == 0, np.sqrt(0.5), 1.0)
        near = np.abs(np.subtract.outer(offsets[row], offsets)).astype(int)
        far = np.add.outer(offsets[row], offsets).astype(int)
        return (lags[..., near] + sign * lags[..., far]) * np.multiply.outer(weights[row], weights)

    def _factor(self, up: int, across: int, nugget: float) -> Floats:
        """Cholesky's L on the fields that are even (1) or odd (−1) in y and in x.

        The four classes are uncorrelated, and the two mixed ones mirror each other. Three matrices
        of order n/4 cost a twentieth of the whole.
        """
        folded = self._fold(self.lags, across, slice(None)).transpose(1, 2, 0)
        count, width = len(self._offsets(up)), len(folded)
        block = np.empty((count, width, count, width))
        for row in range(count):
            block[row] = self._fold(folded, up, row).transpose(0, 2, 1)
        matrix = block.reshape(count * width, -1)
        matrix[np.diag_indices_from(matrix)] += nugget
        factor: Floats = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        return factor
