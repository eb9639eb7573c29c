"""A map that is predicted band by band, and never held whole."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.core.arrays import Floats
from explorer.core.runtime.cache import cached_property
from explorer.core.runtime.progress import as_part
from explorer.methods import outputs
from explorer.methods.map_grid import MapPlan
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
        plan: MapPlan,
        predict: Callable[[slice], tuple[dict[str, Floats], Doubts]],
        cells: int,
        about: dict[str, Any],
    ) -> None:
        """`predict` takes a band of the grid's rows, of about this many `cells`. `about` is
        what a figure needs to know of the model; it goes into each band's `encoding`."""
        self._about = about
        self.plan, self._data, self._predict = plan, plan.view, predict
        self.grid = grid = plan.grid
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
                if self.plan.boundary is not None:
                    inside = self.plan.boundary.contains(self.grid.sites(rows))
                    measured = np.where(inside, measured, np.nan)
                results["filled"] = np.where(np.isnan(measured), results["prediction"], measured)
            band, so_far = outputs.as_grid(results, self.grid, rows, self._data), doubts + so_far
            band.attrs["notes"] = [*self.plan.notes, *so_far.notes("cells")]
            if so_far.negative:
                band.attrs["negative_variances"] = so_far.negative
            yield self._with_boundary(band)

    def outline(self) -> "xr.Dataset":
        """The whole map's coordinates, with a blank `se` that takes no memory."""
        blank = np.broadcast_to(np.nan, self.grid.nx * self.grid.ny)
        return self._with_boundary(
            outputs.as_grid({"se": blank}, self.grid, slice(None), self._data)
        )

    def _with_boundary(self, result: "xr.Dataset") -> "xr.Dataset":
        """The name tells a writer to leave blank cells out of a table. The shape is for drawing,
        and is kept out of the attributes, which go into files."""
        result.encoding |= self._about
        if (boundary := self.plan.boundary) is not None:
            result.encoding["inputs"] = list(map(str, boundary.files))
            result.attrs["boundary"], result.encoding["boundary"] = boundary.name, boundary.shape
        return result

    @cached_property
    def _measured(self) -> Floats | None:
        """The raster, if this is its own grid and it is all in memory."""
        data = self._data
        return data.on_its_grid() if self.grid == data.grid and not data.drawn_from else None
