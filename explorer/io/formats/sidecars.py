"""Small files that belong to another of the same name, as a .dbf and a .prj do to a shapefile."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from explorer.io.formats.layout import File

READ = (".shx", ".dbf", ".prj", ".cpg")
# Indexes, styles and descriptions, which come along when all of a data set's files are given.
UNREAD = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".qml", ".csvt", ".shp.xml", ".aux.xml", ".ovr")
_SUFFIX = re.compile(r"(?i)(\.shp\.xml|(\.\w+)?\.aux\.xml|(\.\w+)?\.(ovr|gz|bz2|xz)|\.\w+)?$")


def suffix_of(name: str) -> str:
    """Return the whole suffix in lower case, such as '.shp' or '.asc.gz'."""
    return name[len(stem_of(name)) :].lower()


def stem_of(name: str) -> str:
    return _SUFFIX.sub("", name, count=1)


def is_sidecar(name: str) -> bool:
    return name.lower().endswith(READ + UNREAD)


def grouped(files: Sequence[File]) -> list[File]:
    """The data files, each with those of the others that are its sidecars. A sidecar of none of
    them stays in the list, so that its reader can say what is missing."""
    mains = [file for file in files if not is_sidecar(file.name)]
    sidecars: dict[str, list[File]] = {stem_of(main.name).lower(): [] for main in mains}
    orphans: list[File] = []
    for file in files:
        if is_sidecar(file.name):
            sidecars.get(stem_of(file.name).lower(), orphans).append(file)
    return [*(_with(main, sidecars[stem_of(main.name).lower()]) for main in mains), *orphans]


def _with(main: File, sidecars: list[File]) -> File:
    """Attach the sidecars. Each uploaded file has a share of the limit, so the shares add up."""
    if not sidecars:
        return main
    limit = main.limit and main.limit + sum(sidecar.limit or 0 for sidecar in sidecars)
    read = {suffix_of(one.name): one for one in sidecars if suffix_of(one.name) in READ}
    return replace(main, limit=limit, sidecars=read)


def beside(path: Path) -> dict[str, Path]:
    """The sidecars of a file on disk, by their suffixes."""
    found = {}
    for suffix in READ:
        for spelling in (suffix.upper(), suffix):
            if (sidecar := path.parent / (stem_of(path.name) + spelling)).is_file():
                found[suffix] = sidecar
    return found


def with_those_beside(path: Path) -> File:
    """A file on disk with its sidecars. A pipe can be read only once, and so is read now."""
    sidecars = {suffix: File(other.name, other) for suffix, other in beside(path).items()}
    return File(path.name, path if path.is_file() else path.read_bytes(), sidecars=sidecars)


def without_sidecars(paths: Sequence[str | Path]) -> list[str | Path]:
    """Leave out sidecars whose data file is listed too, as when all match 'wells.*'."""
    stems = {stem_of(str(path)) for path in paths if not is_sidecar(str(path))}
    return [path for path in paths if not (is_sidecar(str(path)) and stem_of(str(path)) in stems)]
