"""What the variogram and spectrum charts show, computed as plain arrays."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Sphere
from explorer.core.runtime.cache import stages
from explorer.covariance.variogram import Lags, Variogram, default_max_lag, default_radius
from explorer.fitting.least_squares import Curve
from explorer.methods.model import Model
from explorer.methods.results import Spectrum

DIRECTIONS = {"All": None, "N–S": 0, "NE–SW": 45, "E–W": 90, "SE–NW": 135}


@dataclass(frozen=True, eq=False)
class ChartScene:
    """A model's spectrum, and the variogram of all its data or of those within `radius` of `site`.
    If there is no variogram, `problem` says why."""

    model: Model
    site: tuple[float, float] | None
    radius: float
    spectrum: Spectrum
    variogram: Variogram | None = None
    problem: str = ""
    curve: Curve | None = None

    def ring(self) -> Floats:
        """The edge of the area; on the sphere, repeated a turn to either side."""
        if self.site is None:
            return np.empty((0, 2))
        data, angles = self.model.observations, np.linspace(0, 2 * np.pi, 181)
        offsets = self.radius * np.column_stack([np.sin(angles), np.cos(angles)])
        ring = data.geometry.align(data.geometry.shift(np.array(self.site), offsets), data.bounds)
        if isinstance(data.geometry, Sphere):
            ring = np.vstack(
                [[*(ring + np.array([turn, 0])), [np.nan] * 2] for turn in (-360, 0, 360)]
            )
            jumps = np.flatnonzero(np.abs(np.diff(ring[:, 0])) > 180) + 1
            ring = np.insert(ring, jumps, np.nan, axis=0)
        return ring


def compute(
    model: Model, key: Hashable, site: tuple[float, float] | None, **pairing: Any
) -> ChartScene:
    """Models with the same `key` are equal, and share the cached result."""
    found = stages.get(
        ("charts", key, site, tuple(pairing.items())),
        lambda: replace(_compute(model, site, **pairing), model=cast(Model, None)),
    )
    return replace(found, model=model)


def _compute(
    model: Model, site: tuple[float, float] | None, *, length: int, direction: str, **rest: Any
) -> ChartScene:
    """`length` is a percentage of the default longest lag, or radius; the `rest` are `Lags`."""
    data = model.observations
    radius = length / 100 * default_radius(data)
    longest = radius if site else length / 100 * default_max_lag(data)
    lags = Lags(max_lag=longest, direction=DIRECTIONS[direction], **rest)
    local = (site, radius) if site else (None, None)
    try:
        empirical = (model if site else model.stand_in(None)).data_variogram(lags, *local)
    except InputError as problem:
        return ChartScene(model, site, radius, model.spectrum(), problem=str(problem))
    curve = model.curve(empirical)
    return ChartScene(
        model, site, radius, model.spectrum(), model.with_curve(empirical), curve=curve
    )


def any_variogram(model: Model) -> Variogram:
    """The variogram at the default lags, or at longer ones if no pair of sites is that close."""
    model = model.stand_in(None)
    try:
        return model.data_variogram(Lags())
    except InputError:
        return model.data_variogram(Lags(max_lag=3.001 * default_max_lag(model.observations)))
