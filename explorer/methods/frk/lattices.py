"""Evenly spread centres at any spacing, made only where there are data."""

from abc import ABC, abstractmethod
from functools import lru_cache
from itertools import combinations, product

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import EARTH_RADIUS, SPHERE, Sphere

OVERLAP = 1.5


class Lattice(ABC):
    """A family of grids. Each next resolution divides the spacing by `ratio`."""

    ratio: float
    coarsest: float
    finest: float

    def snap(self, spacing: float) -> float:
        """The nearest spacing that the family has."""
        return spacing

    @abstractmethod
    def centres(self, spacing: float) -> tuple[Floats, float]:
        """Embedded centres that cover the data, and the shortest distance between two."""


def lattice_for(data: Observations) -> Lattice:
    """Icosahedral grids for data spread over the globe, square ones otherwise."""
    if not isinstance(data.geometry, Sphere):
        return SquareLattice(data.points)
    centre = SPHERE.regional_centre(data.points)
    return IcosahedralLattice() if centre is None else RegionalLattice(data.points, centre)


class SquareLattice(Lattice):
    """Square grids about the middle of points in one to three dimensions."""

    ratio = 2.0

    def __init__(self, points: Floats) -> None:
        self._middle = (points.min(axis=0) + points.max(axis=0)) / 2
        self._local = points - self._middle
        self._half_sides = np.ptp(points, axis=0) / 2
        self.coarsest = 2.07 * float(self._half_sides.max())
        self.finest = self.coarsest / 2**14

    def centres(self, spacing: float) -> tuple[Floats, float]:
        # A node or a cell's middle goes at the centre, whichever puts the last nodes nearer the
        # edges. The small extra keeps gridded data off the midlines, where rounding picks the bin.
        across = np.round(2 * self._half_sides / spacing)
        phase = across % 2 / 2 + np.sqrt([2.0, 3.0, 5.0])[: len(across)] * 1e-4
        nearest = np.round(self._local / spacing - phase).astype(np.int64)
        steps = np.array(list(product((-1, 0, 1), repeat=len(across))))
        # Across a line of points, the rows to either side would only repeat the middle one.
        steps = steps[~steps[:, self._half_sides < spacing / 100].any(axis=1)]
        nodes = _distinct((_distinct(nearest)[:, None] + steps).reshape(-1, len(across)))
        return self._middle + (nodes + phase) * spacing, spacing


def _distinct(nodes: np.ndarray) -> np.ndarray:
    keys = (nodes + 2**19) @ (2**20) ** np.arange(nodes.shape[1], dtype=np.int64)
    return nodes[np.unique(keys, return_index=True)[1]]


class RegionalLattice(SquareLattice):
    """A square grid in the azimuthal equidistant projection about a region's centre."""

    def __init__(self, points: Floats, centre: Floats) -> None:
        self._centre = centre
        east, north, up = (points @ np.transpose(SPHERE.axes(centre))).T
        angle = np.arctan2(np.hypot(east, north), up)
        super().__init__(np.column_stack([east, north]) / np.sinc(angle / np.pi)[:, None])

    def centres(self, spacing: float) -> tuple[Floats, float]:
        offsets, _ = super().centres(spacing)
        # Coarse grids over a wide region would wrap round the far side.
        offsets = offsets[np.linalg.norm(offsets, axis=1) < 2 * EARTH_RADIUS]
        return SPHERE.embed(SPHERE.shift(self._centre, offsets)), spacing


class IcosahedralLattice(Lattice):
    """Geodesic grids of 10T + 2 points, T = f² or 3f²: among them 32, 92, 272 and 812."""

    ratio = float(np.sqrt(3))
    _EDGE = EARTH_RADIUS * float(np.arctan(2))
    coarsest = _EDGE / ratio
    finest = _EDGE / 150

    _SIZES = np.unique(np.outer([1, 3], np.arange(1, 300) ** 2))

    def snap(self, spacing: float) -> float:
        return self._EDGE / float(np.sqrt(self._size(spacing)))

    def centres(self, spacing: float) -> tuple[Floats, float]:
        return geodesic_grid(self._size(spacing))

    def _size(self, spacing: float) -> int:
        misfit = np.abs(np.log(self._SIZES * (spacing / self._EDGE) ** 2))
        return int(self._SIZES[misfit.argmin()])


@lru_cache(maxsize=16)
def geodesic_grid(size: int) -> tuple[Floats, float]:
    """The 10·size + 2 embedded points of a geodesic grid, and their shortest distance."""
    square = round(size**0.5) ** 2 == size
    frequency = round(size**0.5) if square else 3 * round((size / 3) ** 0.5)
    i, j = np.indices((frequency + 1, frequency + 1)).reshape(2, -1)
    inside = (i + j <= frequency) & (square | ((i - j) % 3 == 0))
    barycentric = np.column_stack([i, j, frequency - i - j])[inside] / frequency
    # Sines of the edge's angle space the points evenly along great circles, as a slerp does.
    points = (np.sin(barycentric * np.arctan(2)) @ _faces()).reshape(-1, 3)
    points *= EARTH_RADIUS / np.linalg.norm(points, axis=1, keepdims=True)
    shared = KDTree(points).query_pairs(1e-3, output_type="ndarray")
    points = np.delete(points, shared[:, 1], axis=0)
    return points, float(KDTree(points).query(points, k=2)[0][:, 1].min())


def _faces() -> Floats:
    """An icosahedron's corners (20, 3, 3), tilted so that no meridian is a line of symmetry."""
    golden = (1 + np.sqrt(5)) / 2
    corners = np.array(
        [np.roll([0, a, b * golden], k) for k, a, b in product(range(3), (-1, 1), (-1, 1))]
    )
    faces = [f for f in combinations(corners, 3) if all(a @ b > 0 for a, b in combinations(f, 2))]
    tilt: Floats = Rotation.from_rotvec([0.011, 0.017, 0.197]).as_matrix()
    return np.array(faces) @ tilt
