"""Anisotropy on the sphere, where the axes turn with the compass from place to place.

No one linear metric does that: stretching the Earth's chords brings a place close to its mirror
image across the equator. So each place has its own matrix Σ = I − (1 − ratio²) e e′, with e its
short axis, and a pair takes the mean M of its two. The covariance

    |Σ₁|^¼ |Σ₂|^¼ |M|^−½ ρ(√(Δ′M⁻¹Δ))

is positive definite (Paciorek and Schervish 2006).
"""

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.geometry.frame import Frame
from explorer.core.runtime.compiled import inlined

# A pole has no bearings, so anisotropy fades out within five degrees of it.
_POLAR_CAP = float(np.sin(np.radians(5)))

# The vector a = √((1 − ratio²) / 2) e, and then |Σ|^¼.
ShortAxis = tuple[float, float, float, float]


def compass(frame: Frame, angle: float, ratio: float) -> Floats:
    """What `short_axis` needs, as rows (3, 3): the Earth's centre, the pole, and the short axis's
    parts east and north. All is zero where a linear metric serves."""
    if frame.pole is None or ratio == 1:
        return np.zeros((3, 3))
    length, turn = np.sqrt((1 - ratio**2) / 2), np.radians(angle)
    # In left-handed axes, the cross product that gives east gives west.
    hand = np.sign(np.linalg.det(frame.axes))
    parts = [hand * length * np.cos(turn), -length * np.sin(turn), 0.0]
    return np.array([frame.place(np.zeros(3)), frame.pole, parts])


@inlined
def turns(compass: Floats) -> bool:
    """Whether the axes depend on the place."""
    return compass[2, 0] != 0 or compass[2, 1] != 0


@inlined
def short_axis(compass: Floats, points: Floats, row: int) -> ShortAxis:
    """At one of the placed points."""
    x, y = points[row, 0] - compass[0, 0], points[row, 1] - compass[0, 1]
    z = points[row, 2] - compass[0, 2]
    radius = np.sqrt(x * x + y * y + z * z)
    x, y, z = x / radius, y / radius, z / radius
    # East is pole × up, and north is up × east. Both have the length cos(latitude).
    east_x = compass[1, 1] * z - compass[1, 2] * y
    east_y = compass[1, 2] * x - compass[1, 0] * z
    east_z = compass[1, 0] * y - compass[1, 1] * x
    length = max(np.sqrt(east_x**2 + east_y**2 + east_z**2), _POLAR_CAP)
    east, north = compass[2, 0] / length, compass[2, 1] / length
    a_x = east * east_x + north * (y * east_z - z * east_y)
    a_y = east * east_y + north * (z * east_x - x * east_z)
    a_z = east * east_z + north * (x * east_y - y * east_x)
    return a_x, a_y, a_z, np.sqrt(np.sqrt(1 - 2 * (a_x**2 + a_y**2 + a_z**2)))


@inlined
def stretched(a: ShortAxis, b: ShortAxis, x: float, y: float, z: float) -> tuple[float, float]:
    """Δ′M⁻¹Δ for Δ = (x, y, z), and the factor on ρ. M = I − aa′ − bb′ is inverted by Woodbury's
    identity."""
    free_a = 1 - (a[0] ** 2 + a[1] ** 2 + a[2] ** 2)
    free_b = 1 - (b[0] ** 2 + b[1] ** 2 + b[2] ** 2)
    shared = a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    along_a, along_b = a[0] * x + a[1] * y + a[2] * z, b[0] * x + b[1] * y + b[2] * z
    root = 1 / np.sqrt(free_a * free_b - shared**2)
    added = free_b * along_a**2 + 2 * shared * along_a * along_b + free_a * along_b**2
    return x * x + y * y + z * z + added * root**2, a[3] * b[3] * root
