"""The costly stages of the fit. They are cached, so changing λ² does not repeat them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from explorer.core.data.observations import Observations
from explorer.core.data.stream import Source
from explorer.core.data.trend import Trend
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import diameter
from explorer.core.notes import Note
from explorer.core.wording import counted
from explorer.methods.frk.damping import Ridge
from explorer.methods.frk.layout import LEAST_MASS, BasisLayout
from explorer.methods.frk.moments import Moments, Target
from explorer.methods.frk.posterior import Regression
from explorer.methods.frk.residuals import Residuals, split_residuals
from explorer.methods.frk.sums import LEAST_VARIANCE, DataPass, Design, Sums

LEAST_OBSERVATIONS = 10
OBSERVATIONS_PER_FUNCTION = 3
_PATCH_ROWS = 80_000


@dataclass(frozen=True, eq=False)
class Reduction:
    """All that the fit needs of the data.

    The regression's weights are 1/(floor + stated error variance). `residuals` is None for the
    published fit, which does not look at them.
    """

    count: int
    layout: BasisLayout
    design: Design
    moments: Moments
    regression: Regression
    floor: float
    residuals: Residuals | None
    notes: tuple[Note, ...]


def reduce_data(
    source: Source,
    functions: int,
    place: Callable[[Observations, int], BasisLayout],
    *,
    linear: bool,
    published: bool,
) -> Reduction:
    """Lay out the basis with `place`, and sum the data in O(nr). Stated errors take two passes."""
    data = source.sample
    trend = Trend.of(data, linear=linear)
    _check(data, trend)
    most = min(functions, (len(data) - len(trend.names) + 1) // OBSERVATIONS_PER_FUNCTION)
    layout = place(data, most)
    offset = data.values.mean(axis=0)
    design = Design(layout.basis, trend, offset, float((data.values - offset).std()))

    typical = float(np.median(design.error_variance(data)))
    floor = 1.0
    if data.error is not None:
        floor = LEAST_VARIANCE if published else max(typical, 1e-4)
    bins = KDTree(layout.bins)
    sums, patches = DataPass(design, bins, floor, not published, _patch_radius(source, bins)).over(
        source
    )
    residuals = None
    if not published:
        pilot = Regression.of(sums.gram, sums.cross)
        freedom = 1 - len(pilot.design) / sums.count
        close = patches if len(patches) > _PATCH_ROWS / 100 else data
        residuals = split_residuals(data, close, design, pilot.least_squares(), freedom)
        if data.error is not None:
            floor = max(residuals.fine, 1e-4 * typical)
            sums, _ = DataPass(design, bins, floor, weigh_bins=True).over(source)

    design, moments, regression = distinct_part(design, Moments.of(sums, len(layout.basis)), sums)
    notes = [*trend.notes, *layout.notes, *_layout_notes(layout, len(design.basis))]
    if len(data) < len(source):
        text = (
            f"Streamed the data: all rows are in the fit, and a sample of {len(data):,} placed the "
            "basis and stands for them in variograms and pictures."
        )
        notes.append(Note("frk_streamed", text))
    if most < functions:
        text = (
            f"{counted(len(data), 'observation')} can carry at most {most} basis functions; "
            "fixed rank kriging is made for many more, and blurs small data sets."
        )
        notes.append(Note("frk_few_observations", text))
    return Reduction(
        count=sums.count,
        layout=layout,
        design=design,
        moments=moments,
        regression=regression,
        floor=floor,
        residuals=residuals,
        notes=tuple(notes),
    )


def distinct_part(
    design: Design, moments: Moments, sums: Sums
) -> tuple[Design, Moments, Regression]:
    """Keep only the functions that the bins can tell apart."""
    kept = moments.distinct_functions()
    columns = np.concatenate([kept, len(design.basis) + np.arange(len(design.trend.names))])
    return (
        replace(design, basis=design.basis.take(kept)),
        replace(moments, basis=moments.basis[:, kept]),
        Regression.of(sums.gram[np.ix_(columns, columns)], sums.cross[columns]),
    )


def pose_target(reduction: Reduction, *, weighted: bool) -> tuple[Target, Ridge]:
    """The matrix to fit, with the weights √count / V_D of Section 3.3 if `weighted`."""
    moments, ones = reduction.moments, np.ones_like(reduction.moments.counts)
    squares = moments.squares
    if reduction.residuals is None:
        known, nugget = np.zeros_like(ones), moments.error + reduction.floor
    else:
        # Stated errors are known, so σ² stands for what comes on top of them.
        known, nugget = moments.error, ones
        # A bin that happens to lie flat on the trend would take nearly all the weight.
        squares = np.maximum(squares, 0.05 * squares.mean())
    weights = np.sqrt(moments.counts) / squares if weighted else ones
    target = Target.of(moments, known, nugget, weights / weights.mean())
    return target, Ridge.of(target, reduction.design.basis.radii)


def _patch_radius(source: Source, bins: KDTree) -> float:
    """The radius around the bins' centres within which a stream has about `_PATCH_ROWS` rows.
    Those rows are kept, since the stream's sample is too sparse to tell noise from fine detail."""
    if len(source.sample) == len(source):
        return 0.0
    distances, _ = bins.query(source.sample.points)
    return float(np.quantile(distances, min(_PATCH_ROWS / len(source), 1)))


def _check(data: Observations, trend: Trend) -> None:
    least = LEAST_OBSERVATIONS + len(trend.names) - 1
    if len(data) < least:
        raise InputError(
            f"Fixed rank kriging needs at least {least} observations, and there "
            f"{'is' if len(data) == 1 else 'are'} {len(data)}."
        )
    if data.sites.shape[1] > 3:
        raise InputError("Fixed rank kriging takes sites with at most three coordinates.")
    if diameter(data.points) <= 1e-13 * np.abs(data.points).max():
        raise InputError("All observations are at one site; check the coordinate columns.")
    if data.footprint is not None and np.median(data.footprint) > diameter(data.points):
        raise InputError("The footprints are wider than the whole data set; check their unit.")
    if not np.ptp(data.values, axis=0).any():
        raise InputError(
            f"All values equal {data.values[0, 0]:.10g}, so the map is that constant everywhere; "
            "choose another value column to krige."
        )


def _layout_notes(layout: BasisLayout, distinct: int) -> Iterator[Note]:
    if layout.dropped_functions:
        yield Note(
            "frk_functions_without_data",
            f"Left out {counted(layout.dropped_functions, 'further basis function')} with under "
            f"{LEAST_MASS:.0%} of the usual amount of data.",
        )
    if redundant := len(layout.basis) - distinct:
        text = f"Dropped {counted(redundant, 'basis function')} that others duplicate."
        yield Note("frk_duplicate_functions", text)
    if layout.merged_bins:
        text = f"Merged {counted(layout.merged_bins, 'thin bin')} into their neighbours."
        yield Note("frk_merged_bins", text)
