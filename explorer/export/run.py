"""A finished run, in any format."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from explorer.core.notes import Note
from explorer.export import files, report, script
from explorer.export.recipe import Recipe
from explorer.methods.model import Model

if TYPE_CHECKING:
    from explorer.export.layers import Result


@dataclass(frozen=True, eq=False)
class Run:
    """The `recipe`'s paths are relative to where a file will lie. The data may have been
    `streamed`. Of a `tiled` map, the `result` has only enough cells for a picture."""

    model: Model
    result: "Result"
    recipe: Recipe
    notes: Sequence[Note]
    streamed: bool = False
    tiled: bool = False

    def contents(self, path: Path) -> dict[Path, bytes]:
        """The file in the format that the path names, and any sidecars."""
        recipe, result = self.recipe.pinned(self.model.measured), self.result
        suffix = files.suffix_of(path, (*files.RESULTS, *files.RUNS))
        if suffix == ".json":
            return {path: recipe.encoded()}
        if suffix == ".py":
            return {path: script.encoded(recipe, streamed=self.streamed, tiled=self.tiled)}
        if suffix == ".html":
            mapped = self.model.map() if isinstance(result, pd.DataFrame) else result
            return {path: report.encoded(self.model, mapped, recipe, self.notes)}
        noted = result.copy(deep=False)
        noted.attrs = result.attrs | {"notes": list(self.notes)}
        return files.contents(noted, path, self.model.measured)
