"""A finished run, in any format."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from explorer.core.data.observations import Observations
from explorer.core.geometry import crs
from explorer.core.geometry.grid import Grid
from explorer.core.notes import Note
from explorer.export import files, layers, parts, script
from explorer.export.figure.moire import without_moire
from explorer.export.findings import Findings
from explorer.export.recipe import Recipe
from explorer.methods.model import Model
from explorer.reports import report

if TYPE_CHECKING:
    from explorer.export.layers import Result

RECIPE_SUFFIXES = (".json", ".py")


def recipe_file(
    recipe: Recipe,
    data: Observations,
    suffix: str,
    *,
    streamed: bool = False,
    tiled: bool = False,
    suggesting: bool = False,
) -> bytes:
    """The settings file or the script that repeats a run. Neither needs its result."""
    recipe = recipe.pinned(data)
    if suffix == ".json":
        return recipe.encoded()
    return script.encoded(recipe, data, streamed=streamed, tiled=tiled, suggesting=suggesting)


@dataclass(frozen=True, eq=False)
class Run:
    """A fitted model, its result, and the recipe that repeats them.

    The recipe's paths are relative to the folder of the file to be written. `streamed` says that
    the data were read in pieces. For a `tiled` map, `result` has only enough cells for a picture.
    `suggesting` says that the suggested sites are what the run is for.
    """

    model: Model
    result: "Result"
    recipe: Recipe
    notes: Sequence[Note]
    streamed: bool = False
    tiled: bool = False
    findings: Findings = field(default_factory=Findings)
    suggesting: bool = False

    def contents(self, path: Path, part: str = parts.CELLS) -> dict[Path, bytes]:
        """One of the `parts` in the format that the path names, and any sidecars. A picture takes
        the recipe's style, and so do contours."""
        data, result, findings = self.model.measured, self.result, self.findings
        suffix = files.suffix_of(path, (*files.RESULTS, *files.RUNS))
        if suffix in RECIPE_SUFFIXES:
            how = {"streamed": self.streamed, "tiled": self.tiled, "suggesting": self.suggesting}
            return {path: recipe_file(self.recipe, data, suffix, **how)}
        if suffix == ".html":
            mapped = self.model.map() if isinstance(result, pd.DataFrame) else result
            recipe, (mapped, more) = self.recipe.pinned(data), self._as_pictured(mapped)
            notes = [*self.notes, *more]
            return {path: report.encoded(self.model, mapped, recipe, notes, findings)}
        if self._pictures_the_error(suffix):
            result, _ = self._as_pictured(result)
        style = self.recipe.made_style() if self.recipe.style else None
        noted = replace(
            findings,
            zones=self._noted(findings.zones),
            suggestions=self._noted(findings.suggestions),
        )
        return files.contents(self._noted(result), path, data, style, noted, part)

    def picture_notes(self, path: Path) -> list[Note]:
        """A note if that file is a picture whose error is not that at the cells' centres."""
        pictured = self._pictures_the_error(path.suffix.lower())
        return self._as_pictured(self.result)[1] if pictured else []

    def _pictures_the_error(self, suffix: str) -> bool:
        if suffix not in files.PICTURES or isinstance(self.result, pd.DataFrame | None):
            return False
        style = self.recipe.made_style() if self.recipe.style else None
        overview = suffix == ".png" and files.is_plain(self.result, style, self.findings)
        return overview or (style is not None and style.show == "se")

    def _as_pictured(self, mapped: Any) -> tuple[Any, list[Note]]:
        """The map with an error that does not beat against a lattice of data."""
        se, data = mapped["se"], self.model.measured
        if self.streamed or self.tiled or self.recipe.predict.get("average") or se.ndim != 2:
            return mapped, []
        sites = Grid(layers.edges(mapped), *se.shape[::-1]).sites()
        if (system := self.recipe.predict.get("to_crs")) and data.crs:
            sites = crs.moved(sites, system, data.crs)
        shown, notes = without_moire(self.model, se.to_numpy(), sites)
        mapped = mapped.copy()
        mapped["se"] = se.copy(data=shown)
        return mapped, notes

    def _noted(self, result: Any) -> Any:
        """With all the run's notes, for the formats that keep them."""
        if result is None:
            return None
        noted = result.copy(deep=False)
        noted.attrs = result.attrs | {"notes": list(self.notes)}
        return noted
