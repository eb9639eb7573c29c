"""A Python script that repeats a run. Every value goes in through `repr`, so text stays text."""

from collections.abc import Iterable
from typing import Any

from explorer.export.recipe import Recipe
from explorer.io.datasets import BUNDLED

_OPENING = '''"""Repeats a run of Kriging Explorer. Files are found from this script's folder.

Give it the name of a file to write the result there, such as map.csv, map.nc or map.tif.
"""

import sys
from pathlib import Path

import explorer

here = Path(__file__).parent
'''
_CLOSING = """
# The summary has signs such as σ², which the encoding of a pipe or a terminal may lack.
if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
print(model.summary())
if __name__ == "__main__" and len(sys.argv) > 1:
    explorer.write(result, sys.argv[1], observations)
else:
    print(result)
"""


def encoded(recipe: Recipe, *, streamed: bool = False, tiled: bool = False) -> bytes:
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
    if at := predict.pop("at", None):
        lines.append(f"sites = explorer.read_sites({_path(at)}, observations)")
    if tiled:
        predict = {n: value for n, value in predict.items() if n not in ("simulations", "seed")}
    verb = "predict" if at else "tiles" if tiled else "map"
    lines.append(_call(f"result = model.{verb}", ["sites"] if at else [], predict))
    return "\n".join([_OPENING, *lines, _CLOSING]).encode()


def _path(path: str) -> str:
    return repr(path) if path in BUNDLED else f"here / {path!r}"


def _call(start: str, arguments: Iterable[str], keywords: dict[str, Any]) -> str:
    parts = [*arguments, *(f"{name}={value!r}" for name, value in keywords.items())]
    line = f"{start}({', '.join(parts)})"
    return line if len(line) <= 88 else "\n".join([f"{start}(", *(f"    {p}," for p in parts), ")"])
