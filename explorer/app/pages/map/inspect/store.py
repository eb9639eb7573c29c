"""What the side panel shows of the data, and the row that the visitor has picked."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import param

from explorer.app.jobs.store import Store
from explorer.app.pages.map.overlays import Click, Overlay
from explorer.app.pages.map.store import MapStore
from explorer.app.state.data_store import Reading
from explorer.app.ui.chart_scenes import DIRECTIONS
from explorer.core.arrays import Floats
from explorer.core.data.observations import Observations
from explorer.core.data.transform import Transform
from explorer.core.data.trend import Trend
from explorer.core.errors import InputError
from explorer.core.runtime.cache import stages
from explorer.covariance.variogram import Lags, Variogram, default_max_lag, empirical_variogram
from explorer.covariance.variogram_map import variogram_map
from explorer.methods.method import Method
from explorer.plots.data_charts import Histogram
from explorer.plots.style import RED
from explorer.studies.covariates import covariate_effects, covariates_of

HISTOGRAM, BY_DIRECTION, VARIOGRAM_MAP, COVARIATES = (
    "histogram",
    "directions",
    "variogram-map",
    "covariates",
)
# A click must come closer to a sample than to other marks, to leave room for local variograms.
_NEARER = 0.7
_MOST_PAIRED = 1_000_000


@dataclass(frozen=True, eq=False)
class Finding:
    """The `result` for one `panel`, from this `reading` and this `transform`. If there is none,
    `problem` says why."""

    panel: str
    reading: Reading
    transform: Transform
    detrended: bool
    result: Any = None
    problem: str = ""


class InspectStore(Store):
    """Works only for the entry of the side panel that is on screen. It takes the transform from the
    map's model or, if the fit was refused, uses none."""

    finding = param.Parameter(doc="The latest `Finding`.")
    picked = param.Parameter(doc="The number of the data row that is looked at, or None.")

    def __init__(self, maps: MapStore) -> None:
        super().__init__(maps.context, ("inspect",))
        self.maps, self.data_store = maps, maps.data_store
        self._asked: Hashable = None
        maps.param.watch(self._inspect, ["model", "error"])
        maps.arrangement.param.watch(self._inspect, "panel")
        maps.pairing.param.watch(self._inspect, ["lags", "length", "tolerance"])
        maps.overlays.pickers.append(self._pick_on_the_map)
        self.data_store.param.watch(self._take_reading, "reading")
        self.param.watch(self._mark, "picked")
        self._mark()
        self._inspect()

    @property
    def left_out(self) -> tuple[int, ...]:
        """The numbers of the rows that the map goes without."""
        reading = self.data_store.reading
        return reading.opened.columns.leave_out if reading else ()

    def position(self) -> int | None:
        """Where the picked row is among the observations, if it is among them."""
        data = self.data_store.observations
        if self.picked is None or data is None:
            return None
        return next(iter(np.flatnonzero(data.row_numbers == self.picked).tolist()), None)

    def site(self) -> Floats | None:
        """The picked row's coordinates, if it has any."""
        if (position := self.position()) is not None:
            return np.asarray(self.data_store.observations.places[position])
        if self.picked in self.left_out:
            site = self.data_store.reading.left_out_sites[self.left_out.index(self.picked)]
            return site if np.isfinite(site).all() else None
        return None

    def pick_on_the_histogram(self, x: float, y: float) -> None:
        """Pick the sample at a click, or none if no sample is there."""
        histogram = self.finding and self.finding.result
        data = self.data_store.observations
        if isinstance(histogram, Histogram) and histogram.data is data:
            position, numbers = histogram.clicked(x, y), np.asarray(data.row_numbers)
            self.picked = None if position is None else int(numbers[position])

    def pair_around(self) -> None:
        """Ask for the local variogram about the picked row."""
        if (site := self.site()) is not None:
            self.maps.site = tuple(site.tolist())

    def toggle(self) -> None:
        """Leave the picked row out, or put it back."""
        if self.picked in self.left_out:
            self.data_store.put_back(self.picked)
        elif self.picked is not None:
            self.data_store.leave_out(self.picked)

    def _pick_on_the_map(self, click: Click) -> bool:
        """Where samples are too many to be drawn as dots, one lies under every click. Such a click
        is still free for a local variogram, and picks a row only if its card is on screen."""
        reading, scene = self.data_store.reading, self.maps.scene
        data = reading.observations
        crowded = not scene.every_dot
        if scene.model.measured is not data or (
            crowded and self.maps.arrangement.panel != HISTOGRAM
        ):
            return False
        click = replace(click, pixel=(_NEARER * click.pixel[0], _NEARER * click.pixel[1]))
        nearest = click.nearest(np.vstack([reading.left_out_sites, data.places]))
        numbers = np.concatenate([np.array(self.left_out, np.int64), data.row_numbers])
        self.picked = None if nearest is None else int(numbers[nearest])
        taken = nearest is not None and (not crowded or nearest < len(self.left_out))
        if taken:
            self.maps.arrangement.panel = HISTOGRAM
        return taken

    def _take_reading(self, event: Any) -> None:
        before, now = event.old, event.new
        same_table = now.same_table(before)
        same_rows = same_table and before.opened.layout == now.opened.layout
        if not same_rows or (self.position() is None and self.picked not in self.left_out):
            self.picked = None
        self._mark()
        # The same refusal may meet these data too, and then no other change would be heard of.
        self._inspect()
        if same_table:
            had, has = (covariates_of(each.with_covariates).keys() for each in (before, now))
            if has - had:
                self.maps.arrangement.panel = COVARIATES

    def _mark(self, *_: object) -> None:
        reading, overlays = self.data_store.reading, self.maps.overlays
        crosses = None
        if self.left_out:
            placed = np.isfinite(reading.left_out_sites).all(axis=1)
            about = [f"Row {row}, left out" for row in np.array(self.left_out)[placed]]
            sites = reading.left_out_sites[placed]
            crosses = Overlay(points=sites, about=about, colour=RED, marker="x", size=11)
        overlays.put("left out", crosses)
        picked = None
        if (site := self.site()) is not None:
            marker = "x" if self.picked in self.left_out else "circle"
            words = [f"Row {self.picked}"]
            picked = Overlay(points=site[None], labels=words, about=words, marker=marker, size=11)
        overlays.put("picked row", picked)

    def _inspect(self, *_: object) -> None:
        maps, reading, panel = self.maps, self.data_store.reading, self.maps.arrangement.panel
        fitted = reading and maps.fit and maps.model.measured is reading.observations
        if reading is None or not (fitted or maps.error):
            return
        transform = maps.model.transform if fitted else Transform()
        method = maps.fit.method if fitted and maps.fit else maps.choice.current()
        linear, data = method.trend == "linear", reading.observations
        pairing = {n: v for n, v in maps.pairing.chosen().items() if n != "direction"}
        # For each panel: the work, and what it depends on besides the data and the transform.
        tasks: dict[str, tuple[Callable[[], Any], Hashable]] = {
            HISTOGRAM: (partial(Histogram.of, data, transform), None),
            COVARIATES: (partial(self._effects, reading.with_covariates, method), method.identity),
        }
        for name, pair in ((BY_DIRECTION, _by_direction), (VARIOGRAM_MAP, _as_a_map)):
            work = partial(_paired, pair, data, transform, linear, pairing)
            tasks[name] = work, (linear, *pairing.items())
        if panel not in tasks:
            return
        work_for_panel, settings = tasks[panel]
        if (asked := (panel, reading.opened, data, transform, settings)) == self._asked:
            return
        self._asked = asked
        finding = Finding(panel, reading, transform, linear or bool(data.names.covariates))

        def find() -> Finding:
            try:
                return replace(finding, result=work_for_panel())
            except InputError as refusal:
                return replace(finding, problem=str(refusal))

        self._jobs["inspect"].run("Working", find, partial(setattr, self, "finding"))

    def _effects(self, data: Observations, method: Method) -> Any:
        if not data.names.covariates:
            return None
        self.context.limits.check_size(method, data)
        return covariate_effects(data, method)


def _paired(
    pair: Callable[..., Any],
    data: Observations,
    transform: Transform,
    linear: bool,
    pairing: dict[str, Any],
) -> tuple[Any, Observations]:
    """What `pair` makes of the data as the model sees them, and a few such data for their names."""

    def compute() -> tuple[Any, Observations]:
        modelled = transform.apply(data if len(data) <= _MOST_PAIRED else data.thin(_MOST_PAIRED))
        residuals = Trend.of(modelled, linear=linear).remove_from(modelled)
        longest = pairing["length"] / 100 * default_max_lag(data)
        lags = Lags(max_lag=longest or None, lags=pairing["lags"], tolerance=pairing["tolerance"])
        return pair(residuals, lags), replace(residuals.take(slice(0)), rasters=())

    key = (pair.__name__, data.fingerprint, transform, linear, *pairing.items())
    return stages.get(key, compute)


def _by_direction(data: Observations, lags: Lags) -> dict[str, Variogram]:
    """A direction in which there is no pair is left out."""
    found = {}
    for name, direction in DIRECTIONS.items():
        if direction is not None:
            with suppress(InputError):
                found[name] = empirical_variogram(data, lags.but(direction=direction))
    if not found:
        raise InputError("No pair of sites lies within the longest lag; raise it, under Variogram.")
    return found


def _as_a_map(data: Observations, lags: Lags) -> Any:
    return variogram_map(data, lags.max_lag)
