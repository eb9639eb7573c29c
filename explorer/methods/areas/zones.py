"""Means and totals over polygons, and the area in each that lies above a threshold.

A zone's mean is a weighted sum of the field at nodes that cover it. Under a transform, the field at
a node is split into a part that is linear in the Gaussian error there, and a rest that is
uncorrelated with all such parts. The linear parts' sum has an exact variance, and only the rest,
which is usually small, is simulated.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from explorer.core.arrays import Floats, Mask
from explorer.core.data.observations import Observations
from explorer.core.data.regions import Region
from explorer.core.data.support import Places
from explorer.core.errors import InputError
from explorer.core.geometry import polygons
from explorer.core.notes import Note
from explorer.core.runtime.parallel import row_slices
from explorer.core.wording import counted
from explorer.methods import targets
from explorer.methods.predictor import Predictor
from explorer.methods.results import Prediction

# Each zone has at least `_FEWEST_NODES`, a share of `_SHARED_NODES`, and a node for each datum in
# it, since the field is known at about that resolution.
_FEWEST_NODES, _SHARED_NODES, _MOST_NODES = 100, 4_000, 200_000
_DATA_COUNTED = 5_000
# The number of simulated values decides how many fields are drawn, within these limits.
_SIMULATED_VALUES, _FEWEST_FIELDS, _MOST_FIELDS = 10_000_000, 100, 1_000
# If the non-linear rest is under this share of the variance at every zone's nodes, it is taken to
# have that share in the zones' means too, and is not simulated.
_SMALL_REST = 0.08
_HERMITE_NODES, _HERMITE_WEIGHTS = np.polynomial.hermite_e.hermegauss(12)


@dataclass(frozen=True, eq=False)
class _Nodes:
    """Places that cover the zones, and the `weights` (zones, places) that average over each."""

    places: Places
    weights: csr_array
    # The zones that have nodes: they are not empty, and all covariates are known in them.
    covered: Mask

    @classmethod
    def of(cls, model: Predictor, zones: Sequence[Region]) -> "_Nodes":
        data = model.observations
        few, areas = data.thin(_DATA_COUNTED), np.array([zone.area for zone in zones])
        filled = np.flatnonzero(areas > 0).tolist()
        inside = np.array([zones[k].contains(few.places).sum() for k in filled])
        counts = np.maximum(_SHARED_NODES * areas[filled] / areas.sum(), _FEWEST_NODES)
        counts = np.maximum(counts, inside * len(data) / len(few))
        counts = np.maximum(counts * min(_MOST_NODES / counts.sum(), 1), 9)
        sites, shares = zip(
            *(
                polygons.nodes(zones[k].shape, data.geometry, count)
                for k, count in zip(filled, counts, strict=True)
            ),
            strict=True,
        )
        places = targets.places_at(np.vstack(sites), data, None)
        owners = np.repeat(filled, list(map(len, sites)))
        covered = np.zeros(len(zones), bool)
        covered[filled] = True
        covered[owners[places.lacking]] = False
        kept = np.flatnonzero(covered[owners])
        entries = np.concatenate(shares)[kept], (owners[kept], np.arange(len(kept)))
        return cls(places.take(kept), csr_array(entries, shape=(len(zones), len(kept))), covered)


def zone_table(
    model: Predictor, zones: Sequence[Region], threshold: float | None, seed: int
) -> pd.DataFrame:
    """A row for each zone, with the result columns of `Model.zones`. Notes are in `attrs`."""
    areas = np.array([zone.area for zone in zones])
    if not areas.any():
        raise InputError("No zone has any area within the boundary.")
    if model.observations.values.shape[1] > 1:
        raise InputError("Zones are summed for one column of values; read only one.")
    if not model.simulates:
        raise InputError(
            "Results over areas need joint errors, which this model lacks; use auto, exact, "
            "vecchia, frk, or sps without local fits."
        )
    nodes = _Nodes.of(model, zones)
    if not nodes.covered.any():
        raise InputError("No zone is wholly covered by the covariates' rasters.")
    columns = _columns(model, nodes, threshold, np.random.default_rng(seed))
    columns = {name: np.where(nodes.covered, column, np.nan) for name, column in columns.items()}
    mean, se = columns.pop("prediction"), columns.pop("se")
    if model.found_no_structure:
        se = np.sqrt(se**2 + _undetectable(model.measured, zones))
    table = pd.DataFrame({"prediction": mean, "se": se, "area": areas})
    table = table.assign(total=mean * areas, total_se=se * areas)
    table = table.assign(**{name: share * areas for name, share in columns.items()})
    table.attrs["notes"] = _notes(model, nodes, areas)
    return table


def _undetectable(data: Observations, zones: Sequence[Region]) -> Floats:
    """The variance of each zone's departure from the overall mean that the data could not have
    shown: that of the mean of its own samples. Finding no structure is no proof of none."""
    counts = [0 if zone.shape.is_empty else zone.contains(data.places).sum() for zone in zones]
    return np.asarray(data.values.var(ddof=1) * (1 / np.maximum(counts, 1) - 1 / len(data)))


def _columns(
    model: Predictor, nodes: _Nodes, threshold: float | None, random: np.random.Generator
) -> dict[str, Floats]:
    """Each zone's mean and its standard error, and the shares of it above the threshold."""
    places, weights, transform = nodes.places, nodes.weights, model.transform
    if transform.linear and threshold is None:
        means, variances = model.weighted_sums(places, weights, random)
        return {"prediction": means, "se": np.sqrt(variances)}
    found = model.on_modelled_scale(places)
    mean, variance, noise = found.mean, found.variance[:, None], found.noise[:, None]
    field = transform.backward(mean, variance + noise)
    slopes, linear, total = _linearised(model, found, field)
    _, variances = model.weighted_sums(places, csr_array(weights * slopes.T), random, found)
    linear_shares = (weights @ linear + 1e-300) / (weights @ total + 1e-300)
    large_rest = linear_shares.min() < 1 - _SMALL_REST
    rests, shares = [], []
    if threshold is not None or large_rest:
        level = None if threshold is None else transform.level_of(threshold, noise)
        for errors in _draws(model, places, random):
            drawn = mean + errors
            if large_rest:
                rests.append(weights @ (transform.backward(drawn, noise) - slopes * errors))
            if level is not None:
                shares.append(weights @ (drawn > level))
    if large_rest:
        variances = variances + np.hstack(rests).var(axis=1, ddof=1)
    else:
        variances = variances / linear_shares
    columns = {"prediction": weights @ field[:, 0], "se": np.sqrt(variances)}
    if threshold is not None:
        expected = weights @ transform.exceedance(threshold, mean, variance, noise)[:, 0]
        lower, upper = np.quantile(np.hstack(shares), [0.025, 0.975], axis=1)
        columns["area_above"] = expected
        columns["area_above_lower"] = np.minimum(lower, expected)
        columns["area_above_upper"] = np.maximum(upper, expected)
    return columns


def _linearised(model: Predictor, found: Prediction, field: Floats) -> tuple[Floats, ...]:
    """At each node: the slope (m, 1) of the regression of the field on its Gaussian error, the
    variance (m,) that this explains, and the field's whole variance."""
    if model.transform.linear:
        return np.ones_like(field), found.variance, found.variance
    weights = _HERMITE_WEIGHTS / _HERMITE_WEIGHTS.sum()
    deviation = np.sqrt(found.variance)[:, None]
    values = model.transform.backward(found.mean + deviation * _HERMITE_NODES, found.noise[:, None])
    linear = (values - field) @ (weights * _HERMITE_NODES)
    slopes = np.divide(linear[:, None], deviation, out=np.zeros_like(field), where=deviation > 0)
    return slopes, linear**2, (values - field) ** 2 @ weights


def _draws(model: Predictor, places: Places, random: np.random.Generator) -> list[Floats]:
    """Joint draws of the errors at the places, in groups of a few fields each."""
    size = len(places) + 2 * len(model.observations)
    count = int(np.clip(_SIMULATED_VALUES / size, _FEWEST_FIELDS, _MOST_FIELDS))
    errors = model.simulated_errors(places, count, random)
    return [errors[:, some] for some in row_slices(count, max(2_000_000 // len(places), 1))]


def _notes(model: Predictor, nodes: _Nodes, areas: Floats) -> list[Note]:
    notes = []
    if model.found_no_structure:
        text = (
            "With no spatial structure, every zone gets the overall mean, with about the error "
            "that the mean of its own samples has. Any area above a threshold says little."
        )
        notes.append(Note("zones_without_structure", text))
    if outside := int(np.sum(areas == 0)):
        text = f"Left {counted(outside, 'zone')} blank, with no area within the boundary."
        notes.append(Note("empty_zones", text))
    if lacking := int(np.sum(~nodes.covered & (areas > 0))):
        text = f"Left {counted(lacking, 'zone')} blank, which a raster does not wholly cover."
        notes.append(Note("uncovered_zones", text))
    far = nodes.weights @ (model.remoteness(nodes.places.sites, 1.0) >= 1)
    if remote := int(np.sum(far > 0.5)):
        text = f"In {counted(remote, 'zone')}, most of the area is far from any data"
        notes.append(Note("remote_zones", f"{text}; the mean there says little."))
    return notes
