"""Measurements at scattered sites, held in memory or arriving in chunks."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from explorer.core.arrays import Floats, Ints, Mask
from explorer.core.cache import cached_property
from explorer.core.errors import InputError
from explorer.core.geometry import PLANE, Bounds, Geometry, Sphere
from explorer.core.grid import Grid
from explorer.core.parallel import row_slices
from explorer.core.raster import Raster

RESULT_COLUMNS = ("prediction", "se", "se_obs", "lower", "upper")

_ARRAYS = ("sites", "values", "error", "covariates", "footprint")


@dataclass(frozen=True)
class Names:
    """What the user calls the columns, with units and the values' full name where known.
    `crs` is the coordinates' system, as WKT."""

    coordinates: tuple[str, ...] = ("x", "y")
    value: str = "value"
    error: str | None = None
    covariates: tuple[str, ...] = ()
    unit: str = ""
    label: str = ""
    distance_unit: str = ""
    crs: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Observations:
    """Finite measurements, as `explorer.read` returns them. The arrays are read-only copies.

    sites: (n, d). values: (n, R), a column for each realisation. error: (n,), the standard
    deviation of each row's noise. covariates: (n, p). footprint: (n,), the side of the square
    that each row averages over. Data from a raster have its `grid`, and `rasters` give covariates
    away from the sites. `files` are those that were read, which no output may replace.
    """

    sites: Floats
    values: Floats
    geometry: Geometry = PLANE
    error: Floats | None = None
    covariates: Floats | None = None
    footprint: Floats | None = None
    names: Names = Names()
    notes: tuple[str, ...] = ()
    grid: Grid | None = None
    rasters: tuple[Raster, ...] = ()
    files: tuple[Path, ...] = ()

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
        self.geometry.check(self.sites)

    def __len__(self) -> int:
        return len(self.sites)

    def __repr__(self) -> str:
        return f"<Observations: {len(self):,} of {self.names.value!r} on the {self.geometry.name}>"

    @cached_property
    def points(self) -> Floats:
        """The sites, embedded."""
        return self.geometry.embed(self.sites)

    @cached_property
    def bounds(self) -> Bounds:
        """The rectangle that a map of these observations covers."""
        if self.sites.shape[1] != 2:
            raise InputError("A map needs two coordinates; use predict() for other dimensions.")
        return self.geometry.bounds(self.sites)

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for equal numbers, so that it can key a cache."""
        digest = hashlib.sha256(f"{self.geometry.name}{self.names}".encode())
        for name, array in self._arrays().items():
            digest.update(f"{name}{array.shape}".encode())
            digest.update(array.data)
        return digest.digest()

    @property
    def distance_unit(self) -> str:
        return self.geometry.unit or self.names.distance_unit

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
        return np.divide(total, count, out=np.full(len(count), np.nan), where=count > 0).reshape(
            shape
        )

    def chunks(self) -> list["Observations"]:
        """The rows, in pieces of a size that one task handles."""
        return [self.take(rows) for rows in row_slices(len(self))]

    def take(self, rows: slice | Ints | Mask) -> "Observations":
        """Some of the rows."""
        return self._with({name: array[rows] for name, array in self._arrays().items()})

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
        if isinstance(self.geometry, Sphere):
            keys[1] = (keys[1] % 360).round(9) % 360
        return np.lexsort(keys)

    def _arrays(self) -> dict[str, Floats]:
        return {name: array for name in _ARRAYS if (array := getattr(self, name)) is not None}

    def _with(self, arrays: dict[str, Floats]) -> "Observations":
        return replace(self, **arrays)  # type: ignore[arg-type]


def concatenate(parts: Sequence[Observations]) -> Observations:
    """The rows of all parts, which must have the same columns."""
    first = parts[0]
    if len({(part.names, part.geometry, *part._arrays()) for part in parts}) > 1:
        raise InputError("The chunks differ in their columns or geometry; read them all alike.")
    names = first._arrays()
    return first._with({name: np.concatenate([getattr(p, name) for p in parts]) for name in names})


class Stream:
    """Observations too many to hold. `open_chunks` is called anew for each pass over them."""

    def __init__(
        self, open_chunks: Callable[[], Iterable[Observations]], *, held: int = 200_000
    ) -> None:
        self._open_chunks = open_chunks
        self._held = held

    @cached_property
    def sample(self) -> Observations:
        """A uniform sample of at most `held` rows, from one pass."""
        random = np.random.default_rng(0)
        kept: list[Observations] = []
        keys = np.empty(0)
        for chunk in self._open_chunks():
            keys = np.concatenate([keys, random.random(len(chunk))])
            lowest = np.sort(np.argsort(keys)[: self._held])
            kept, keys = [concatenate([*kept, chunk]).take(lowest)], keys[lowest]
        if not kept:
            raise InputError("The stream has no chunks; give it at least one.")
        return kept[0]

    def chunks(self) -> Iterator[Observations]:
        """One pass over the rows."""
        opened = False
        for chunk in self._open_chunks():
            opened = True
            yield from chunk.chunks()
        if not opened:
            raise InputError("The stream ran dry; its function must start afresh on every call.")


Source = Observations | Stream
