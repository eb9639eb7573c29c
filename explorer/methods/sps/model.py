"""Kriging with the covariance that SPS estimated."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from explorer.core.data.observations import Observations
from explorer.core.data.support import Places
from explorer.core.notes import Note, has
from explorer.core.runtime.cache import cached_property
from explorer.core.wording import amount, counted, listed
from explorer.fitting.estimation import Estimate, surprise
from explorer.methods.kriging.model import KrigingModel
from explorer.methods.results import Prediction, Summary
from explorer.methods.sps import report
from explorer.methods.sps.fit import SPSFit
from explorer.solvers.sample import Sample
from explorer.solvers.solver import Solver

TOO_SMOOTH = (
    "Near values differ far more than the fitted covariance allows, so the map may overshoot and "
    "its error bars are too narrow; try a larger nugget, a rougher model or larger blocks."
)


class SPSModel(KrigingModel):
    """`fit` is None if the values do not vary. `merged` counts the rows that were averaged into
    others at the same site before fitting."""

    def __init__(
        self,
        observations: Observations,
        settings: dict[str, Any],
        sample: Sample,
        solved: tuple[Estimate, Solver],
        fit: SPSFit | None,
        merged: int,
    ) -> None:
        super().__init__(
            observations, {"method": "sps", "settings": settings}, sample, *solved, None
        )
        self.fit, self.merged, self._settings = fit, merged, settings

    def _predict(self, places: Places) -> Prediction:
        return self._over_realisations(super()._predict(places))

    def _leave_one_out(self) -> Prediction:
        return self._over_realisations(super()._leave_one_out())

    def _over_realisations(self, each: Prediction) -> Prediction:
        """Equation 1, if it was asked for. Kriging is linear, so the mean of the predictions is
        the prediction from the mean. The paper keeps the variance of a single realisation."""
        if not self._settings["mean_of_realisations"]:
            return each
        return replace(each, mean=each.mean.mean(axis=1, keepdims=True))

    @cached_property
    def too_smooth(self) -> bool:
        """Whether least squares missed a nugget that the closest pairs plainly show."""
        return self.fit is not None and surprise(self._sample, self.parameters) > 2.5

    def in_brief(self) -> str:
        text = super()._summary().text
        if self.fit is None or len(ranges := self.fit.parameters.ranges.tolist()) != 2:
            return text
        return f"{text} The ranges by axis are {listed(map(amount, ranges))}."

    def _summary(self) -> Summary:
        kriging, settings = super()._summary(), self._settings
        if self.fit is None:
            return kriging
        runs, ranges = self.fit.runs, self.fit.parameters.ranges.tolist()
        notes = [
            *report.notes([self.fit], searched=not settings["range"]),
            *merged_notes(self.merged),
            *mean_notes(settings, self._sample.realisations),
        ]
        if self.too_smooth and not has(kriging.notes, "too_smooth"):
            notes.append(Note("sps_too_smooth", TOO_SMOOTH))
        return Summary(
            f"{self.in_brief()} {report.in_words(runs, settings['segmentation'])}",
            kriging.figures | report.in_figures(runs) | {"ranges": ranges},
            (*kriging.notes, *notes),
        )


def mean_notes(settings: dict[str, Any], realisations: int) -> Iterator[Note]:
    if not settings["mean_of_realisations"]:
        return
    if realisations == 1:
        text = "There is only one realisation, so kriging their mean changes nothing."
        yield Note("sps_one_realisation", text)
    else:
        yield Note(
            "sps_mean_of_realisations",
            f"Kriged the mean of {realisations:,} realisations. As in the paper, the standard "
            "errors are those of kriging one: they are not divided by the root of that number, "
            "and leave out how far a realisation lies from the mean.",
        )


def merged_notes(count: int) -> Iterator[Note]:
    if count:
        yield Note(
            "sps_averaged_repeats",
            f"To estimate the covariance, averaged {counted(count, 'row')} into others at the same "
            "site.",
        )
