"""A finished run, in any format."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from explorer.export import files, report, script
from explorer.export.recipe import Recipe
from explorer.methods.base import Model

if TYPE_CHECKING:
    from explorer.export.files import Result


@dataclass(frozen=True, eq=False)
class Run:
    """The `recipe`'s paths are relative to where a file will lie. The data may have been
    `streamed`. Of a `tiled` map, the `result` has only enough cells for a picture."""

    model: Model
    result: "Result"
    recipe: Recipe
    notes: Sequence[str]
    streamed: bool = False
    tiled: bool = False

    def encoded(self, suffix: str) -> bytes:
        recipe, result = self.recipe.pinned(self.model.measured), self.result
        if suffix == ".json":
            return recipe.encoded()
        if suffix == ".py":
            return script.encoded(recipe, streamed=self.streamed, tiled=self.tiled)
        if suffix == ".html":
            mapped = self.model.map() if isinstance(result, pd.DataFrame) else result
            return report.encoded(self.model, mapped, recipe, self.notes)
        noted = result.copy(deep=False)
        noted.attrs = result.attrs | {"notes": list(self.notes)}
        return files.encoded(noted, suffix, self.model.measured)
