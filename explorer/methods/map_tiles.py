"""A map that is predicted band by band, and never held whole."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.geometry.grid import Grid
from explorer.core.notes import Note
from explorer.core.runtime.cache import cached_property
from explorer.core.runtime.progress import as_part
from explorer.methods import outputs
from explorer.methods.results import Doubts

if TYPE_CHECKING:
    import xarray as xr

# A taller band has a multiple of this many rows, so that a file can be compressed in such blocks.
BLOCK_ROWS = 256


class MapTiles:
    """A map that is predicted piece by piece, as a model's `tiles` returns it.

    Pass it to `explorer.write`, or iterate over it. Each pass predicts anew, and gives Datasets
    like those of `map`: bands of whole rows, from south to north. The last has the notes on the
    whole map. `len()` gives the number of bands.
    """

    def __init__(
        self,
        grid: Grid,
        data: Observations,
        predict: Callable[[slice], tuple[dict[str, Floats], Doubts]],
        cells: int,
        notes: Sequence[Note] = (),
    ) -> None:
        """`predict` takes a band of the `grid`'s rows, of about this many `cells`."""
        self.grid, self._data, self._predict, self._notes = grid, data, predict, notes
        step = max(cells // grid.nx, 1)
        if BLOCK_ROWS < step < grid.ny:
            step -= step % BLOCK_ROWS
        self._bands = [slice(start, start + step) for start in range(0, grid.ny, step)]

    def __len__(self) -> int:
        return len(self._bands)

    def __repr__(self) -> str:
        return f"<Tiles: {self.grid.nx:,} × {self.grid.ny:,} cells in {len(self):,} bands>"

    def __iter__(self) -> Iterator["xr.Dataset"]:
        so_far = Doubts()
        for done, rows in enumerate(self._bands):
            with as_part("Predicting", done, len(self)):
                results, doubts = self._predict(rows)
            if self._measured is not None and results["prediction"].ndim == 1:
                measured = self._measured[rows].ravel()
                results["filled"] = np.where(np.isnan(measured), results["prediction"], measured)
            band, so_far = outputs.as_grid(results, self.grid, rows, self._data), doubts + so_far
            band.attrs["notes"] = [*self._notes, *so_far.notes("cells")]
            if so_far.negative:
                band.attrs["negative_variances"] = so_far.negative
            yield band

    def outline(self) -> "xr.Dataset":
        """The whole map's coordinates, with a blank `se` that takes no memory."""
        blank = np.broadcast_to(np.nan, self.grid.nx * self.grid.ny)
        return outputs.as_grid({"se": blank}, self.grid, slice(None), self._data)

    @cached_property
    def _measured(self) -> Floats | None:
        """The raster, if this is its own grid and it is all in memory."""
        data = self._data
        return data.on_its_grid() if self.grid == data.grid and not data.drawn_from else None
