"""Sparse triangular factors of precision matrices, and the posterior that one of them gives."""

from typing import NamedTuple

import numpy as np

from explorer.core.arrays import Floats, Links
from explorer.core.runtime.compiled import compiled, inlined
from explorer.core.runtime.progress import report

_MOST_STEPS = 100


class Factor(NamedTuple):
    """xᵢ = Σ weights[i] · x[links[i]] + independent noise of variance[i], over earlier rows.

    With B the weights as a matrix and D the variances, the precision is (I − B)′D⁻¹(I − B). A link
    of −1 has weight 0. Vectors are the rows of arrays (columns, n).
    """

    links: Links
    weights: Floats
    variances: Floats

    def residuals(self, x: Floats) -> Floats:
        """(I − B)x."""
        out = x.copy()
        _forward(self.links, self.weights, -1.0, x, out)
        return out

    def accumulate(self, residuals: Floats) -> Floats:
        """(I − B)⁻¹ residuals."""
        out = residuals.copy()
        self.continue_in(out)
        return out

    def continue_in(self, x: Floats) -> None:
        """Turn residuals into values, in place. Longer rows of x begin with known values."""
        _forward(self.links, self.weights, 1.0, x, x)

    def times(self, x: Floats) -> Floats:
        """The precision times x."""
        scaled = self.residuals(x) / self.variances
        out = scaled.copy()
        _backward(self.links, self.weights, -1.0, scaled, out)
        return out

    def solve(self, x: Floats) -> Floats:
        """The covariance times x."""
        out = x.copy()
        _backward(self.links, self.weights, 1.0, out, out)
        return self.accumulate(out * self.variances)

    def observed(self, precisions: Floats) -> "Factor":
        """The incomplete Cholesky factor of this precision plus a diagonal, on the same links."""
        weights, variances = np.zeros_like(self.weights), precisions.copy()
        _incomplete_cholesky(*self, weights, variances)
        return Factor(self.links, weights, variances)

    def substitute(self, shares: Floats) -> float:
        """Replace each of this factor's rows in the sum Σ shares · x by its equation, in place.

        Return the variance of the noise that this brings in. Longer `shares` begin with known rows,
        and those then hold the rest of the sum.
        """
        return _substitute(*self, shares)

    def variance_of(self, links: Links, weights: Floats, bounds: Floats, floor: Floats) -> Floats:
        """var(Σ weights[t] · x[links[t]]) for each row t.

        `bounds` (n,) are rough standard deviations of x, and `floor` a variance that will be added
        to the result. They serve to leave out terms that are too small to matter.
        """
        variances = np.empty(len(links))
        # The more neighbours were asked for, the more care.
        negligible = min(0.01, 80 / max(self.links.shape[1], 1) ** 3)
        _variance_of(*self, links, weights, bounds, floor, negligible, variances)
        return variances


def posterior_mean(
    prior: Factor, precisions: Floats, posterior: Factor, observed: Floats
) -> tuple[Floats, bool]:
    """Solve (Q + W)x = W·observed by conjugate gradients, and say whether they converged."""
    x = posterior.solve(precisions * observed)
    pull = prior.times(x)
    residual = precisions * (observed - x) - pull
    # The objective, about n, against which the error's energy is measured.
    size = np.sum(x * pull + precisions * (observed - x) ** 2, axis=1, keepdims=True)
    direction, before = np.zeros_like(x), np.ones_like(size)
    for _ in range(_MOST_STEPS):
        report("Solving")
        improved = posterior.solve(residual)
        energy = np.einsum("ij,ij->i", residual, improved)[:, None]
        if np.all(energy <= 1e-8 * size):
            return x + improved, True
        direction = improved + _ratio(energy, before) * direction
        change = prior.times(direction) + precisions * direction
        length = _ratio(energy, np.einsum("ij,ij->i", direction, change)[:, None])
        x += length * direction
        residual -= length * change
        before, size = energy, size - length * energy
    return x, False


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


@compiled
def _forward(links: Links, weights: Floats, sign: float, linked: Floats, out: Floats) -> None:
    known = out.shape[1] - len(links)
    for i in range(len(links)):
        for column in range(len(out)):
            total = 0.0
            for k in range(min(known + i, links.shape[1])):
                total += weights[i, k] * linked[column, np.uint32(links[i, k])]
            out[column, known + i] += sign * total


@compiled
def _backward(links: Links, weights: Floats, sign: float, own: Floats, out: Floats) -> None:
    for i in range(len(links) - 1, -1, -1):
        for column in range(len(own)):
            share = sign * own[column, i]
            for k in range(min(i, links.shape[1])):
                out[column, np.uint32(links[i, k])] += weights[i, k] * share


@compiled
def _substitute(links: Links, weights: Floats, variances: Floats, shares: Floats) -> float:
    known, total = len(shares) - len(links), 0.0
    for i in range(len(links) - 1, -1, -1):
        share = shares[known + i]
        if share != 0:
            total += share**2 * variances[i]
            for k in range(min(known + i, links.shape[1])):
                shares[np.uint32(links[i, k])] += weights[i, k] * share
    return total


@compiled
def _incomplete_cholesky(
    links: Links, prior: Floats, prior_variances: Floats, weights: Floats, variances: Floats
) -> None:
    """Eliminate from the last row up. Until a row's turn, `weights` and `variances` hold what the
    data and the later rows have added to its precision, off and on the diagonal."""
    count, most = links.shape
    spread = np.zeros((count, 2))
    for i in range(count - 1, -1, -1):
        used = min(i, most)
        before = 1 / prior_variances[i]
        after = before + max(variances[i], 0.0)
        variances[i] = 1 / after
        for k in range(used):
            weights[i, k] = (before * prior[i, k] - weights[i, k]) * variances[i]
            spread[links[i, k], 0], spread[links[i, k], 1] = prior[i, k], weights[i, k]
        for k in range(used):
            j = links[i, k]
            gain, loss = before * prior[i, k], after * weights[i, k]
            variances[j] += gain * prior[i, k] - loss * weights[i, k]
            for q in range(min(j, most)):
                other = np.uint32(links[j, q])
                weights[j, q] += gain * spread[other, 0] - loss * spread[other, 1]
        for k in range(used):
            spread[links[i, k], 0] = spread[links[i, k], 1] = 0.0


@compiled
def _variance_of(
    links: Links,
    weights: Floats,
    variances: Floats,
    first_links: Links,
    first_weights: Floats,
    bounds: Floats,
    floor: Floats,
    negligible: float,
    out: Floats,
) -> None:
    """Replace the latest x in the sum by its own equation, until only independent noise is left."""
    count = len(links)
    share, state = np.zeros(count), np.zeros(count, np.int8)
    heap, touched = np.empty(count, np.int32), np.empty(count, np.int32)
    for t in range(len(first_links)):
        total, waiting, seen = 0.0, 0, 0
        row_links, row_weights, factor = first_links[t], first_weights[t], 1.0
        while True:
            least = negligible * np.sqrt(total + floor[t])
            for k in range(len(row_links)):
                j = row_links[k]
                if j < 0:
                    continue
                if state[j] == 0:
                    state[j], touched[seen], seen = 1, j, seen + 1
                share[j] += factor * row_weights[k]
                if state[j] == 1 and abs(share[j]) * bounds[j] > least:
                    state[j], waiting = 2, _push(heap, waiting, j)
            if waiting == 0:
                break
            i, waiting = heap[0], _pop(heap, waiting)
            row_links, row_weights, factor = links[i], weights[i], share[i]
            total += factor**2 * variances[i]
        for k in range(seen):
            share[touched[k]], state[touched[k]] = 0.0, 0
        out[t] = total


@inlined
def _push(heap: Links, size: int, value: int) -> int:
    place = size
    while place and heap[(place - 1) // 2] < value:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = value
    return size + 1


@inlined
def _pop(heap: Links, size: int) -> int:
    size, place = size - 1, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += heap[child + 1] > heap[child]
        if heap[child] <= heap[size]:
            break
        heap[place], place = heap[child], child
    heap[place] = heap[size]
    return size
