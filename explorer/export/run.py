"""A finished run, in any format."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.notes import Note
from explorer.export import files, report, script
from explorer.export.recipe import Recipe
from explorer.methods.model import Model

if TYPE_CHECKING:
    from explorer.export.layers import Result

RECIPE_SUFFIXES = (".json", ".py")


def recipe_file(
    recipe: Recipe, data: Observations, suffix: str, *, streamed: bool = False, tiled: bool = False
) -> bytes:
    """The settings file or the script that repeats a run. Neither needs its result."""
    recipe = recipe.pinned(data)
    if suffix == ".json":
        return recipe.encoded()
    return script.encoded(recipe, streamed=streamed, tiled=tiled)


@dataclass(frozen=True, eq=False)
class Run:
    """A fitted model, its result, and the recipe that repeats them.

    The recipe's paths are relative to the folder of the file to be written. `streamed` says that
    the data were read in pieces. For a `tiled` map, `result` has only enough cells for a picture.
    """

    model: Model
    result: "Result"
    recipe: Recipe
    notes: Sequence[Note]
    streamed: bool = False
    tiled: bool = False

    def contents(self, path: Path) -> dict[Path, bytes]:
        """The file in the format that the path names, and any sidecars."""
        data, result = self.model.measured, self.result
        suffix = files.suffix_of(path, (*files.RESULTS, *files.RUNS))
        if suffix in RECIPE_SUFFIXES:
            how = {"streamed": self.streamed, "tiled": self.tiled}
            return {path: recipe_file(self.recipe, data, suffix, **how)}
        if suffix == ".html":
            mapped = self.model.map() if isinstance(result, pd.DataFrame) else result
            return {path: report.encoded(self.model, mapped, self.recipe.pinned(data), self.notes)}
        noted = result.copy(deep=False)
        noted.attrs = result.attrs | {"notes": list(self.notes)}
        return files.contents(noted, path, data)
