"""Kriging with the covariance that SPS estimated."""

from typing import Any

from explorer.core.observations import Observations
from explorer.core.wording import counted
from explorer.methods.kriging.estimation import Estimate
from explorer.methods.kriging.model import KrigingModel
from explorer.methods.kriging.sample import Sample
from explorer.methods.kriging.solver import Solver
from explorer.methods.results import Summary
from explorer.methods.sps import report
from explorer.methods.sps.fit import Fit


class SPSModel(KrigingModel):
    """There is no `fit` for values that do not vary. So many rows were `merged` for it."""

    def __init__(
        self,
        observations: Observations,
        settings: dict[str, Any],
        sample: Sample,
        solved: tuple[Estimate, Solver],
        fit: Fit | None,
        merged: int,
    ) -> None:
        super().__init__(
            observations, {"method": "sps", "settings": settings}, sample, *solved, None
        )
        self.fit, self.merged, self._settings = fit, merged, settings

    def summary(self) -> Summary:
        kriging, settings = super().summary(), self._settings
        if self.fit is None:
            return kriging
        runs, ranges = self.fit.runs, {"ranges": self.fit.parameters.ranges.tolist()}
        notes = [
            *report.notes([self.fit], searched=not settings["range"]),
            *merged_notes(self.merged),
        ]
        return Summary(
            f"{kriging.text} {report.in_words(runs, settings['segmentation'])}",
            kriging.figures | report.in_figures(runs) | ranges,
            (*kriging.notes, *notes),
        )


def merged_notes(count: int) -> list[str]:
    return [
        f"To estimate the covariance, averaged {counted(count, 'row')} into others at the same "
        "site."
    ] * bool(count)
