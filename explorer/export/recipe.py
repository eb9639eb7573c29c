"""The settings file: all that it takes to repeat a run."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.export.map_style import MapStyle
from explorer.export.parts import asked_for
from explorer.io.datasets import BUNDLED
from explorer.methods import METHODS
from explorer.methods.areas.boundary import KEYWORDS
from explorer.methods.method import Method

FORMAT, VERSION = "kriging-explorer-settings", 3
MOST_BYTES = 1_000_000

_TEXTS = "x y value error geometry crs censored time sheet layer separator decimal encoding"
READ: dict[str, Any] = dict.fromkeys(_TEXTS.split(), str) | {
    "covariates": list,
    "where": list,
    "leave_out": list,
    "rasters": dict,
    "slices": dict,
    "footprint": str | Real,
    "header": int,
    "keep_fill_values": bool,
    "keep_far_rows": bool,
}
PREDICT: dict[str, Any] = dict.fromkeys(("block", "threshold"), Real) | {
    "cell": str | Real,
    "at": str,
    "boundary": str,
    "to_crs": str,
    "grid": list,
    "bounds": list,
    "average": bool,
    "simulations": int,
    "seed": int,
}
_ENTRIES: dict[str, Any] = {
    "data": list,
    "read": dict,
    "method": str,
    "settings": dict,
    "predict": dict,
}
_ENTRIES |= {"tuning": dict, "zones": str, "suggestions": int, "style": dict, "bands": bool}
_ITEMS: dict[str, Any] = {"grid": Real, "bounds": Real, "leave_out": int}
_WKT = re.compile(r"(?i)\s*(SRID=\d+;)?\s*(MULTI)?POLYGON[\sZM]*\(\s*\(")


@dataclass(frozen=True)
class Recipe:
    """All that it takes to repeat a run.

    `data` are paths or a bundled name. `read` and `predict` hold the options that were given.
    `settings` holds all of the method's, so that new defaults do not change an old run. `tuning` is
    the covariance that the page's sliders set.

    `zones`, and the `boundary` in `predict`, are each a path, a keyword, a bundled name or WKT.
    `suggestions` is a number of sites. `style` holds the given settings of a `MapStyle`, its
    contours among them, and `bands` says to write those as filled bands.
    """

    data: list[str]
    read: dict[str, Any]
    method: str
    settings: dict[str, Any]
    predict: dict[str, Any] = field(default_factory=dict)
    tuning: dict[str, Any] | None = None
    zones: str | None = None
    suggestions: int | None = None
    style: dict[str, Any] = field(default_factory=dict)
    bands: bool = False

    @classmethod
    def of(
        cls,
        data: list[str],
        read: Mapping[str, Any],
        method: Method,
        predict: Mapping[str, Any],
        *,
        zones: str | None = None,
        suggestions: int | None = None,
        style: MapStyle | None = None,
        bands: bool = False,
    ) -> "Recipe":
        tuning = method.tuning and asdict(method.tuning)
        fields = [data, only_given(read), method.key, method.chosen(), only_given(predict), tuning]
        more = [zones, suggestions, {"show": style.show} | style.given() if style else {}, bands]
        # Through JSON, so that a new recipe equals one that is loaded.
        return cls(*json.loads(json.dumps([*fields, *more])))

    @classmethod
    def load(cls, content: bytes, origin: str) -> "Recipe":
        try:
            stored = json.loads(content[:MOST_BYTES].decode("utf-8-sig"))
        except (ValueError, RecursionError):
            stored = None
        if not isinstance(stored, dict) or stored.pop("format", None) != FORMAT:
            raise InputError(
                f"{origin} is no settings file, or a damaged one; save the settings again."
            )
        if (version := stored.pop("version", None)) not in range(1, VERSION + 1):
            raise InputError(
                f"{origin} is of version {quoted(version)} and this program reads up to "
                f"version {VERSION}; update the program."
            )
        usual: dict[str, Any] = {"data": [], "read": {}, "method": "auto", "settings": {}}
        stored = usual | _checked(stored, _ENTRIES, origin)
        stored |= {
            name: _checked(stored.get(name, {}), allowed, origin)
            for name, allowed in (("read", READ), ("predict", PREDICT))
        }
        if version == 1:
            # There was no automatic transform yet.
            stored["settings"] = {"transform": "none"} | stored["settings"]
        recipe = cls(**stored)
        recipe.made_method()
        recipe.made_style()
        return recipe

    def made_method(self) -> Method:
        if self.method not in METHODS:
            raise InputError(
                f"There is no method {quoted(self.method)}; there are {listed(METHODS)}."
            )
        method = METHODS[self.method](**self.settings)
        return method.tuned(self.tuning) if self.tuning else method

    def made_style(self) -> MapStyle:
        return MapStyle(**self.style)

    @property
    def parts(self) -> list[str]:
        """The results that it asks for besides the map's cells."""
        return asked_for(
            zones=self.zones is not None,
            contours=self.made_style().contours is not None,
            bands=self.bands,
            sites=self.suggestions is not None,
        )

    @property
    def polygon_files(self) -> list[str]:
        """The boundary and the zones, where they are paths or bundled names."""
        given = (self.predict.get("boundary"), self.zones)
        return [text for text in given if text and not is_literal(text)]

    def pinned(self, data: Observations) -> "Recipe":
        """Add the columns that were guessed, so that a later version cannot guess otherwise."""
        x, y = data.names.coordinates
        found = {"x": x, "y": y, "value": data.names.value, "geometry": data.geometry.name}
        return replace(self, read=found | self.read)

    def moved(self, old: Path, new: Path) -> "Recipe":
        """Make the paths, now relative to the folder `old`, relative to `new`."""

        def move(path: str) -> str:
            whole = old / Path(path).expanduser()
            if path in BUNDLED and not whole.is_file():
                return path
            try:
                moved = Path(os.path.relpath(whole.resolve(), new.resolve())).as_posix()
            except ValueError:  # On another drive.
                return str(whole.resolve())
            return f"./{moved}" if moved in (*BUNDLED, *KEYWORDS) else moved

        def move_polygons(text: str) -> str:
            return text if is_literal(text) else move(text)

        rasters = {name: move(path) for name, path in self.read.get("rasters", {}).items()}
        read = self.read | ({"rasters": rasters} if rasters else {})
        movers = {"at": move, "boundary": move_polygons}
        predict = {n: movers[n](v) if n in movers else v for n, v in self.predict.items()}
        data, zones = list(map(move, self.data)), self.zones and move_polygons(self.zones)
        return replace(self, data=data, read=read, predict=predict, zones=zones)

    def encoded(self) -> bytes:
        entries = {name: value for name, value in vars(self).items() if value is not None}
        entries = {n: v for n, v in entries.items() if v or n not in ("style", "bands")}
        stored = {"format": FORMAT, "version": VERSION} | entries
        text = json.dumps(stored, indent=2, ensure_ascii=False) + "\n"
        return text.encode(errors="backslashreplace")


def is_literal(polygons: str) -> bool:
    """Whether the text is a keyword such as "hull", or WKT, and so names no file."""
    return polygons in KEYWORDS or bool(_WKT.match(polygons))


def only_given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the options that are None, False or empty. A zero stays."""
    unset: tuple[object, ...] = (None, (), [], {})
    return {name: v for name, v in options.items() if v is not False and v not in unset}


def _checked(stored: dict[str, Any], kinds: Mapping[str, Any], origin: str) -> dict[str, Any]:
    """People edit these files, so each entry is checked before anything takes it."""
    for name, value in stored.items():
        if name not in kinds:
            raise InputError(
                f"{origin} has an entry {quoted(name)}, which is none of {listed(kinds, 20)}."
            )
        inner = value if isinstance(value, list) else []
        if name in ("rasters", "slices") and isinstance(value, dict):
            inner = list(value.values())
        each = _ITEMS.get(name, str)
        if value is not None and not (
            isinstance(value, kinds[name]) and all(isinstance(v, each) for v in inner)
        ):
            raise InputError(
                f"The entry {quoted(name)} of {origin} cannot be {quoted(value)}; mend or remove "
                "it."
            )
    return {name: value for name, value in stored.items() if value is not None}
