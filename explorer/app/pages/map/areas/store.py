"""One visitor's boundary, zones and number of new sites, and what the model makes of them."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import param

from explorer.app.jobs.store import Store
from explorer.app.links import Link
from explorer.app.pages.map.areas import sources
from explorer.app.pages.map.areas.drawing import Sketch
from explorer.app.pages.map.areas.follower import OUTLINES, SITES, TOTALS, Follower
from explorer.app.pages.map.areas.sources import NONE, SAMPLE, UPLOADED, Source
from explorer.app.state.data_store import UPLOAD, Reading
from explorer.app.state.uploads import KEPT_MINUTES
from explorer.core.data.regions import Polygons
from explorer.core.errors import InputError
from explorer.core.wording import quoted
from explorer.export.recipe import Recipe, is_literal
from explorer.io.datasets import BUNDLED
from explorer.io.formats.layout import File
from explorer.methods.areas.boundary import KEYWORDS
from explorer.methods.areas.suggestions import MOST_SITES

BOUNDARY, ZONES = "boundary", "zones"
_KEPT = "It is kept until you upload its data or set their system."


class Choices(NamedTuple):
    """As in a link. An empty text means the sample's own polygons, if it has any."""

    boundary: str = ""
    zones: str = ""
    sites: int = 0


class AreaStore(Store):
    """A part of the `page`, which is the `MapStore`. It sets the page's `boundary`, and shares its
    threshold. The `results` follow the model that is on screen."""

    boundary = param.String(doc="A keyword, 'none', 'sample', an upload's name or drawn corners.")
    zones = param.String(doc="'none', 'sample' or an upload's name.")
    count = param.Integer(
        0,
        bounds=(0, MOST_SITES),
        softbounds=(0, 50),
        label="New sites",
        doc="How many sites to suggest: those that most lower the error inside the boundary or, "
        "with a threshold, the doubt about where it is exceeded.",
    )
    offered = param.Event(doc="There are other polygons to choose from, or a choice was refused.")

    def __init__(self, page: Any) -> None:
        super().__init__(page.context, ("read", "sort"))
        self.results = Follower(page)
        self.page, self.data_store = page, page.data_store
        self.uploaded = sources.Uploaded(page.data_store)
        self.sketch = Sketch(page.overlays, self.finish_drawing)
        self.sample: Source | None = None
        self._drawn: Source | None = None
        # The choices that are meant for the data to come.
        self._expected: Choices | None = None
        # Likewise, polygons that were uploaded with data. They wait for those to be read.
        self._accompanying: Choices | None = None
        # By role, the uploads that may have come ahead of their data, or of those data's system.
        self._waiting: dict[str, str] = {}
        # The latest boundary that was taken, if none of the data of that time lay inside it.
        self._vacant: Polygons | None = None
        self._reading: Reading | None = None
        page.param.watch(self._update, ["scene", "layer"])
        page.param.watch(self._forget_refusal, ["model", "layer"])
        page.overlays.param.watch(self._update, "tool")
        page.arrangement.param.watch(self._update, "panel")
        self.param.watch(self._update, [ZONES, "count"])
        self.param.watch(lambda *_: page.param.trigger("chose"), [BOUNDARY, ZONES, "count"])

    @property
    def finished(self) -> bool:
        return super().finished and self.results.finished

    @property
    def sites(self) -> pd.DataFrame | None:
        """The suggested sites that are on screen."""
        table: pd.DataFrame | None = self.results.sites
        return table

    @property
    def threshold(self) -> float | None:
        """The one that was set, or else the one that the layer of exceedance shows."""
        layer, scene = self.page.layer, self.page.scene
        if layer.threshold is None and layer.kind == "Exceedance" and scene is not None:
            layer = scene.layer
        return None if layer.threshold is None else float(layer.threshold)

    @property
    def boundary_refused(self) -> bool:
        """Whether the map goes without the boundary that was chosen."""
        page = self.page
        unmasked = page.area is not None and page.area.boundary is None
        return page.boundary is not None and unmasked and bool(page.boundary_problem)

    @property
    def vacancy(self) -> str:
        """A sentence on a boundary that masks the map, but seems to be meant for other data."""
        vacant, area = self._vacant, self.page.area
        if vacant is None or area is None or area.boundary is not vacant:
            return ""
        return f"No sample lies inside {vacant.origin}. If it is for other data, upload those next."

    def in_use(self, role: str) -> str:
        """The text of the `BOUNDARY` or the `ZONES`, with the default spelt out."""
        text: str = getattr(self, role)
        if text in ("", SAMPLE):
            return NONE if self.sample is None else SAMPLE
        return text

    def source(self, role: str) -> Source | None:
        """The polygons in that role; None for a keyword, or for a file that is being read."""
        text = self.in_use(role)
        if "~" in text and (self._drawn is None or self._drawn.text != text):
            self._drawn = sources.drawn(sources.corners_from(text))
        if "~" in text:
            return self._drawn
        return self.sample if text == SAMPLE else self.uploaded.sources.get(text)

    def recorded(self) -> dict[str, Any]:
        """What is in use, for a `Recipe`: its `zones` and `suggestions`, and the `boundary` and the
        `threshold` of its `predict`. An upload goes by its file's name."""
        boundary, zones = self.source(BOUNDARY), self.source(ZONES)
        masked = self.page.area is not None and self.page.area.boundary is not None
        return {
            "boundary": (boundary.recorded if boundary else self.boundary) if masked else None,
            "threshold": self.threshold,
            "zones": zones.recorded if zones and OUTLINES not in self.results.problems else None,
            "suggestions": self.count or None,
        }

    def choose(self, role: str, text: str) -> None:
        """Take polygons that are at hand, or a keyword, as the `BOUNDARY` or the `ZONES`."""
        default = NONE if self.sample is None else SAMPLE
        if role == BOUNDARY:
            self.sketch.end()
        self._waiting.pop(role, None)
        setattr(self, role, "" if text == default else text)
        self._forget_refusal()
        self._mask()
        if role == ZONES and text != NONE:
            self.page.arrangement.panel = TOTALS

    def set_threshold(self, threshold: float | None) -> None:
        self.page.layer = replace(self.page.layer, threshold=threshold)
        if threshold is not None and self.page.arrangement.panel != SITES:
            self.page.arrangement.panel = TOTALS

    def suggest(self, count: float) -> None:
        self.count = int(count)
        if count:
            self.page.arrangement.panel = SITES

    def upload(self, role: str, files: list[File]) -> None:
        """Read a polygon file, and use it unless it is refused."""
        self.context.private = True
        self._try(lambda: {role: self.uploaded.add(files)})

    def sort_upload(self, files: list[File], take_data: Callable[[list[File]], None]) -> None:
        """Take the polygon files out of an upload of data. Of two, the one with more polygons
        holds the zones. `take_data` gets the other files, if there are any."""
        self.context.private, self._accompanying = True, None
        self._jobs["sort"].cancel()
        if not any(map(sources.may_hold_polygons, files)):
            take_data(files)
            return

        def work() -> tuple[list[File], list[Source]]:
            others, sets = sources.split_off_polygons(files)
            found = sorted(map(self.uploaded.add, sets), key=lambda s: len(s.polygons.shapes))
            if len(found) > 2:
                raise InputError("Upload at most two files of polygons: a boundary and zones.")
            return others, found

        def done(result: tuple[list[File], list[Source]]) -> None:
            others, found = result
            self.uploaded.sources |= {source.text: source for source in found}
            if others:
                boundary, zones, *_ = (*(source.text for source in found), "", "")
                self._accompanying = Choices(boundary, zones) if found else None
                take_data(others)
                return
            self._try(lambda: dict(zip((BOUNDARY, ZONES), found, strict=False)))

        self._jobs["sort"].run("Reading", work, done)

    def start_drawing(self) -> None:
        """The map goes without its boundary until the drawing is finished or given up."""
        self.page.boundary_problem = ""
        self.sketch.start()
        self._mask()

    def finish_drawing(self) -> None:
        if len(corners := self.sketch.corners or ()) >= 3:
            self._try(lambda: {BOUNDARY: sources.drawn(corners)})

    def cancel_drawing(self) -> None:
        self.choose(BOUNDARY, self.in_use(BOUNDARY))

    def state(self) -> dict[str, str]:
        texts = {BOUNDARY: self.boundary, ZONES: self.zones, "suggest": str(self.count or "")}
        return {name: text for name, text in texts.items() if text}

    def follow(self, link: Link) -> None:
        if self.data_store.missed:
            for name in (BOUNDARY, ZONES):
                link.left.pop(name, None)
        self._expected = self._accompanying = None
        self._waiting = {}
        self._adopt(
            Choices(
                link.take(BOUNDARY, partial(self._checked, BOUNDARY), ""),
                link.take(ZONES, partial(self._checked, ZONES), ""),
                link.take("suggest", partial(link.setting, self.param["count"]), 0),
            )
        )

    def expect(self, recipe: Recipe) -> None:
        """Have the next data go with the polygons of a settings file. Its paths are only names, to
        be found among the visitor's uploads."""
        texts = []
        for saved in (recipe.predict.get(BOUNDARY), recipe.zones):
            try:
                texts.append(self._text_for(saved, recipe))
            except InputError as problem:
                texts.append(NONE)
                self.data_store.remarks = [str(problem)]
        most = self.param["count"].softbounds[1] if self.context.limits.shared else MOST_SITES
        count = min(max(recipe.suggestions or 0, 0), most)
        self._expected = Choices(texts[0], NONE if texts[1] in KEYWORDS else texts[1], count)

    def take_data(self, *, awaited: bool) -> None:
        """Other observations have come. The choices stay if they were `awaited`, or if these are
        from the same table."""
        reading, before, self._vacant = self.data_store.reading, self.sample, None
        waited = {} if awaited else self._end_waiting(reading)
        keep, self._reading = awaited or reading.same_table(self._reading), reading
        self.sample = sources.of_sample(reading.opened.table.origin)
        expected = self._expected or (self._accompanying if reading.name == UPLOAD else None)
        self._expected = self._accompanying = None
        now = Choices(self.boundary, self.zones, self.count)
        chosen = expected or (now if keep else Choices())
        chosen = Choices(
            chosen.boundary or waited.get(BOUNDARY, ""),
            chosen.zones or waited.get(ZONES, ""),
            chosen.sites,
        )
        if self.sample is None:
            boundary, zones = ("" if text == NONE else text for text in chosen[:2])
            chosen = Choices(boundary, zones, chosen.sites)
        self._adopt(chosen)
        arrangement = self.page.arrangement
        usual = type(arrangement).panel
        if not keep and arrangement.panel in (TOTALS, SITES):
            arrangement.panel = usual
        new_zones = expected or ZONES in waited or before is not self.sample
        if new_zones and self.in_use(ZONES) != NONE and arrangement.panel == usual:
            arrangement.panel = TOTALS
        self._update()
        self.param.trigger("offered")

    def show(self, shown: bool) -> None:
        super().show(shown)
        self.results.show(shown)
        self._update()

    def _text_for(self, saved: str | None, recipe: Recipe) -> str:
        if saved is None or saved in KEYWORDS:
            return saved or NONE
        if saved in BUNDLED and recipe.data == [saved]:
            return SAMPLE
        source = self.uploaded.from_wkt(saved) if is_literal(saved) else self.uploaded.named(saved)
        if source is None:
            raise InputError(f"The settings use the polygons {quoted(saved)}; upload those too.")
        if source.text.startswith(UPLOADED):
            self.uploaded.sources[source.text] = source
        return source.text

    def _checked(self, role: str, text: str) -> str:
        if re.fullmatch(f"{UPLOADED}[0-9a-f]{{8}}", text):
            if not self.uploaded.is_kept(text):
                raise InputError(
                    "an uploaded file does not travel with a link, and comes back to its own "
                    f"browser for only {KEPT_MINUTES} minutes; upload it"
                )
            return text
        if text in (NONE, SAMPLE) or (role == BOUNDARY and text in KEYWORDS):
            return text
        if role == ZONES:
            raise InputError("it must be none or sample")
        return sources.corners_text(sources.corners_from(text))

    def _adopt(self, chosen: Choices) -> None:
        """Take up choices, and read any uploads that only an earlier visit knew."""
        self.sketch.end()
        self._jobs["read"].cancel()
        self.param.update(boundary=chosen.boundary, zones=chosen.zones, count=chosen.sites)
        self._mask()
        unread = {t for t in chosen[:2] if t.startswith(UPLOADED)} - set(self.uploaded.sources)

        def done(found: list[Source]) -> None:
            self.uploaded.sources |= {source.text: source for source in found}
            zoom = self.page.framing.zoom
            self._mask()
            self.page.framing.zoom = zoom  # It was made for this boundary.
            self._update()
            self.param.trigger("offered")

        if unread:
            self.context.private = True
            self._jobs["read"].run("Reading", lambda: list(map(self.uploaded.fetch, unread)), done)

    def _try(self, read: Callable[[], dict[str, Source]]) -> None:
        """Use polygons in their roles. Those that do not suit the data are refused, and change
        nothing. A file waits for the next upload of data, unless it suits the present one."""
        data, own = self.data_store.observations, self.data_store.name_in_use == UPLOAD

        def work() -> tuple[dict[str, Source], str, bool]:
            found, vacant = read(), False
            if data is None:
                return found, "", vacant
            try:
                if ZONES in found:
                    found[ZONES].polygons.zones(data)
                if BOUNDARY in found:
                    vacant = not found[BOUNDARY].polygons.boundary(data).contains(data.places).any()
            except InputError as refusal:
                if not all(map(sources.is_sound_file, found.values())):
                    raise
                return found, f"{refusal} {_KEPT}", vacant
            return found, "", vacant

        def done(result: tuple[dict[str, Source], str, bool]) -> None:
            found, refusal, vacant = result
            files = {role: s for role, s in found.items() if s.text.startswith(UPLOADED)}
            self.uploaded.sources |= {source.text: source for source in files.values()}
            self._vacant = files[BOUNDARY].polygons if vacant and files else None
            if refusal:
                self.page.boundary_problem = refusal
            else:
                for role, source in found.items():
                    self.choose(role, source.text)
            if refusal or vacant or not own:
                self._waiting |= {role: source.text for role, source in files.items()}
            self.param.trigger("offered")

        self._jobs["read"].run("Reading", work, done)

    def _end_waiting(self, reading: Reading) -> dict[str, str]:
        """The waiting files, if these data are a new upload or have another coordinate system."""
        before = self._reading
        if before is not None and reading.same_table(before):
            due = reading.observations.crs != before.observations.crs
        else:
            due = reading.name == UPLOAD
        if not due:
            return {}
        waited, self._waiting = self._waiting, {}
        return waited

    def _forget_refusal(self, *_: object) -> None:
        """The sentence on a refused file lasts until the next choice."""
        if not self.boundary_refused:
            self.page.boundary_problem = ""

    def _mask(self) -> None:
        source = self.source(BOUNDARY)
        boundary = source.polygons if source else self.boundary
        if self.sketch.corners is not None or not (source or boundary in KEYWORDS):
            boundary = None
        if boundary is not self.page.boundary:
            self.page.boundary = boundary

    def _update(self, *_: object) -> None:
        source = self.source(ZONES)
        self.results.update(source.polygons if source else None, self.threshold, self.count)

    def _end(self, job_name: str, sentence: str) -> None:
        super()._end(job_name, "")
        if sentence:
            self.page.boundary_problem = sentence
            self.param.trigger("offered")
