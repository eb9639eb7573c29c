"""Choose the coordinates by which a variable is placed, and bring them into their system's unit."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.errors import InputError
from explorer.core.geometry.crs import LONGITUDE_LATITUDE, Reference, as_pyproj, moved
from explorer.core.notes import Note
from explorer.core.wording import quoted
from explorer.io.formats.gridded.rotated_poles import ROTATED_NOTE, has_rotated_pole, true_degrees
from explorer.io.formats.netcdf import decoding
from explorer.io.formats.netcdf.contents import Contents
from explorer.io.formats.netcdf.coordinates import Pair, axis_of, is_rotated
from explorer.io.formats.netcdf.mappings import GridMapping, mapping_of, reference_of
from explorer.io.formats.netcdf.units import conversion, metres_in, satellite_height
from explorer.io.formats.netcdf.variables import Variable
from explorer.io.tables.columns import Columns

# A change of datum moves a place by less than this many metres.
_DATUM_SHIFT = 1_000


@dataclass(frozen=True)
class Georeference:
    """How a `pair` of variables places the cells. Multiplied by `factors`, they are in the system
    `reference`, in `units`. With `unrotate` they then become true degrees."""

    pair: Pair
    reference: Reference | None
    factors: tuple[float, ...]
    units: tuple[str, ...]
    notes: tuple[Note, ...]
    unrotate: bool = False

    @property
    def geometry(self) -> str | None:
        if self.reference:
            return self.reference.geometry
        return "sphere" if axis_of(self.pair[0]) == "lon" else None

    def sites(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Convert the variables' numbers. What a satellite sees beside the Earth has no place."""
        x, y = x * self.factors[0], y * self.factors[1]
        if self.reference and self.unrotate:
            return true_degrees(x, y, self.reference)
        if self.reference and satellite_height(self.reference):
            on_earth = np.isfinite(true_degrees(x, y, self.reference)[0])
            return np.where(on_earth, x, np.nan), np.where(on_earth, y, np.nan)
        return x, y

    def noted(self, note: Note) -> "Georeference":
        return replace(self, notes=(*self.notes, note))


class Locator:
    """Choose between the pairs of coordinates that a variable may have."""

    def __init__(self, contents: Contents, value: Variable, wanted: Columns) -> None:
        self._contents, self._value = contents, value
        # The system that the user states overrules the file's.
        self._given = Reference.of(wanted.crs) if wanted.crs else None

    def named(self, pair: Pair, planar: Pair | None) -> Georeference:
        """Use the pair that the user names. A projection is only for the file's `planar` axes."""
        if axis_of(pair[0]) == "lon":
            return self._geographic(pair)
        return self._planar(pair) if planar in (None, pair) else self._converted(pair, None)

    def best(self, geographic: Pair | None, planar: Pair | None) -> Georeference:
        """Prefer a projection's axes, which make a grid, and next longitude and latitude."""
        if geographic and not planar:
            return self._geographic(geographic)
        assert planar is not None
        # Scalars beside a grid's axes give the place of its centre or its instrument.
        if not geographic or not (geographic[0].shape or geographic[1].shape):
            return self._in_true_degrees(self._planar(planar))
        degrees, (mapping, reference) = self._geographic(geographic), self._system(planar[0])
        if self._given:
            projected = self._given.geometry == "plane" or has_rotated_pole(self._given)
            # Without any of these, the axes may only count a swath's scans and pixels.
            measured = mapping or metres_in(planar[0].unit) or is_rotated(planar[0])
            return self._planar(planar) if projected and measured else degrees
        # Some files declare their true degrees and never write them.
        if has_rotated_pole(reference) and np.isnan(self._some(degrees)).any(axis=1).all():
            return self._in_true_degrees(self._planar(planar))
        if not (mapping and mapping.declared) or (reference and reference.geometry == "sphere"):
            return degrees
        if reference and self._agree(axes := self._converted(planar, reference), degrees):
            return axes
        fault = "puts the cells elsewhere" if reference else _fault(mapping)
        text = (
            f"Placed the cells by {quoted(geographic[0].name)} and {quoted(geographic[1].name)}, "
            f"since the grid mapping {quoted(mapping.name)} {fault}."
        )
        return degrees.noted(Note("mapping_not_used", text))

    def _system(self, x: Variable) -> tuple[GridMapping | None, Reference | None]:
        mapping = mapping_of(self._contents, self._value, x)
        return mapping, reference_of(mapping, metres_in(x.unit) or 1.0) if mapping else None

    def _geographic(self, pair: Pair) -> Georeference:
        mapping, reference = self._system(pair[0])
        rotated = has_rotated_pole(reference)
        own = reference and reference.geometry == "sphere" and not rotated
        found = self._converted(pair, reference if own else None)
        if not any(axis.unit or axis.standard_name for axis in pair):
            found = _checked_for_radians(found)
        on_own_axes = all(axis.labels_its_dimension for axis in pair)
        if mapping and rotated and on_own_axes and not self._given:
            text = (
                f"Took {quoted(pair[0].name)} and {quoted(pair[1].name)} for true degrees, though "
                f"{quoted(mapping.name)} has a rotated pole; if they are not, give --crs."
            )
            return found.noted(Note("pole_ignored", text))
        return found

    def _planar(self, pair: Pair) -> Georeference:
        mapping, reference = self._system(pair[0])
        found = self._converted(pair, reference if self._suits(reference, pair) else None)
        if found.reference or self._given or not mapping:
            return found
        fault = "does not suit the axes" if reference else _fault(mapping)
        lost = mapping.attributes is None and not self._contents.file
        remedy = "open the file with decode_coords='all'" if lost else "give one with --crs"
        text = (
            f"The grid mapping {quoted(mapping.name)} {fault}, so the map has no coordinate "
            f"system; {remedy}."
        )
        return found.noted(Note("no_coordinate_system", text))

    def _suits(self, reference: Reference | None, pair: Pair) -> bool:
        if is_rotated(pair[0]):
            return has_rotated_pole(reference)
        if reference is None or reference.geometry == "plane":
            return True
        beyond_the_poles = np.abs(self._some(self._converted(pair, None))[:, 1]) > 90
        return not (metres_in(pair[0].unit) or beyond_the_poles.any())

    def _in_true_degrees(self, axes: Georeference) -> Georeference:
        if has_rotated_pole(self._given):
            return axes
        if has_rotated_pole(axes.reference):
            return replace(axes, unrotate=True, units=("", "")).noted(ROTATED_NOTE)
        if is_rotated(axes.pair[0]) and not self._given:
            raise InputError(
                f"{quoted(axes.pair[0].name)} of {self._contents.origin} is in rotated degrees, "
                "and no grid mapping says where the pole is; give that system with --crs."
            )
        return axes

    def _converted(self, pair: Pair, reference: Reference | None) -> Georeference:
        found = [conversion(axis, self._given or reference) for axis in pair]
        factors, units, notes = zip(*found, strict=True)
        distinct = tuple(dict.fromkeys(filter(None, notes)))
        return Georeference(pair, reference, factors, units, distinct)

    def _agree(self, axes: Georeference, degrees: Georeference) -> bool:
        """Compare the two at the first, middle and last cells, to within a cell's diagonal."""
        assert axes.reference is not None
        crs, sites, stated = as_pyproj(axes.reference.wkt), self._some(axes), self._some(degrees)
        # A local system, such as a mine's grid, has no place on the globe to compare.
        if crs.geodetic_crs is None:
            return True
        steps = [max(math.prod(axis.shape) - 1, 1) for axis in axes.pair]
        diagonal = math.hypot(*(sites[-1] - sites[0]) / steps)
        tolerance = max(_DATUM_SHIFT / crs.axis_info[0].unit_conversion_factor, diagonal)
        # GDAL writes the angles of the projection's own datum, which may be grads from Paris.
        for system in (LONGITUDE_LATITUDE, crs.geodetic_crs.to_wkt()):
            gaps = np.hypot(*(moved(stated, system, axes.reference.wkt) - sites).T)
            if not np.any(gaps[np.isfinite(gaps)] > tolerance):
                return True
        return False

    def _some(self, found: Georeference) -> Floats:
        """Read the sites (3, 2) of the first, middle and last cells."""

        def at(variable: Variable, share: float) -> float:
            index = tuple(round(share * (size - 1)) for size in variable.shape)
            return float(decoding.numbers(variable, index)) if all(variable.shape) else math.nan

        stored = [[at(axis, share) for axis in found.pair] for share in (0, 0.5, 1)]
        return np.array(stored) * found.factors


def _checked_for_radians(found: Georeference) -> Georeference:
    """For longitudes and latitudes that state no unit, and are small enough to be radians."""
    x, y = found.pair
    lon, lat = (np.abs(axis.sample().astype(float)) for axis in found.pair)
    if np.any(lon > 6.284) or np.any(lat > 1.571) or not np.any(lon % 0.125 > 0):
        return found
    names = f"{quoted(x.name)} and {quoted(y.name)}"
    if re.fullmatch(r"lon(Cell|Edge|Vertex)", x.name):
        note = Note("mpas_radians", f"Took {names} for radians, as MPAS writes them.")
        return replace(found, factors=(180 / math.pi,) * 2, units=("degrees",) * 2).noted(note)
    text = (
        f"{names} state no unit, and were taken for degrees; if they are radians, set their "
        "attribute units to 'radians'."
    )
    return found.noted(Note("may_be_radians", text))


def _fault(mapping: GridMapping) -> str:
    return "is missing" if mapping.attributes is None else "cannot be understood"
