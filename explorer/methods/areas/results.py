"""The part of a model's public interface that is about areas."""

from typing import Any

import numpy as np
import pandas as pd

from explorer.core.data.regions import Region
from explorer.methods import hooks, outputs
from explorer.methods.areas.boundary import region_of
from explorer.methods.areas.suggestions import suggestions
from explorer.methods.areas.zones import zone_table
from explorer.methods.columns import Extras
from explorer.methods.predictor import Predictor


class AreaResults(Predictor):
    """Every model inherits these."""

    def zones(
        self, zones: Any, *, boundary: Any = None, threshold: float | None = None, seed: int = 0
    ) -> pd.DataFrame:
        """Estimate the mean and the total over each of some polygons.

        The standard errors come from the joint covariance of all the points in a polygon.

        Parameters
        ----------
        zones : str, path, GeoDataFrame or shapely polygons
            A polygon file in any coordinate system. Shapes with no system are in the data's.
        boundary : str, path, GeoDataFrame or shapely polygon, optional
            As for `map`. Only the part of each zone within it counts.
        threshold : float, optional
            Adds `area_above`, the expected area in which the field exceeds this value, with a 95%
            interval from simulations as `area_above_lower` and `area_above_upper`.
        seed : int, default 0
            Another seed gives other simulations.

        Returns
        -------
        pandas.DataFrame
            A row for each polygon: its own attributes, then its mean as `prediction`, `se`, `area`,
            `total` and `total_se`. Areas are in km² on the sphere, and else in the coordinates'
            unit squared. Notes are in `attrs["notes"]`.

        Examples
        --------
        >>> import explorer, shapely
        >>> model = explorer.fit(explorer.read("stations", where="lat<35"))
        >>> list(model.zones([shapely.box(-100, 30, -95, 33), shapely.box(-95, 30, -90, 33)]))
        ['prediction', 'se', 'area', 'total', 'total_se']
        """
        Extras(threshold, 0, seed)
        found = hooks.higher.read_polygons(zones)
        regions = found.zones(self.measured)
        files = found.files
        if boundary is not None:
            bounds = Region.around(regions).bounds
            inside = region_of(boundary, self.measured, bounds)
            regions, files = [region.within(inside) for region in regions], files + inside.files
        table = zone_table(self, regions, threshold, seed)
        table = outputs.as_zones(table, found.attributes, regions, self.measured)
        table.attrs["inputs"] = list(map(str, files))
        return table

    def area_above(
        self, threshold: float, *, boundary: Any = None, seed: int = 0
    ) -> dict[str, float]:
        """Estimate the area in which the field exceeds a threshold.

        Parameters
        ----------
        threshold : float
            The value to exceed.
        boundary : str, path, GeoDataFrame or shapely polygon, optional
            As for `map`. By default it is the rectangle around the data.
        seed : int, default 0
            Another seed gives other simulations.

        Returns
        -------
        dict
            The expected `area_above`, a 95% interval from simulations as `area_above_lower` and
            `area_above_upper`, and the boundary's whole `area`. They are in km² on the sphere, and
            else in the coordinates' unit squared.
        """
        Extras(np.nan if threshold is None else threshold, 0, seed)
        row = zone_table(self, [region_of(boundary, self.measured)], threshold, seed).iloc[0]
        return {str(name): float(value) for name, value in row.filter(like="area").items()}

    def suggest(
        self, count: int, *, boundary: Any = None, threshold: float | None = None
    ) -> pd.DataFrame:
        """Choose the sites to sample next: those that together lower the error most.

        Parameters
        ----------
        count : int
            The number of sites, up to 500.
        boundary : str, path, GeoDataFrame or shapely polygon, optional
            As for `map`. The sites lie in it, and the error is averaged over it. By default it is
            the rectangle around the data.
        threshold : float, optional
            Lower the doubt about where the field exceeds this value, and not the error everywhere.

        Returns
        -------
        pandas.DataFrame
            A row for each site, best first: its coordinates and `rank`; its `gain`, by which it
            lowers `mean_se`; `mean_se`, the root mean square of `se` once it is sampled; and
            `gain_percent`, the fall so far. With a threshold, `doubt` replaces `mean_se`. It is the
            expected mean of 4p(1 − p), where p is the probability of exceeding the threshold.
            `attrs["before"]` has the value before any new site.

        Examples
        --------
        >>> import explorer
        >>> model = explorer.fit(explorer.read("stations", where=["lat<35", "lon>-105", "lon<-95"]))
        >>> model.suggest(3, boundary="hull")["rank"].tolist()
        [1, 2, 3]
        """
        Extras(threshold)
        region = region_of(boundary, self.measured)
        table = suggestions(self, self._covariance, self._trend, region, count, threshold)
        table.attrs |= outputs.attributes(self.measured) | {"inputs": list(map(str, region.files))}
        return table
