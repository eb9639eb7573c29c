"""A visitor's uploaded rasters: what they are called, and how a reload finds them again."""

import secrets
from collections.abc import Mapping
from weakref import WeakKeyDictionary

from explorer.app.jobs.context import JobContext
from explorer.app.state.uploads import KEPT_MINUTES, Uploads
from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.io.covariate_rasters import RasterFile
from explorer.io.formats.layout import File
from explorer.io.formats.sidecars import stem_of
from explorer.io.open_table import OpenTable, file_names
from explorer.io.reader import read_raster
from explorer.io.tables.table import UnknownName

MOST_RASTERS = 6
_NOT_HERE = (
    "It used an uploaded raster, which does not travel with a link, and comes back to its own "
    f"browser for only {KEPT_MINUTES} minutes. Upload the raster under Covariates."
)


def columns_for_rasters(opened: OpenTable) -> list[str]:
    """The columns that a raster may stand for: those of numbers that have no other role."""
    columns = opened.columns
    taken = {columns.x, columns.y, *columns.values, columns.error}
    offered = dict.fromkeys([*opened.table.numeric, *opened.table.variables])
    return [name for name in offered if name not in taken]


def own_name(opened: OpenTable, raster: RasterFile) -> str:
    """A name for the raster's covariate that no column and no other raster has."""
    others = [name for name, other in opened.rasters.items() if other is not raster]
    taken = {name.casefold() for name in (*opened.table.names, *opened.table.variables, *others)}
    name = stem_of(file_names(raster.source)[0])
    while name.casefold() in taken:
        name += " (raster)"
    return name


def with_uploaded(opened: OpenTable, files: list[File], limit: int) -> OpenTable:
    """Add a raster. It stands for the column that has its variable's or its file's name, if there
    is one. All uploaded rasters together may have `limit` bytes."""
    if len(opened.rasters) >= MOST_RASTERS:
        raise InputError(f"The page takes up to {MOST_RASTERS} rasters; remove one first.")
    held = [file for raster in opened.rasters.values() for file in _uploaded_files(raster)]
    if sum(file.size for file in (*held, *files)) > limit:
        raise InputError(
            f"The rasters may have {limit / 1e6:,.0f} MB in all; remove one, or krige from the "
            "command line."
        )
    if len(names := file_names(files)) > 1:
        raise InputError("Upload one raster at a time.")
    columns = {name.casefold(): name for name in columns_for_rasters(opened)}
    stem = stem_of(names[0])
    try:
        raster = read_raster(files, stem)
    except UnknownName:
        variables = OpenTable.of(files).possible_values
        if len(shared := [name for name in variables if name.casefold() in columns]) != 1:
            raise InputError(
                f"{quoted(names[0])} holds {listed(map(quoted, variables))}; name the file after "
                "the one that is the covariate."
            ) from None
        raster = read_raster(files, shared[0])
    matches = [columns[n.casefold()] for n in (raster.names.value, stem) if n.casefold() in columns]
    name = matches[0] if matches else own_name(opened, raster)
    return opened.with_rasters({**opened.rasters, name: raster})


def _uploaded_files(raster: RasterFile) -> list[File]:
    """Empty for a raster that the server was started with."""
    sources = raster.source if isinstance(raster.source, list) else []
    return [source for source in sources if isinstance(source, File)]


def uploaded_rasters(opened: OpenTable) -> dict[str, RasterFile]:
    """Those of the table's rasters that the visitor brought."""
    return {name: raster for name, raster in opened.rasters.items() if _uploaded_files(raster)}


class KeptRasters:
    """Keeps each uploaded raster under a token. A link holds the tokens, which are of use only
    with the browser's secret."""

    def __init__(self, uploads: Uploads, browser: str, context: JobContext) -> None:
        self._uploads, self._browser, self._context = uploads, browser, context
        self._tokens = WeakKeyDictionary[RasterFile, str]()

    def keep(self, opened: OpenTable) -> None:
        """Store the rasters that are new, and record the names of all. This writes to disk."""
        for name, raster in uploaded_rasters(opened).items():
            if raster not in self._tokens:
                self._tokens[raster] = "r" + secrets.token_hex(4)
                self._uploads.keep(self._browser + self._tokens[raster], _uploaded_files(raster))
            names = {"covariate": name, "variable": raster.raster.name}
            self._uploads.note(self._browser + self._tokens[raster], names, self._context)

    def written(self, opened: OpenTable) -> str:
        """The tokens of the table's rasters, as the text of a link."""
        return "~".join(self._tokens[raster] for raster in uploaded_rasters(opened).values())

    def fetch(self, text: str, problems: list[str]) -> Mapping[str, RasterFile]:
        """The rasters that a link's text stands for. Any that is gone adds to the `problems`."""
        rasters = {}
        for token in filter(None, text.split("~")[:MOST_RASTERS]):
            if not token.startswith("r") or self._browser + token not in self._uploads:
                if _NOT_HERE not in problems:
                    problems.append(_NOT_HERE)
                continue
            files, names = self._uploads.fetch(self._browser + token)
            rasters[names["covariate"]] = raster = read_raster(files, names["variable"])
            self._tokens[raster] = token
        return rasters
