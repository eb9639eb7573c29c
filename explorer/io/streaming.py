"""Parquet and NetCDF files as a stream of observations, read by the same rules as whole files."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np

from explorer.core.data import stream as streams
from explorer.core.data.stream import Stream
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import GEOMETRIES
from explorer.core.notes import Note
from explorer.core.runtime.tasks import map_tasks
from explorer.core.wording import quoted
from explorer.io import formats, passes
from explorer.io.datasets import BUNDLED
from explorer.io.formats.layout import File
from explorer.io.options import sorted_options
from explorer.io.passes import BatchReader, FilePiece, NotStreamable, PassSummary
from explorer.io.sources import check_distinct, expanded, is_stored, paths_of, unreadable
from explorer.io.tables.assembly import assembled
from explorer.io.tables.columns import Columns, complete
from explorer.io.tables.doubts import on_direction
from explorer.io.tables.far_rows import Fence
from explorer.io.tables.headings import unit_of
from explorer.io.tables.table import Table, stacked
from explorer.io.values.sexagesimal import minutes_and_seconds


def stream(source: Any, **options: Any) -> Stream:
    """Open Parquet or NetCDF files that may be larger than memory, for `fit` with `FRK`.

    The files are read in batches: once now, to count and check the rows, and again by the fit.

    Parameters
    ----------
    source : path or list of paths
        A file, several of one layout, or a pattern such as "day/*.parquet".
    x, y, value : str, optional
        The columns or variables of the coordinates and the value, which must hold numbers.
    error : str, optional
        The column of each row's standard deviation.
    covariates : str or list of str, optional
        Columns of numbers to add to the trend.
    where : str or list of str, optional
        Conditions that a row must meet, such as "qc=0".
    footprint, geometry, crs, time, slices, censored, keep_fill_values, keep_far_rows : optional
        As for `read`.
    **options
        Those of `read` that a stream cannot use, such as `rasters`, are refused.

    Returns
    -------
    Stream
        The observations, for `fit`. `len` gives their number, and `sample` some of them, with the
        names and the notes.

    Raises
    ------
    InputError
        If the data cannot be read, or can only be read whole, as text files and text columns can.

    Examples
    --------
    >>> import pandas as pd
    >>> import explorer
    >>> table = pd.DataFrame({"x": [0.0, 4.0, 2.0], "y": [0.0, 1.0, 3.0], "t": [12.0, 9.0, 7.0]})
    >>> table.to_parquet("survey.parquet")
    >>> len(explorer.stream("survey.parquet", where="t>8"))
    2
    """
    return PiecewiseFiles.of(source, options).stream()


@dataclass(frozen=True, eq=False)
class PiecewiseFiles:
    """Files of which only the start has been read. `head` has the first rows of each."""

    stored: Sequence[FilePiece]
    head: Table
    columns: Columns
    notes: Sequence[Note]

    @classmethod
    def of(cls, source: Any, options: Mapping[str, Any]) -> "PiecewiseFiles":
        layout, given = sorted_options(options, "stream")
        if options.get("rasters") or not isinstance(options.get("error"), str | None):
            raise NotStreamable("A raster of covariates, or an array of errors, is in no column")
        if given.leave_out:
            raise NotStreamable("Rows to leave out are numbered through the whole table")
        if not is_stored(source):
            raise NotStreamable("No file holds them")
        check_distinct(each := expanded(source))
        stored, heads = [], []
        for one in each:
            path, found = Path(one).expanduser(), None
            file = File(path.name, path.resolve())
            try:
                # A pipe can be read only once.
                if path.is_file() or not (os.path.lexists(path) or one in BUNDLED):
                    found = formats.pieces(file, layout, given, streams.PART_ROWS)
            except OSError as problem:
                raise unreadable(one, problem) from None
            if found is None:
                raise NotStreamable(f"{file.origin} is no plain Parquet or NetCDF file")
            stored += [FilePiece(path.resolve(), path.stat().st_size, piece) for piece in found]
            heads += [_head(next(piece.read(None))) for piece in found[:1]]
        if not heads:
            raise InputError(f"{quoted(Path(each[0]).name)} has no rows.")
        head = replace(stacked(heads), files=paths_of(each))
        return cls(stored, head, *complete(head, given))

    @property
    def rows(self) -> int:
        """The number of rows, before any is dropped."""
        return sum(stored.piece.rows for stored in self.stored)

    def stream(self) -> Stream:
        """Make the stream. This takes one pass, and more if there are fill values or far rows."""
        reader = BatchReader(self.columns)
        # A pass loads only the columns that have a role.
        qualified = any(map(self.head.qualifiers, self.columns.values))
        if qualified or minutes_and_seconds(self.head.names):
            raise NotStreamable(f"{self.head.origin} has columns of qualifiers or of minutes")
        reader.select(self.head)
        summaries = self._summaries(reader)
        spreads = reduce(add, summaries).spreads
        if not self.columns.keep_fill_values and any(s.has_codes for s in spreads.values()):
            summaries = self._summaries(reader := replace(reader, spreads=spreads))
        reader, summaries = self._with_fence(reader, summaries)
        total = reduce(add, summaries)
        notes = [*self.notes, *total.tally.notes(self.head, self.columns, [])]
        if reader.fence and total.far:
            notes.append(reader.fence.note(total.far_sites, total.far))
        name = self.columns.values[0]
        ends = np.array([spreads[name].low, spreads[name].high])
        notes += on_direction(self.head, name, unit_of(name, self.head), ends)
        used = [stored for stored, s in zip(self.stored, summaries, strict=True) if s.used]
        first = next(passes.used_batches(reader, used[0]))
        template = assembled(self.head, self.columns, first, notes).take(slice(0))
        # On the plane, a grid across a seam of longitude would fall in two.
        if template.geometry.name != (self.head.geometry or "plane"):
            template = replace(template, grid=None)
        return Stream(
            [partial(passes.observations_of, reader, template, s) for s in used], total.used
        )

    def _with_fence(
        self, reader: BatchReader, summaries: list[PassSummary]
    ) -> tuple[BatchReader, list[PassSummary]]:
        """Set a fence from a sample of the sites, and check by a pass how many lie outside it."""
        if self.columns.keep_far_rows or self.head.grid is not None:
            return reader, summaries
        seen = np.vstack(reduce(add, summaries).outer_sample)
        geometry = GEOMETRIES[str(self.columns.geometry)]
        if (suggested := Fence.around(seen, geometry)) is None:
            return reader, summaries
        fenced = self._summaries(replace(reader, fence=suggested))
        fence = Fence.around(np.vstack([seen, reduce(add, fenced).far_sites]), geometry)
        if fence is None:
            return reader, summaries
        if fence.few == suggested.few:
            return replace(reader, fence=suggested), fenced
        return replace(reader, fence=fence), self._summaries(replace(reader, fence=fence))

    def _summaries(self, reader: BatchReader) -> list[PassSummary]:
        return list(map_tasks(passes.summarise, reader, self.stored, "Reading"))


def _head(table: Table) -> Table:
    """Take the first rows. A column that starts with blanks must still count as numbers."""
    frame = table.frame.iloc[:2_000].copy()
    for place, kind in enumerate(frame.dtypes):
        if kind.kind == "f" and frame.iloc[:, place].isna().all():
            frame.isetitem(place, np.zeros(len(frame)))
    return replace(table, frame=frame)
