"""What a column's name says of its role and its unit."""

import re
import unicodedata

from explorer.io.tables.table import Table

LONGITUDE = {"lon", "lons", "long", "lng", "longitude", "longitudes", "longitud"}
LONGITUDE |= {"länge", "laenge", "längengrad"}
LATITUDE = {"lat", "latitude", "latitudes", "lats", "breite", "breitengrad", "latitud"}
EAST = {"x", "east", "easting", "eastings", "rechtswert"}
EAST |= {"xcoord", "xlocation", "xloc", "utmx", "utme"}
NORTH = {"y", "north", "northing", "northings", "hochwert"}
NORTH |= {"ycoord", "ylocation", "yloc", "utmy", "utmn"}
COORDINATE = LONGITUDE | LATITUDE | EAST | NORTH
_DEPTH = {"zcoord", "zlocation", "zloc", "zcollar", "zpt", "midz"}
# With x and y beside them, these name a vector's components or a cell's size.
_NO_PLACE = re.compile(r"[abd-z]|vel|acc|mag|tau|wind|ward|grad|disp|sig|size|inc|dim|min|max")
_COMPASS = {
    **dict.fromkeys(("e", "este", "est", "leste", "ost", "oost", "ostwert"), "east"),
    **dict.fromkeys(("n", "norte", "nord", "noord", "nordwert"), "north"),
}
# Beside E and N, these words show a map grid, and not the components of a vector.
_GRID_WORD = re.compile(r"(utm|mga|amg|gda|osgb|bng|nztm|itm|lv|grid|coords?|local|k?m|ft|)\d*")
VALUE = {"value", "values", "val"}
_ERROR = {"error", "err", "sd", "std", "se", "sigma", "stdev", "stderr", "uncertainty", "precision"}
LABEL = {"id", "fid", "objectid", "uid", "index", "idx", "unnamed", "rowid", "flag", "qc"}
LABEL |= {"flags", "qa", "quality", "mask", "key"}
LABEL_ALONE = {"no", "nr", "row", "station", "site", "sample", "point", "number", "record", "code"}
LABEL_ALONE |= {"name"}
_TIME = {"time", "date", "year", "month", "day", "hour", "minute", "second", "timestamp"}
_UNITS = {
    **dict.fromkeys(("K", "kelvin"), "K"),
    **dict.fromkeys(("C", "degC", "celsius", "degree_Celsius", "degrees_C"), "°C"),
    **{unit: unit for unit in ("m", "mm", "km", "DU")},
}


def unit_of(name: str, table: Table) -> str:
    """The unit that the file gives, or that a name such as 'temp_C' or 'Depth (m)' plainly has."""
    if unit := table.units.get(name):
        return _UNITS.get(unit, unit)
    if bracketed := re.search(r"[(\[]([^()\[\]]{1,12})[)\]]$", name):
        return bracketed[1]
    return _UNITS.get(name.rpartition("_")[2], "") if "_" in name else ""


def words_of(name: str) -> list[str]:
    name = unicodedata.normalize("NFKC", name)
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def called(names: list[str], spellings: set[str]) -> list[str]:
    """Names that are one of the spellings or, failing that, have one as a word."""
    exact = [name for name in names if name.lower() in spellings]
    return exact or [n for n in names if spellings & set(words_of(n)) and not is_error(n)]


def paired_by_letter(names: list[str]) -> tuple[str, str] | None:
    """The one pair that differs only in saying east or north: XCOLLAR and YCOLLAR, midx and midy,
    or GDA94East and GDA94North."""
    folded = {name.casefold(): name for name in names if not is_error(name)}
    pairs = []
    for name, original in folded.items():
        for east, north in (("x", "y"), ("east", "north"), ("easting", "northing")):
            after, before = name.removeprefix(east), name.removesuffix(east)
            for rest, partner in ((after, north + after), (before, before + north)):
                if rest != name and partner in folded and not _NO_PLACE.fullmatch(rest):
                    pairs.append((original, folded[partner]))
    return pairs[0] if len(pairs) == 1 else None


def compass_side(name: str) -> tuple[str, list[str]]:
    """Return "east", "north" or "" for a name such as UTM_E or Norte, and its other words."""
    words = words_of(re.sub(r"(?<=[A-Z\d])([EN])$", r" \1", name))
    sides = [_COMPASS[word] for word in words if word in _COMPASS]
    return sides[0] if len(sides) == 1 else "", [word for word in words if word not in _COMPASS]


def paired_by_compass(names: list[str], *, only_grids: bool) -> tuple[str, str] | None:
    """Find the one pair that differs only in its compass side, such as E and N, or mE and mN."""
    sides = {name: compass_side(name) for name in names if not is_error(name)}
    norths = {tuple(rest): name for name, (side, rest) in sides.items() if side == "north"}
    pairs = {
        tuple(rest): (name, norths[tuple(rest)])
        for name, (side, rest) in sides.items()
        if side == "east" and tuple(rest) in norths
        if not only_grids or all(map(_GRID_WORD.fullmatch, rest))
    }
    return pairs.popitem()[1] if len(pairs) == 1 else pairs.get(())


def is_error(name: str) -> bool:
    return bool(_ERROR & set(words_of(name))) or name.lower().endswith(("std", "error"))


def is_place_or_time(name: str) -> bool:
    """Tell whether a name is that of a coordinate or a time, also as in POINT_X or Y_COORD."""
    word = "".join(w for w in words_of(name) if w not in ("point", "coord", "geometry"))
    return bool({name.lower(), word} & (COORDINATE | _DEPTH | _TIME))
