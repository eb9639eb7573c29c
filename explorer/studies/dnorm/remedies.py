"""The two remedies for an indefinite K at one setting, beside the closed form at every σ²."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.studies.dnorm.fit import (
    basis_for,
    closed_form,
    fit,
    fit_if_any,
    projected,
    target_for,
)
from explorer.studies.dnorm.setup import Setup


class Candidate(NamedTuple):
    """A fit's σ², the least eigenvalue of its K*, and its ‖Σ₀ − Σ‖_D."""

    sigma2: float
    least_eigenvalue: float
    norm: float


@dataclass(frozen=True, eq=False)
class Remedies:
    """`curve` is equation 17 at a range of σ², and `free` its best point, valid or not. `paper` is
    None if no σ² is valid. If a remedy is not `needed`, the three fits are the same."""

    setup: Setup
    curve: tuple[Candidate, ...]
    free: Candidate
    paper: Candidate | None
    joint: Candidate
    needed: bool

    def table(self) -> pd.DataFrame:
        fits = {"best": self.free, "paper": self.paper, "joint": self.joint}
        rows = [(name, *found) for name, found in fits.items() if found is not None]
        rows += [("equation 17", *point) for point in self.curve]
        return pd.DataFrame(rows, columns=["fit", *Candidate._fields])

    def in_words(self) -> str:
        start = f"The closed form fits best at σ² = {self.free.sigma2:.4f}"
        if not self.needed:
            return f"{start}, where K is valid. No remedy is needed."
        joint = f"refitting K too raises it by {self.joint.norm / self.free.norm - 1:.3%}."
        if self.paper is None:
            return f"{start}, but K is valid at no σ². Against that fit's norm, {joint}"
        return (
            f"{start}, where K is not valid. Moving σ² to {self.paper.sigma2:.4f} raises the norm "
            f"by {self.paper.norm / self.free.norm - 1:.3%}; {joint}"
        )


def compare(setup: Setup) -> Remedies:
    """The curve spans the two remedies, or a wide range of σ² if there are not two to show."""
    form, joint = closed_form(setup), fit(setup.but(remedy="joint"))
    paper = fit_if_any(setup.but(remedy="paper"))

    def candidate(k_star: Floats, sigma2: float) -> Candidate:
        least = float(np.linalg.eigvalsh(k_star)[0])
        return Candidate(sigma2, least, d_norm(setup, k_star, sigma2))

    width = max(form.best - setup.nugget, 0.01)
    if paper is not None and paper.sigma2 != form.best:
        width = 3 * max(abs(found.sigma2 - form.best) for found in (paper, joint))
    sigma2s = np.linspace(max(form.best - width, 0), form.best + width, 41).tolist()
    return Remedies(
        setup,
        tuple(candidate(form.at(sigma2), sigma2) for sigma2 in sigma2s),
        candidate(form.at(form.best), form.best),
        None if paper is None else candidate(paper.k_star, paper.sigma2),
        candidate(joint.k_star, joint.sigma2),
        needed=paper is None or paper.sigma2 != form.best,
    )


def d_norm(setup: Setup, k_star: Floats, sigma2: float) -> float:
    """‖Σ₀ − QK*Q′ − σ²I‖_D, by equation 14, with no n×n matrix."""
    q, excess = basis_for(setup).q, sigma2 - setup.nugget
    # How many ordered pairs of sites in a row are 0, 1, 2, … steps apart.
    pairs = np.append(setup.size, 2 * np.arange(setup.size - 1, 0, -1))
    entries = pairs @ target_for(setup).lags ** 2 @ pairs
    entries += np.vdot(k_star, k_star - 2 * projected(setup))
    entries += excess * (len(q) * (excess - 2) + 2 * np.trace(k_star))
    variances = 1 - excess - np.einsum("ij,ij->i", q @ k_star, q)
    return float(np.sqrt(entries + setup.lambda2 * variances @ variances))
