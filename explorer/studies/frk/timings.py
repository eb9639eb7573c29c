"""The six steps that the paper times, each run on one core with nothing cached."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.support import Places
from explorer.core.runtime.parallel import serial_blas
from explorer.core.runtime.progress import report
from explorer.core.wording import amount, counted
from explorer.methods.frk import FRK
from explorer.methods.frk.basis import row_products
from explorer.methods.frk.constrained import fit_constrained
from explorer.methods.frk.moments import Moments
from explorer.methods.frk.posterior import Posterior
from explorer.methods.frk.published import fit_published
from explorer.methods.frk.stages import Reduction, distinct_part, pose_target
from explorer.methods.frk.sums import LEAST_VARIANCE, DataPass, Sums
from explorer.studies.frk.analysis import grid_for


class Step(NamedTuple):
    """`published` is the paper's seconds, on a 1.8 GHz laptop."""

    title: str
    published: float
    grows_with_rows: bool = False


STEPS = {
    "basis": Step("S: the functions at the data", 21, grows_with_rows=True),
    "moments": Step("The binned covariance", 35, grows_with_rows=True),
    "fit": Step("K and σ²", 56),
    "grid_basis": Step("S(s₀): the functions on the grid", 6),
    "prediction": Step("The predictions", 4),
    "se": Step("Their standard errors", 19),
}
PUBLISHED_ROWS = 173_405
_HALVINGS, _ROWS_PER_BIN = 3, 5


@dataclass(frozen=True, eq=False)
class TimedRun:
    """The `seconds` of each step, and the maps (cells,) that the steps give."""

    seconds: dict[str, float]
    prediction: Floats
    se: Floats


def timings(data: Observations, method: FRK) -> pd.DataFrame:
    """A row for each step of the published fit, on all the data and on a half, a quarter and an
    eighth of them, as far as those fill the bins. The functions, bins and grid stay the same.

    Each time is the better of two, since the first use of a compiled loop has to load it.
    """
    reduction, _, _ = method.but(published=True).moment_problem(data)
    cells, least = Places(grid_for(data).sites(), data.geometry), len(reduction.layout.bins)
    sizes = [len(data) >> k for k in range(_HALVINGS, 0, -1)]
    sizes = [*(size for size in sizes if size >= _ROWS_PER_BIN * least), len(data)]
    rows = []
    for done, size in enumerate(sizes):
        report("Timing the steps", done / len(sizes))
        part = data.thin(size)
        runs = [timed_run(part, reduction, cells, weighted=method.weighted) for _ in range(2)]
        rows += [(size, name, round(min(r.seconds[name] for r in runs), 5)) for name in STEPS]
    table = pd.DataFrame(rows, columns=["observations", "step", "seconds"])
    published = table["step"].map({name: float(step.published) for name, step in STEPS.items()})
    return table.assign(published_seconds=published.where(table["observations"] == PUBLISHED_ROWS))


def timed_run(
    data: Observations, reduction: Reduction, cells: Places, *, weighted: bool
) -> TimedRun:
    """Fit and map the data with the functions and bins of `reduction`."""
    seconds = defaultdict[str, float](float)
    with serial_blas:
        sums = _sums(data, reduction, seconds)
        with _clock(seconds, "moments"):
            moments = Moments.of(sums, len(reduction.design.basis))
        with _clock(seconds, "fit"):
            design, moments, regression = distinct_part(reduction.design, moments, sums)
            own = Reduction(
                sums.count, reduction.layout, design, moments, regression, reduction.floor, None, ()
            )
            target, ridge = pose_target(own, weighted=weighted)
            fit = fit_published(target, 0.0) or fit_constrained(target, 0.0)
            factor = ridge.factor(fit, target.floor, damping=0)
        with _clock(seconds, "grid_basis"):
            matrix, _ = design.matrix(cells)
        with _clock(seconds, "prediction"):
            posterior = Posterior.of(regression, factor, max(fit.sigma2, LEAST_VARIANCE))
            prediction = design.offset + design.scale * (matrix @ posterior.mean)
        with _clock(seconds, "se"):
            se = design.scale * np.sqrt(row_products(matrix, posterior.covariance, matrix).clip(0))
    return TimedRun(dict(seconds), prediction[:, 0], se)


def in_words(table: pd.DataFrame) -> str:
    totals = table.groupby("observations")["seconds"].sum()
    published = sum(step.published for step in STEPS.values())
    return (
        f"All six steps take {amount(totals.iloc[-1], 's')} on one core for "
        f"{counted(int(totals.index[-1]), 'observation')}. In the paper they took {published:g} s "
        f"for {PUBLISHED_ROWS:,}, on a 1.8 GHz laptop."
    )


def _sums(data: Observations, reduction: Reduction, seconds: dict[str, float]) -> Sums:
    """The one pass over the data, which also gives the kriging equations their S′V⁻¹S."""
    design, bins = reduction.design, KDTree(reduction.layout.bins)
    data_pass, total = DataPass(design, bins, reduction.floor, weigh_bins=False), None
    for chunk in data.chunks():
        with _clock(seconds, "basis"):
            matrix, trend = design.matrix(Places.of(chunk))
        with _clock(seconds, "moments"):
            sums, _ = data_pass.of_rows(chunk, matrix, trend)
            total = sums if total is None else total + sums
    assert total is not None
    return total


@contextmanager
def _clock(seconds: dict[str, float], step: str) -> Iterator[None]:
    """Counts this thread's processor time, so that other work on the machine matters little."""
    start = time.thread_time()
    yield
    seconds[step] += time.thread_time() - start
