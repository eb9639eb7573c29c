"""The D-norm page: what does extra weight on the variances buy?"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from explorer.app.pages.dnorm.controls import sidebar
from explorer.app.pages.dnorm.introduction import INTRODUCTION
from explorer.app.pages.dnorm.store import ANATOMY, DATA, KRIGING, RATIOS, REMEDY, RULE, DNormStore
from explorer.app.pages.lab_page import LabPage, LabView, MapFrame
from explorer.app.ui.widgets import button
from explorer.core.arrays import Floats
from explorer.core.geometry.spaces import Bounds
from explorer.core.subscripts import subscripted
from explorer.methods.frk import FRK
from explorer.methods.method import Method
from explorer.plots import maps, style
from explorer.plots.papers import dnorm
from explorer.studies.dnorm import on_data
from explorer.studies.dnorm.ratios import ratio_notes, ratio_table

_ANATOMY_MAPS = ("f_variance", "d_variance", "functions")
_FIELDS = ("exact_field", "f_field", "d_field", "true_field", "f_miss", "d_miss")
_VIEWS = {
    RATIOS: LabView(
        "A fixed rank covariance is fitted to a known one twice: in the F-norm, which counts all "
        "entries alike, and in the D-norm, which gives the variances the extra weight λ². Each "
        "chart divides a fault of the first fit by that of the second. Mind the scales: two of "
        "them hardly leave 1.",
        tuple(dnorm.RATIOS),
    ),
    ANATOMY: LabView(
        "The target has the same variance everywhere, but the F-norm hardly sees the variances: "
        "they are n entries among n². Raise λ² and watch the second map fade, while the "
        "covariances below barely move.",
        (*_ANATOMY_MAPS, "spectra", "line_covariance", "line_variogram"),
    ),
    KRIGING: LabView(
        "One field is drawn from the target and observed at the dots, with the nugget as noise. It "
        "is kriged with the true covariance and with each fit. What the basis cannot draw is lost "
        "under either norm.",
        _FIELDS,
    ),
    RULE: LabView(
        "How much λ² is enough? This is the paper's Figure 5: the longer the range, the less "
        "weight it takes to improve the condition number of K by a tenth. Change the basis to see "
        "how much the rule depends on it.",
        ("rule",),
        rows=1,
    ),
    REMEDY: LabView(
        "The closed form gives a K for each σ², but at a large λ² the best of them is no "
        "covariance matrix. The paper then moves σ² until K is valid, if that ever happens. Our "
        "joint remedy refits K as well. Raise λ² to 5,000, and then beyond.",
        ("least_eigenvalue", "extra_norm"),
        rows=1,
    ),
    DATA: LabView(
        "Real data have no known covariance, so K is fitted to binned moments and judged on "
        "held-out blocks. The suggestion is the λ² with the best-conditioned K among those whose "
        f"CRPS is within {on_data.SAME_SCORE:.0%} of the best, and no worse than under the F-norm.",
        ("condition", "rmse", "crps", "coverage"),
    ),
}


class DNormPage(LabPage):
    """`show_on_map` takes a method to the Map page."""

    store: DNormStore
    few = ("data", "lambda2", "phi", "nugget_share", "seed")

    def __init__(self, store: DNormStore, show_on_map: Callable[[Method], None]) -> None:
        super().__init__(store, _VIEWS, "d-norm.csv", introduction=INTRODUCTION)
        self.sidebar = sidebar(store)
        self._use = button(
            "", lambda: show_on_map(self._suggestion()), visible=False, variant="contained"
        )
        self._under.append(self._use)

    def _suggestion(self) -> FRK:
        assert self.store.suggested is not None
        return self.store.method().but(lambda2=self.store.suggested.lambda2)

    def _table(self) -> pd.DataFrame:
        store = self.store
        if store.view == DATA:
            return pd.DataFrame([outcome.row() for outcome in store.outcomes])
        if store.view == RULE:
            table = ratio_table(store.plane.rows if store.plane else ())
            return table.drop(columns=["e_kl", "e_2", "e_max"])
        if store.view == REMEDY:
            found = store.results.get("remedies")
            return pd.DataFrame() if found is None else pd.DataFrame(found.table())
        return ratio_table(self._rows())

    def _rows(self) -> list[Any]:
        """The rows of the curves or, in other views, the one row at the sliders."""
        store, rows = self.store, sorted(self.store.rows.items())
        if store.view == RATIOS:
            phis, most = store.phis, store.most
            return [row for (phi, weight), row in rows if phi in phis and weight <= most]
        return [row for key, row in rows if key == (store.setup.phi, store.setup.lambda2)]

    def _paint_view(self) -> None:
        store = self.store
        self._use.visible = store.view == DATA and store.suggested is not None
        painters = {
            RATIOS: self._paint_ratios,
            ANATOMY: self._paint_anatomy,
            KRIGING: self._paint_fields,
            RULE: self._paint_rule,
            REMEDY: self._paint_remedies,
            DATA: self._paint_outcomes,
        }
        painters[store.view]()

    def _say_ratios(self) -> None:
        setup = self.store.setup
        row, words = self.store.rows.get((setup.phi, setup.lambda2)), []
        for name, (symbol, _) in dnorm.RATIOS.items():
            value = getattr(row, name, np.nan)
            blank = "undefined" if row and row.complete else "…"
            words.append(f"{symbol} {blank if np.isnan(value) else f'{value:.4f}'}")
        where = f"At φ = {setup.phi:g} and λ² = {setup.lambda2:,g}"
        bound = " The constraint binds." if row and row.binds else ""
        notes = map(subscripted, ratio_notes(self._rows()))
        if row and not row.fitted:
            self._say(f"{where}, no σ² gives a valid K.", notes, problem=True)
        else:
            self._say(subscripted(f"{where}: {', '.join(words)}.{bound}"), notes)

    def _paint_ratios(self) -> None:
        store, table = self.store, self._table().astype(float)
        for name in dnorm.RATIOS:
            self._draw_chart(name, dnorm.ratio_chart(table, name, store.setup, store.most))
        self._say_ratios()

    def _paint_anatomy(self) -> None:
        self._say_ratios()
        if (found := self.store.anatomy) is None or not self._is_new(ANATOMY, found):
            return
        size = float(np.abs(found.variance_errors).max())
        scale = maps.Scale(style.DIFFERENCE_COLOURS, (-size, size), "Fitted − true variance")
        for name, errors in zip("fd", found.variance_errors, strict=True):
            title = f"{name.upper()}-norm: variances off by up to {np.abs(errors).max():.3f}"
            self._on_lattice(f"{name}_variance", title, errors, scale)
        heights = maps.Scale(style.CHANCE_COLOURS, (0, 1), "Height")
        title = f"{sum(map(len, found.centres))} centres, and a function of each size"
        centres = maps.centres(found.centres)
        self._on_lattice("functions", title, found.functions, heights, centres)
        self._draw_chart("spectra", dnorm.spectra(found))
        self._draw_chart("line_covariance", dnorm.along_a_line(found, variogram=False))
        self._draw_chart("line_variogram", dnorm.along_a_line(found, variogram=True))

    def _paint_fields(self) -> None:
        if (found := self.store.kriged) is None:
            self._say("")
            return
        errors = [found.error(image) for image in (found.exact, *found.fitted)]
        words = "RMSE against the field: exact {:.4f}, F-norm {:.4f}, D-norm {:.4f}."
        self._say(words.format(*errors), map(subscripted, ratio_notes(self._rows())))
        if not self._is_new(KRIGING, found):
            return
        values = maps.Scale(style.VALUE_COLOURS, (found.field.min(), found.field.max()), "Value")
        misses = maps.Scale.about_zero(found.fitted[0] - found.exact, "Difference")
        title, dots = (
            f"The field, seen at {len(found.sites):,} sites",
            maps.dots(found.sites, "white"),
        )
        self._on_lattice("true_field", title, found.field, values, dots)
        self._on_lattice("exact_field", "Exact kriging", found.exact, values)
        for name, image in zip("fd", found.fitted, strict=True):
            self._on_lattice(f"{name}_field", f"{name.upper()}-norm fit", image, values)
            self._on_lattice(
                f"{name}_miss", f"{name.upper()}-norm − exact", image - found.exact, misses
            )

    def _on_lattice(
        self, name: str, title: str, image: Floats, scale: maps.Scale, *over: Any
    ) -> None:
        frame = MapFrame(Bounds(0.5, 0.5, len(image) + 0.5, len(image) + 0.5))
        self._paint_map(name, title, image, scale, frame, *over)

    def _paint_rule(self) -> None:
        plane, setup = self.store.plane, self.store.setup
        if plane is None:
            self._say("")
            return
        self._say(subscripted(plane.in_words()), map(subscripted, ratio_notes(plane.rows)))
        if self._is_new(RULE, (plane, setup.key)):
            self._draw_chart("rule", dnorm.rule_of_thumb(plane, setup))

    def _paint_remedies(self) -> None:
        if (found := self.store.results.get("remedies")) is None:
            self._say("")
            return
        for name, chart in dnorm.remedy_charts(found).items():
            self._draw_chart(name, chart)
        self._say(found.in_words(), problem=found.paper is None)

    def _paint_outcomes(self) -> None:
        store, best = self.store, self.store.suggested
        for name, chart in dnorm.outcome_charts(store.outcomes, best, store.unit).items():
            self._draw_chart(name, chart)
        if best is None:
            self._say("")
            return
        self._use.label = f"Map with λ² = {best.lambda2:,g}"
        self._say(subscripted(on_data.in_words(store.outcomes)), [f"Held out: {best.held_out}."])
