"""The settings file: all that it takes to repeat a run."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.io.datasets import BUNDLED
from explorer.methods import METHODS
from explorer.methods.method import Method

FORMAT, VERSION = "kriging-explorer-settings", 2
MOST_BYTES = 1_000_000

_TEXTS = "x y value error geometry crs censored time sheet layer separator decimal encoding"
READ: dict[str, Any] = dict.fromkeys(_TEXTS.split(), str) | {
    "covariates": list,
    "where": list,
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
    "grid": list,
    "bounds": list,
    "average": bool,
    "simulations": int,
    "seed": int,
}
_ENTRIES = {"data": list, "read": dict, "method": str, "settings": dict, "predict": dict}
_ENTRIES |= {"tuning": dict}


@dataclass(frozen=True)
class Recipe:
    """All that it takes to repeat a run.

    `data` are paths or a bundled name. `read` and `predict` hold the options that were given.
    `settings` holds all of the method's, so that new defaults do not change an old run. `tuning` is
    the covariance that the page's sliders set.
    """

    data: list[str]
    read: dict[str, Any]
    method: str
    settings: dict[str, Any]
    predict: dict[str, Any] = field(default_factory=dict)
    tuning: dict[str, Any] | None = None

    @classmethod
    def of(
        cls, data: list[str], read: Mapping[str, Any], method: Method, predict: Mapping[str, Any]
    ) -> "Recipe":
        tuning = method.tuning and asdict(method.tuning)
        fields = [data, only_given(read), method.key, method.chosen(), only_given(predict), tuning]
        # Through JSON, so that a new recipe equals one that is loaded.
        return cls(*json.loads(json.dumps(fields)))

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
        return recipe

    def made_method(self) -> Method:
        if self.method not in METHODS:
            raise InputError(
                f"There is no method {quoted(self.method)}; there are {listed(METHODS)}."
            )
        method = METHODS[self.method](**self.settings)
        return method.tuned(self.tuning) if self.tuning else method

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
            return f"./{moved}" if moved in BUNDLED else moved

        rasters = {name: move(path) for name, path in self.read.get("rasters", {}).items()}
        at = {"at": move(self.predict["at"])} if "at" in self.predict else {}
        read = self.read | ({"rasters": rasters} if rasters else {})
        return replace(self, data=list(map(move, self.data)), read=read, predict=self.predict | at)

    def encoded(self) -> bytes:
        entries = {name: value for name, value in vars(self).items() if value is not None}
        stored = {"format": FORMAT, "version": VERSION} | entries
        text = json.dumps(stored, indent=2, ensure_ascii=False) + "\n"
        return text.encode(errors="backslashreplace")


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
        each = Real if name in ("grid", "bounds") else str
        if value is not None and not (
            isinstance(value, kinds[name]) and all(isinstance(v, each) for v in inner)
        ):
            raise InputError(
                f"The entry {quoted(name)} of {origin} cannot be {quoted(value)}; mend or remove "
                "it."
            )
    return {name: value for name, value in stored.items() if value is not None}
