"""The published fit as a function of σ², in the units of the data."""

from dataclasses import asdict, dataclass

import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.runtime.cache import cached_property
from explorer.core.wording import amount, counted, squared
from explorer.methods.frk import FRK
from explorer.methods.frk.moments import Target
from explorer.methods.frk.published import Pencil, cutting_planes, spectrum_of_k
from explorer.methods.frk.stages import Reduction


@dataclass(frozen=True, eq=False)
class MomentProblem:
    """K(σ²) of equation 10. The fit itself works in standard units."""

    data: Observations
    reduction: Reduction
    target: Target
    pencil: Pencil

    @classmethod
    def of(cls, data: Observations, method: FRK) -> "MomentProblem":
        """With the basis, bins and weights of `method`'s published fit."""
        reduction, target, _ = method.but(published=True).moment_problem(data)
        return cls(data, reduction, target, Pencil.of(target, 0.0))

    @cached_property
    def bound(self) -> float:
        """K is positive definite exactly for σ² under this."""
        return self.pencil.bound() * self.noise_scale

    @property
    def variance_scale(self) -> float:
        return self.reduction.design.scale**2

    @property
    def noise_scale(self) -> float:
        """Where errors are stated, σ² is a factor on their squares and has no unit."""
        return self.variance_scale if self.data.error is None else 1.0

    @property
    def noise_unit(self) -> str:
        return squared(self.data.names.unit) if self.data.error is None else ""

    @property
    def least_squares(self) -> float:
        """The σ² that fits best, whatever it does to K."""
        return self.pencil.least_squares * self.noise_scale

    def k_star(self, sigma2: float) -> Floats:
        """K* in standard units."""
        return self.pencil.start - sigma2 / self.noise_scale * self.pencil.slope

    def eigenvalues(self, sigma2: float) -> Floats:
        """The eigenvalues of K, smallest first."""
        return spectrum_of_k(self.k_star(sigma2), self.target.inverse)[0] * self.variance_scale

    def sum_of_squares(self, sigma2: float) -> float:
        """Equation 11."""
        misfit = self.target.objective(self.k_star(sigma2), sigma2 / self.noise_scale, 0.0)
        return misfit * self.variance_scale**2

    def trace(self) -> pd.DataFrame:
        """The cutting-plane iteration, a row for each step."""
        table = pd.DataFrame(map(asdict, cutting_planes(self.target)))
        table["sigma2"] *= self.noise_scale
        table["smallest_eigenvalue"] *= self.variance_scale
        table["sum_of_squares"] *= self.variance_scale**2
        return table.rename_axis("step").reset_index()

    def in_words(self, trace: pd.DataFrame) -> str:
        """What the iteration found."""
        best, bound = (amount(v, self.noise_unit) for v in (self.least_squares, self.bound))
        bins, rank = self.target.q.shape
        sizes = f"{counted(rank, 'function')} and {counted(bins, 'bin')}"
        start = f"With {sizes}, σ² = {best} fits best"
        if self.bound == 0:
            return (
                f"{start}, but no σ² makes K valid: some functions rest on bins that are flat or "
                "hold one value. Fewer functions may help."
            )
        if self.least_squares < self.bound:
            return f"{start}. That is under the bound of {bound}, so K needs no repair."
        negative = counted(int(trace["negative_eigenvalues"].iloc[0]), "negative eigenvalue")
        arrives = trace["sigma2"].iloc[-1] < self.bound * 1.001
        end = "which the iteration reaches in" if arrives else "and the iteration stops short after"
        return (
            f"{start}, but gives K {negative}. K is valid only under {bound}, {end} "
            f"{counted(len(trace) - 1, 'step')}."
        )
