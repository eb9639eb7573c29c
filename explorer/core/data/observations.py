"""Measurements at scattered sites, held in memory."""

import hashlib
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from explorer.core.arrays import Floats, Ints, Mask
from explorer.core.data.classes import Classes
from explorer.core.data.raster import Raster
from explorer.core.errors import InputError
from explorer.core.geometry import crs
from explorer.core.geometry.crs import LONGITUDE_LATITUDE
from explorer.core.geometry.grid import Grid
from explorer.core.geometry.spaces import GEOMETRIES, PLANE, SPHERE, Bounds, Geometry, Sphere
from explorer.core.notes import Note
from explorer.core.runtime.cache import cached_property
from explorer.core.runtime.parallel import row_slices
from explorer.core.wording import quoted

RESULT_COLUMNS = ("prediction", "se", "se_obs", "lower", "upper")

_ARRAYS = ("sites", "values", "error", "covariates", "footprint")


class Axis(NamedTuple):
    """A coordinate: its column's name, what it measures, and its unit if that is known."""

    name: str
    role: Literal["place", "depth", "time"] = "place"
    unit: str = ""


def place_axes(names: Iterable[str], unit: str = "") -> tuple[Axis, ...]:
    """Axes of place, which all have one unit."""
    return tuple(Axis(name, "place", unit) for name in names)


def numbered_axes(count: int) -> tuple[Axis, ...]:
    """Axes of place for columns that have no names: x, y, x3, x4 and so on."""
    return place_axes(["x", "y", *(f"x{k + 1}" for k in range(2, count))])


@dataclass(frozen=True)
class Names:
    """What the user calls the columns, with units and the values' full name where known.

    There is an axis for each column of the sites, and those of place come first. `crs` is their
    coordinate system, as WKT. Some `covariates` may be the indicators of `classes`.
    """

    axes: tuple[Axis, ...] = numbered_axes(2)
    value: str = "value"
    error: str | None = None
    covariates: tuple[str, ...] = ()
    unit: str = ""
    label: str = ""
    crs: str | None = None
    classes: tuple[Classes, ...] = ()

    @property
    def coordinates(self) -> tuple[str, ...]:
        """The names of all axes."""
        return tuple(axis.name for axis in self.axes)

    @property
    def place(self) -> tuple[Axis, ...]:
        """The axes of place."""
        return tuple(axis for axis in self.axes if axis.role == "place")

    @property
    def distance_unit(self) -> str:
        """The unit of the axes of place."""
        return self.axes[0].unit


@dataclass(frozen=True, eq=False, repr=False)
class Observations:
    """Measurements at scattered sites, as `explorer.read` returns them.

    `len()` gives their number, n. All numbers are finite, and the arrays are read-only.

    Attributes
    ----------
    sites : ndarray of shape (n, d)
        The coordinates.
    values : ndarray of shape (n, R)
        The measurements, with a column for each realisation.
    notes : tuple of str
        What the reader guessed, skipped or dropped.
    """

    sites: Floats
    values: Floats
    geometry: Geometry = PLANE
    # The standard deviation (n,) of each row's noise.
    error: Floats | None = None
    covariates: Floats | None = None
    # The side (n,) of the square that each row averages over.
    footprint: Floats | None = None
    names: Names = Names()
    notes: tuple[Note, ...] = ()
    # The grid of the raster that the data came from.
    grid: Grid | None = None
    # These give the covariates away from the sites.
    rasters: tuple[Raster, ...] = ()
    # The files that were read, which no output may replace.
    files: tuple[Path, ...] = ()
    # If these are the sample of a stream, the number of rows in the stream.
    drawn_from: int | None = None
    # A value at one of these is censored: the field may lie beyond it there.
    limits: tuple[float, float] = (-np.inf, np.inf)
    # The number (n,) of each row among the data rows of its table, from 1.
    row_numbers: Ints | None = None

    def __post_init__(self) -> None:
        for name, given in self._arrays().items():
            array = np.array(given, dtype=np.float64, order="C")
            if array.ndim == 1 and name not in ("error", "footprint"):
                array = array[:, None]
            if len(array) != len(self.sites):
                raise InputError(f"There are {len(self):,} sites but {len(array):,} {name}.")
            if not np.isfinite(array).all():
                raise InputError(f"The {name} must all be finite; drop the rows that are not.")
            if name in ("error", "footprint") and (array < 0).any():
                raise InputError(
                    f"The {name} cannot be negative, but goes down to {array.min():g}; "
                    "choose another column or remove those rows."
                )
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        if len(self.names.axes) != self.sites.shape[1]:
            raise ValueError("Each column of the sites needs an axis in `names`.")
        self.geometry.check(self.places)

    def __len__(self) -> int:
        return len(self.sites)

    def __repr__(self) -> str:
        return f"<Observations: {len(self):,} of {self.names.value!r} on the {self.geometry.name}>"

    @property
    def places(self) -> Floats:
        """The columns of the sites that say where they are, without any depth or time."""
        return self.sites[:, : len(self.names.place)]

    @property
    def on_a_surface(self) -> bool:
        """Whether places have two coordinates, as maps and bearings need."""
        return len(self.names.place) == 2

    @cached_property
    def points(self) -> Floats:
        """The places, embedded."""
        if not isinstance(self.geometry, Sphere):
            return self.geometry.embed(self.places)
        points = np.empty((len(self), 3))
        for rows in row_slices(len(self)):
            points[rows] = self.geometry.embed(self.places[rows])
        return points

    @cached_property
    def bounds(self) -> Bounds:
        """The rectangle that a map of these observations covers."""
        if not self.on_a_surface:
            raise InputError("A map needs two coordinates; use predict() for other dimensions.")
        return self.geometry.bounds(self.places)

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for equal numbers, so that it can key a cache."""
        digest = hashlib.sha256(f"{self.geometry.name}{self.names}{self.limits}".encode())
        for name, array in self._arrays().items():
            digest.update(f"{name}{array.shape}".encode())
            digest.update(array.data)
        for raster in self.rasters:
            digest.update(raster.fingerprint)
        return digest.digest()

    @property
    def distance_unit(self) -> str:
        return self.geometry.unit or self.names.distance_unit

    @property
    def crs(self) -> str | None:
        """The coordinates' system. Degrees with none stated are taken for WGS 84."""
        return self.names.crs or (LONGITUDE_LATITUDE if self.geometry == SPHERE else None)

    @property
    def sample(self) -> "Observations":
        """The rows that are in memory: all of them."""
        return self

    def on_its_grid(self) -> Floats:
        """The mean (ny, nx) of the first values in each cell of `grid`, and NaN in the others."""
        assert self.grid is not None
        grid, shape = self.grid, (self.grid.ny, self.grid.nx)
        sites = self.geometry.align(self.sites, grid.bounds)
        column, row = ((sites - grid.bounds[:2]) // grid.cell).astype(np.int64).T
        cells = np.ravel_multi_index((row, column), shape, mode="clip")
        total, count = (np.bincount(cells, w, grid.nx * grid.ny) for w in (self.values[:, 0], None))
        return (total / np.where(count > 0, count, np.nan)).reshape(shape)

    def with_classes_of(self, other: "Observations") -> "Observations":
        """With indicators for the other's classes, if the two have classes in the same columns."""
        own, theirs = self.names.classes, other.names.classes
        if own == theirs or [c.column for c in own] != [c.column for c in theirs]:
            return self
        given = np.empty((len(self), 0)) if self.covariates is None else self.covariates
        columns = dict(zip(self.names.covariates, given.T, strict=True))
        for old, new in zip(own, theirs, strict=True):
            indicators = np.reshape([columns.pop(term) for term in old.terms], (-1, len(self))).T
            columns |= zip(new.terms, new.indicators(old.cells(indicators)).T, strict=True)
        if columns.keys() != set(other.names.covariates):
            return self
        ordered = [columns[name] for name in other.names.covariates]
        names = replace(self.names, covariates=other.names.covariates, classes=theirs)
        return replace(self, covariates=np.column_stack(ordered) if ordered else None, names=names)

    def reprojected(self, system: str) -> "Observations":
        """The sites and values in another coordinate system, for laying out or drawing a map.
        Sites that it cannot show, such as those behind a globe, are left out."""
        if self.crs is None:
            raise InputError("--to-crs needs the data's own system; give that with --crs.")
        target = crs.Reference.of(system)
        sites = crs.moved(self.places, self.crs, target.wkt)
        if not (shown := np.isfinite(sites).all(axis=1)).any():
            raise InputError(f"The data lie beyond what {quoted(system)} can show; use another.")
        axes = place_axes(("lon", "lat") if target.geometry == "sphere" else "xy", target.unit)
        names = Names(axes, self.names.value, unit=self.names.unit, label=self.names.label)
        geometry = GEOMETRIES[target.geometry]
        names = replace(names, crs=target.wkt)
        return Observations(sites[shown], self.values[shown], geometry, names=names)

    def noted(self, *notes: Note) -> "Observations":
        """With further notes. The arrays, and all that was worked out from them, are shared."""
        if not notes:
            return self
        twin = copy(self)
        object.__setattr__(twin, "notes", (*self.notes, *notes))
        return twin

    def chunks(self) -> list["Observations"]:
        """The rows, in pieces of a size that one task handles."""
        return [self.take(rows) for rows in row_slices(len(self))]

    def take(self, rows: slice | Ints | Mask) -> "Observations":
        """Some of the rows."""
        numbers = None if self.row_numbers is None else self.row_numbers[rows]
        return self._with({name: array[rows] for name, array in self._arrays().items()}, numbers)

    def thin(self, size: int) -> "Observations":
        """At most `size` rows at random: the same ones, whatever the order and the units."""
        return self.take(self.sample_rows(size))

    def sample_rows(self, size: int) -> Ints:
        """The row numbers of `thin`, sorted by place."""
        if len(self) <= size:
            return self._order
        return self._order[np.sort(np.random.default_rng(0).choice(len(self), size, replace=False))]

    @cached_property
    def _order(self) -> Ints:
        keys = [self.values[:, 0], *self.sites.T]
        if len(self) < 2:
            return np.arange(len(self))
        if isinstance(self.geometry, Sphere):
            keys[1] = (keys[1] % 360).round(9) % 360
        # One quick sort settles it, unless the last key has ties.
        order = np.argsort(keys[-1])
        last = keys[-1][order]
        same = last[1:] == last[:-1]
        tied = np.flatnonzero(np.r_[False, same] | np.r_[same, False])
        rows = np.sort(order[tied])
        rows = rows[np.lexsort([key[rows] for key in keys])]
        # Left in the order of their values, a site's rows would differ less than noise makes them.
        site = np.cumsum(np.any([np.diff(key[rows], prepend=np.nan) != 0 for key in keys[1:]], 0))
        lots = np.random.default_rng(0).random(len(rows))
        order[tied] = rows[np.argsort(site + lots / 2, kind="stable")]
        return order

    def _arrays(self) -> dict[str, Floats]:
        return {name: array for name in _ARRAYS if (array := getattr(self, name)) is not None}

    def _with(self, arrays: dict[str, Floats], row_numbers: Ints | None = None) -> "Observations":
        return replace(self, **arrays, row_numbers=row_numbers)  # type: ignore[arg-type]


def concatenate(parts: Sequence[Observations]) -> Observations:
    """The rows of all parts, which must have the same columns."""
    first = parts[0]
    if len({(part.names, part.geometry, *part._arrays()) for part in parts}) > 1:
        raise InputError("The chunks differ in their columns or geometry; read them all alike.")
    names = first._arrays()
    return first._with({name: np.concatenate([getattr(p, name) for p in parts]) for name in names})
