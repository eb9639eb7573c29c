"""From a problem and the settings to N, L, φ and the use of k₁, with notes on each decision."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.runtime.cache import stages
from explorer.core.wording import amount
from explorer.covariance.variogram import Lags, empirical_variogram
from explorer.methods.invcov import rank, search
from explorer.methods.invcov.problem import InvCovProblem, Rank
from explorer.methods.invcov.search import Search

# No search tries a practical range beyond so many times the sites' span.
LONGEST = 30
_TRIES, _QUICK_ROWS = 3, 2_000
ENDINGS = {
    "start": "The estimate of φ is only its start: the likelihood rises there, and Algorithm 2 "
    "chooses its penalty so that the start becomes a peak.",
    "longest": "The likelihood still rises at the longest range tried, so φ is only that limit.",
    "shortest": "The likelihood still rises at the shortest range tried, so φ is only that limit.",
    "rounding": "The likelihood still rises where eigenvalue N sinks into rounding, so φ is only "
    "that limit.",
    "restless": "Algorithm 2 was stopped with φ still moving.",
}


class FitSettings(NamedTuple):
    """The settings of `InvCov` that bear on the fit."""

    range: float | None = None
    start_range: float | None = None
    algorithm: int = 2
    eigenvalues: int | None = None
    projection: int | None = None
    variance_share: float | None = None
    eigenvalue_tolerance: float | None = None


@dataclass(frozen=True)
class InvCovFit:
    """`rank` is as chosen, before any tie."""

    rank: Rank
    search: Search
    notes: tuple[str, ...]


def fit(data: Observations, problem: InvCovProblem, asked: FitSettings) -> InvCovFit:
    """N is chosen at the start, as in the paper, and held while φ moves."""
    start = asked.range or asked.start_range or starting_range(data, problem)
    ranks, notes = _ranks(problem, start, asked)

    if not (asked.range or asked.start_range) and np.isclose(start / problem.sites.range_at(1), 1):
        notes += ("The variogram does not level off, so the practical range starts at the span.",)

    def with_rank(chosen: Rank) -> InvCovFit:
        if asked.range or problem.flat:
            return InvCovFit(chosen, Search(start, start, "given"), notes)
        found = estimate_range(problem, chosen, start, asked.algorithm)
        return InvCovFit(chosen, found, (*notes, *filter(None, [ENDINGS.get(found.ending)])))

    if len(ranks) == 1 or problem.flat:
        return with_rank(ranks[0])
    notes += ("Chose N by leave-one-out.",)
    # With k₁ all ranks predict about the mean, so they are judged without it. One that predicts
    # well at the start may lead φ away to where it does not.
    errors, best, least = problem.trial(start, ranks)[:, 0], None, np.inf
    for k in np.argsort(errors)[: _TRIES if len(data) <= _QUICK_ROWS else 1]:
        if best is not None and least <= errors[k]:
            break
        tried = with_rank(ranks[k])
        moved = tried.search.phi != start
        error = problem.trial(tried.search.phi, [ranks[k]])[0, 0] if moved else errors[k]
        if best is None or error < least:
            best, least = tried, error
    assert best is not None
    return best


def estimate_range(problem: InvCovProblem, chosen: Rank, start: float, algorithm: int) -> Search:
    """By Algorithm 1 or 2."""
    limits = problem.sites.range_at(1 / 1_000), problem.sites.range_at(LONGEST)
    algorithms = {1: search.maximised, 2: search.penalised}
    likelihood = cache(lambda phi: problem.log_likelihood(phi, chosen))
    return algorithms[algorithm](likelihood, start, limits)


def starting_range(data: Observations, problem: InvCovProblem) -> float:
    """The variogram's, or with too few pairs for one, a practical range of half the span."""

    def compute() -> float:
        try:
            variogram = empirical_variogram(problem.trend.remove_from(data), Lags())
        except InputError:
            return sites.range_at(1 / 2)
        return search.variogram_range(variogram, sites.shape, sites.span)

    sites = problem.sites
    return stages.get(("starting range", sites.key, sites.shape, problem.trend.names), compute)


def _ranks(problem: InvCovProblem, phi: float, asked: FitSettings) -> tuple[list[Rank], tuple[str, ...]]:
    """The rank that the settings ask for, or if they do not, some to choose from."""
    projection, order = asked.projection, len(problem.rows)
    most = asked.eigenvalues or max(rank.MOST_CHOSEN, (projection or 0) + 1)
    values = rank.usable(problem, phi, max(most, 3))
    if len(values) < 3:
        raise InputError(
            f"At the range {amount(phi)} the sites are all but one point, with under three "
            "eigenvalues above rounding; give a shorter range."
        )
    if asked.eigenvalues:
        count = asked.eigenvalues
    elif asked.variance_share:
        count = rank.by_share(values, order, asked.variance_share)
    elif asked.eigenvalue_tolerance:
        count = rank.by_tolerance(values, asked.eigenvalue_tolerance)
    elif projection and projection >= len(values):
        count = projection + 1
    else:
        return rank.candidates(values, order, projection), ()
    if projection and projection >= count:
        raise InputError(
            f"The projection L must be below N, and the rule gives N = {count}; lower L to "
            f"{count - 1}, or leave it out."
        )
    notes = []
    if count > len(values) == most < order:
        notes.append(f"The rule asks for over {most} eigenvalues and got {most}; give N for more.")
    elif count > len(values) and not asked.eigenvalue_tolerance:
        why = f"at φ = {amount(phi)} no more eigenvalues are above rounding"
        why = why if len(values) < order else "there are no more rows"
        notes.append(f"Lowered N to {len(values)}: {why}.")
    count, fitting = Rank(count, projection).within(len(values))
    if projection and fitting < projection:
        notes.append(f"Lowered L to {fitting}, to stay below N.")
    return [Rank(count, projection and fitting)], tuple(notes)
