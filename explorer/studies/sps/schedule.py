"""Figure 11: where the paper's ADMM comes to rest, and what its residuals are by then."""

from collections.abc import Iterator, Sequence

from explorer.core.runtime.progress import prefixed
from explorer.methods.sps.problem import PrecisionProblem, published_alpha
from explorer.methods.sps.stage_one import solve
from explorer.studies.sps.scenario import Scenario
from explorer.studies.sps.sparsity import Row


def figure_11(sizes: Sequence[int], seed: int) -> Iterator[Row]:
    """On the field of Table 3, scaled to variance 1 and as it is: neither α nor ρ₀ = n is free of
    units. `added_variance` is the mean of the diagonal of P⁻¹ − S, in the field's own units."""
    for n in sizes:
        data = Scenario(sites=n, covariance="gaussian", range=4.0, seed=seed).data()
        variance = float((data.values**2).mean())
        for name, unit in (("scaled", variance), ("unscaled", 1.0)):
            values = data.values / unit**0.5
            problem = PrecisionProblem.of(data.sites, values, published_alpha(n, 1))
            with prefixed(f"Figure 11, n = {n:,}"):
                best, published = solve(problem), solve(problem, "published")
            for title, found in (("Minimum", best), ("Published ADMM", published)):
                last = found.trace[-1]
                figures = {
                    "iterations": last.iteration,
                    "above_minimum": last.objective - best.trace[-1].dual,
                    "added_variance": unit * (found.covariance - problem.sample).trace() / n,
                    **(last.residuals._asdict() if last.residuals else {}),
                }
                setting = {"sites": n, "method": f"{title}, {name}"}
                yield from (setting | {"quantity": q, "value": v} for q, v in figures.items())
