"""The default fit: the F- or D-norm minimised over K* ⪰ εI and σ² ≥ 0 together."""

from collections.abc import Callable

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.notes import Note
from explorer.core.runtime.progress import report
from explorer.methods.frk.closed_form import ClosedForm
from explorer.methods.frk.moments import MomentFit, Target

_RELAXATION = 1.6
_MEMORY = 6


def fit_constrained(
    target: Target, lambda2: float, *, tolerance: float = 4e-3, most_steps: int = 300
) -> MomentFit:
    """Solve to within `tolerance` × ‖Q′ diag(Σ̂) Q‖. A step costs O(r³ + Mr²)."""
    # The geometric mean of the extreme curvatures is the textbook ρ; Anderson does best at half.
    stiffness = lambda2 * _largest_eigenvalue(target.overlap) if lambda2 else 0.0
    rho = float(np.sqrt(1 + stiffness / 4))
    closed_form = ClosedForm(target, lambda2, rho)
    enough = tolerance * float(np.linalg.norm(target.spread(target.diagonal)))
    return clip_and_solve(
        closed_form.solve, target.projected, target.floor, rho, enough, most_steps
    )


def clip_and_solve(
    solve: Callable[[Floats], tuple[Floats, float]],
    start: Floats,
    floor: float,
    rho: float,
    enough: float,
    most_steps: int,
) -> MomentFit:
    """ADMM between a clip of K*'s eigenvalues at `floor`, and `solve`, which gives the K* and σ²
    that minimise the norm plus ρ‖K* − its argument‖².

    It runs in its one-variable (Douglas–Rachford) form, which Anderson's method accelerates, and
    stops when its two iterates are within `enough` of each other.
    """
    mixer, state, widest = _Anderson(), start, 0.0
    for _ in range(most_steps):
        values, vectors = np.linalg.eigh(state)
        values = np.maximum(values, floor)
        factor = vectors * np.sqrt(values)
        feasible = factor @ factor.T
        free, sigma2 = solve(2 * feasible - state)
        # The gradient is off by ρ times the two iterates' distance; that matters at large λ².
        gap = max(1.0, rho / 12) * float(np.linalg.norm(free - feasible))
        if gap <= enough:
            return MomentFit(values, vectors, sigma2)
        # The gap shrinks geometrically, so its logarithm is a fair measure of progress.
        widest = max(widest, gap)
        report("Fitting the covariance", float(np.log(widest / gap) / np.log(widest / enough)))
        state = mixer.next(state, _RELAXATION * (free - feasible))
    note = Note(
        "frk_not_converged",
        f"The covariance fit stopped at its limit of {most_steps} steps; K is valid but may not be "
        "the best. A smaller λ² converges sooner.",
    )
    return MomentFit(values, vectors, sigma2, (note,))


def _largest_eigenvalue(positive: Floats) -> float:
    """A rough value by power iteration, which is enough to choose ρ."""
    vector = np.ones(len(positive))
    for _ in range(12):
        vector = positive @ (vector / np.linalg.norm(vector))
    return float(np.linalg.norm(vector))


class _Anderson:
    """Mixes the last few iterates of x ← x + move so that their moves cancel as far as they can."""

    def __init__(self) -> None:
        self._moves: list[Floats] = []
        self._ends: list[Floats] = []
        self._products = np.empty((0, 0))

    def next(self, state: Floats, move: Floats) -> Floats:
        # Plain steps never lengthen the move. If a mix did, the history misleads: start afresh.
        worse = self._moves and np.vdot(move, move) > 2 * self._products[-1, -1]
        first = len(self._moves) if worse else max(0, len(self._moves) - _MEMORY + 1)
        self._moves = [*self._moves[first:], move]
        self._ends = [*self._ends[first:], state + move]
        products = np.pad(self._products[first:, first:], (0, 1))
        products[-1] = products[:, -1] = [np.vdot(move, other) for other in self._moves]
        self._products = products
        ridge = 1e-8 * np.diag(np.diag(products))
        weights = np.linalg.solve(products + ridge, np.ones(len(products)))
        mixed = np.zeros_like(state)
        for weight, end in zip(weights / weights.sum(), self._ends, strict=True):
            mixed += weight * end
        return mixed
