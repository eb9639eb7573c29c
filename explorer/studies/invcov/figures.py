"""The paper's figures and its application, as rows of `study invcov`."""

from collections.abc import Mapping, Sequence

import pandas as pd

from explorer.studies.invcov import application, fields, mean_map, timing
from explorer.studies.invcov.monte_carlo import Experiment
from explorer.studies.invcov.remedies import Remedy


def figure_3(seed: int) -> pd.DataFrame:
    """A row for each site."""
    points = fields.random_sites(seed)
    columns = {"x": points[:, 0], "y": points[:, 1], "quantity": "distance_to_nearest"}
    return pd.DataFrame(columns | {"value": fields.to_nearest(points)})


def figure_9(experiment: Experiment, count: int) -> pd.DataFrame:
    """A row for each node and quantity, with k₁ on and off."""
    table = mean_map.mean_maps(experiment, range(count)).table()
    return _long(table, experiment.setting(), ["k1", "x", "y"]).assign(fields=count)


def figure_10(experiment: Experiment, sizes: Sequence[int], count: int) -> pd.DataFrame:
    """Two rows for each number of sites: the time on the clock, and that of the processor."""
    table = pd.DataFrame([timing.timed(experiment, sites, count) for sites in sizes])
    return _long(table, experiment.setting(), ["sites"]).assign(fields=count)


def of_application(part: str, covariance: str, fits: Mapping[str, Remedy]) -> pd.DataFrame:
    """Table "3" has the estimates, Table "4" the leave-one-out scores, "figure-14" each site."""
    rank = fits["InvCov"].model.summary().figures
    setting = {"covariance": covariance} | {n: rank[n] for n in ("eigenvalues", "projection")}
    if part == "figure-14":
        table = application.left_out(fits).astype({"negative": float})
        return _long(table, setting, ["method", "site", "x", "y"])
    rows = []
    for title, remedy in fits.items():
        mean, sill, phi, _ = remedy.estimate
        estimates = {"nugget": remedy.nugget, "mean": mean, "variance": sill, "phi": phi}
        estimates["effective_size"] = remedy.size
        rows.append({"method": title, **(estimates if part == "3" else remedy.scores())})
    return _long(pd.DataFrame(rows), setting, ["method"])


def _long(table: pd.DataFrame, setting: Mapping[str, object], keys: list[str]) -> pd.DataFrame:
    """Each column but the `keys` becomes rows of a `quantity` and its `value`."""
    rows = table.melt(keys, var_name="quantity")
    return pd.DataFrame({**setting, "method": "InvCov", **{str(n): rows[n] for n in rows}})
