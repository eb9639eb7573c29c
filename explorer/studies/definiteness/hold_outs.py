"""The protocol of Rivera's Tables II and III: three predictors on repeated random hold-outs."""

import time
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import param

from explorer.core.arrays import Floats, Mask
from explorer.core.data.observations import Observations
from explorer.core.data.trend import Trend
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import diameter
from explorer.core.notes import Note, has
from explorer.core.runtime.parallel import on_this_thread, row_slices, serial_blas
from explorer.core.runtime.progress import report
from explorer.core.runtime.tasks import map_tasks
from explorer.core.settings import Settings
from explorer.core.wording import amount, counted, squared
from explorer.methods.baselines import smoothest, thin_plate_basis
from explorer.methods.frk import FRK
from explorer.methods.frk.layout import BasisLayout
from explorer.methods.model import Model
from explorer.studies.definiteness.even_layout import FUNCTIONS, LaidOutFRK, even_layout
from explorer.studies.sampling import sample_of

SHARES = (0.15, 0.25, 0.5)
MODELS = {"ols": "Least squares", "spline": "Thin-plate spline", "frk": "Fixed rank kriging"}
_LEAST_ROWS = 20
# Rivera's advice.
_ROWS_PER_BIN = 30


class Protocol(Settings):
    """The defaults are the paper's."""

    repeats = param.Integer(
        default=50,
        bounds=(1, 1000),
        softbounds=(1, 50),
        label="Repeats",
        doc="How many random hold-outs there are of each size.",
    )
    rows = param.Integer(
        default=90_000,
        bounds=(100, 1_000_000),
        label="Rows",
        doc="The most rows to use. Larger data are sampled, by default to the paper's size.",
    )
    log = param.Boolean(
        default=False,
        label="Take logarithms",
        doc="Fit and score the natural logarithm of the values, as the paper does for chlorophyll.",
    )
    bins = param.Integer(
        default=900,
        bounds=(400, FRK.param.bins.bounds[1]),
        label="Bins M",
        doc=f"The cells that the data are averaged in, to fit {sum(FUNCTIONS)} functions.",
    )
    weighted = copy(FRK.param.weighted)
    seed = param.Integer(default=0, bounds=(0, 2**32), label="Seed", doc="For the hold-outs.")


@dataclass(frozen=True, eq=False)
class HoldOuts:
    """What all hold-outs share. It depends on the sites alone, so no held-out value enters a fit.

    `design` (n, p) has the `terms` columns of the plane, and then those of the spline, which took
    `spline_seconds` to compute.
    """

    data: Observations
    protocol: Protocol
    layout: BasisLayout
    design: Floats
    terms: int
    penalty: Floats
    spline_seconds: float

    @classmethod
    def of(cls, source: Observations, protocol: Protocol) -> "HoldOuts":
        data = sample_of(source, protocol.rows, protocol.seed)
        data = _logarithms(data) if protocol.log else data
        _check(data)
        start, parts = time.thread_time(), []
        with serial_blas:
            basis, penalty = thin_plate_basis(data, len(data) // 2)
            trend = Trend.of(data, linear=True)
            for rows in row_slices(len(data), 4_000):
                report("Laying out the spline", rows.start / len(data))
                points = data.points[rows]
                parts.append(np.hstack([trend.columns(points, None), basis(points)]))
        seconds, layout = time.thread_time() - start, even_layout(data, protocol.bins)
        terms = len(trend.names)
        return cls(data, protocol.but(), layout, np.vstack(parts), terms, penalty, seconds)

    def held(self, share: float, repeat: int) -> Mask:
        """The rows to hold out."""
        count = len(self.data)
        if not 0 < share < 1:
            raise InputError(f"A share to hold out must lie between 0 and 1, not {share:g}.")
        if not 1 <= round(share * count) <= count - _LEAST_ROWS:
            raise InputError(
                f"Holding out {100 * share:g}% of {counted(count, 'row')} leaves too few to fit or "
                "to test; use another share, or more data."
            )
        random = np.random.default_rng([self.protocol.seed, repeat, round(1e6 * share)])
        return random.permutation(count) < round(share * count)

    def kriged(self, held: Mask) -> Model:
        """Fixed rank kriging of the other rows."""
        method = LaidOutFRK.on(self.layout, weighted=self.protocol.weighted)
        return method.fit(self.data.take(~held))

    def scores(self, repeats: Sequence[int], shares: Sequence[float] = SHARES) -> pd.DataFrame:
        """A row for each of these repeats, each share and each model, with its MSPE."""
        for share in shares:
            self.held(share, 0)
        cases = [(share, repeat) for repeat in repeats for share in dict.fromkeys(shares)]
        parts = map_tasks(HoldOuts._scored, self, cases, "Holding out")
        return pd.DataFrame([row for part in parts for row in part])

    def _scored(self, case: tuple[float, int]) -> list[dict[str, object]]:
        held, rows = self.held(*case), []
        with on_this_thread(), serial_blas:
            for name in MODELS:
                start = time.thread_time()
                if name == "frk":
                    model = self.kriged(held)
                    predicted = model.predict(self.data.sites[held])["prediction"].to_numpy()
                else:
                    predicted = self._surface(held, spline=name == "spline")
                seconds = time.thread_time() - start
                # A fit on its own would have to compute the spline's functions.
                seconds += self.spline_seconds if name == "spline" else 0
                rows.append(
                    {
                        "model": name,
                        "held_out": case[0],
                        "repeat": case[1] + 1,
                        "mspe": np.mean((self.data.values[held, 0] - predicted) ** 2),
                        "seconds": round(seconds, 4),
                    }
                )
            summary = model.summary()
        rows[-1] |= {name: summary.figures[name] for name in ("functions", "bins")}
        rows[-1]["constrained"] = has(summary.notes, "frk_published_indefinite")
        return rows

    def _surface(self, held: Mask, *, spline: bool) -> Floats:
        """The plane or the spline through the other rows, at the held ones."""
        design = self.design if spline else self.design[:, : self.terms]
        penalty = self.penalty if spline else self.penalty[:0, :0]
        values = self.data.values[~held]
        both = np.hstack([design[~held], values - values.mean()])
        # Any rows with the same sums of products give the same fit, and these are few.
        gram = both.T @ both
        lengths = np.sqrt(np.diag(gram)).clip(1e-150)
        squares, axes = np.linalg.eigh(gram / lengths / lengths[:, None])
        root = np.sqrt(squares.clip(0))[:, None] * axes.T * lengths
        _, coefficients, _ = smoothest(root[:, :-1], root[:, -1:], penalty, len(values))
        predicted: Floats = values.mean() + design[held] @ coefficients[:, 0]
        return predicted

    def in_words(self, scores: pd.DataFrame) -> str:
        """Which model predicts best, at the largest share."""
        share, unit = scores["held_out"].max(), squared(self.data.names.unit)
        means = scores[scores["held_out"] == share].groupby("model")["mspe"].mean().sort_values()
        errors = ", ".join(f"{MODELS[str(n)].lower()} {amount(v, unit)}" for n, v in means.items())
        return (
            f"Mean squared prediction error over {counted(scores['repeat'].nunique(), 'hold-out')} "
            f"of {100 * share:g}%, best first: {errors}."
        )

    def notes(self, scores: pd.DataFrame) -> list[Note]:
        """Where these data depart from the paper's protocol."""
        kriged, notes = scores[scores["model"] == "frk"], [*self.data.notes, *self.layout.notes]
        functions, bins = (int(kriged[name].min()) for name in ("functions", "bins"))
        if (functions, bins) != (len(self.layout.basis), self.protocol.bins):
            text = (
                f"The sparsest fit has data for {counted(functions, 'function')} and "
                f"{counted(bins, 'bin')}."
            )
            notes.append(Note("study_fewer_functions", text))
        if (each := len(self.data) * (1 - scores["held_out"].max()) / bins) < _ROWS_PER_BIN:
            text = (
                f"A bin holds only {each:.2g} values on average, and Rivera advises "
                f"{_ROWS_PER_BIN}; the protocol is made for more data."
            )
            notes.append(Note("study_thin_bins", text))
        if constrained := int(kriged["constrained"].sum()):
            text = (
                f"In {constrained} of {counted(len(kriged), 'fit')} no σ² makes the published K "
                "valid, so K is our constrained one."
            )
            notes.append(Note("study_constrained", text))
        return notes


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """The paper's table: a row for each model and share, with the mean MSPE over the repeats, its
    standard deviation, and the median processor time of one fit with its predictions."""
    table = scores.groupby(["model", "held_out"], sort=False).agg(
        repeats=("mspe", "size"),
        mspe=("mspe", "mean"),
        sd=("mspe", "std"),
        seconds=("seconds", "median"),
    )
    return table.loc[list(MODELS)].reset_index()


def _logarithms(data: Observations) -> Observations:
    if (least := data.values.min()) <= 0:
        raise InputError(
            f"The values go down to {least:.6g}, which has no logarithm; leave out --log."
        )
    names = data.names
    names = replace(names, value=f"log {names.value}", label="", unit="")
    return replace(data, values=np.log(data.values), names=names)


def _check(data: Observations) -> None:
    if len(data) < 2 * _LEAST_ROWS:
        raise InputError(
            f"The hold-outs need at least {2 * _LEAST_ROWS} observations, and there "
            f"{'is' if len(data) == 1 else 'are'} {len(data)}."
        )
    if diameter(data.points) <= 1e-13 * np.abs(data.points).max():
        raise InputError("All observations are at one site; check the coordinate columns.")
