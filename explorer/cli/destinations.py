"""The files that a command is to write, checked before any work."""

from dataclasses import dataclass
from pathlib import Path

from explorer.cli import terminal
from explorer.export import files, parts
from explorer.export.recipe import Recipe
from explorer.io.sources import paths_of, with_sidecars
from explorer.io.writer import check_destination


@dataclass(frozen=True)
class Destinations:
    """Each file's suffix, the part of the results that it holds, and the files beside them."""

    suffixes: dict[Path, str]
    held: dict[Path, str]
    sidecars: list[Path]

    @classmethod
    def of(
        cls, outputs: tuple[str, ...], recipe: Recipe, settings: str | None, first: str | None
    ) -> "Destinations":
        """`first` is the part that a file holds if it can, unless its name says otherwise."""
        rasters, at = recipe.read.get("rasters", {}), recipe.predict.get("at")
        given = (*recipe.data, at, settings, *rasters.values(), *recipe.polygon_files)
        inputs = [name for name in given if name]
        allowed, suffixes = (*files.RESULTS, *files.RUNS), {}
        for output in outputs:
            if (path := terminal.destination(output, *inputs, suffixes=allowed)) is not None:
                suffixes[path] = files.suffix_of(path, allowed)
                if at is not None:
                    files.check_gridded(suffixes[path])
        sidecars = [
            other for p, suffix in suffixes.items() for other in files.sidecars_of(p, suffix)
        ]
        read = with_sidecars(paths_of(inputs))
        for sidecar in sidecars:
            check_destination(sidecar, read)
        held = {p: parts.part_for(p, suffix, recipe.parts, first) for p, suffix in suffixes.items()}
        return cls(suffixes, held, sidecars)

    def holding(self, *wanted: str) -> dict[Path, str]:
        """The suffixes of the files that hold any of these parts."""
        return {path: suffix for path, suffix in self.suffixes.items() if self.held[path] in wanted}

    def has(self, *suffixes: str) -> bool:
        return any(suffix in suffixes for suffix in self.suffixes.values())
