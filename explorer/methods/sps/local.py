"""A fit for each block, blended into one map without seams."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.data.support import Places
from explorer.core.errors import InputError
from explorer.core.notes import Note
from explorer.core.runtime.cache import cached_property
from explorer.core.wording import amount, counted, squared
from explorer.methods.kriging.description import family_name
from explorer.methods.model import Model
from explorer.methods.results import SPECTRUM_SITES, Prediction, Spectrum, Summary
from explorer.methods.sps import report, segments
from explorer.methods.sps.model import TOO_SMOOTH, SPSModel, mean_notes, merged_notes
from explorer.solvers.sample import Sample


class LocalModel(Model):
    """Block k's model kriges from the `rows[k]` in and around it, with a trend of its own. Near a
    cut, predictions and standard errors are the weighted means of the blocks'. The errors of
    neighbouring models are nearly the same, so averaging does not shrink them."""

    costly = True
    _chunk_rows = 4_000

    def __init__(
        self,
        observations: Observations,
        settings: dict[str, Any],
        sample: Sample,
        cuts: segments.Part,
        models: Sequence[SPSModel],
        rows: Sequence[Ints],
    ) -> None:
        super().__init__(observations, sample.trend)
        self._settings, self._sample, self._cuts = settings, sample, cuts
        self._models, self._rows = models, rows

    def _blend(self, embedded: Floats) -> list[tuple[Ints, Floats]]:
        frame = self._sample.frame
        return segments.blend(self._cuts, frame.place(embedded) / frame.step)

    def _predict(self, places: Places) -> Prediction:
        shares = zip(self._models, self._blend(places.geometry.embed(places.sites)), strict=True)
        parts = [(rows, w, m._predict(places.take(rows))) for m, (rows, w) in shares if len(rows)]
        return self._blended(len(places), parts)

    def _leave_one_out(self) -> Prediction:
        parts, shares = [], self._blend(self.observations.points)
        for model, own, (rows, weights) in zip(self._models, self._rows, shares, strict=True):
            each, at = model._leave_one_out(), np.searchsorted(own, rows)
            part = Prediction(each.mean[at], each.variance[at], each.noise[at])
            parts.append((rows, weights, part))
        return self._blended(len(self.observations), parts)

    def _errors(self, places: Places, count: int, random: np.random.Generator) -> Floats:
        raise InputError("Local fits cannot simulate; use one fit for all blocks.")

    def _blended(self, count: int, parts: Sequence[tuple[Ints, Floats, Prediction]]) -> Prediction:
        columns = 1 if self._settings["mean_of_realisations"] else self._sample.realisations
        mean, (se, noise) = np.zeros((count, columns)), np.zeros((2, count))
        for rows, weights, part in parts:
            mean[rows] += weights[:, None] * part.mean
            se[rows] += weights * np.sqrt(part.variance)
            noise[rows] += weights * part.noise
        return Prediction(mean, se**2, noise)

    def local_parameters(self, sites: Floats) -> dict[str, Floats]:
        """The blocks' parameters under the same weights; the range is that of the long axis."""
        blended = np.zeros((len(sites), 3))
        shares = self._blend(self.observations.geometry.embed(sites))
        for own, (rows, weights) in zip(self._table, shares, strict=True):
            blended[rows] += weights[:, None] * own
        return dict(zip(("local_range", "local_sill", "local_nugget"), blended.T, strict=True))

    @cached_property
    def _table(self) -> Floats:
        """A row for each block: its range, sill and nugget."""
        each = (model.parameters for model in self._models)
        return np.array([(c.components[0].range, c.sill, c.nugget) for c in each])

    def _covariance(self, first: Floats, second: Floats, paired: bool) -> Floats:
        """Σ √(wₖ(a) wₖ(b)) Cₖ(a, b), which is valid, and is each block's own within that block."""
        total = np.zeros(len(first) if paired else (len(first), len(second)))
        shares = zip(self._models, self._blend(first), self._blend(second), strict=True)
        for model, (i, u), (j, v) in shares:
            if paired:
                both, a, b = np.intersect1d(i, j, assume_unique=True, return_indices=True)
                shared = model._covariance(first[both], second[both], True)
                total[both] += np.sqrt(u[a] * v[b]) * shared
            else:
                shared = model._covariance(first[i], second[j], False)
                total[np.ix_(i, j)] += np.sqrt(np.outer(u, v)) * shared
        return total

    @cached_property
    def noise_variance(self) -> float:
        return float(np.mean([model.noise_variance for model in self._models]))

    @cached_property
    def reach(self) -> float:
        return float(np.median([model.reach for model in self._models]))

    def spectrum(self) -> Spectrum:
        points = self.observations.thin(SPECTRUM_SITES).points
        matrix = self._covariance(points, points, False) + self.noise_variance * np.eye(len(points))
        return Spectrum.at_sites(matrix, self.observations)

    def in_brief(self) -> str:
        data = self.observations
        units = (data.distance_unit, squared(data.names.unit), squared(data.names.unit))
        named = zip(("range φ", "sill", "nugget"), self._table.T, units, strict=True)
        spreads = ", ".join(f"{n} {amount(v.min())} to {amount(v.max(), u)}" for n, v, u in named)
        return (
            f"Kriging of {counted(len(data), 'observation')} with {len(self._models)} local fits, "
            f"blended: {family_name(self._models[0].parameters.components[0])} with {spreads}."
        )

    def _summary(self) -> Summary:
        data, fits = self.observations, [m.fit for m in self._models if m.fit is not None]
        runs = [run for fit in fits for run in fit.runs]
        text = f"{self.in_brief()} {report.in_words(runs, 'spatial') if runs else ''}"
        figures = {
            "method": "sps",
            "settings": self._settings,
            "geometry": data.geometry.name,
            "observations": len(data),
            "local_fits": [
                dict(zip(("range", "sill", "nugget"), row, strict=True))
                for row in self._table.tolist()
            ],
            "noise_variance": self.noise_variance,
            **(report.in_figures(runs) if runs else {}),
        }
        notes = [*data.notes, *self._trend.notes, *merged_notes(len(data) - self._sample.distinct)]
        notes += report.notes(fits, searched=not self._settings["range"]) if fits else []
        notes += mean_notes(self._settings, self._sample.realisations)
        if rough := sum(model.too_smooth for model in self._models):
            warning = f"In {counted(rough, 'fit')}: {TOO_SMOOTH[0].lower()}{TOO_SMOOTH[1:]}"
            notes.append(Note("sps_local_too_smooth", warning))
        if jittered := sum(model._summary().figures["jitter"] > 0 for model in self._models):
            warning = f"Added jitter to the nugget of {counted(jittered, 'nearly singular fit')}."
            notes.append(Note("sps_local_jitter", warning))
        return Summary(text.strip(), figures, tuple(notes))
