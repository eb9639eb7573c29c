"""One data set on the page: its estimates by each method, and the maps that they give."""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.arrays import Floats, Ints
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import Sphere
from explorer.covariance.nested import Covariance
from explorer.methods import SPS, Auto
from explorer.methods.model import Model
from explorer.methods.sps.field import Field, component
from explorer.methods.sps.fit import SPSFit, fit
from explorer.solvers.sample import Sample
from explorer.studies.sps.rivals import ParameterEstimate
from explorer.studies.sps.scenario import Scenario


@dataclass(frozen=True, eq=False)
class SPSCase:
    """`sites` are those of the field's rows. `truth` is known for a simulation."""

    data: Observations
    field: Field
    sites: Floats
    truth: ParameterEstimate | None

    @classmethod
    def of(cls, source: Observations | Scenario) -> "SPSCase":
        data = source.data() if isinstance(source, Scenario) else source
        field = Field.of(data)
        if Sample.cached(data, linear=False, average=False).flat:
            raise InputError("The values are all equal, so there is no covariance to fit.")
        sites = field.frame.origin + field.points @ field.frame.axes.T
        sites = data.geometry.locate(sites) if isinstance(data.geometry, Sphere) else sites
        if not isinstance(source, Scenario):
            return cls(data, field, sites, None)
        return cls(
            data,
            field,
            sites,
            ParameterEstimate(np.array([source.range]), source.sill, source.nugget),
        )

    def fit(self, method: SPS) -> SPSFit:
        return fit(self.field, method.plan, method.held)

    def some_rows(self, count: int) -> Ints:
        return np.random.default_rng(0).permutation(len(self.field))[:count]

    def kriged(self, found: ParameterEstimate, method: SPS) -> Model:
        """The first realisation, or their mean if the `method` asks for it, under these parameters
        and its correlation function."""
        values = self.data.values
        kept = values.mean(axis=1) if method.mean_of_realisations else values[:, 0]
        parameters = {"range": float(found.ranges[0]), "sill": found.sill, "nugget": found.nugget}
        return Auto(covariance=method.covariance, **parameters).fit(replace(self.data, values=kept))


def found_by(fitted: SPSFit) -> ParameterEstimate:
    return ParameterEstimate(
        fitted.parameters.ranges, fitted.covariance.sill, fitted.covariance.nugget
    )


def covariance_of(found: ParameterEstimate, method: SPS) -> Covariance:
    return Covariance((component(method.shape, found.sill, found.ranges),), found.nugget)


def images(model: Model, grid: Grid) -> dict[str, Floats]:
    """A model's columns on the grid, for the first realisation."""
    mapped = model.map(grid=(grid.nx, grid.ny), bounds=grid.bounds)
    mapped = mapped.isel(realisation=0) if "realisation" in mapped.dims else mapped
    return {str(name): variable.to_numpy() for name, variable in mapped.items()}
