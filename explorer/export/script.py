"""A Python script that repeats a run. Every value goes in through `repr`, so text stays text."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.export.findings import MOST_ROWS_SIMULATED, counted_rectangle
from explorer.export.recipe import Recipe, is_literal
from explorer.io.datasets import BUNDLED
from explorer.methods.capabilities import Capability

_OPENING = '''"""Repeats a run of Kriging Explorer. Files are found from this script's folder.

Give it the name of a file to write the result there, such as map.csv, map.tif or map.pdf.
"""

import sys
from pathlib import Path

import explorer

here = Path(__file__).parent
'''
_SUMMARY = """
# The summary has signs such as σ², which the encoding of a pipe or a terminal may lack.
if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
print(model.summary())"""
_IF_WRITING = 'if __name__ == "__main__" and len(sys.argv) > 1:'
_IF_NO_MAP = 'if not sys.argv[1].lower().endswith((".png", ".svg", ".pdf", ".tif")):'


class _Code(str):
    """An expression, which goes into the script as it is."""

    def __repr__(self) -> str:
        return str(self)


def encoded(
    recipe: Recipe,
    data: Observations,
    *,
    streamed: bool = False,
    tiled: bool = False,
    suggesting: bool = False,
) -> bytes:
    """Write the script. The recipe's paths must be relative to the script's folder."""
    read, predict, method = dict(recipe.read), dict(recipe.predict), recipe.made_method()
    paths = ", ".join(map(_path, recipe.data))
    arguments = [f"[{paths}]" if len(recipe.data) > 1 else paths]
    if rasters := read.pop("rasters", None):
        pairs = ", ".join(f"{name!r}: {_path(path)}" for name, path in rasters.items())
        arguments.append(f"rasters={{{pairs}}}")
    settings = {name: value for name, value in recipe.settings.items() if value not in (None, [])}
    lines = [
        _call(f"observations = explorer.{'stream' if streamed else 'read'}", arguments, read),
        _call(f"method = explorer.{type(method).__name__}", [], settings),
        *([_call("method = method.tuned", [repr(recipe.tuning)], {})] if recipe.tuning else []),
        "model = explorer.fit(observations, method)",
    ]
    if "boundary" in predict:
        lines.append(f"boundary = {_polygons(predict['boundary'])}")
        predict["boundary"] = _Code("boundary")
    found = _findings(recipe, predict, data, with_area=not suggesting)
    if at := predict.pop("at", None):
        lines.append(f"sites = explorer.read_sites({_path(at)}, observations)")
    if tiled:
        predict = {n: value for n, value in predict.items() if n not in ("simulations", "seed")}
    verb = "predict" if at else "tiles" if tiled else "map"
    lines.append(_call(f"result = model.{verb}", ["sites"] if at else [], predict))
    closing = _closing(recipe, list(found), suggesting)
    return "\n".join([_OPENING, *lines, *found.values(), _SUMMARY, *closing, ""]).encode()


def _findings(
    recipe: Recipe, predict: dict[str, Any], data: Observations, *, with_area: bool
) -> dict[str, str]:
    """The statements that give the results besides the map, by the names that they set."""
    asked: dict[str, Any] = {
        name: predict[name] for name in ("boundary", "threshold") if name in predict
    }
    seeded, found = asked | ({"seed": predict["seed"]} if "seed" in predict else {}), {}
    if recipe.zones is not None:
        found["zones"] = _call("zones = model.zones", [_polygons(recipe.zones)], seeded)
    if recipe.suggestions is not None:
        count = repr(recipe.suggestions)
        found["suggestions"] = _call("suggestions = model.suggest", [count], asked)
    few = (data.drawn_from or len(data)) <= MOST_ROWS_SIMULATED and data.values.shape[1] == 1
    simulates = few and recipe.made_method().can(Capability.SIMULATION)
    if with_area and simulates and "threshold" in predict and "at" not in predict:
        with suppress(InputError):
            if (rectangle := counted_rectangle(recipe.predict, data)) is None:
                found["area"] = _call("area = model.area_above", [], seeded)
            else:
                within = _call("within = model.zones", [repr(rectangle)], seeded)
                found["area"] = f'{within}\narea = within.filter(like="area").iloc[0].to_dict()'
    return found


def _closing(recipe: Recipe, found: list[str], suggesting: bool) -> list[str]:
    """Write the file that is named on the command line, or else print the results."""
    tables = {name: _Code(name) for name in found if name != "area"}
    keywords = recipe.style | ({"bands": True} if recipe.bands else {}) | tables
    write = _call("explorer.write", ["result", "sys.argv[1]", "observations"], keywords)
    if suggesting:
        only_sites = "explorer.write(suggestions, sys.argv[1], observations)"
        write = "\n".join([_IF_NO_MAP, _indented(only_sites), "else:", _indented(write)])
    printed = [f"print({name})" for name in tables or ["result"]]
    area = ["print(area)"] if "area" in found else []
    return [*area, _IF_WRITING, _indented(write), "else:", *map(_indented, printed)]


def _indented(code: str) -> str:
    return "\n".join(f"    {line}" for line in code.split("\n"))


def _path(path: str) -> str:
    return repr(path) if path in BUNDLED else f"here / {path!r}"


def _polygons(text: str) -> str:
    return repr(text) if is_literal(text) else _path(text)


def _call(start: str, arguments: Iterable[str], keywords: dict[str, Any]) -> str:
    parts = [*arguments, *(f"{name}={value!r}" for name, value in keywords.items())]
    line = f"{start}({', '.join(parts)})"
    return line if len(line) <= 88 else "\n".join([f"{start}(", *(f"    {p}," for p in parts), ")"])
