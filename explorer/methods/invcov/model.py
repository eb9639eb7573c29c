"""A fitted InvCov model: Z(s) = t(s)′β + Y(s), with no noise."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from explorer.core.arrays import Floats, inverse
from explorer.core.data.near_copies import sites_of
from explorer.core.data.observations import Observations
from explorer.core.data.support import Places
from explorer.core.notes import Note
from explorer.core.runtime.cache import cached_property, stages
from explorer.core.runtime.parallel import row_slices
from explorer.core.wording import amount, counted, squared
from explorer.covariance.nested import Component
from explorer.methods.invcov.fit import InvCovFit
from explorer.methods.invcov.problem import TRIAL_SITES, InvCovProblem, Rank
from explorer.methods.invcov.rank import largest_safe_projection
from explorer.methods.invcov.system import Kriged
from explorer.methods.kriging.description import family_name
from explorer.methods.model import Model
from explorer.methods.results import Prediction, Spectrum, Summary

_CELLS_AT_ONCE = 150_000


class InvCovModel(Model):
    """`system` holds N, L, λ and μ as they are in use."""

    costly = True
    _chunk_rows = 2_000

    def __init__(
        self,
        observations: Observations,
        problem: InvCovProblem,
        fit: InvCovFit,
        settings: dict[str, Any],
    ) -> None:
        super().__init__(observations, problem.trend)
        self.problem, self.fit, self._settings = problem, fit, settings
        self.phi, shape = fit.search.phi, problem.sites.shape
        self.system = problem.system(self.phi, fit.rank)
        self.rank = Rank(self.system.count, self.system.projection)
        sill = settings["sill"]
        if sill is None:
            sill = 0.0 if problem.flat else self.system.variance
        self.component = Component(shape.family, sill, self.phi, shape.smoothness)
        self._key = (problem.sites.key, shape, problem.trend.names, self.phi, self.rank)
        self._trial: tuple[int, float, float] | None = None
        if settings["k1"] is None and not problem.flat:
            self._trial = stages.get(("trial of k1", self._key), self._try_k1)
        better = self._trial is not None and self._trial[2] < self._trial[1]
        self.shrunk = better or settings["k1"] == "on"

    def _try_k1(self) -> tuple[int, float, float]:
        """The number of sites left out, and the RMSE without k₁ and with it. A quarter of the
        sites are enough if the difference is clear."""
        for sites in (TRIAL_SITES // 4, TRIAL_SITES):
            plain, shrunk = self.problem.trial(self.phi, [self.rank], sites)[0].tolist()
            if max(plain, shrunk) > 1.5 * min(plain, shrunk):
                break
        return min(sites, len(self.observations)), plain, shrunk

    @property
    def noise_variance(self) -> float:
        return 0.0

    def _noise(self, error: Floats) -> Floats:
        return np.zeros_like(error)

    @cached_property
    def reach(self) -> float:
        """Where the correlation falls to 0.2: at most the span, and at least three spacings."""
        sites, h = self.problem.sites, np.geomspace(0.01, 30, 100)
        fallen = self.phi * float(np.interp(-0.2, -sites.shape.at(h), h))
        distinct = np.unique(sites.points, axis=0)
        spacing = float(np.median(KDTree(distinct).query(distinct, 2)[0][:, 1]))
        return max(min(fallen, sites.span), 3 * spacing)

    def krige(self, places: Places, *, repair: bool = True) -> Kriged:
        """The paper's equations at one chunk of places; an area is the mean of 4 × 4 points.
        `repair` replaces negative variances by the weights' real error, which is slow."""
        count, parts = 1 if places.support is None else 16, []
        spread = self._spread if repair else None
        size = max(64, _CELLS_AT_ONCE // len(self.problem.rows)) // count
        for rows in row_slices(len(places), size):
            here, own = places.take(rows), np.ones(rows.stop - rows.start)
            points, weights = (here, own[:, None]) if here.support is None else here.within(4)
            nodes = here.geometry.embed(points.sites)
            shared = self.problem.sites.towards(nodes, self.phi)
            if count > 1:
                nodes = nodes.reshape(len(here), count, nodes.shape[1])
                apart = np.linalg.norm(nodes[:, :, None] - nodes[:, None], axis=3)
                own = np.einsum("mq,mqr,mr->m", weights, self._correlation(apart), weights)
                shared = shared.reshape(*weights.shape, shared.shape[1])
                shared = np.einsum("mq,mqn->mn", weights, shared)
                nodes = np.einsum("mq,mqk->mk", weights, nodes)
            terms = self._trend.columns(nodes, here.covariates)
            parts.append(
                self.system.krige(shared, terms, shrunk=self.shrunk, spread=spread, own=own)
            )
        return Kriged.joined(parts)

    def _predict(self, places: Places) -> Prediction:
        return self._prediction(self.krige(places))

    def _leave_one_out(self) -> Prediction:
        return self._prediction(self.left_out())

    def left_out(self) -> Kriged:
        """Each observation kriged from the others. The rows at one site are left out together."""
        sites = sites_of(self.observations)
        order = np.argsort(sites, kind="stable")
        groups = np.split(inverse(self.problem.rows)[order], np.cumsum(np.bincount(sites))[:-1])
        plain, shrunk = stages.get(
            ("left out", self._key), lambda: self.problem.left_out(self.phi, [self.rank], groups)[0]
        )
        return Kriged(*(part[inverse(order)] for part in (shrunk if self.shrunk else plain)))

    def _prediction(self, kriged: Kriged) -> Prediction:
        mean, variance = self.problem.centre + kriged.mean, self.component.sill * kriged.variance
        negative = int(kriged.is_negative.sum()) if self.component.sill else 0
        return Prediction(mean, variance, np.zeros(len(mean)), np.nan, negative)

    def _spread(self, weights: Floats) -> Floats:
        return np.einsum("ij,ij->j", weights, self._matrix @ weights)

    @cached_property
    def _matrix(self) -> Floats:
        return self.problem.sites.matrix(self.phi, pooled=False)

    def _correlation(self, distances: Floats) -> Floats:
        return self.problem.sites.shape.at(distances / self.phi)

    def _covariance(self, first: Floats, second: Floats, paired: bool) -> Floats:
        apart = np.linalg.norm(first - second, axis=1) if paired else cdist(first, second)
        return self.component.sill * self._correlation(apart)

    def spectrum(self) -> Spectrum:
        values = (self.component.sill or 1.0) * self.system.spectrum
        return Spectrum("InvCov(Σ)⁻¹", values, self.observations.names.unit)

    def _overshoot_note(self) -> Note | None:
        """A warning if kriging magnifies the first eigenvector that is dropped."""
        values = self.problem.sites.pairs(self.phi, self.fit.rank.count).values
        count = self.system.count
        if len(values) <= count or self.problem.flat:
            return None
        if (gain := self.system.mu * values[count]) < 1.5:
            return None
        safe = largest_safe_projection(values, count)
        return Note(
            "invcov_overshoot",
            f"The eigenvalues do not drop enough after the first {count}: without k₁ the next "
            f"pattern is magnified {gain:.{1 if gain < 10 else 0}f} times, and the map overshoots. "
            f"With this N and φ held, L = {safe} or less prevents that.",
        )

    def _summary(self) -> Summary:
        data, system, c, found = self.observations, self.system, self.component, self.fit.search
        mean, sites = (self.problem.centre + system.beta[0]).tolist(), self.problem.sites
        structure = {
            "covariance": c.family,
            "sill": c.sill,
            "range": c.range,
            "practical_range": c.practical_range,
            "smoothness": c.smoothness if c.family == "matern" else None,
        }
        figures = {
            "method": "invcov",
            "settings": self._settings,
            "geometry": data.geometry.name,
            "observations": len(data),
            "structures": [structure],
            "eigenvalues": system.count,
            "projection": system.projection,
            "mu": system.mu,
            "k1": system.k1 if self.shrunk else None,
            "start_range": found.start,
            "search": found.ending,
            "eta": found.eta,
            "log_likelihood": system.log_likelihood,
            "uncorrected_sill": system.raw_variance,
            "effective_size": system.effective_size,
            "effective_size_pseudo_inverse": sites.pseudo_inverse_size(self.phi),
            "noise_variance": 0.0,
            "mean": mean[0] if len(mean) == 1 else mean,
            "slopes": self._trend.slopes(system.beta),
        }
        sill = amount(c.sill, squared(data.names.unit))
        text = (
            f"InvCov kriging of {counted(len(data), 'observation')}, with N = {system.count} and "
            f"L = {system.projection}: {family_name(c)} with sill {sill}, range φ "
            f"{amount(c.range, data.distance_unit)} (practical {amount(c.practical_range)}). "
            f"They are worth {amount(system.effective_size)} independent ones, or "
            f"{amount(figures['effective_size_pseudo_inverse'])} by the pseudo-inverse."
        )
        return Summary(text, figures, (*data.notes, *self._trend.notes, *self.notes()))

    def notes(self) -> Iterator[Note]:
        """What the fit decided, and where it is not to be trusted."""
        data, system = self.observations, self.system
        if self._trial is not None and min(self._trial[1:]) > 1.25 * self.problem.values.std():
            text = "This fit predicts worse than the plain mean; lower N or L."
            yield Note("invcov_worse_than_mean", text)
        if overshoot := self._overshoot_note():
            yield overshoot
        yield from self.fit.notes
        if self.problem.flat:
            text = "The values do not vary about their trend, so there is no range to fit."
            yield Note("invcov_no_variation", text)
        if system.count > self.fit.rank.count:
            yield Note(
                "invcov_rank_raised",
                f"Raised N from {self.fit.rank.count} to {system.count}, so that it does not "
                "separate eigenvalues that are equal to eight digits.",
            )
        if self._trial is not None:
            sites, plain, shrunk = self._trial
            unit = data.names.unit if self.transform.name == "none" else ""
            yield Note(
                "invcov_k1_chosen",
                f"{'Used' if self.shrunk else 'Left out'} the factor k₁ = {system.k1:.2g}, which "
                f"shrinks the map to the mean: at {sites} sites left out in turn, the RMSE is "
                f"{amount(shrunk, unit)} with it and {amount(plain, unit)} without.",
            )
        if system.effective_size > len(np.unique(data.points, axis=0)):
            text = "InvCov's effective size is over the number of sites, which cannot be."
            yield Note("invcov_effective_size", text)
        if data.error is not None:
            text = "InvCov has no noise, so it does not use the stated errors."
            yield Note("invcov_ignores_errors", text)
