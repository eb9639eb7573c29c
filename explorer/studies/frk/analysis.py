"""The paper's fit, and its maps."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import param

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import SPHERE, Bounds
from explorer.core.notes import Note
from explorer.core.settings import Settings
from explorer.core.wording import amount
from explorer.io import simulated
from explorer.io.reader import read
from explorer.methods.frk import FRK
from explorer.methods.frk.damping import Ridge
from explorer.methods.frk.moments import Target
from explorer.methods.frk.stages import Reduction
from explorer.methods.model import Model

WEIGHTED, UNWEIGHTED, PRINTED, OURS = "weighted", "unweighted", "printed", "ours"
# Cells of 1.25° by 1°.
GLOBAL_GRID = Grid(Bounds(-180.0, -90.0, 180.0, 90.0), 288, 180)


class _PrintedFRK(FRK):
    """V̄ as in Appendix A: the noise of a bin's mean, though Σ̂ holds that of its single values."""

    def moment_problem(self, observations: Source) -> tuple[Reduction, Target, Ridge]:
        reduction, target, ridge = super().moment_problem(observations)
        return reduction, replace(target, nugget=target.nugget / reduction.moments.counts), ridge

    @property
    def _layout_key(self) -> tuple[object, ...]:
        return PRINTED, *super()._layout_key


class Analysis(Settings):
    """The defaults are the paper's."""

    fit = param.Selector(
        default=WEIGHTED,
        objects={
            "The paper's, with its weights": WEIGHTED,
            "Rivera's, without weights": UNWEIGHTED,
            "The paper's, with V̄ as printed": PRINTED,
            "Ours, with safeguards": OURS,
        },
        label="Fit of K and σ²",
        doc="Cressie and Johannesson weight the bins, and Rivera does not. As printed, their "
        "appendix divides a bin's noise by its count, which inflates σ². Ours damps the map, and "
        "adds the detail that the functions miss to the errors.",
    )
    functions = copy(FRK.param.functions)
    functions.default = 396
    resolutions = copy(FRK.param.resolutions)
    resolutions.default = 3
    bins = param.Integer(
        default=812,
        bounds=FRK.param.bins.bounds,
        softbounds=(50, 2500),
        label="Bins M",
        doc="The most cells that the data are averaged in, to fit K and σ². There must be more "
        "bins than functions.",
    )

    def method(self) -> FRK:
        return (_PrintedFRK if self.fit == PRINTED else FRK)(
            functions=self.functions,
            resolutions=self.resolutions,
            bins=self.bins,
            published=self.fit != OURS,
            weighted=self.fit in (WEIGHTED, PRINTED),
        )


def stand_in() -> Observations:
    """A simulated day of ozone, with as many rows as the paper's."""
    return read("ozone")


def without_covariates(data: Observations) -> Observations:
    """The paper's mean is a constant."""
    if data.covariates is None:
        return data
    names = replace(data.names, covariates=(), classes=())
    note = Note("study_constant_mean", "The mean is a constant here, so no covariate is used.")
    return replace(data, covariates=None, rasters=(), names=names).noted(note)


def is_global(data: Observations) -> bool:
    return data.geometry == SPHERE and data.bounds == GLOBAL_GRID.bounds


def grid_for(data: Observations) -> Grid:
    """The paper's 51,840 cells on the globe, and about as many square ones elsewhere."""
    if is_global(data):
        return GLOBAL_GRID
    bounds, cells = data.bounds, GLOBAL_GRID.nx * GLOBAL_GRID.ny
    ratio = data.geometry.aspect(bounds) * bounds.width / bounds.height
    across = max(round((cells * ratio) ** 0.5), 1)
    return Grid(bounds, across, max(round(cells / across), 1))


def centre_table(centres: Sequence[Floats], data: Observations) -> pd.DataFrame:
    """Figure 2: a row for each basis function. Resolution 1 is the coarsest."""
    table = pd.DataFrame(np.vstack(centres), columns=data.names.coordinates)
    resolutions = np.repeat(np.arange(1, len(centres) + 1), [len(level) for level in centres])
    table.insert(0, "resolution", resolutions, allow_duplicates=True)
    return table


def data_table(data: Observations) -> pd.DataFrame:
    """Figure 1: a row for each observation."""
    columns = (*data.names.coordinates, data.names.value)
    return pd.DataFrame(np.column_stack([data.sites, data.values[:, 0]]), columns=columns)


@dataclass(frozen=True, eq=False)
class Maps:
    """Figures 4 and 5, as images (ny, nx). The `truth` is known only for the simulated ozone."""

    data: Observations
    grid: Grid
    prediction: Floats
    se: Floats
    truth: Floats | None

    @classmethod
    def of(cls, model: Model) -> "Maps":
        data, truth = model.measured, None
        grid = grid_for(data)
        table, shape = model.predict(grid.sites()), (grid.ny, grid.nx)
        if len(data) == simulated.OZONE_ROWS and data.fingerprint == stand_in().fingerprint:
            truth = simulated.ozone_truth(grid.sites()).reshape(shape)
        prediction, se = (table[name].to_numpy().reshape(shape) for name in ("prediction", "se"))
        return cls(data, grid, prediction, se, truth)

    def table(self) -> pd.DataFrame:
        """A row for each cell."""
        images = {"prediction": self.prediction, "se": self.se, "truth": self.truth}
        known = {name: image.ravel() for name, image in images.items() if image is not None}
        columns = (*self.data.names.coordinates, *known)
        return pd.DataFrame(np.column_stack([self.grid.sites(), *known.values()]), columns=columns)

    def against_truth(self) -> tuple[float, float] | None:
        """The RMSE, and the share of the globe's area on which the 95% interval holds the truth."""
        if self.truth is None:
            return None
        errors = self.prediction - self.truth
        areas = np.broadcast_to(np.cos(np.radians(self.grid.y))[:, None], errors.shape)
        covered = np.abs(errors) <= 1.96 * self.se
        rmse = np.sqrt(np.average(errors**2, weights=areas))
        return float(rmse), float(np.average(covered, weights=areas))

    @property
    def swings(self) -> bool:
        """Whether the map somewhere leaves the data's range by more than that range's width."""
        low, high = self.data.values.min(), self.data.values.max()
        return bool(
            self.prediction.min() < 2 * low - high or self.prediction.max() > 2 * high - low
        )

    def in_words(self) -> str:
        unit = self.data.names.unit
        words = f"The median standard error is {amount(float(np.median(self.se)), unit)}."
        if self.swings:
            low, high = amount(self.prediction.min()), amount(self.prediction.max(), unit)
            words += f" Away from the data the map runs wild, from {low} to {high}."
        if scores := self.against_truth():
            words += (
                f" The map's real error is {amount(scores[0], unit)}, and its 95% intervals hold "
                f"the simulated truth on {scores[1]:.0%} of the globe."
            )
        return words
