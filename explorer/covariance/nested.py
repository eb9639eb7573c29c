"""The usual covariance model of geostatistics: nested stationary structures, and a nugget."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.geometry.frame import Frame
from explorer.covariance.bearings import compass
from explorer.covariance.correlation import practical_range, table
from explorer.covariance.interface import CovarianceModel
from explorer.covariance.nested_kernel import NestedKernel, Term


@dataclass(frozen=True)
class Component:
    """sill × ρ(h / range). `range` is along the long axis, which lies `angle` degrees clockwise
    from north; across it the range is `ratio` times that. Only the Matérn uses `smoothness`.
    With over two coordinates, `ratios` may give each axis its own share of the range.

    For one that is `on_track`, h is the distance along a survey's track.
    """

    family: str
    sill: float
    range: float
    smoothness: float = 0.5
    angle: float = 0.0
    ratio: float = 1.0
    ratios: tuple[float, ...] = ()
    on_track: bool = False

    @property
    def practical_range(self) -> float:
        return self.range * practical_range(self.family, self.smoothness)

    def metric(self, frame: Frame) -> Floats:
        """The matrix A for which h / range = ‖A Δ‖, with Δ in the frame's axes. On the sphere
        that holds only near the middle of a region."""
        matrix = np.eye(len(frame.axes)) / (self.ratios or 1)
        if self.ratio != 1:
            east, north = np.sin(np.radians(self.angle)), np.cos(np.radians(self.angle))
            matrix[:2, :2] = [[east, north], [north / self.ratio, -east / self.ratio]]
        return matrix / self.range

    def term(self, frame: Frame) -> Term:
        """The structure as arrays, for compiled loops."""
        if self.on_track:
            metric = np.eye(len(frame.axes) + 1)[-1:] / self.range
        elif frame.pole is None:
            metric = self.metric(frame)
        else:
            metric = replace(self, ratio=1.0).metric(frame)
        turning = compass(frame, self.angle, self.ratio)
        return Term(float(self.sill), metric, turning, table(self.family, self.smoothness))

    def kernel(self, frame: Frame) -> NestedKernel:
        """The covariance of this structure alone."""
        return NestedKernel([self.term(frame)])


@dataclass(frozen=True)
class Covariance(CovarianceModel):
    """A sum of structures. A `row_error` is noise like the nugget, except that readings close
    together on one row of a survey share it."""

    components: tuple[Component, ...]
    nugget: float
    row_error: Component | None = None

    @property
    def sill(self) -> float:
        return float(sum(c.sill for c in self.components))

    @property
    def smoothness(self) -> float:
        return max(np.inf if c.family == "gaussian" else c.smoothness for c in self.components)

    @property
    def follows_tracks(self) -> bool:
        return any(c.on_track for c in self.components)

    def kernel(self, frame: Frame) -> NestedKernel:
        return NestedKernel([c.term(frame) for c in self.components])

    def search_metric(self, frame: Frame) -> Floats:
        """That of the structure which varies most between neighbours, with its ratios rounded up to
        powers of two."""
        main = max(self.components, key=lambda c: c.sill / (c.range * c.ratio**0.5))
        if frame.worldwide:
            # One stretch suits the whole globe only if the long axis runs east.
            main = replace(main, angle=90.0, ratio=main.ratio if abs(main.angle - 90) < 20 else 1.0)
        ratio, *ratios = (2.0 ** np.ceil(np.log2([main.ratio, *main.ratios]))).tolist()
        step = 30 * ratio
        angle = round(main.angle / step) * step % 180
        rounded = replace(main, range=1.0, angle=angle, ratio=ratio, ratios=tuple(ratios))
        return rounded.metric(frame)

    def summands(self) -> tuple[Self, ...]:
        return tuple(type(self)((c,), 0.0) for c in self.components)

    def multiple_of(self, other: Self) -> float | None:
        (own,), (theirs,) = self.components, other.components
        return own.sill / theirs.sill if own == replace(theirs, sill=own.sill) else None
