"""Choose N and L and estimate φ, with a note on each decision."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.runtime.cache import stages
from explorer.core.wording import amount
from explorer.covariance.variogram import Lags, empirical_variogram
from explorer.methods.invcov import rank, search
from explorer.methods.invcov.problem import InvCovProblem, Rank
from explorer.methods.invcov.search import Search

# The longest practical range that a search tries, as a multiple of the sites' span.
LONGEST = 30
# Up to `_QUICK_ROWS` rows, φ is estimated for the best `_TRIES` values of N; else only for one.
_TRIES, _QUICK_ROWS = 3, 2_000
# A note for each way in which a search can end without finding a peak.
ENDINGS = {
    "start": Note(
        "invcov_range_is_start",
        "The estimate of φ is only its start: the likelihood rises there, and Algorithm 2 chooses "
        "its penalty so that the start becomes a peak.",
    ),
    "longest": Note(
        "invcov_range_longest",
        "The likelihood still rises at the longest range tried, so φ is only that limit.",
    ),
    "shortest": Note(
        "invcov_range_shortest",
        "The likelihood still rises at the shortest range tried, so φ is only that limit.",
    ),
    "rounding": Note(
        "invcov_range_at_rounding",
        "The likelihood still rises where eigenvalue N sinks into rounding, so φ is only that "
        "limit.",
    ),
    "restless": Note("invcov_not_converged", "Algorithm 2 was stopped with φ still moving."),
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
    """`rank` is as chosen; `InvCovProblem.system` may still raise N over equal eigenvalues."""

    rank: Rank
    search: Search
    notes: tuple[Note, ...]


def fit(data: Observations, problem: InvCovProblem, asked: FitSettings) -> InvCovFit:
    """N is chosen at the start, as in the paper, and held while φ moves."""
    start = asked.range or asked.start_range or starting_range(data, problem)
    ranks, notes = _ranks(problem, start, asked)

    if not (asked.range or asked.start_range) and np.isclose(start / problem.sites.range_at(1), 1):
        text = "The variogram does not level off, so the practical range starts at the span."
        notes.append(Note("invcov_start_at_span", text))

    def with_rank(chosen: Rank) -> InvCovFit:
        if asked.range or problem.flat:
            return InvCovFit(chosen, Search(start, start, "given"), tuple(notes))
        found = estimate_range(problem, chosen, start, asked.algorithm)
        if found.ending in ENDINGS:
            return InvCovFit(chosen, found, (*notes, ENDINGS[found.ending]))
        return InvCovFit(chosen, found, tuple(notes))

    if len(ranks) == 1 or problem.flat:
        return with_rank(ranks[0])
    notes.append(Note("invcov_chose_rank", "Chose N by leave-one-out."))
    # With k₁ all ranks predict about the mean, so they are compared without it. A rank that
    # predicts well at the starting φ may not at its fitted φ, so it is scored again there.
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
    """Search for φ by the paper's Algorithm 1 or 2."""
    limits = problem.sites.range_at(1 / 1_000), problem.sites.range_at(LONGEST)
    algorithms = {1: search.maximised, 2: search.penalised}
    likelihood = cache(lambda phi: problem.log_likelihood(phi, chosen))
    return algorithms[algorithm](likelihood, start, limits)


def starting_range(data: Observations, problem: InvCovProblem) -> float:
    """The φ that fits the variogram. With too few pairs, a practical range of half the span."""

    def compute() -> float:
        try:
            variogram = empirical_variogram(problem.trend.remove_from(data), Lags())
        except InputError:
            return sites.range_at(1 / 2)
        return search.variogram_range(variogram, sites.shape, sites.span)

    sites = problem.sites
    return stages.get(("starting range", sites.key, sites.shape, problem.trend.names), compute)


def _ranks(problem: InvCovProblem, phi: float, asked: FitSettings) -> tuple[list[Rank], list[Note]]:
    """The rank that the settings ask for, or else several candidates."""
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
        return rank.candidates(values, order, projection), []
    if projection and projection >= count:
        raise InputError(
            f"The projection L must be below N, and the rule gives N = {count}; lower L to "
            f"{count - 1}, or leave it out."
        )
    notes = []
    if count > len(values) == most < order:
        text = f"The rule asks for over {most} eigenvalues and got {most}; give N for more."
        notes.append(Note("invcov_rank_capped", text))
    elif count > len(values) and not asked.eigenvalue_tolerance:
        why = "there are no more rows"
        if len(values) < order:
            why = f"at φ = {amount(phi)} no more eigenvalues are above rounding"
        notes.append(Note("invcov_rank_lowered", f"Lowered N to {len(values)}: {why}."))
    count, allowed = Rank(count, projection).within(len(values))
    if projection and allowed < projection:
        notes.append(Note("invcov_projection_lowered", f"Lowered L to {allowed}, to stay below N."))
    return [Rank(count, allowed if projection else None)], notes
