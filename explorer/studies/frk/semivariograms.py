"""Figure 3: root semivariograms of the data and of the model, around six places."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import diameter
from explorer.core.notes import Note
from explorer.core.runtime.progress import prefixed
from explorer.core.wording import amount
from explorer.covariance.variogram import Lags, Variogram, default_radius
from explorer.methods.model import Model
from explorer.studies.frk.analysis import is_global

PLACES = np.array([(0.0, latitude) for latitude in (-90, -54, -18, 18, 54, 90)])
RADIUS = 3_000.0
_LAGS, _LEAST_ROWS, _SAMPLE = 20, 30, 20_000
# On small data sets, a lag with fewer pairs than this shows mostly chance.
_PAIRS_PER_LAG = 50


@dataclass(frozen=True, eq=False)
class Semivariograms:
    """A variogram for each of the `places` (m, 2), or None where too few data are near it."""

    data: Observations
    places: Floats
    radius: float
    variograms: tuple[Variogram | None, ...]

    @classmethod
    def of(
        cls, model: Model, places: Sequence[Sequence[float]] = (), radius: float | None = None
    ) -> "Semivariograms":
        """The model's semivariance is averaged over the same pairs as the data's, lag by lag."""
        data = model.measured
        if len(data) < _LEAST_ROWS:
            raise InputError(
                f"The local variograms need at least {_LEAST_ROWS} observations, and there are "
                f"{len(data)}."
            )
        radius = usual_radius(data) if radius is None else radius
        if not 0 < radius < np.inf:
            raise InputError(f"The radius must be a number above 0, not {radius:g}.")
        sites = np.array(places, np.float64) if len(places) else usual_places(data)
        if not np.isfinite(sites).all():
            raise InputError("A place needs a number for each coordinate.")
        data.geometry.check(sites)
        found: list[Variogram | None] = []
        for site in sites:
            near = _points_near(data, site, radius)
            if len(near) < _LEAST_ROWS or diameter(near) == 0:
                found.append(None)
                continue
            lags = int(np.clip(len(near) ** 2 / 4 // _PAIRS_PER_LAG, 4, _LAGS))
            with prefixed(f"Place {len(found) + 1} of {len(sites)}"):
                empirical = model.data_variogram(Lags(lags=lags), site.tolist(), radius)
                found.append(model.with_curve(empirical))
        if not any(found):
            raise InputError(
                f"No place has {_LEAST_ROWS} observations at several sites within "
                f"{amount(radius, data.distance_unit)}; widen the radius."
            )
        return cls(data, sites, radius, tuple(found))

    def table(self) -> pd.DataFrame:
        """A row for each place and lag."""
        parts = []
        for site, variogram in zip(self.places, self.variograms, strict=True):
            if variogram is not None:
                place = pd.DataFrame(
                    [site] * len(variogram.lag), columns=self.data.names.coordinates
                )
                empirical, fitted = roots(variogram)
                lags = variogram.table()[["lag", "pairs"]]
                lags = lags.assign(root_empirical=empirical, root_fitted=fitted)
                parts.append(pd.concat([place, lags], axis=1))
        return pd.concat(parts, ignore_index=True)

    def in_words(self) -> str:
        misfits = [misfit(v) for v in self.variograms if v is not None and v.classical.any()]
        if not misfits:
            return "The data are flat around every place."
        least, most = (f"{share:.0%}" for share in (min(misfits), max(misfits)))
        by = least if least == most else f"{least} to {most}"
        return (
            f"Within {amount(self.radius, self.data.distance_unit)} of each place, the model's "
            f"root semivariogram is off the data's by {by}."
        )

    @property
    def notes(self) -> list[Note]:
        if (empty := sum(variogram is None for variogram in self.variograms)) == 0:
            return []
        text = (
            f"Left out {empty} of the {len(self.places)} places, with under {_LEAST_ROWS} "
            "observations nearby; widen the radius."
        )
        return [Note("study_places_without_data", text)]


def roots(variogram: Variogram) -> tuple[Floats, Floats]:
    """The square roots of the data's semivariances and of the model's."""
    assert variogram.fitted is not None
    return np.sqrt(variogram.classical), np.sqrt(variogram.fitted.clip(0))


def misfit(variogram: Variogram) -> float:
    """The mean gap between the two roots, as a share of the mean of the data's."""
    empirical, fitted = roots(variogram)
    return float(np.nanmean(np.abs(fitted - empirical)) / empirical.mean())


def usual_radius(data: Observations) -> float:
    """The paper's on the globe. Elsewhere it is a like share of the data's span, or on small data
    sets what gives each of the usual places enough rows."""
    radius = RADIUS if is_global(data) else default_radius(data)
    rank = min(2 * _LEAST_ROWS, len(data)) - 1
    points = data.geometry.embed(usual_places(data))
    needed = max(np.partition(np.linalg.norm(data.points - p, axis=1), rank)[rank] for p in points)
    return radius if needed <= radius else float(f"{1.05 * needed:.2g}")


def usual_places(data: Observations) -> Floats:
    """The paper's, if the data surround them all. Otherwise the data are cut into six strips of
    equal counts along their longer side, and each place is the site nearest to a strip's middle."""
    if is_global(data) and all(len(_points_near(data, site, RADIUS / 2)) for site in PLACES):
        return PLACES
    sample, bounds = data.thin(_SAMPLE), data.bounds
    sites = data.geometry.align(sample.places, bounds)
    wide = data.geometry.aspect(bounds) * bounds.width > 1.2 * bounds.height
    along = 0 if wide and not is_global(data) else 1
    order, chosen = np.lexsort((sites[:, 1 - along], sites[:, along].round(9))), []
    for strip in np.array_split(order, len(PLACES)):
        points = sample.points[strip]
        chosen.append(strip[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()])
    return sample.places[chosen]


def _points_near(data: Observations, site: Floats, radius: float) -> Floats:
    distances = np.linalg.norm(data.points - data.geometry.embed(site), axis=1)
    near: Floats = data.points[distances <= radius]
    return near
