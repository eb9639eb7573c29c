"""The methods `exact`, `vecchia` and `auto`: their settings, and the order of a fit."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from operator import methodcaller
from typing import Any, Self

import param

from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source
from explorer.core.data.transform import Transform
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Bounds
from explorer.core.notes import Note
from explorer.core.runtime.budget import Cost
from explorer.core.runtime.cache import stages
from explorer.core.settings import Several
from explorer.covariance.nested import Covariance
from explorer.fitting.estimation import Estimate, FitOptions, estimate, steadied
from explorer.fitting.structure import Form, Structure, check_directions, read_covariance
from explorer.fitting.tracks import row_errors
from explorer.methods.capabilities import Capability
from explorer.methods.frk import FRK
from explorer.methods.kriging import solver_choice
from explorer.methods.kriging.guard import Fit, guarded
from explorer.methods.kriging.model import KrigingModel
from explorer.methods.kriging.roughness import Roughness
from explorer.methods.kriging.solver_choice import NEIGHBOURS
from explorer.methods.kriging.tiled_model import TiledModel
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.solvers.data_tiles import DataTiles
from explorer.solvers.exact import MOST_ROWS
from explorer.solvers.sample import Sample
from explorer.solvers.vecchia import VecchiaSolver


class Kriging(Structure, Method):
    """Kriging with a parametric covariance. A subclass says which solver takes which data."""

    capabilities = Capability.COVARIATES | Capability.SIMULATION | Capability.TUNING

    nugget = param.Number(
        default=None,
        bounds=(0, 1e200),
        label="Nugget",
        doc="The variance that no two observations share. Fitted if not given.",
    )
    structures = Several(
        default=(),
        flag="structure",
        label="Structures",
        doc="One of several nested structures, such as spherical,sill=2,range=100; repeat it.",
    )
    estimator = param.Selector(
        default=None,
        objects=[None, "ml", "reml", "wls"],
        label="Estimator",
        doc="Maximum likelihood (the default), its restricted form (the default of auto), or "
        "weighted least squares on the variogram.",
    )

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._tuning: Covariance | None = None
        self._described()

    def tuned(self, covariance: Covariance | Mapping[str, Any] | None) -> Self:
        """Make a copy that kriges with a covariance set by hand.

        The copy still fits its own covariance, from which it takes the local roughness.

        Parameters
        ----------
        covariance : dict or None
            The `tuning` of a settings file. None removes any earlier one.

        Returns
        -------
        Auto, Exact or Vecchia
            A copy of this method.
        """
        copy = self.but()
        copy._tuning = (
            read_covariance(covariance) if isinstance(covariance, Mapping) else covariance
        )
        return copy

    def copy(self) -> Self:
        return self.tuned(self._tuning)

    @property
    def tuning(self) -> Covariance | None:
        return self._tuning

    @property
    def identity(self) -> Hashable:
        return repr(self), self._tuning

    def _neighbours(self, rows: int) -> int | None:
        """The number of Vecchia's neighbours for this many rows, or None for the exact solver."""
        raise NotImplementedError

    def _fit_options(self, rows: int) -> FitOptions:
        forms = tuple(s.form() for s in self._described() or [Structure()])
        neighbours = self._neighbours(rows)
        options = FitOptions(forms, self.nugget, self.estimator or "ml", dense=neighbours is None)
        return options if neighbours is None else replace(options, neighbours=neighbours)

    def _follows_roughness(self) -> bool:
        return False

    def _is_on_raw_scale(self) -> bool:
        return bool(self._described() or self._tuning) or self.nugget is not None

    def _described(self) -> list[Structure]:
        """The structures that the settings describe, if any."""
        own = Structure(**{name: getattr(self, name) for name in Structure.declared()})
        given = [
            name for name, value in own.chosen().items() if value is not None and value is not False
        ]
        if given and self.structures:
            raise InputError(f"Give {given[0]} within each structure, not beside the structures.")
        structures = [own] if given else [Structure.read(text) for text in self.structures]
        for structure in structures:
            structure.form()
        return structures

    def _cost(self, rows: int, cells: int) -> Cost:
        return solver_choice.cost(rows, cells, self._neighbours(rows))

    def _fit(self, observations: Source) -> Model:
        data, transform = self._at_points(observations), self._transform(observations)
        neighbours, tiling = self._neighbours(len(data)), self._tiling(data)
        sample, fitted = self._estimate(data if tiling is None else data.take(tiling.overview))
        found = self._with_tuning(sample, fitted)
        roughness = self._roughness(sample, fitted, transform)
        sample = row_errors.as_noise(sample, found.covariance)
        if tiling is None or neighbours is None:
            found, solver = solver_choice.solved(sample, found, neighbours)
            return KrigingModel(data, self._named(), sample, found, solver, roughness)
        solved = solver_choice.solved(sample, found, min(neighbours, NEIGHBOURS))
        parts = (sample, solved, roughness, tiling, neighbours, transform)
        return TiledModel(data, self._named(), *parts)

    def _preview(self, observations: Observations, within: Bounds | None) -> Model | None:
        """The same covariance on evenly spread rows, most of them `within` the view."""
        if len(observations) < solver_choice.PREVIEWED_FROM or observations.footprint is not None:
            return None
        if self._tiling(observations) is not None:
            return None
        sample, fitted = self._estimate(observations)
        few = solver_choice.preview_rows(observations, sample, within)
        found = self._with_tuning(sample, fitted)
        roughness = self._roughness(few, fitted, self._transform(observations))
        few = row_errors.as_noise(few, found.covariance)
        solver = VecchiaSolver(few, found.covariance, NEIGHBOURS // 2)
        return KrigingModel(observations, self._named(), few, found, solver, roughness)

    def _tiling(self, data: Observations) -> DataTiles | None:
        if (each := solver_choice.tile_rows(len(data), self._neighbours(len(data)))) is None:
            return None
        return stages.get(("tiling", data.fingerprint, each), lambda: DataTiles.of(data, each))

    def _estimate(self, data: Observations) -> tuple[Sample, Estimate]:
        options = self._fit_options(len(data))
        linear, average = self.trend == "linear", self.nugget == 0 and data.error is None
        sample = Sample.cached(data, linear=linear, average=average)
        check_directions(options.forms or (), sample.frame)
        transform = self._transform(data)

        def refit(form: Form, nugget: float | None) -> Fit:
            held = nugget if self.nugget is None else self.nugget
            return estimate(data, sample, replace(options, forms=(form,), nugget=held))

        def compute() -> Fit:
            return guarded(data, sample, transform, estimate(data, sample, options), refit)

        return stages.get(
            ("estimate", sample.key, options, transform.name, transform.offset), compute
        )

    def _with_tuning(self, sample: Sample, fitted: Estimate) -> Estimate:
        if (tuning := self._tuning) is None:
            return fitted
        return stages.get(
            ("steadied", sample.key, tuning), lambda: steadied(sample, Estimate(tuning))
        )

    def _roughness(
        self, sample: Sample, fitted: Estimate, transform: Transform
    ) -> Roughness | None:
        if not self._follows_roughness() or sample.flat or fitted.covariance.row_error:
            return None
        held = self.nugget is not None
        key = ("roughness", sample.key, fitted.covariance, held)
        found = stages.get(key, lambda: Roughness.of(sample, fitted.covariance, held_nugget=held))
        # Off the plain scale, local errors would draw a pattern where none was found.
        patternless = fitted.covariance.sill == 0 and not transform.linear
        return replace(found, trust=0.0) if patternless else found

    def _named(self) -> dict[str, Any]:
        return {"method": self.key, "settings": self.chosen()}


class Exact(Kriging):
    """Ordinary or universal kriging from all the data at once.

    It takes up to 10,000 observations. The parameters that you leave out are fitted.

    Examples
    --------
    >>> import explorer
    >>> south = explorer.read("stations", where="lat<30")
    >>> model = explorer.fit(south, explorer.Exact(covariance="spherical", range=2000))
    >>> model.summary().figures["structures"][0]["range"]
    2000
    """

    key = "exact"
    title = "Exact kriging"
    quick_up_to = 3_000

    def _neighbours(self, rows: int) -> None:
        if rows > MOST_ROWS:
            raise InputError(
                f"Exact kriging takes at most {MOST_ROWS:,} observations, and these are {rows:,}; "
                "use --method vecchia, which fits the same models."
            )


class Vecchia(Kriging):
    """The models of exact kriging, at a cost that grows in step with the data.

    Each point depends only on its nearest neighbours, by Vecchia's approximation.

    Examples
    --------
    >>> import explorer
    >>> method = explorer.Vecchia(covariance="matern32", neighbours=30)
    >>> explorer.fit(explorer.read("stations"), method).summary().figures["solver"]
    'vecchia'
    """

    key = "vecchia"
    title = "Vecchia"

    neighbours = param.Integer(
        default=NEIGHBOURS,
        bounds=(1, 500),
        softbounds=(2, 60),
        label="Neighbours m",
        doc="How many earlier points each one depends on. More come closer to exact kriging.",
    )

    def _neighbours(self, rows: int) -> int:
        return int(self.neighbours)


class Auto(Kriging):
    """Chooses the solver by the data's size, and the covariance by penalised likelihood.

    This is the default method. It also chooses a transform, and lets the error bars follow the
    local roughness. Whatever you set is kept, and the rest is still fitted.

    Examples
    --------
    >>> import explorer
    >>> texas = explorer.read("stations", where=["lat<35", "lon>-105", "lon<-95"])
    >>> model = explorer.fit(texas, explorer.Auto(trend="linear"))
    >>> list(model.summary().figures["slopes"])
    ['km east', 'km north']
    """

    key = "auto"
    title = "Automatic"
    # It hands footprints to fixed rank kriging. Many rows it takes in tiles, which beat a stream.
    capabilities = Kriging.capabilities | Capability.FOOTPRINTS

    transform = param.Selector(default="auto")
    stationary = param.Boolean(
        default=False,
        label="Stationary error bars",
        doc="Give calm and rough places the same error bars, as the covariance alone does.",
    )

    def _neighbours(self, rows: int) -> int | None:
        return solver_choice.usual_neighbours(rows)

    def _fit_options(self, rows: int) -> FitOptions:
        options = replace(super()._fit_options(rows), estimator=self.estimator or "reml")
        if self._described():
            return replace(options, priors=self.estimator is None)
        if self.estimator == "wls":
            raise InputError(
                "auto chooses its covariance by likelihood; for the estimator wls, name a "
                "covariance."
            )
        return replace(options, forms=None, priors=True)

    def _follows_roughness(self) -> bool:
        return not (self.stationary or self._described())

    def _fit(self, observations: Source) -> Model:
        streamed = not isinstance(observations, Observations)
        plain = not self._described() and self.nugget is None and self.estimator is None
        if not plain or not (streamed or observations.sample.footprint is not None):
            return super()._fit(observations)
        what = "streamed data" if streamed else "footprints"
        note = Note("chose_frk", f"Chose fixed rank kriging, the method that takes {what}.")
        if isinstance(observations, Observations):
            return FRK(trend=self.trend).fit(observations.noted(note))
        return FRK(trend=self.trend).fit(observations.changed(methodcaller("noted", note)))
