"""Kriging by tiles, with one covariance and one trend that were fitted to a sample."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.data.support import Places
from explorer.core.data.transform import Transform
from explorer.core.geometry.grid import Grid
from explorer.core.notes import Note
from explorer.core.runtime.cache import afresh, cached_property
from explorer.core.runtime.tasks import Lazily, map_tasks
from explorer.fitting.estimation import Estimate
from explorer.fitting.tracks.row_errors import as_noise
from explorer.methods.kriging.model import KrigingModel
from explorer.methods.kriging.roughness import Roughness
from explorer.methods.kriging.solver_choice import NEIGHBOURS
from explorer.methods.predictor import Predictor
from explorer.methods.results import Prediction, Summary
from explorer.solvers.data_tiles import DataTiles
from explorer.solvers.sample import Sample
from explorer.solvers.solver import Solver
from explorer.solvers.vecchia import VecchiaSolver

Answer = TypeVar("Answer")


@dataclass(frozen=True, eq=False)
class _SharedFit:
    """What all tiles take from the sample's fit, so that they agree far from the data too. `like`
    is one row of that sample. The local `roughness` was measured against its own covariance."""

    like: Sample
    estimate: Estimate
    neighbours: int
    mean: tuple[Floats, Floats]
    roughness: Callable[[Sample], Roughness] | None
    transform: Transform

    def model(self, data: Observations, chosen: dict[str, Any] | None = None) -> KrigingModel:
        with afresh():
            sample = Sample.of(data, linear=False, average=self.like.averaged, like=self.like)
            sample = as_noise(sample, self.estimate.covariance)
            solver = VecchiaSolver(sample, self.estimate.covariance, self.neighbours)
            roughness = self.roughness(sample) if self.roughness else None
        fit = (self.estimate, solver, roughness, self.mean)
        return KrigingModel(data, chosen or {}, sample, *fit).of(data, self.transform)

    def answer(self, task: tuple[Observations, Callable[[KrigingModel], Answer]]) -> Answer:
        data, question = task
        return question(self.model(data))


class TiledModel(KrigingModel):
    """Holds only the sample's solver. A tile is solved anew whenever it is needed."""

    def __init__(
        self,
        observations: Observations,
        chosen: dict[str, Any],
        sample: Sample,
        solved: tuple[Estimate, Solver],
        roughness: Roughness | None,
        tiling: DataTiles,
        neighbours: int,
        transform: Transform,
    ) -> None:
        super().__init__(observations, chosen, sample, *solved, roughness)
        self._tiling = tiling
        # A band of the map that is narrower than the tiles has each of them solved again.
        self.band_cells = max(self.band_cells, len(observations) // 2)
        self._shared = _SharedFit(
            sample.take(np.arange(1)),
            solved[0],
            neighbours,
            mean=(self._beta, self._beta_covariance),
            roughness=roughness.elsewhere() if roughness and roughness.trust else None,
            transform=transform,
        )

    def stand_in(self, cells: Grid | None) -> KrigingModel:
        if cells is None:
            return self._overview
        data, rows = self.observations, self._tiling.for_cells(self.observations, cells)
        shared = replace(self._shared, neighbours=min(self._shared.neighbours, NEIGHBOURS))
        model = shared.model(data.take(rows), self._chosen)
        return model.of(self.measured.take(rows), self._transform)

    @cached_property
    def _overview(self) -> KrigingModel:
        rows, fit = self._tiling.overview, (self._estimate, self._solver, self._roughness)
        model = KrigingModel(
            self.observations.take(rows),
            self._chosen,
            self._sample,
            *fit,
            total_rows=len(self.observations),
        )
        return model.of(self.measured.take(rows), self._transform)

    def _predict_all(self, places: Places) -> Prediction:
        def question(rows: Ints, _: Ints) -> Callable[[KrigingModel], Prediction]:
            return partial(KrigingModel._predict_all, places=places.take(rows))

        return self._blended(places, question)

    def _leave_one_out(self) -> Prediction:
        def question(rows: Ints, own: Ints) -> Callable[[KrigingModel], Prediction]:
            return partial(_left_out, np.searchsorted(own, rows))

        return self._blended(Places.of(self.observations), question, own_rows=True)

    def _errors(self, places: Places, count: int, random: np.random.Generator) -> Floats:
        """Each tile draws by itself, so places on opposite sides of a blend are less alike than
        they should be. Blending by the roots of the weights keeps the variance right."""
        errors, seed = np.zeros((len(places), count)), int(random.integers(2**62))

        def question(rows: Ints, own: Ints) -> Callable[[KrigingModel], Floats]:
            draws = np.random.default_rng([seed, len(own), int(own.sum())])
            return partial(
                KrigingModel._errors, places=places.take(rows), count=count, random=draws
            )

        for rows, weights, drawn in self._ask(places, question, "Simulating"):
            errors[rows] += np.sqrt(weights)[:, None] * drawn
        return errors

    def weighted_sums(
        self,
        places: Places,
        weights: csr_array,
        random: np.random.Generator,
        known: Prediction | None = None,
    ) -> tuple[Floats, Floats]:
        """No one solver knows all the rows, so the variances are simulated."""
        return Predictor.weighted_sums(self, places, weights, random, known)

    def _blended(
        self,
        places: Places,
        question: Callable[[Ints, Ints], Callable[[KrigingModel], Prediction]],
        *,
        own_rows: bool = False,
    ) -> Prediction:
        mean = np.zeros((len(places), self._sample.realisations))
        variance, noise, total = np.zeros((3, len(places)))
        for rows, weights, found in self._ask(places, question, "Predicting", own_rows=own_rows):
            mean[rows] += weights[:, None] * found.mean
            variance[rows] += weights * found.variance
            noise[rows] += weights * found.noise
            total[rows] += weights
        if self.observations.error is not None:
            noise = total * self.noise_variance
        return Prediction(mean / total[:, None], variance / total, noise / total)

    def _ask(
        self,
        places: Places,
        question: Callable[[Ints, Ints], Callable[[KrigingModel], Answer]],
        stage: str,
        *,
        own_rows: bool = False,
    ) -> Iterator[tuple[Ints, Floats, Answer]]:
        """Each tile's places, weights and answer. `question` gets those places and the tile's rows.
        If the places are the data's `own_rows`, a tile is asked only about those that it has."""
        tiling, shares = self._tiling, []
        for tile, rows, weights in tiling.shares(places.geometry.embed(places.sites)):
            has = np.isin(rows, tiling.rows[tile]) if own_rows else slice(None)
            shares.append((tiling.rows[tile], rows[has], weights[has]))
        tasks = Lazily(lambda s: (self.observations.take(s[0]), question(s[1], s[0])), shares)
        answers = map_tasks(_SharedFit.answer, self._shared, tasks, stage)
        for answer, (_, rows, weights) in zip(answers, shares, strict=True):
            yield rows, weights, answer

    def summary(self) -> Summary:
        sampled = self._overview.summary()
        few, tiles = len(self._tiling.overview), len(self._tiling.rows)
        note = Note(
            "tiled",
            f"The rows are too many for one solver, so the model was fitted to {few:,} of them, "
            f"and kriges from all in {tiles:,} overlapping tiles.",
        )
        figures = sampled.figures | {"tiles": tiles, "fitted_to": few}
        return Summary(sampled.text, figures, (*sampled.notes, note))


def _left_out(rows: Ints, model: KrigingModel) -> Prediction:
    found = model._leave_one_out()
    return Prediction(found.mean[rows], found.variance[rows], found.noise[rows])
