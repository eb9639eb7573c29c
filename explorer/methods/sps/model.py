"""Kriging with the covariance that SPS estimated."""

from typing import Any

from explorer.core.data.observations import Observations
from explorer.core.runtime.cache import cached_property
from explorer.core.wording import amount, counted, listed
from explorer.fitting.estimation import Estimate, surprise
from explorer.methods.kriging.model import KrigingModel
from explorer.methods.results import Summary
from explorer.methods.sps import report
from explorer.methods.sps.fit import SPSFit
from explorer.solvers.sample import Sample
from explorer.solvers.solver import Solver

TOO_SMOOTH = (
    "Near values differ far more than the fitted covariance allows, so the map may overshoot and "
    "its error bars are too narrow; try a larger nugget, a rougher model or larger blocks."
)


class SPSModel(KrigingModel):
    """There is no `fit` for values that do not vary. So many rows were `merged` for it."""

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

    @cached_property
    def too_smooth(self) -> bool:
        """Least squares can miss a nugget that the closest pairs plainly show."""
        return self.fit is not None and surprise(self._sample, self.parameters) > 2.5

    def _summary(self) -> Summary:
        kriging, settings = super()._summary(), self._settings
        if self.fit is None:
            return kriging
        runs, ranges = self.fit.runs, {"ranges": self.fit.parameters.ranges.tolist()}
        axes = f" The ranges by axis are {listed(map(amount, ranges['ranges']))}."
        axes *= len(ranges["ranges"]) == 2
        notes = [
            *report.notes([self.fit], searched=not settings["range"]),
            *merged_notes(self.merged),
        ]
        notes += [TOO_SMOOTH] * (self.too_smooth and "far rougher" not in str(kriging))
        return Summary(
            f"{kriging.text}{axes} {report.in_words(runs, settings['segmentation'])}",
            kriging.figures | report.in_figures(runs) | ranges,
            (*kriging.notes, *notes),
        )


def merged_notes(count: int) -> list[str]:
    return [
        f"To estimate the covariance, averaged {counted(count, 'row')} into others at the same "
        "site."
    ] * bool(count)
