"""One visitor's choices on the Map page, and the results that follow from them."""

from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import param

from explorer.app.jobs.latest import LatestJob
from explorer.app.jobs.store import Store
from explorer.app.links import Link
from explorer.app.pages.map.areas.store import AreaStore
from explorer.app.pages.map.arrangement import Arrangement, arrangement_for
from explorer.app.pages.map.choices import Display, MapChoices, VariogramSettings, zoom_for
from explorer.app.pages.map.fits import Fit, first_fit, full_fit
from explorer.app.pages.map.framing import Framing
from explorer.app.pages.map.method_choice import MethodChoice
from explorer.app.pages.map.overlays import Click, Overlays
from explorer.app.pages.map.style_choices import Saving, style_text
from explorer.app.state.data_store import DataStore, Reading
from explorer.app.ui import chart_scenes, scenes
from explorer.app.ui.map_area import MapArea, overlap
from explorer.app.ui.styled import SHOWS, group_of, kinds_shown, style_of, styled
from explorer.core.errors import InputError
from explorer.core.geometry.spaces import Bounds
from explorer.export.map_style import MapStyle
from explorer.export.recipe import Recipe
from explorer.methods.capabilities import Capability
from explorer.methods.method import Method
from explorer.methods.model import Model
from explorer.studies.comparison import Entry, affordable_folds, enter
from explorer.studies.splits import Split

# Further work waits this many seconds after a map is sent, so that the browser can paint it.
_PAINTING = 0.35


class Phase(Enum):
    """How far the work on the latest choices has come."""

    # The choices are meant for data that are still being read.
    AWAITING_DATA = auto()
    # The page is off screen, and must fit when it comes back.
    OUTDATED = auto()
    FITTING = auto()
    # There is a model. Its variogram and spectrum follow its first map.
    FIRST_MAP = auto()
    # A map is on screen. The full fit, the fine grid and the verdict follow, if they are missing.
    MAPPED = auto()
    # The visitor has stopped the work, until they resume it or change a choice.
    STOPPED = auto()


def _same_place(now: Reading, before: Reading | None) -> bool:
    """Whether both are from one table, and lie about the same place in the same coordinates."""
    if before is None or not now.same_table(before):
        return False
    new, old = now.observations, before.observations
    alike = (new.names.coordinates, new.geometry) == (old.names.coordinates, old.geometry)
    return alike and overlap(new.bounds, old.bounds) is not None


class MapStore(Store):
    """Each change gives a preview on a coarse grid, the model on a fine one, then its verdict."""

    phase = param.Parameter(Phase.OUTDATED)
    layer = param.Parameter(scenes.Layer(), doc="What the large map shows.")
    boundary = param.Parameter(doc="None, 'hull', 'land', 'sea' or `Polygons`, to mask the map by.")
    styles = param.Dict({}, doc="The `MapStyle` of each group of layers; see `styled.group_of`.")
    site = param.Parameter(doc="The middle of the local variogram, if there is one.")

    model = param.Parameter(doc="The model of the latest `fit`.")
    area = param.Parameter(
        doc="The `MapArea` of that model's data. It has the boundary's `region`."
    )
    boundary_problem = param.String(doc="Why the map goes without the `boundary`, if it does.")
    scene = param.Parameter(doc="What the maps show.")
    charts = param.Parameter(doc="What the variogram and the spectrum show.")
    verdict = param.Parameter(doc="The model's entry on held-out blocks; None while it is awaited.")

    def __init__(self, data: DataStore, start: Method) -> None:
        """A link that names no method means `start`."""
        super().__init__(data.context, ("fit", "area", "draw", "charts"))
        self.choice, self.framing = MethodChoice(self.refit), Framing()
        self.display, self.pairing = Display(), VariogramSettings()
        self.arrangement, self.saving, self.overlays = Arrangement(), Saving(), Overlays()
        self._reading: Reading | None = None
        # Whether the zoom came from a link or a settings file, and not from the data before.
        self._zoom_is_new = False
        self.data_store, self.start, self.takes_clicks = data, start, True
        self.fit: Fit | None = None
        # An older model may still be on screen, and a download needs its method.
        self.method_of = WeakKeyDictionary[Model, Method]()
        # The verdict has a line of its own, so its job reports no progress.
        self._judging = LatestJob(self.context, lambda *_: None, self._judged)
        self.areas = AreaStore(self)
        data.param.watch(self._take_data, "observations")
        self.param.watch(self._draw, ["model", "layer", "styles"], precedence=1)
        self.arrangement.param.watch(self._draw, "side_by_side", precedence=1)
        self.framing.param.watch(self._draw, "view", precedence=1)
        self.param.watch(self._chart, "site")
        self.pairing.param.watch(self._chart, list(self.pairing.declared()))
        self.param.watch(self._change_area, "boundary")
        self.arrangement.param.watch(self._change_area, ["view", "centre_lon", "centre_lat"])
        for chosen in (self.display, self.pairing, self.arrangement, self.saving):
            chosen.param.watch(self._chose, list(chosen.declared()))
        self.param.watch(self._chose, ["progress", "layer", "verdict", "boundary", "styles"])
        self.framing.param.watch(self._chose, "zoom")

    @property
    def settled(self) -> bool:
        return super().finished and self.phase not in (Phase.AWAITING_DATA, Phase.OUTDATED)

    @property
    def finished(self) -> bool:
        return super().finished and not self._judging.busy and self.areas.finished

    def state(self) -> dict[str, str]:
        method = self.choice.current().tuned(self.choice.saved_tuning or self.choice.tuning)
        places = self.framing.zoom, self.site
        settings = self.display, self.pairing, self.arrangement, self.styles, self.saving
        texts = MapChoices(method, self.layer, *places, *settings).written(self.start)
        return texts | self.areas.state()

    def follow(self, link: Link) -> None:
        chosen = MapChoices.of(link, self.start, other_data=self.data_store.missed)
        self.close()
        self.phase = Phase.AWAITING_DATA if self.data_store.pending else Phase.OUTDATED
        self._relocate(None)
        self.areas.follow(link)
        self.arrangement.param.update(chosen.arrangement.chosen())
        self._relocate(chosen.zoom, chosen.site)
        self.choice.load(chosen.method)
        self.param.update(layer=chosen.layer, styles=dict(chosen.styles))
        self.saving.param.update(chosen.saving.chosen())
        self.display.param.update(chosen.display.chosen())
        self.pairing.param.update(chosen.pairing.chosen())
        self.refit()

    def expect(self, recipe: Recipe) -> None:
        """Have the next data fitted and shown as a settings file says."""
        predict, style = recipe.predict, recipe.made_style()
        kind = next((kind for kind, name in SHOWS.items() if name == style.show), scenes.LAYERS[0])
        view = arrangement_for(predict.get("to_crs"))
        # With a system of the visitor's own, the bounds are not those of the map on screen.
        to_crs = predict.get("to_crs", "") if view.view == "flat" else ""
        self.phase = Phase.AWAITING_DATA
        self._relocate(None)
        self.areas.expect(recipe)
        self.arrangement.param.update(
            view=view.view, centre_lon=view.centre_lon, centre_lat=view.centre_lat
        )
        self._relocate(None if to_crs else zoom_for(predict.get("bounds")))
        self.choice.load(recipe.made_method())
        layer = scenes.Layer(kind, predict.get("threshold"), max(predict.get("seed", 0), 0))
        own = style.but(show="prediction", samples=True, fade=False)
        self.param.update(layer=layer, styles={group_of(kind): own})
        self.display.param.update(samples=style.samples, fade=style.fade or not recipe.style)
        self.saving.param.update(cell=style_text(predict.get("cell")), to_crs=to_crs)

    def restyle(self, **changes: Any) -> None:
        """Change the style of the chosen layer. A bad value raises an `InputError`."""
        kind = self.layer.kind
        before = style_of(self.styles, kind).but(show="prediction")
        if (style := before.but(**changes)).given() != before.given():
            self.styles = self.styles | {group_of(kind): style}

    def turn(self, place: tuple[float, float]) -> None:
        """Turn the globe so that a place on the map is in its middle."""
        if self.scene is not None and self.scene.area.projection is not None:
            lon, lat = self.scene.area.sites(np.array([place]))[0]
            if np.isfinite(lon + lat):
                self.arrangement.param.update(centre_lon=round(lon), centre_lat=round(lat))

    def pick(self, place: tuple[float, float]) -> None:
        """Take a click on the map. Unless an overlay has a use for it, it turns the globe, or asks
        for the variogram about that place."""
        scene, view = self.scene, self.framing.view
        if scene is None or view is None or not self.takes_clicks:
            return
        x, y = scene.area.sites(np.array([place]))[0].tolist()
        if not np.isfinite([x, y]).all():
            return
        pixel = view.bounds.width / view.width, view.bounds.height / view.height
        if self.overlays.take(Click((x, y), place, pixel, scene.area)):
            return
        west, south, east, north = scene.grid.bounds
        if scene.area.projection and not scene.area.projection.polar:
            self.turn(place)
        elif west <= place[0] <= east and south <= place[1] <= north:
            self.site = x, y

    def show(self, shown: bool) -> None:
        super().show(shown)
        self.areas.show(shown)
        if not shown:
            if self.progress is not None and self.phase is not Phase.AWAITING_DATA:
                self.phase = Phase.OUTDATED
            self.close()
        elif self.phase in (Phase.AWAITING_DATA, Phase.OUTDATED) or self.framing.view is None:
            self.refit()
        else:
            self._judge()

    def stop(self) -> None:
        """Drop the running work, and keep what is on screen."""
        self.close()
        charted = self.charts and self.charts.model.measured is self.model.measured
        if self.phase is Phase.FIRST_MAP or not charted:
            self._chart()
        self.phase = Phase.STOPPED
        if self.verdict is None:
            self._judged("The work was stopped.")

    def close(self) -> None:
        super().close()
        self._judging.cancel()

    def refit(self) -> None:
        """Start the work on the choices as they stand, or leave it until the page is shown."""
        if self.phase is Phase.AWAITING_DATA:
            return
        self.phase = Phase.FITTING if self.shown else Phase.OUTDATED
        data, method, framing = self.data_store.observations, self.choice.current(), self.framing
        if data is None or not self.shown:
            return
        flat = self.arrangement.projection(data) is None
        # A boundary may lie beside the data, so its zoom is checked when its area is known.
        if framing.view is None and flat and self.boundary is None:
            self._check_zoom(MapArea.of(data))
        within = framing.zoom if flat else None

        def work() -> Fit:
            self.context.limits.check_size(method, data)
            return first_fit(method, data, within)

        self._judging.cancel()
        self._jobs["draw"].cancel()
        self._jobs["fit"].run("Fitting", work, self._take_first_fit)

    def _take_data(self, _: object) -> None:
        """What was set for a place or a quantity stays only while the data are still of that."""
        store, before, self._reading = self.data_store, self._reading, self.data_store.reading
        if self.phase is Phase.AWAITING_DATA:
            self.phase = Phase.OUTDATED
            self.areas.take_data(awaited=True)
            self.refit()
            return
        same_place, layer = _same_place(store.reading, before), self.layer
        self._relocate(self.framing.zoom if same_place else None)
        self._zoom_is_new = False
        if store.same_quantity:
            self.layer = layer
        else:
            self.styles = {group: MapStyle(colours=s.colours) for group, s in self.styles.items()}
        self.areas.take_data(awaited=False)
        if not same_place:
            self.saving.param.update(cell="", to_crs="")
            self.arrangement.param.update(view="flat", centre_lon=None, centre_lat=None)
        self.choice.reset_for_new_data(same_quantity=store.same_quantity)

    def _change_area(self, *events: param.parameterized.Event) -> None:
        """Show the whole of the new area. A globe that is only turned stays as large."""
        fit, view = self.fit, self.framing.view
        if fit is None or fit.model.measured is not self.data_store.observations:
            return
        if view is None and not self._jobs["area"].busy:
            return
        turned = all(event.name.startswith("centre") for event in events)
        zoom = self.framing.zoom if turned else None
        if zoom is not None:
            zoom = Bounds(-zoom.width / 2, -zoom.height / 2, zoom.width / 2, zoom.height / 2)
        self._jobs["draw"].cancel()
        self.framing.reset(zoom)
        self._lay_out()

    def _lay_out(self) -> None:
        """Work out the area of the model's data, and frame it."""
        data, boundary = self.model.measured, self.boundary
        projection = self.arrangement.projection(data)

        def work() -> tuple[MapArea, str]:
            try:
                return MapArea.of(data, boundary, projection), ""
            except InputError as refusal:
                return MapArea.of(data, None, projection), str(refusal)

        def take(result: tuple[MapArea, str]) -> None:
            self.param.update(area=result[0], boundary_problem=result[1])
            self._check_zoom(self.area)
            self.framing.frame(self.area)

        self._jobs["area"].cancel()
        if boundary is None and projection is None:
            take(work())
        else:
            self._jobs["area"].run("Laying out the map", work, take)

    def _check_zoom(self, area: MapArea) -> None:
        if self.framing.zoom and not area.in_sight(self.framing.zoom):
            self.framing.zoom = None
            if self._zoom_is_new:
                self.data_store.remarks = ["Its zoom shows none of the data."]

    def _relocate(self, zoom: Bounds | None, site: tuple[float, float] | None = None) -> None:
        """Set the choices that are in the data's units, for the model to come."""
        self._jobs["area"].cancel()
        self.framing.reset(zoom)
        self._zoom_is_new = True
        with param.parameterized.discard_events(self):
            self.site, self.layer = site, replace(self.layer, threshold=None)

    def _take_first_fit(self, fit: Fit) -> None:
        self.fit, self.method_of[fit.model] = fit, fit.method
        self._jobs["charts"].cancel()
        self.phase, self.verdict = Phase.FIRST_MAP, None
        if self.choice.tuning is None:
            tunable = fit.method.can(Capability.TUNING) and fit.model.structures()
            self.choice.fitted = fit.model if tunable else None
        self.model = fit.model
        if self.framing.view is None:
            self._lay_out()
        self.choice.restore_tuning()

    def _take_full_fit(self, fit: Fit) -> None:
        self.fit, self.method_of[fit.model] = fit, fit.method
        with param.parameterized.discard_events(self):
            self.model = fit.model
        self._draw(coarse=False)

    def _draw(self, *_: object, coarse: bool = True, delay: float = 0) -> None:
        fit, view = self.fit, self.framing.view
        if fit is None or view is None or not self.shown:
            return
        coarse = coarse and fit.model.costly
        draw = partial(scenes.draw, fit.model, fit.key, self.area, view, self.layer, coarse=coarse)
        side_by_side, styles = self.arrangement.side_by_side, self.styles

        def work() -> scenes.Scene:
            scene = draw()
            kinds = kinds_shown(scene.layer.kind, side_by_side=side_by_side)
            return styled(scene, kinds.values(), styles, view)

        self._judging.cancel()
        self._jobs["draw"].run("Drawing", work, partial(self._take_scene, fit), delay=delay)

    def _take_scene(self, fit: Fit, scene: scenes.Scene) -> None:
        self.scene = scene
        if self.phase is Phase.FIRST_MAP:
            self.phase = Phase.MAPPED
            self._chart(delay=_PAINTING)
        if self.phase is not Phase.MAPPED or self._jobs["fit"].busy:
            return
        if fit.is_preview:
            work = partial(full_fit, fit.method, fit.model.measured)
            self._jobs["fit"].run("Sharpening", work, self._take_full_fit, delay=_PAINTING)
        elif scene.coarse:
            self._draw(coarse=False, delay=_PAINTING)
        else:
            self._judge()

    def _chart(self, *_: object, delay: float = 0) -> None:
        if self.fit is not None and self.framing.view is not None:
            settings = self.pairing.chosen()
            work = partial(chart_scenes.compute, self.model, self.fit.key, self.site, **settings)
            keep = partial(setattr, self, "charts")
            self._jobs["charts"].run("Pairing the data", work, keep, delay=delay)

    def _judge(self) -> None:
        if self.verdict is None and self.fit is not None:
            data = self.model.measured
            work = partial(enter, data, self.fit.method, Split(folds=affordable_folds(data)))
            self._judging.run("", work, partial(setattr, self, "verdict"), delay=3 * _PAINTING)

    def _judged(self, refusal: str) -> None:
        if refusal:
            self.verdict = Entry(self.choice.method.title, refusal=refusal)

    def _end(self, job_name: str, sentence: str) -> None:
        super()._end(job_name, sentence)
        if not sentence or job_name != "fit":
            return
        # The choice was refused. Finish the work on the last good model, which is still on screen.
        self.choice.saved_tuning = None
        if self.fit is not None and self.model.measured is self.data_store.observations:
            self.phase = Phase.FIRST_MAP
            if self.framing.view is None:
                self._lay_out()
            elif not self.fit.is_preview:
                self._draw(coarse=False)

    def _clears_errors(self, job_name: str) -> bool:
        return job_name == "fit"

    def _chose(self, *_: object) -> None:
        self.param.trigger("chose")
