"""Axes in which covariances are written: centred on the data, and turned to east and north."""

from dataclasses import dataclass

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.geometry.proximity import OFF_GRID
from explorer.core.geometry.spaces import EARTH_RADIUS, Geometry, Sphere, diameter

_STEPS = 2.0**26
_POLAR_HEIGHT = EARTH_RADIUS * np.sin(np.radians(80))


@dataclass(frozen=True, eq=False)
class Frame:
    """On the sphere, a region has the axes east, north and up at its middle. Data that span more
    are `worldwide`, and their second axis is the Earth's.

    Bearings on the sphere are measured from the direction to the `pole`, a unit vector in these
    axes. Around a true pole north turns too fast to be of use, so a region there takes its
    bearings from the meridian through its middle.
    """

    geometry: Geometry
    origin: Floats
    axes: Floats
    span: float
    worldwide: bool
    pole: Floats | None = None

    @classmethod
    def of(cls, geometry: Geometry, embedded: Floats) -> "Frame":
        axes, worldwide, pole = np.eye(embedded.shape[1]), False, None
        if isinstance(geometry, Sphere):
            centre = geometry.regional_centre(embedded, within=70)
            worldwide = centre is None
            axes = axes[:, [0, 2, 1]] if centre is None else np.column_stack(geometry.axes(centre))
            polar = np.abs(embedded[:, 2]).max() > _POLAR_HEIGHT
            pole = np.array([0.0, 1.0, 0.0]) if polar and not worldwide else axes[2]
        origin = embedded.mean(axis=0)
        span = diameter((embedded - origin) @ axes) or 1.0
        return cls(geometry, origin, axes, span, worldwide, pole)

    @property
    def has_north(self) -> bool:
        """Whether there are bearings: sites with two coordinates have them."""
        return isinstance(self.geometry, Sphere) or len(self.axes) == 2

    def place(self, embedded: Floats) -> Floats:
        """Embedded points (…, k) in these axes. Distances stay as they are."""
        return np.einsum("...i,ij->...j", embedded - self.origin, self.axes)

    def keys(self, points: Floats) -> Floats:
        """Placed points in whole steps of 1.5e-8 of the span, for ordering and searching.

        Gridded data are full of ties, which rounding would settle differently in other units.
        """
        return np.floor(points * (_STEPS / self.span) + OFF_GRID)

    @property
    def step(self) -> float:
        """The length of one step of `keys`."""
        return self.span / _STEPS
