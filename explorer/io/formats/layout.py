"""What a user may say about a file before its columns are known."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from explorer.core.errors import InputError
from explorer.core.runtime.budget import Cost
from explorer.core.wording import listed, quoted

SEPARATORS = {"semicolon": ";", "tab": "\t", "bar": "|", "comma": ",", "space": " "}
DECIMALS = ("point", "comma")
# This many copies of a file's numbers are in memory while they become observations.
_COPIES = 3


@dataclass(frozen=True, eq=False)
class File:
    """A file on disk, or the bytes of an upload, which may unpack to `limit` bytes.

    `sidecars` belong to it, by their suffixes. A zip of shapefiles or KML files has them as its
    `layers`.
    """

    name: str
    content: bytes | Path
    limit: int | None = None
    sidecars: Mapping[str, "File"] = field(default_factory=dict)
    layers: tuple["File", ...] = ()

    @property
    def origin(self) -> str:
        return quoted(self.name)

    @property
    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.content.stat().st_size

    def read(self, count: int = -1) -> bytes:
        if isinstance(self.content, bytes):
            return self.content if count < 0 else self.content[:count]
        with self.content.open("rb") as stream:
            return stream.read(count)

    def save_as(self, path: Path) -> None:
        """Put the file at `path`, for a library that needs one. A file on disk is only linked."""
        if isinstance(self.content, Path):
            with suppress(OSError):
                path.symlink_to(self.content.resolve())
                return
        path.write_bytes(self.read())

    def check_size(self, size: int) -> None:
        """Refuse the file if `size` bytes exceed the upload limit or the memory."""
        if self.limit is not None and size > self.limit:
            raise InputError(
                f"{self.origin} unpacks to more than {self.limit / 1e6:,.0f} MB, the limit of an "
                "upload; krige it from the command line instead."
            )
        if not (cost := Cost(memory=_COPIES * size)).fits():
            raise InputError(
                f"Reading {self.origin} takes {cost.shortfall()}; from Parquet or NetCDF, krige "
                "with --method frk needs under 1 GB, as does explorer.stream() in Python."
            )


@dataclass(frozen=True)
class Layout:
    """The options on a file's layout; None leaves one to the reader. `header` is the number of the
    line of names, or 0 for none. `slices` pairs dimensions with the labels to read."""

    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    sheet: str | None = None
    layer: str | None = None
    slices: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        for name, allowed in (("separator", SEPARATORS), ("decimal", DECIMALS)):
            if (value := getattr(self, name)) not in (None, *allowed):
                raise InputError(
                    f"The {name} must be one of {listed(allowed)}, not {quoted(value)}."
                )
        if self.header is not None and not (isinstance(self.header, int) and self.header >= 0):
            raise InputError("The header must be the number of a line, or 0 for none.")
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f"There is no encoding {quoted(self.encoding)}; try utf-8, cp1252 or shift_jis."
            ) from None

    def only(self, origin: str, kind: str, *names: str) -> None:
        """Refuse any option but those in `names`, since this `kind` of file would ignore it."""
        for name, value in vars(self).items():
            if value not in (None, ()) and name not in names:
                flag = "time or --slice" if name == "slices" else name
                raise InputError(f"{origin} is {kind}, which takes no --{flag}; leave that out.")
